#pragma once

#include <memory>
#include <set>

#include "engine/commands.hpp"
#include "engine/study.hpp"
#include "mase/measurement.hpp"
#include "results/summary.hpp"

namespace mase {

/// A scenario read and validated: where `run` and `check` both begin.
struct Job {
  Job(const Request& request, int rank_count);
  /// With readings from memory, for a scenario that names none.
  Job(Scenario scenario, std::span<const Measurement> readings, int rank_count);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Makes the study, or makes it anew. It has `areas` areas unless the scenario says how many.
  void plan(int areas);

  /// Adds those of `more` that are new to the warnings.
  void warn(const std::vector<std::string>& more);

  /// Takes up a window's warnings and unobservable nodes.
  void note(const Estimate& estimate);

  /// The summary so far, with the warnings and the unobservable nodes up to now.
  Summary summarise() const;

  Inputs inputs;
  std::unique_ptr<Study> study;
  int ranks;
  Seconds seconds;
  std::set<int> unobservable;
};

}  // namespace mase
