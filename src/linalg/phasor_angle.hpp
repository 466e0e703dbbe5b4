#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/complex.hpp"

namespace mase {

/// `std::arg` to 1e-15 and in a fraction of its time. The angle of 0 is 0.
inline double phasor_angle(Complex phasor) {
  constexpr int parts = 16;
  static const auto angle_of_part = [] {
    std::array<double, parts + 1> angles{};
    for (int k = 0; k <= parts; ++k) angles[k] = std::atan(static_cast<double>(k) / parts);
    return angles;
  }();
  const double x = std::abs(phasor.real()), y = std::abs(phasor.imag());
  const double longer = std::max(x, y), shorter = std::min(x, y);
  if (!std::isnormal(x + y)) return x + y == 0 ? 0 : std::arg(phasor);
  // Turned back by the nearest angle of the table, its tangent t is small enough for a short series.
  const int part = static_cast<int>((2 * parts * shorter / longer + 1) / 2);
  const double slope = static_cast<double>(part) / parts;
  const double t = (shorter - slope * longer) / (longer + slope * shorter), s = t * t;
  double angle =
      angle_of_part[part] + t * (1 - s * (1.0 / 3 - s * (1.0 / 5 - s * (1.0 / 7 - s * (1.0 / 9)))));
  angle = y > x ? std::numbers::pi / 2 - angle : angle;
  angle = phasor.real() < 0 ? std::numbers::pi - angle : angle;
  return std::copysign(angle, phasor.imag());
}

}  // namespace mase
