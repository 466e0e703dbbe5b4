#pragma once

#include "engine/context.hpp"
#include "engine/scenario.hpp"

namespace mase {

// Each runs on rank 0, moves its result into the request's folder, and returns the summary.

/// Estimates a scenario from its first step to its last: from files or a simulation, with a checkpoint after
/// each window, or step by step as readings arrive. `more_files` are those that the caller will add.
Json run_scenario(Context& context, const Scenario& scenario, const Request& request,
                  const std::vector<std::string>& more_files = {});

}  // namespace mase
