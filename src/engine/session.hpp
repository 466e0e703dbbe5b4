#pragma once

#include <functional>
#include <set>

#include "engine/area_pool.hpp"
#include "engine/context.hpp"
#include "engine/period.hpp"
#include "engine/scenario.hpp"
#include "engine/warning_kinds.hpp"
#include "estimation/equipment_log.hpp"
#include "results/summary.hpp"

namespace mase::engine {

/// An estimator that lives on: it is set up once, and then takes a series through its windows as the series
/// grows. Batch runs, live runs and the library all drive one. It lives on rank 0, and touches no file.
class Session {
 public:
  /// Gets each window of the period, with the readings of all its steps, and an estimate whose state is of
  /// the steps it keeps.
  using Sink = std::function<void(const WindowSpan&, std::span<const Reading>, Estimate&)>;

  /// All arguments must outlive the session. `network` is null without a feeder; the session moves its taps
  /// and switches. `series` has a step at least. There are `default_areas` areas unless the scenario says how
  /// many.
  Session(Context& context, const Scenario& scenario, Network* network, const Series& series,
          bool series_grows, int default_areas, std::vector<std::string>& warnings);

  /// Estimates the steps that the series has gained.
  void catch_up(const Sink& sink);
  int steps_done() const { return steps_done_; }
  /// The readings of earlier steps will not be asked for again.
  int first_step_needed() const { return first_needed_; }

  /// The windows of the whole series, by the switching that is known.
  std::vector<WindowSpan> all_windows();
  /// Estimates a window that begins at the first step, with new areas. It counts for nothing.
  Estimate try_window(const WindowSpan& span);
  /// See `MethodSetup::check`.
  std::vector<std::string> check(Json& details);

  /// What a later session needs to go on from the last window. It may be called from a sink.
  PoolRecord save();
  void resume(int steps_done, PoolRecord record);
  /// Starts at `first_step` with what another run has learned, whatever its steps and areas were.
  void go_on(int first_step, DeviceMemory devices, const BranchSettings& branches);

  MethodSetup& setup() { return *setup_; }
  /// The summary so far, with the warnings and the unobservable nodes up to now.
  Summary summarise() const;
  /// The same with the areas' statistics, as summary.json has it.
  Json summary_json(const Summary& summary) const;

  WrittenPeriod period;
  std::set<int> unobservable;  ///< Nodes.

 private:
  /// The next switching after `step`, or else the end of the series.
  int topology_end(int step);
  /// The windows from the next step up to the next switching, or to the end of the series.
  std::vector<WindowSpan> plan(int topology_start, int end);
  void start_areas(int topology_start, int first_step);
  /// Estimates a window, or as much of it as comes before a halt. Tells whether that was all of it.
  bool estimate(WindowSpan span, const Sink& sink);
  void examine(int step, const Halt& halt);
  int end_step() const { return period.end_step(series_); }

  Context& context_;
  const Scenario& scenario_;
  const Series& series_;
  std::vector<std::string>& warnings_;
  double setup_seconds_ = 0;
  std::unique_ptr<MethodSetup> setup_;
  AreaPool pool_;
  int steps_done_ = 0;
  int first_needed_ = 0;
  int topology_start_ = 0;          ///< The step at which the areas' switch states began.
  int examined_ = 0;                ///< No area halts before this step.
  bool has_earlier_state_ = false;  ///< The equipment may differ from the feeder's at the first step.
  bool finds_own_windows_ = false;  ///< After a checkpoint that does not say where the next begins.
  /// What the next areas go on from, while there are none that have it.
  std::optional<AreaMemory> memory_;
};

}  // namespace mase::engine
