#pragma once

// What `mase check` finds out about a window. Rank 0 does it alone.

#include <span>
#include <vector>

#include "areas/area_graph.hpp"
#include "core/state.hpp"
#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"
#include "methods/matrix/options.hpp"

namespace mase::matrix {

/// Of the papers' matrix of this state, with powers over the largest one's size, as shares of their sum.
std::vector<double> singular_values(const State& state);

/// Mean errors against the exact power flow: of |V| in percent, and of the angle in degrees.
struct FlowError {
  double vm = 0;
  double va = 0;
};

struct FlowSurvey {
  std::vector<int> loaded;  ///< The nodes with loads or generators.
  double truncation = 0;
  FlowError full, truncated;
};

/// Tries the linear load flow of `als` on the first step of `state`, an estimate of the window.
/// `part` is the whole feeder's, and `area_of_node` goes with its nodes.
FlowSurvey survey_flow(Subnetwork part, const Options& options, const Window& window, const State& state,
                       std::span<const int> area_of_node, const AreaGraph& graph);

}  // namespace mase::matrix
