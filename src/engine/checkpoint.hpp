#pragma once

#include "engine/inputs.hpp"
#include "engine/session.hpp"
#include "results/result_folder.hpp"
#include "results/tally.hpp"

namespace mase {

/// All that a run needs to go on after its last finished window. A change to it, or to what it holds, needs a
/// new `format_version` and a migration.
struct Progress {
  /// The format in which the run began. It keeps that release's defaults and columns.
  int first_format = format_version;
  std::uint64_t fingerprint = 0;
  Tally tally;
  std::vector<std::string> warnings;
  std::vector<int> unobservable;
  PoolRecord areas;

  void serialize(auto& archive) { archive(first_format, fingerprint, tally, warnings, unobservable, areas); }
};

std::string encode(const Progress& progress);
/// Of any format.
Progress decode_progress(const ResultFolder::Checkpoint& checkpoint);

/// Changes with anything that bears on the estimate: the scenario, the readings, the feeder and the areas.
/// Call it before any equipment has moved. It hashes named values, so a new field in a message changes
/// nothing.
std::uint64_t fingerprint(const Scenario& scenario, const Inputs& inputs);

/// Format 1 hashed its messages, which later releases cannot make again. So its runs are known by what they
/// wrote: the same files, as many readings, and the same state for the first window, which `session` solves.
bool matches_format_1(const ResultFolder::Checkpoint& checkpoint, const Tally& tally,
                      const ResultFolder& folder, const Scenario& scenario, const Series& series,
                      engine::Session& session);

}  // namespace mase
