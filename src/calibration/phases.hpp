#pragma once

#include "calibration/evidence.hpp"
#include "calibration/findings.hpp"

namespace mase::calibration {

/// Finds wrong phases, pass after pass.
class PhaseSearch {
 public:
  /// Moves the connections whose evidence is plain or weighs most to their best phase, and tells whether
  /// there were any. The others wait for the next pass, since a large wrong lateral makes its sound
  /// neighbours look wrong.
  bool revise(const Survey& survey, const Evidence& evidence, Findings& findings);

  /// As of the last pass: the connections with meters whose readings fit another phase about as well.
  const std::vector<std::string>& undecided() const { return undecided_; }

 private:
  std::map<std::string, int> moves_;  ///< By element.
  std::vector<std::string> undecided_;
};

}  // namespace mase::calibration
