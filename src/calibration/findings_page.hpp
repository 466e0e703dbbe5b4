#pragma once

#include "calibration/study.hpp"

namespace mase::calibration {

using RankedFindings = std::vector<std::pair<FindingKey, Finding>>;

/// An HTML page that needs no other file: the findings on the feeder's map, if it has coordinates, and each
/// with its evidence and its plot.
std::string findings_page(const RankedFindings& findings, const Study& study, const Network& network);

}  // namespace mase::calibration
