#include "engine/window_loop.hpp"

#include <algorithm>
#include <utility>

namespace mase {
namespace {

/// All windows of a series. None spans one of the study's breaks.
std::vector<WindowSpan> plan_series(const Study& study, int steps) {
  std::vector<int> ends = study.breaks();
  ends.push_back(steps);
  std::vector<WindowSpan> spans;
  int first = 0;
  for (const int end : ends) {
    for (const WindowSpan& span : plan_windows(std::exchange(first, end), end, study.windowing()))
      spans.push_back(span);
  }
  return spans;
}

}  // namespace

WindowLoop::WindowLoop(Coordinator& coordinator, Job& job, std::size_t windows_done, Team::Record earlier)
    : job_(job),
      breaks_(job.study->breaks()),
      spans_(plan_series(*job.study, job.inputs.series.steps())),
      first_(windows_done),
      next_(windows_done),
      team_(resume_team(coordinator, std::move(earlier))) {}

bool WindowLoop::is_at_break() const {
  return has_next() && std::binary_search(breaks_.begin(), breaks_.end(), next().first);
}

Team WindowLoop::resume_team(Coordinator& coordinator, Team::Record earlier) {
  if (first_ > 0 && !job_.inputs.series.equipment.empty())
    job_.study->advance_to(spans_[std::min(first_, spans_.size() - 1)].first);
  if (is_at_break()) earlier.saved.clear();
  return {coordinator, *job_.study, job_.inputs.scenario.settings, std::move(earlier)};
}

Estimate WindowLoop::estimate(std::span<const Reading> readings) {
  if (next_ > first_ && is_at_break()) {
    job_.study->advance_to(next().first);
    team_.regroup(*job_.study, job_.inputs.scenario.settings, false);
  }
  return team_.estimate(job_.inputs.series, spans_[next_++], readings);
}

void WindowLoop::finish() { job_.seconds.solve = team_.record().solve_seconds; }

}  // namespace mase
