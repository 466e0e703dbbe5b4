#pragma once

#include "engine/context.hpp"
#include "powerflow/control_loop.hpp"

namespace mase {

/// The power flow of a feeder as its file defines it. Runs on rank 0, and writes and returns the summary.
Json solve_feeder(Context& context, const Request& request);

/// Writes an area's solution into the columns `nodes` of a state of one step.
void place_flow(const FlowResult& flow, const std::vector<int>& nodes, State& state);

/// Empty if the flow converged and the controls came to rest.
std::string describe_failure(const Network& network, const FlowResult& flow, const State& state,
                             const std::vector<std::string>& nodes);

/// The areas' side of `solve_feeder`.
std::unique_ptr<Controller> make_flow_controller(Exchange& exchange);

}  // namespace mase
