#pragma once

namespace mase {

constexpr double square(double x) { return x * x; }

}  // namespace mase
