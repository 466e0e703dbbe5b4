#include "library/driver.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/history.hpp"
#include "engine/inputs.hpp"
#include "methods/registry.hpp"
#include "readings/plausibility.hpp"
#include "readings/readings_file.hpp"

namespace mase::library {
namespace {

/// Appends the steps of `more`, which is used up. `whole` is to have `steps` in the end.
void append_state(State& more, int steps, State& whole) {
  whole.nodes = more.nodes;
  for (const StateColumn& column : state_columns) {
    std::vector<double>&values = whole.*column.values, &added = more.*column.values;
    if (values.empty() && std::ranges::all_of(added, [](double value) { return std::isnan(value); }))
      continue;
    if (more.steps == steps) {
      values = std::move(added);
      continue;
    }
    values.reserve(whole.at(steps, 0));
    values.resize(whole.size(), no_value);
    values.insert(values.end(), added.begin(), added.end());
  }
  whole.steps += more.steps;
}

/// Appends the steps that the window keeps.
void collect(const WindowSpan& span, std::span<const Reading> readings, Estimate& estimate, Batch& batch) {
  append_state(estimate.state, static_cast<int>(batch.times.size()), batch.state);
  batch.summary.iterations += estimate.history.size();
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    if (std::ranges::count(estimate.unconverged, step - span.first) > 0)
      batch.unconverged.push_back(step - batch.first_step);
  }
  const std::span<const Reading> kept = of_steps(readings, span.keep_first, span.keep_end);
  std::vector<Residual> residuals = std::move(estimate.residuals);
  residuals.erase(residuals.begin(), residuals.begin() + (kept.data() - readings.data()));
  residuals.resize(kept.size());
  batch.fits.push_back({{kept.begin(), kept.end()}, std::move(residuals)});
}

void collect_equipment(const WindowSpan& span, const Estimate& estimate, EquipmentFile& file, Batch& batch) {
  std::vector<std::vector<EquipmentEstimate>> by_step(span.end - span.first);
  for (const EquipmentEstimate& device : estimate.equipment) by_step[device.step].push_back(device);
  file.copy_rows_to(batch.equipment);
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    const int place = step - batch.first_step;
    file.append(step, to_string(batch.times[place]), place == 0, by_step[step - span.first]);
  }
}

/// Lists of names only grow, so batches share one until it has.
const Batch::SharedNames& up_to_date(Batch::SharedNames& shared, const std::vector<std::string>& names) {
  if (!shared || shared->size() != names.size())
    shared = std::make_shared<const std::vector<std::string>>(names);
  return shared;
}

/// A call need not have a reading of each meter that is corrected.
void correct_meters_read(std::vector<Correction> corrections, Series& series) {
  std::erase_if(corrections, [&](const Correction& row) { return !series.locations.find(row.element); });
  correct_meters(corrections, series);
}

/// Leaves a history only its steps before the first of `series`.
void end_before(const Series& series, Series& history, std::vector<std::string>& warnings) {
  if (history.times.front().index() != series.times.front().index())
    throw InputError(
        "the history and the readings have different kinds of time; use dates in both, or plain numbers");
  const auto end = std::ranges::lower_bound(history.times, series.times.front());
  if (end == history.times.end()) return;
  warnings.push_back(fmt::format("left out {} of the history from {} on, where the readings begin",
                                 counted(history.times.end() - end, "step"),
                                 to_string(series.times.front())));
  history.times = std::vector<Time>(history.times.begin(), end);
}

}  // namespace

Driver::Driver(const std::vector<std::string>& options, std::shared_ptr<const NetworkFile> feeder,
               Observer& observer, std::unique_ptr<Transport> transport)
    : world_(std::move(transport)), feeder_(std::move(feeder)) {
  on_ranks([&](Coordinator& coordinator) {
    context_ = std::make_unique<Context>(Context{coordinator, built_in_methods(), observer});
    scenario_ = std::make_unique<Scenario>(read_options(options, built_in_methods(), feeder_ != nullptr));
    for (const char* key : {"feeder", "phases"}) {
      if (const auto entry = scenario_->keys.find(key); entry && feeder_)
        entry->fail("is for reading a network, and one has been given; remove it");
    }
    if (const auto& file = scenario_->feeder)
      feeder_ = std::make_shared<NetworkFile>(read_network_file(*file, scenario_->phases, feeder_warnings_));
    corrections_ = read_corrections(scenario_->keys);
    for (const Correction& row : corrections_) {
      if (row.kind != FaultKind::meter && !feeder_)
        throw InputError(row.place, "this corrects a feeder, and there is none; give one, or remove the row");
    }
    return done;
  });
}

int Driver::on_ranks(const World::Lead& lead) {
  try {
    return world_.run(lead, estimating_controllers(built_in_methods()));
  } catch (const FailedElsewhere& failed) {
    if (failed.bad_input) throw InputError(failed.what());
    throw std::runtime_error(failed.what());
  }
}

