#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/job.hpp"
#include "results/tally.hpp"

namespace mase {

/// All that a run needs to go on after its last finished window. It is stored in checkpoints,
/// so a change to it, or to what it holds, needs a new `format_version` and a migration.
struct Progress {
  std::uint64_t fingerprint = 0;
  Tally tally;
  std::vector<std::string> warnings;
  std::vector<int> unobservable;
  double solve_seconds = 0;
  // By area.
  std::vector<AreaStatistics> statistics;
  std::vector<std::vector<double>> saved;  ///< See `Estimator::save`.

  void serialize(auto& archive) {
    archive(fingerprint, tally, warnings, unobservable, solve_seconds, statistics, saved);
  }
};

std::string encode(const Progress& progress);
Progress decode_progress(std::string_view bytes);

/// Changes with anything that bears on the estimate: the scenario, the readings, the feeder and the areas.
std::uint64_t fingerprint(const Job& job);

}  // namespace mase
