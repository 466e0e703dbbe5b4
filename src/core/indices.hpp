#pragma once

#include <cstdint>

namespace mase {

/// Stands for an index that refers to nothing.
constexpr std::int32_t none = -1;

}  // namespace mase
