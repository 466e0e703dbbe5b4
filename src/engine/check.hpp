#pragma once

#include "engine/context.hpp"

namespace mase {

/// Validates the inputs, on rank 0, and writes and returns the summary. Its `findings` say what the readings
/// can and cannot determine.
Json check_scenario(Context& context, const Request& request);

}  // namespace mase
