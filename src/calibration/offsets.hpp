#pragma once

#include "calibration/evidence.hpp"
#include "calibration/findings.hpp"

namespace mase::calibration {

/// Explains the meters' mean residuals: what those behind a transformer share is its ratio, and what one has
/// alone is its bias. It refits the known ones, and tells whether it added any.
bool revise_offsets(const Survey& survey, const Evidence& evidence, Findings& findings);

}  // namespace mase::calibration
