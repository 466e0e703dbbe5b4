#pragma once

#include <span>
#include <vector>

#include "engine/job.hpp"
#include "engine/team.hpp"

namespace mase {

/// Takes a planned job through its windows, and regroups the team at the study's breaks.
class WindowLoop {
 public:
  /// Begins after the first `windows_done`, which came to the record `earlier`.
  WindowLoop(Coordinator& coordinator, Job& job, std::size_t windows_done = 0,
             Team::Record earlier = {{}, {}, 0});

  bool has_next() const { return next_ < spans_.size(); }
  const WindowSpan& next() const { return spans_[next_]; }

  /// Estimates the next window from the series' `readings` of its steps.
  Estimate estimate(std::span<const Reading> readings);

  /// Lets the controllers end, and notes the job's solve time.
  void finish();

  const Team& team() const { return team_; }

 private:
  bool is_at_break() const;
  Team resume_team(Coordinator& coordinator, Team::Record earlier);

  Job& job_;
  std::vector<int> breaks_;
  std::vector<WindowSpan> spans_;
  std::size_t first_;
  std::size_t next_;
  Team team_;
};

}  // namespace mase
