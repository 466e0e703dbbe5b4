#pragma once

#include <span>
#include <string>
#include <vector>

#include "estimation/estimator.hpp"
#include "estimation/windows.hpp"

namespace mase {

/// Looks for voltage meters that disagree with the estimate step after step, as they do where the model is
/// wrong.
class PersistentResiduals {
 public:
  /// Takes what a session's sink gets.
  void add(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate);
  /// A line for the user; empty if there is no such meter.
  std::string advice(const Series& series) const;

 private:
  struct Count {
    int readings = 0;
    int far_off = 0;
  };
  std::vector<Count> counts_;  ///< By location.
};

}  // namespace mase
