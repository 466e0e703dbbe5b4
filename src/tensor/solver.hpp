#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "core/estimator.hpp"
#include "core/settings.hpp"
#include "tensor/meters.hpp"
#include "tensor/nodes.hpp"

namespace mase::tensor {

/// One area's part of a window.
struct Problem {
  const Nodes& nodes;
  const Meters& meters;
  std::span<const double> positions;  ///< See `step_positions`.
  const Settings& settings;

  int steps() const { return static_cast<int>(positions.size()); }
};

/// A solver's answer.
struct Completion {
  State state;
  /// What to take off a reading's variance to get its residual's, in the columns `vm` to `q`.
  /// It is negative where the fit is looser than the readings.
  State explained;
  std::vector<Iteration> history;
  bool converged = false;
};

// Each is collective.

Completion complete_bayes(const Problem& problem, Exchange& exchange);
Completion complete_admm(const Problem& problem, Exchange& exchange);
Completion complete_nls(const Problem& problem, Exchange& exchange);

}  // namespace mase::tensor
