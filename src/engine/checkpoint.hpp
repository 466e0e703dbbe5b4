#pragma once

#include "engine/fingerprint.hpp"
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
  ReadingsPrint readings;  ///< Of a run from files.
  Bytes live;              ///< What a live run has instead.
  int steps_done = 0;
  int steps_written = 0;  ///< Into this folder, as the tally counts too.
  Tally tally;
  std::vector<std::string> warnings;  ///< Those that reading the inputs again does not bring back.
  std::vector<int> unobservable;
  PoolRecord areas;
  // For a later run that has this one as its history.
  std::string last_time;
  BranchSettings branches;

  void serialize(auto& archive) {
    archive(first_format, fingerprint, readings, live, steps_done, steps_written, tally, warnings,
            unobservable, areas, last_time, branches);
  }
};

std::string encode(const Progress& progress);
/// Of any format.
Progress decode_progress(const Checkpoint& checkpoint);

/// The checkpoint from which `--resume` goes on, if the folder has any. It says so if that is not the last,
/// and throws `InputError` if all are damaged.
std::optional<Checkpoint> checkpoint_to_resume(const std::filesystem::path& folder, Observer& observer);

/// Format 1 hashed its messages, which later releases cannot make again. So its runs are known by what they
/// wrote: the same files, as many readings, and the same state for the first window, which `session` solves.
bool matches_format_1(const Checkpoint& checkpoint, const Tally& tally, const ResultFolder& folder,
                      const Scenario& scenario, const Series& series, engine::Session& session);

}  // namespace mase
