#pragma once

#include "engine/corrections.hpp"

namespace mase::calibration {

/// OpenDSS commands that give the elements of `corrections` what they have in the `corrected` network.
std::string dss_edits(std::span<const Correction> corrections, const Network& corrected);

}  // namespace mase::calibration
