#include "engine/session.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace mase::engine {

Session::Session(Context& context, const Scenario& scenario, Network* network, const Series& series,
                 bool series_grows, int default_areas, std::vector<std::string>& warnings)
    : period(WrittenPeriod::of(scenario.keys)),
      context_(context),
      scenario_(scenario),
      series_(series),
      warnings_(warnings),
      setup_([&] {
        const Stopwatch clock;
        auto setup = scenario.method->set_up({scenario.keys, scenario.settings, scenario.solver,
                                              scenario.areas, default_areas, network, scenario.feeder_name(),
                                              series, series_grows, warnings});
        setup_seconds_ = clock.seconds();
        return setup;
      }()),
      pool_(context.coordinator, *scenario.method, *setup_) {
  // Readings in memory may reach the period in a later call.
  const bool names_readings = scenario.simulate || scenario.own_readings || !scenario.sources.empty();
  period.check(series, names_readings && !series_grows, scenario.keys.place());
  assign_ranks(setup_->layout().graph, setup_->layout().work,
               context.coordinator.ranks());  // refuses too many
  for (const int node : setup_->unobservable()) unobservable.insert(node);
}

int Session::topology_end(int step) {
  const EquipmentLog* equipment = setup_->equipment();
  return std::min(end_step(), equipment ? equipment->next_switching(step).value_or(end_step()) : end_step());
}

std::vector<WindowSpan> Session::all_windows() {
  std::vector<WindowSpan> spans;
  for (int first = 0; first < end_step(); first = spans.back().end)
    std::ranges::copy(plan_windows(first, topology_end(first), setup_->windowing()),
                      std::back_inserter(spans));
  return spans;
}

Estimate Session::try_window(const WindowSpan& span) {
  pool_.start({});
  topology_start_ = none;
  return pool_.estimate(series_, span, series_.between(span.first, span.end));
}

std::vector<WindowSpan> Session::plan(int topology_start, int end) {
  const Windowing windowing = setup_->windowing();
  if (std::exchange(finds_own_windows_, false)) {
    // An unbroken run's windows, if the checkpoint lies between two of them.
    std::vector<WindowSpan> spans = plan_windows(topology_start, end, windowing);
    const auto next = std::ranges::find(spans, steps_done_, &WindowSpan::keep_first);
    if (next != spans.end()) return {next, spans.end()};
  }
  return plan_more_windows(std::max(topology_start, first_needed_), steps_done_, end, windowing);
}

void Session::start_areas(int topology_start, int first_step) {
  const Stopwatch clock;
  if (!memory_) memory_ = pool_.is_running() && steps_done_ > 0 ? pool_.save() : AreaMemory();
  if (steps_done_ == topology_start) memory_->saved.clear();
  // The areas take up the equipment of their first step themselves, as they would in an unbroken run.
  if (first_step > 0 || examined_ > 0 || has_earlier_state_)
    setup_->divide(std::max(topology_start, first_step - 1));
  setup_seconds_ += clock.seconds();
  pool_.start(*memory_);
  memory_.reset();
  topology_start_ = topology_start;
}

void Session::examine(int step, const Halt& halt) {
  const std::vector<Reading> readings = series_.between(step, step + 1);
  examined_ = step + 1;
  // The areas are asked before the set-up can divide the feeder anew.
  AreaMemory memory{{}, pool_.save().devices};
  bool tried = false;
  setup_->examine(step, halt, [&] {
    tried = true;
    pool_.start(memory);
    return pool_.estimate(series_, {step, step + 1, step, step + 1, step}, readings, step + 1, true)
        .fits.at(0)
        .chi_square;
  });
  if (!tried) return;
  memory_ = std::move(memory);
  topology_start_ = none;
}

