#include "results/readable_result.hpp"

#include <cerrno>
#include <cstdlib>
#include <utility>

#include <nlohmann/json.hpp>

#include "mase/error.hpp"
#include "results/checkpoint_file.hpp"
#include "results/day_folders.hpp"
#include "results/durable_file.hpp"
#include "results/hdf5_journal.hpp"
#include "results/own_files.hpp"

namespace mase {

namespace fs = std::filesystem;

ReadableResult::ReadableResult(const fs::path& folder) : path_(folder) {
  std::vector<fs::path> candidates;
  for (const DayFolder& day : day_folders(folder)) candidates.insert(candidates.begin(), day.path);
  if (candidates.empty()) candidates.push_back(folder);
  for (const fs::path& candidate : candidates) {
    const UnfinishedRun run = unfinished_run(candidate);
    const bool has_result = fs::exists(candidate / "state.h5") || fs::exists(candidate / "state.csv");
    // An earlier result counts until the run that replaces it has ended.
    const bool wants_copy = run.has_checkpoint && (!has_result || !run.starts_afresh || run.is_live);
    try {
      if (wants_copy && copy_unfinished(candidate)) return;
    } catch (const std::exception&) {
      if (std::exchange(is_copy_, false)) fs::remove_all(path_);
      if (unfinished_run(candidate).has_checkpoint) throw;  // or else the run has ended meanwhile
    }
    path_ = candidate;
    if (fs::exists(candidate / "summary.json")) return;
  }
}

ReadableResult::~ReadableResult() {
  std::error_code ignored;
  if (is_copy_) fs::remove_all(path_, ignored);
}

bool ReadableResult::copy_unfinished(const fs::path& folder) {
  const CheckpointSearch search = find_checkpoint(folder);
  if (!search.sound && !search.faults.empty())
    throw InputError({folder.string()},
                     search.faults[0] + ", so there is nothing to draw; run the scenario again");
  if (!search.sound || search.sound->format == 1) return false;
  if (nlohmann::json::parse(search.sound->summary).value("steps", 0) == 0) return false;

  std::string name = fs::temp_directory_path() / "mase-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw WriteError(name, errno);
  path_ = name;
  is_copy_ = true;
  for (const VouchedFile& file : search.sound->files)
    copy_beginning(file.found_at, file.length, path_ / file.name);
  if (search.sound->has(hdf5_base)) {
    fs::rename(path_ / hdf5_base, path_ / "state.h5");
    Hdf5File file(path_ / "state.h5", Hdf5File::Mode::extend);
    replay_blocks(path_ / hdf5_journal, file);
    file.flush();
  }
  write_text(path_ / "summary.json", search.sound->summary);
  return true;
}

}  // namespace mase
