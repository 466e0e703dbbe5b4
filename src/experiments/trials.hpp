#pragma once
#include <nlohmann/json.hpp>

#include "engine/run.hpp"

namespace mase {

/// Estimates a scenario, once for each of its trials. Returns the first trial's summary, to which it adds
/// `trials` if there are more.
Json estimate_trials(Context& context, const Request& request);

/// The summary's figures that differ from trial to trial, by name.
std::vector<std::pair<std::string, double>> figures_of_trial(const Json& summary);

}  // namespace mase
