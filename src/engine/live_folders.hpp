#pragma once

#include "engine/context.hpp"
#include "results/result_folder.hpp"

namespace mase {

/// Where a live run writes: into its output folder, or with `keep` into a folder under it for each day.
class LiveFolders {
 public:
  /// `keep` is in seconds.
  LiveFolders(ResultFolder& out, std::optional<double> keep) : out_(out), keep_(keep) {}

  /// Makes the folder with the last checkpoint the present one, and returns that checkpoint.
  std::optional<Checkpoint> resume(Observer& observer);

  ResultFolder& present() { return day_folder_ ? *day_folder_ : out_; }
  /// Whether a step at that time belongs in the present folder.
  bool holds(const Time& time) const;
  /// Makes its folder the present one.
  void turn_to(const Time& time, const std::vector<std::string>& files);

  /// Removes the days that ended longer than `keep` before `now`.
  void remove_old_days(const Time& now);
  /// With days, gives the output folder the last one's summary, and a list of them.
  void commit_overview(Json& summary, int all_steps);

 private:
  ResultFolder& out_;
  std::optional<double> keep_;
  std::unique_ptr<ResultFolder> day_folder_;
  std::int64_t day_ = 0;
  std::optional<std::int64_t> first_kept_day_;
};

}  // namespace mase
