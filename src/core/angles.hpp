#pragma once

#include <cmath>
#include <numbers>

namespace mase {

constexpr double radians(double angle) { return angle * (std::numbers::pi / 180); }
constexpr double degrees(double angle) { return angle * (180 / std::numbers::pi); }

/// The same direction between −π and π.
inline double wrap(double angle) {
  constexpr double turn = 2 * std::numbers::pi;
  return angle - turn * std::nearbyint(angle / turn);
}

}  // namespace mase
