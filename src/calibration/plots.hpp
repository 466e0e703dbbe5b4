#pragma once

#include "calibration/evidence.hpp"
#include "calibration/findings.hpp"

namespace mase::calibration {

/// A pass over the readings.
struct PassView {
  const Survey& survey;
  const Evidence& evidence;
};

/// For each finding, how far its meters lie from what the model and the other meters imply: against the
/// line's drop for an impedance, and else against time. For generation it is the power by the time of day.
std::map<FindingKey, Plot> plot_findings(const Findings& findings, PassView first, PassView last);

}  // namespace mase::calibration
