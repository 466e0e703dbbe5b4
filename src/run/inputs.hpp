#pragma once

#include "io/catalogue.hpp"
#include "run/study.hpp"

namespace mase::run {

/// The feeder, if the scenario names one; the readings, unless they are live; and the truth.
void load_inputs(Inputs& inputs);

/// From the feeder, or else the areas file.
io::BaseLookup base_voltages(const Inputs& inputs);

/// The scenario's `step`, in seconds.
std::optional<double> step_length(const io::Scenario& scenario);

}  // namespace mase::run
