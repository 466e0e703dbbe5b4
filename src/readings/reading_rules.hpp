#pragma once

// What holds for every reading, whether it comes from a file or from memory. A fault is what follows the
// value in a message, or null.

#include <cmath>

#include "readings/units.hpp"

namespace mase {

inline const char* fault_of_value(Quantity quantity, double value) {
  if (!(std::abs(value) <= 1e30)) return "is no reading but a mark for a missing one; leave it out";
  if (quantity == Quantity::closed && value != 0 && value != 1)
    return "is no switch state; write 1 for closed or 0 for open";
  if (quantity == Quantity::tap && value <= 0) return "is no tap ratio; write one such as 1.00625";
  return nullptr;
}

inline const char* fault_of_sigma(double sigma) {
  if (!(sigma > 0)) return "is not positive; give the meter's standard deviation";
  // Beyond these its square, or one over that, is not a number that the solvers can add up.
  if (sigma < 1e-100 || sigma > 1e100) return "is out of range; give the meter's standard deviation";
  return nullptr;
}

/// An angle comes to lie from −180° to 180°.
inline double principal_value(Quantity quantity, double value) {
  return quantity == Quantity::va || quantity == Quantity::ia ? std::remainder(value, 360) : value;
}

}  // namespace mase
