#pragma once

#include "engine/context.hpp"

namespace mase {

/// Finds what is wrong in a scenario's model and meters, on rank 0. It writes the findings and the
/// corrections, and returns the summary.
Json calibrate_scenario(Context& context, const Request& request);

}  // namespace mase
