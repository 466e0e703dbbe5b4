#pragma once

#include "engine/commands.hpp"

namespace mase {

/// Writes report.html for the result folder that is the request's input. Collective.
int draw_report(World& world, const Request& request);

}  // namespace mase
