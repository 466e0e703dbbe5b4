#pragma once

// Faults that a simulated feeder has and its model has not. Each is drawn by its element's name.

#include "readings/series.hpp"
#include "simulate/plan.hpp"

namespace mase::simulate {

/// Wrong phases, ratios and impedances, and unlisted generation.
std::vector<Correction> draw_network_faults(const Plan& plan, const Network& model);
/// The errors of some of the series' voltage meters.
std::vector<Correction> draw_meter_faults(const Plan& plan, const Series& series);

}  // namespace mase::simulate
