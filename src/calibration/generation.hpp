#pragma once

#include "calibration/evidence.hpp"
#include "calibration/findings.hpp"

namespace mase::calibration {

/// Adds the loads whose meters export at times. One that hardly ever draws gets a warning instead, since a
/// wrong sign is the likelier cause.
void find_generation(const Survey& survey, const Evidence& evidence, Findings& findings,
                     std::vector<std::string>& warnings);

}  // namespace mase::calibration
