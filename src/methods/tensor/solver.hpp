#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"
#include "methods/tensor/meters.hpp"
#include "methods/tensor/nodes.hpp"
#include "methods/tensor/options.hpp"
#include "methods/tensor/warm_start.hpp"

namespace mase::tensor {

/// One area's part of a window.
struct WindowData {
  const Nodes& nodes;
  const Meters& meters;
  std::span<const double> positions;  ///< See `step_positions`.
  const Options& options;
  WarmStart* warm_start = nullptr;  ///< `bayes` starts from it if it has fits, and leaves its own there.

  bool starts_cold() const { return warm_start == nullptr || warm_start->fits.empty(); }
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

inline constexpr double bayes_tolerance = 0.004;

// Each is collective.

Completion complete_bayes(const WindowData& problem, Exchange& exchange);
Completion complete_admm(const WindowData& problem, Exchange& exchange);
Completion complete_nls(const WindowData& problem, Exchange& exchange);

}  // namespace mase::tensor
