#pragma once

#include "engine/study.hpp"
#include "readings/catalogue.hpp"

namespace mase {

/// The feeder, if the scenario names one; the readings, unless they are live; and the truth.
void load_inputs(Inputs& inputs);

/// From the feeder, or else the areas file.
BaseLookup base_voltages(const Inputs& inputs);

/// The scenario's `step`, in seconds.
std::optional<double> step_length(const Scenario& scenario);

}  // namespace mase
