#pragma once

#include <span>
#include <vector>

#include "engine/study.hpp"
#include "estimation/windows.hpp"

namespace mase {

/// The areas' controllers as rank 0 sees them: it scatters a window's readings, and gathers their estimates.
class Team {
 public:
  /// What the windows so far have come to.
  struct Record {
    // By area.
    std::vector<AreaStatistics> statistics;
    std::vector<std::vector<double>> saved;  ///< See `Estimator::save`.
    double solve_seconds = 0;
  };

  /// Starts a controller for each area, and briefs it.
  Team(Coordinator& coordinator, const Study& study, const Settings& settings)
      : Team(coordinator, study, settings, {{}, {}, 0}) {}
  /// The same, to go on from an earlier team's record.
  Team(Coordinator& coordinator, const Study& study, const Settings& settings, Record earlier);

  /// The areas' estimates joined into one, over the run's nodes and in the order of `readings`,
  /// which are the series' of the span's steps.
  Estimate estimate(const Series& series, const WindowSpan& span, std::span<const Reading> readings);

  /// Replaces the controllers by those of the study's new layout, which has as many areas.
  /// If the areas have the `same_nodes` too, each goes on from what its forerunner saved.
  void regroup(const Study& study, const Settings& settings, bool same_nodes);

  const std::vector<int>& rank_of_area() const { return rank_of_area_; }
  const Record& record() const { return record_; }

 private:
  void start(const Study& study, const Settings& settings);
  void scatter(const Series& series, const WindowSpan& span, std::span<const Reading> readings);

  Coordinator& coordinator_;
  Layout layout_;
  int nodes_;
  std::vector<int> rank_of_area_;
  Record record_;
  std::vector<AreaStatistics> earlier_efforts_;  ///< Of the controllers that were replaced.
};

/// The other end of a `Team`: one area's controller, from its brief to its dismissal.
std::unique_ptr<Controller> control_area(Exchange& exchange);

}  // namespace mase