bool Session::estimate(WindowSpan span, const Sink& sink) {
  context_.observer.progress(
      fmt::format("Estimating steps {} to {} of {}", span.keep_first + 1, span.keep_end, end_step()));
  std::vector<Reading> readings = series_.between(span.first, span.end);
  Estimate estimate = pool_.estimate(series_, span, readings, std::max(examined_, span.keep_first));
  const std::optional<Halt> halt = std::exchange(estimate.halt, {});
  if (halt) {
    span.end = span.keep_end = span.next_first = span.first + estimate.state.steps;
    readings.resize(of_steps(readings, span.first, span.end).size());
    estimate.residuals.resize(readings.size());
  }
  if (span.keep_end > span.keep_first) {
    steps_done_ = span.keep_end;
    first_needed_ = span.next_first;
    span.keep_first = std::max(span.keep_first, period.first_step(series_));
  }
  if (span.keep_end > span.keep_first) {
    keep_steps(estimate.state, span.keep_first - span.first, span.keep_end - span.first);
    unobservable.insert(estimate.unobservable.begin(), estimate.unobservable.end());
    add_new_warnings(estimate.warnings, warnings_);
    sink(span, readings, estimate);
  }
  if (halt) examine(span.first + halt->step, *halt);
  return !halt;
}

void Session::catch_up(const Sink& sink) {
  setup_->follow_series();
  while (steps_done_ < end_step()) {
    const EquipmentLog* equipment = setup_->equipment();
    const int start = equipment ? equipment->last_switching(steps_done_).value_or(0) : 0;

    for (const WindowSpan& span : plan(start, topology_end(steps_done_))) {
      if (!pool_.is_running() || start != topology_start_) start_areas(start, span.first);
      if (!estimate(span, sink)) break;
    }
  }
  context_.observer.progress("");
}

std::vector<std::string> Session::check(Json& details) {
  const Stopwatch clock;
  const auto solve = [&](int steps) { return try_window({0, steps, 0, steps, steps}); };
  std::vector<std::string> findings = setup_->check(solve, details);
  for (const int node : setup_->unobservable()) unobservable.insert(node);
  pool_.statistics.clear();
  pool_.solve_seconds = clock.seconds();
  return findings;
}

PoolRecord Session::save() {
  const EquipmentLog* equipment = setup_->equipment();
  return {pool_.solve_seconds,
          pool_.statistics,
          memory_              ? *memory_
          : pool_.is_running() ? pool_.save()
                               : AreaMemory(),
          equipment ? equipment->save() : Bytes(),
          first_needed_,
          examined_};
}

void Session::resume(int steps_done, PoolRecord record) {
  steps_done_ = steps_done;
  first_needed_ = std::max(record.first_needed, 0);
  finds_own_windows_ = record.first_needed == none;
  examined_ = record.examined;
  if (setup_->equipment() != nullptr && !record.switch_states.empty())
    setup_->equipment()->restore(record.switch_states);
  pool_.solve_seconds = record.solve_seconds;
  pool_.statistics = std::move(record.statistics);
  memory_ = std::move(record.memory);
  topology_start_ = none;
}

void Session::go_on(int first_step, DeviceMemory devices, const BranchSettings& branches) {
  steps_done_ = first_needed_ = first_step;
  if (setup_->equipment() != nullptr) setup_->equipment()->start_from(branches);
  memory_ = AreaMemory{{}, std::move(devices)};
  has_earlier_state_ = true;
}

Summary Session::summarise() const {
  Summary summary;
  summary.method = scenario_.method->name;
  summary.solver = scenario_.method->solvers[scenario_.solver].name;
  summary.ranks = context_.coordinator.ranks();
  summary.nodes = setup_->nodes().size();
  summary.steps = series_.steps();
  summary.seconds.setup = setup_seconds_;
  summary.seconds.solve = pool_.solve_seconds;
  for (const int node : unobservable) summary.unobservable.push_back(setup_->nodes()[node]);
  add_new_warnings(warnings_, summary.warnings);
  return summary;
}

Json Session::summary_json(const Summary& summary) const {
  const Layout& layout = setup_->layout();
  std::vector<AreaStatistics> statistics = pool_.statistics;
  statistics.resize(layout.graph.size());
  return to_json(summary, layout, assign_ranks(layout.graph, layout.work, summary.ranks), statistics);
}

}  // namespace mase::engine
