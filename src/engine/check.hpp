#pragma once

#include "engine/context.hpp"

namespace mase {

/// Validates the inputs, on rank 0, and writes and returns the summary. Its `findings` say what the readings
/// can and cannot determine, and with `holdout`, how well hidden meters are estimated.
Json check_scenario(Context& context, const Request& request, bool holdout = false);

}  // namespace mase
