#pragma once

// The state about which `als` and `admm` linearise, the scales of their matrix, and what truncation loses.

#include <functional>
#include <optional>

#include "methods/matrix/linear_flow.hpp"
#include "methods/matrix/options.hpp"

namespace mase::matrix {

/// How the power readings of a window lie against the ratings.
struct LoadLevel {
  Complex level;  ///< Of the loads' p and q, as multiples of the rated ones.
  double spread;  ///< The root mean square of what that leaves, over each node's kVA.
};

/// Collective.
LoadLevel fit_load_level(const AreaModel& model, std::span<const Reading> readings, Exchange& exchange);

/// Collective. The power flow at that level, with the EMF that suits the readings of |V|, if it has a
/// solution.
std::optional<OperatingPoint> find_reference(const AreaModel& model, Complex level,
                                             std::span<const Reading> readings, double source_sigma,
                                             Exchange& exchange);

/// Collective. The root mean square change of a voltage, in p.u., if each p and q changes at random by its
/// node's kVA.
double find_swing(const LinearFlow& flow, Exchange& exchange);

/// Collective. ‖N − Ñ‖ / ‖N‖ in the Frobenius norm, from random probes. `truncated` is Ñ as a sweep.
double truncation_measure(const LinearFlow& flow, const std::function<void(std::span<Complex>)>& truncated,
                          Exchange& exchange);

}  // namespace mase::matrix
