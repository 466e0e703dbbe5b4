#pragma once

#include "calibration/findings.hpp"
#include "engine/inputs.hpp"

namespace mase::calibration {

struct Study {
  Findings findings;
  std::map<FindingKey, Plot> plots;  ///< One for each finding.
  int passes = 0;
  int steps = 0;  ///< Those that were used.
  int voltage_meters = 0;
  /// What the readings could not have shown: the connections and the transformers without a voltage meter
  /// behind them, and the connections whose readings fit two phases alike.
  std::vector<std::string> unmetered_connections, unmetered_transformers, undecided_connections;
};

/// Estimates the series again and again, each time with what the passes before have found, until one finds
/// nothing new. Runs on rank 0. Throws `InputError` if the readings are too few.
Study study_feeder(Context& context, const Scenario& scenario, Inputs& inputs);

}  // namespace mase::calibration
