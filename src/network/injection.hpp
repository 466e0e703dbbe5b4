#pragma once

// What loads and generators draw at a given voltage.

#include <string>

#include "network/network.hpp"

namespace mase {

/// `load.house1`.
std::string full_name(const Injection& injection);

/// The admittance of one leg that draws its share of `power` at rated voltage.
///
/// A power flow keeps it in its matrix and iterates on the rest of the current. That speeds convergence,
/// and it is all that ties down the free neutral of a wye load.
Complex rated_admittance(const Injection& injection);

/// The current that one leg draws at the voltage across it. Linear in `injection.power`, and 0 at 0 V.
Complex leg_current(const Injection& injection, Complex volts);

/// The multipliers of P and Q, as real and imaginary part, at a time; the shape repeats.
Complex shape_at(const LoadShape& shape, double seconds);

}  // namespace mase
