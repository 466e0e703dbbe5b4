#pragma once

#include <array>

#include "core/reading.hpp"

namespace mase::tensor {

/// A bit for each of the state's columns `vm` to `q`.
enum ColumnSet : unsigned {
  of_magnitude = 1,
  of_angle = 2,
  of_voltage = 3,
  of_p = 4,
  of_q = 8,
  of_power = 12
};

/// The columns that a reading of a voltage or a power bears on.
constexpr unsigned columns_read_by(Quantity quantity) {
  constexpr std::array<unsigned, 6> columns = {of_magnitude, of_angle, of_voltage, of_voltage, of_p, of_q};
  return columns[static_cast<int>(quantity)];
}

}  // namespace mase::tensor
