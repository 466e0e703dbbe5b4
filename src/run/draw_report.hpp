#pragma once

#include "run/commands.hpp"

namespace mase::run {

/// Writes report.html for the result folder that is the request's input. Collective.
int draw_report(World& world, const Request& request);

}  // namespace mase::run
