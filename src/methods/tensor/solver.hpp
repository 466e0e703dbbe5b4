#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"
#include "methods/tensor/meters.hpp"
#include "methods/tensor/nodes.hpp"
#include "methods/tensor/options.hpp"

namespace mase::tensor {

/// One area's part of a window.
struct WindowData {
  const Nodes& nodes;
  const Meters& meters;
  std::span<const double> positions;  ///< See `step_positions`.
  const Options& options;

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

Completion complete_bayes(const WindowData& problem, Exchange& exchange);
Completion complete_admm(const WindowData& problem, Exchange& exchange);
Completion complete_nls(const WindowData& problem, Exchange& exchange);

}  // namespace mase::tensor
