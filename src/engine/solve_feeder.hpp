#pragma once

#include "engine/context.hpp"

namespace mase {

/// The power flow of a feeder as its file defines it. Runs on rank 0, and writes and returns the summary.
Json solve_feeder(Context& context, const Request& request);

/// The areas' side of it.
std::unique_ptr<Controller> make_flow_controller(Exchange& exchange);

}  // namespace mase
