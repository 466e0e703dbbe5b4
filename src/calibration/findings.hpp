#pragma once

#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "network/corrections.hpp"

namespace mase::calibration {

/// What shows a fault: points with the model as it was, and with all corrections.
struct Plot {
  using Points = std::vector<std::pair<double, double>>;

  std::string x_label, y_label;
  Points before, after;
};

struct Finding {
  double model = 0;
  double found = 0;
  double sigma = 0;
  double score = 0;  ///< How clear it stands of the noise, in standard deviations.
  std::string evidence;
};

using FindingKey = std::pair<FaultKind, std::string>;
using Findings = std::map<FindingKey, Finding>;

inline std::vector<Correction> corrections_of(const Findings& findings) {
  std::vector<Correction> corrections;
  corrections.reserve(findings.size());
  for (const auto& [key, finding] : findings) corrections.push_back({key.first, key.second, finding.found});
  return corrections;
}

/// The fewest readings from which a meter, or a place behind meters, is judged.
inline constexpr int least_samples = 12;

/// The score that a finding needs, so that all `tests` of one kind together give a false one in at most one
/// feeder of a hundred: Bonferroni's bound, with the tail of a score z at most exp(−z² / 2).
inline double least_score(std::size_t tests) {
  constexpr double false_alarms = 0.01;
  return std::sqrt(2 * std::log(static_cast<double>(tests + 1) / false_alarms));
}

}  // namespace mase::calibration
