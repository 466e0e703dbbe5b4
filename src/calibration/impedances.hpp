#pragma once

#include "calibration/evidence.hpp"
#include "calibration/findings.hpp"

namespace mase::calibration {

/// Refits the lines that are known to be wrong and adds the clearest new ones, at most one behind each
/// transformer. Tells whether it added or dropped any.
bool revise_impedances(const Survey& survey, const Evidence& evidence, Findings& findings);

}  // namespace mase::calibration
