#pragma once

#include <set>

#include "engine/context.hpp"
#include "engine/warning_kinds.hpp"
#include "readings/live_feed.hpp"

namespace mase {

/// Tells of a live run's trouble as it happens, at a bounded rate, and keeps the warnings for its summary.
class LiveAlarms {
 public:
  explicit LiveAlarms(Observer& observer) : observer_(observer) {}

  void say(const std::string& warning);
  /// Says them and lists them, and empties `warnings`.
  void take(std::vector<std::string>& warnings);
  /// `in_a_row` rows have been rejected since the last that was of use.
  void note_rejects(std::span<const Reject> rejects, std::size_t in_a_row, bool has_steps);
  /// `flags` are the `StepFlag`s of the steps at `times`.
  void note_steps(std::span<const std::string> times, std::span<const char> flags);

  std::vector<std::string> listed;
  bool is_muted = false;  ///< For what an earlier run has said.

 private:
  Observer& observer_;
  WarningThrottle throttle_;
  Stopwatch age_;
  std::set<std::string> full_kinds_;  ///< Of which the list takes no more.
  std::size_t listed_then_ = 0;
};

/// The header of rejects.csv, and one of its rows.
inline constexpr std::string_view rejects_header = "line,reason,row";
std::string as_csv_row(const Reject& reject);

}  // namespace mase