std::unique_ptr<Driver::Run> Driver::new_run() const {
  auto run = std::make_unique<Run>(*scenario_);
  if (feeder_) run->network = std::make_unique<Network>(feeder_->network);
  if (feeder_) correct_network(corrections_, *run->network);
  run->warnings = feeder_warnings_;
  return run;
}

void Driver::take_in_history(Run& run, const Series& first_readings) const {
  const std::vector<Entry> sources = history_sources(run.scenario.keys);
  if (sources.empty()) return;
  Series history = read_sources(sources, run.scenario, run.network.get(), run.warnings);
  correct_meters_read(corrections_, history);
  add_new_warnings(check_plausibility(history, run.network.get()), run.warnings);
  end_before(first_readings, history, run.warnings);
  if (history.steps() > 0) run.readings.append(history);
}

void Driver::take_in(Run& run, Readings readings, std::vector<std::string> warnings) {
  Series& series = readings.series;
  correct_meters_read(corrections_, series);
  if (!run.session) take_in_history(run, series);
  if (!readings.familiar && !run.scenario.own_readings)
    std::ranges::copy(check_plausibility(series, run.network.get()), std::back_inserter(warnings));
  if (run.session && (!readings.familiar || !series.equipment.empty()))
    run.session->setup().vet_channels(series);
  run.readings.append(series);
  add_new_warnings(warnings, run.warnings);
  if (run.session) return;
  run.session = std::make_unique<engine::Session>(*context_, run.scenario, run.network.get(),
                                                  run.readings.series(), false, world_.ranks(), run.warnings);
  std::optional<Time>& from = run.session->period.from;
  if (!from && run.readings.series().steps() > series.steps()) from = series.times.front();
  if (const auto folder = earlier_result(run.scenario.keys))
    go_on_from(*folder, run.readings.series(), true, *run.session, run.warnings);
  if (EquipmentLog* log = run.session->setup().equipment())
    run.equipment = std::make_unique<EquipmentFile>(*log, std::nullopt);
}

int Driver::catch_up(Run& run, Batch& batch) {
  engine::Session& session = *run.session;
  const Series& series = run.readings.series();
  const Seconds earlier = session.summarise().seconds;
  batch.first_step = std::max(session.steps_done(), session.period.first_step(series));
  const int end = session.period.end_step(series);
  batch.times.assign(series.times.begin() + batch.first_step,
                     series.times.begin() + std::max(batch.first_step, end));
  session.catch_up([&](const WindowSpan& span, std::span<const Reading> readings, Estimate& estimate) {
    collect(span, readings, estimate, batch);
    if (run.equipment) collect_equipment(span, estimate, *run.equipment, batch);
  });
  run.readings.forget_before(end < series.steps() ? series.steps() : session.first_step_needed());
  batch.nodes = up_to_date(run.nodes, session.setup().nodes());
  batch.locations = up_to_date(run.locations, series.locations.all());

  const std::size_t iterations = batch.summary.iterations;
  Summary& summary = batch.summary = session.summarise();
  summary.steps = batch.state.steps;
  summary.iterations = iterations;
  summary.converged = batch.unconverged.empty();
  summary.seconds.solve -= earlier.solve;
  feeder_warnings_.clear();
  run.warnings.clear();
  session.unobservable.clear();
  return summary.converged ? done : not_converged;
}

Batch Driver::estimate(const Source& source) {
  Batch batch;
  const int code = on_ranks([&](Coordinator&) {
    std::unique_ptr<Run> run;  // It is kept only if the call succeeds.
    {
      std::vector<std::string> warnings;
      Readings readings = source(scenario_->step_length(), warnings);
      if (!run_) run = new_run();
      take_in(run ? *run : *run_, std::move(readings), std::move(warnings));
    }
    if (!run) run = std::move(run_);
    const int outcome = catch_up(*run, batch);
    run_ = std::move(run);
    return outcome;
  });
  batch.converged = code == done;
  return batch;
}

Batch Driver::estimate_own() {
  Batch batch;
  const int code = on_ranks([&](Coordinator&) {
    const bool has_sources = !scenario_->sources.empty();
    if (!has_sources && (!feeder_ || !feeder_->own_readings))
      throw InputError(
          "there are no readings; give some, or a pandapower or power-grid-model network with its own");
    const std::unique_ptr<Run> run = new_run();
    std::vector<std::string> warnings;
    Readings readings;
    if (has_sources) {
      readings.series = read_sources(scenario_->sources, *scenario_, run->network.get(), warnings);
    } else {
      use_own_readings(run->scenario);
      const std::vector<Measurement> own =
          feeder_->own_readings(*run->network, run->scenario.free_sources, warnings);
      readings.series = take_readings(own, std::nullopt, warnings);
    }
    run_.reset();
    take_in(*run, std::move(readings), std::move(warnings));
    return catch_up(*run, batch);
  });
  batch.converged = code == done;
  return batch;
}

}  // namespace mase::library
