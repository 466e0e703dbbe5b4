#pragma once

#include <array>

#include "core/reading.hpp"

namespace mase::tensor {

/// What readings tell of: a bit for each of the state's columns.
enum Told : unsigned { of_magnitude = 1, of_angle = 2, of_voltage = 3, of_p = 4, of_q = 8, of_power = 12 };

/// `quantity` is a voltage or a power.
constexpr unsigned told_by(Quantity quantity) {
  constexpr std::array<unsigned, 6> told = {of_magnitude, of_angle, of_voltage, of_voltage, of_p, of_q};
  return told[static_cast<int>(quantity)];
}

}  // namespace mase::tensor
