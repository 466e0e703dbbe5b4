#pragma once

// What holds for every reading, whether it comes from a file or from memory. A fault is what follows the
// value in a message, or null.

#include <algorithm>
#include <cmath>

#include "readings/units.hpp"

namespace mase {

inline const char* fault_of_value(Quantity quantity, double value) {
  if (!(std::abs(value) <= 1e30)) return "is no reading but a mark for a missing one; leave it out";
  if (quantity == Quantity::closed && value != 0 && value != 1)
    return "is no switch state; write 1 for closed or 0 for open";
  if (quantity == Quantity::tap && value <= 0)
    return "is no tap ratio; write one such as 1.00625, or name the quantity position for steps from neutral";
  if (quantity == Quantity::pf && std::abs(value) > 1.05)
    return "is no power factor; write one from -1 to 1, with lagging positive, or give it the unit %";
  return nullptr;
}

inline const char* fault_of_sigma(double sigma) {
  if (!(sigma > 0)) return "is not positive; give the meter's standard deviation";
  // Beyond these its square, or one over that, is not a number that the solvers can add up.
  if (sigma < 1e-100 || sigma > 1e100) return "is out of range; give the meter's standard deviation";
  return nullptr;
}

/// What a sigma in percent is a share of. It has a floor, so that a zero is not taken as exact.
inline double size_for_share(Quantity quantity, double value) {
  const bool is_per_unit = quantity == Quantity::vm || quantity == Quantity::vre || quantity == Quantity::vim;
  return std::max(std::abs(value), is_per_unit ? 0.01 : 0.1);
}

/// An angle comes to lie from −180° to 180°, and a power factor that noise has carried past ±1 is that.
inline double principal_value(Quantity quantity, double value) {
  if (quantity == Quantity::pf) return std::clamp(value, -1.0, 1.0);
  return quantity == Quantity::va || quantity == Quantity::ia ? std::remainder(value, 360) : value;
}

}  // namespace mase
