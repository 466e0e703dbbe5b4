#pragma once

#include <vector>

namespace mase {

/// The body of a message.
using Bytes = std::vector<char>;

}  // namespace mase
