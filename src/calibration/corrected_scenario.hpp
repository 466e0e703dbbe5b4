#pragma once

#include <string>

#include "io/entry.hpp"

namespace mase::calibration {

/// The scenario as YAML for another folder, with the findings.csv of that folder after its own corrections.
std::string corrected_scenario(const Entry& scenario);

}  // namespace mase::calibration
