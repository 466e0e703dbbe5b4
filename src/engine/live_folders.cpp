#include "engine/live_folders.hpp"

#include <utility>

#include <nlohmann/json.hpp>

#include "engine/checkpoint.hpp"
#include "readings/days.hpp"
#include "readings/timed_reading.hpp"
#include "results/day_folders.hpp"
#include "results/own_files.hpp"

namespace mase {

std::optional<Checkpoint> LiveFolders::resume(Observer& observer) {
  std::vector<DayFolder> days = day_folders(out_.path());
  const bool has_one_folder =
      unfinished_run(out_.path()).is_live || live_result(out_.path()) != LiveResult::no;
  if (keep_ ? days.empty() && has_one_folder : !days.empty()) {
    throw InputError({out_.path().string()},
                     keep_ ? "this run began without keep; leave it out, or choose another --out"
                           : "this run began with keep; give it again, or choose another --out");
  }
  if (!keep_) return checkpoint_to_resume(out_.path(), observer);
  // The last day has none if the run was killed just as that began.
  for (; !days.empty(); days.pop_back()) {
    std::optional<Checkpoint> checkpoint = checkpoint_to_resume(days.back().path, observer);
    if (!checkpoint) continue;
    day_ = days.back().day;
    day_folder_ = std::make_unique<ResultFolder>(days.back().path);
    return checkpoint;
  }
  return std::nullopt;
}

bool LiveFolders::holds(const Time& time) const { return !keep_ || (day_folder_ && day_of(time) == day_); }

void LiveFolders::turn_to(const Time& time, const std::vector<std::string>& files) {
  if (!keep_) return;
  auto folder = std::make_unique<ResultFolder>(out_.path() / day_folder_name(time));
  folder->claim(files, true);
  mark_day_folder(folder->path());
  day_folder_ = std::move(folder);
  day_ = day_of(time);
}

void LiveFolders::remove_old_days(const Time& now) {
  if (!keep_) return;
  const std::int64_t first = std::min(day_, day_of(as_number(now) - *keep_));
  if (std::exchange(first_kept_day_, first) == first) return;
  for (const DayFolder& folder : day_folders(out_.path())) {
    if (folder.day < first) remove_day_folder(folder.path);
  }
}

void LiveFolders::commit_overview(Json& summary, int all_steps) {
  if (!keep_) return;
  summary["live"]["all_steps"] = all_steps;
  for (const DayFolder& folder : day_folders(out_.path()))
    summary["live"]["days"].push_back(folder.path.filename().string());
  out_.commit(summary);
}

}  // namespace mase
