#pragma once

#include "engine/study.hpp"

namespace mase {

/// Fills in the series and the truth from the scenario's `simulate` block. It reads the feeder if that has
/// not been done, and leaves it as it is.
void open_simulation(Inputs& inputs);

/// Throws for whatever is wrong with the block, as far as that shows without the feeder.
void validate_simulation(const Scenario& scenario);

}  // namespace mase
