#pragma once

#include "engine/scenario.hpp"
#include "readings/live_feed.hpp"

namespace mase {

/// Tells which rows the scenario's method can use, before there is a first step to set it up with. It throws
/// at once for whatever is wrong with the scenario itself. `scenario` must outlive the result.
LiveFeed::Vet vet_before_first_step(const Scenario& scenario, const Network* network);

}  // namespace mase
