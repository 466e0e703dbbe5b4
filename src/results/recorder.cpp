#include "results/recorder.hpp"

#include <algorithm>
#include <cmath>
#include <future>

#include <nlohmann/json.hpp>

#include "results/network_file.hpp"
#include "results/state_journal.hpp"
#include "results/step_flags.hpp"

namespace mase {
namespace {

/// The residuals that go with `some` of the window's `readings`.
std::span<const Residual> residuals_of(std::span<const Reading> some, std::span<const Reading> readings,
                                       const Estimate& estimate) {
  return std::span(estimate.residuals).subspan(some.data() - readings.data(), some.size());
}

/// For a solver that has no test of its own.
StepFit untested_fit(std::span<const Reading> readings, std::span<const Residual> residuals, int iterations,
                     bool converged) {
  StepFit fit{.iterations = iterations,
              .failure = converged ? StepFit::Failure::no_failure : StepFit::Failure::iteration_limit};
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const double residual = (readings[k].value - residuals[k].estimate) / readings[k].sigma;
    if (std::isfinite(residual) && residuals[k].status != Residual::Status::removed)
      fit.chi_square += residual * residual;
  }
  return fit;
}

std::size_t worst_of(std::span<const Reading> readings, std::span<const Residual> residuals) {
  const auto size = [&](std::size_t k) {
    return residuals[k].status == Residual::Status::removed
               ? 0
               : std::fmax(std::abs(readings[k].value - residuals[k].estimate) / readings[k].sigma, 0);
  };
  std::size_t worst = 0;
  for (std::size_t k = 1; k < readings.size(); ++k) worst = size(k) > size(worst) ? k : worst;
  return worst;
}

}  // namespace

std::vector<std::string> spell_times(const Series& series, int first, int end) {
  std::vector<std::string> times(end - first);
  for (int step = first; step < end; ++step) times[step - first] = to_string(series.times[step]);
  return times;
}

std::vector<std::string> files_of_run(const Outputs& outputs, bool has_feeder, bool has_truth) {
  std::vector<std::string> names;
  const auto add = [&](bool written, const char* name) {
    if (written) names.emplace_back(name);
  };
  add(outputs.csv, "state.csv");
  add(outputs.csv && has_feeder, "equipment.csv");
  add(outputs.hdf5, "state.h5");
  add(outputs.residuals, "residuals.csv");
  add(outputs.residuals, "fit.csv");
  add(outputs.history, "history.csv");
  add(outputs.history && has_truth, "errors.csv");
  add(outputs.flows, "flows.csv");
  add(outputs.report, "report.html");
  for (const char* name : {"network.json", feeder_file})
    add(has_feeder && (outputs.csv || outputs.hdf5 || outputs.report), name);
  for (const char* name : table_names) add(outputs.tables, name);
  return names;
}

Recorder::Recorder(RunOutline run, ResultFolder& folder, Tally tally)
    : run_(std::move(run)), folder_(folder), tally_(std::move(tally)) {
  const Outputs& outputs = run_.outputs;
  if (run_.truth != nullptr) score_.emplace(run_.nodes, run_.truth->nodes, run_.warnings);
  if (outputs.csv || (outputs.report && !outputs.hdf5))
    csv_.emplace(open_output("state.csv", outputs.csv), columns_of_format(run_.format));
  if (outputs.hdf5) open_hdf5();
  if (outputs.residuals || outputs.report)
    residuals_.emplace(open_output("residuals.csv", outputs.residuals), run_.format);
  if (outputs.history || outputs.report) history_.emplace(open_output("history.csv", outputs.history));
  if (outputs.history && score_) errors_.emplace(folder.append_to("errors.csv")).begin_with("time,vm,vm_max");
  if (tally_.has_fits || run_.format > 1) fit_log();
  if (run_.equipment != nullptr && run_.format > 1) {
    const bool written = outputs.csv || outputs.report;
    equipment_.emplace(*run_.equipment,
                       written ? std::optional(open_output("equipment.csv", outputs.csv)) : std::nullopt);
  }
  if (outputs.tables && !run_.feeder) open_tables(std::nullopt);
}

void Recorder::open_tables(std::optional<tables::MovingFeeder> feeder) {
  tables_.emplace(
      folder_,
      std::make_unique<tables::Tables>(run_.nodes, std::move(feeder), run_.equipment != nullptr, run_.rules),
      tally_.tables);
}

TextFile Recorder::open_output(std::string_view name, bool wanted) {
  return wanted ? folder_.append_to(name) : folder_.append_to_journal(name);
}

void Recorder::record_network(const Network& network, const std::vector<std::vector<int>>& nodes_of_area) {
  if ((csv_ || hdf5_) && !folder_.keep_fixed("network.json", "network.json"))
    write_network(folder_.partial("network.json"), network, nodes_of_area);
  // A run of format 1 kept them for its report.
  if (run_.equipment != nullptr && (run_.outputs.flows || (run_.outputs.report && run_.format == 1)))
    flows_.emplace(network, open_output("flows.csv", run_.outputs.flows));
}

void Recorder::record_feeder(const Network& network) {
  if (!run_.feeder) return;
  if ((csv_ || hdf5_) && run_.format > 1) {
    feeder_file_.emplace(folder_.append_to(feeder_file));
    if (!folder_.taken_up().has(feeder_file)) write_feeder(*feeder_file_, network, *run_.feeder);
  }
  if (run_.outputs.tables) open_tables(tables::MovingFeeder(network, run_.feeder->ratings));
}

void Recorder::open_hdf5() {
  const std::vector<std::string>& nodes = run_.nodes;
  StateHdf5& file = hdf5_.emplace(folder_, nodes, run_.scenario, columns_of_format(run_.format));
  if (!folder_.taken_up().has("state.bin")) return;
  replay_journal(folder_.partial("state.bin"), columns_of_format(1), tally_.steps,
                 static_cast<int>(nodes.size()),
                 [&](int first, const State& state, std::span<const char> flags) {
                   file.append(spell_times(run_.series, first, first + state.steps), state, flags);
                 });
}

FitLog& Recorder::fit_log() {
  if (fits_) return *fits_;

  const bool written = run_.outputs.residuals;
  return fits_.emplace(run_.series, tally_,
                       written ? std::optional(folder_.append_to("fit.csv")) : std::nullopt, run_.format);
}

void Recorder::record(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate) {
  const Series& series = run_.series;
  const std::vector<std::string> times = spell_times(series, span.keep_first, span.keep_end);

  record_fits(span, readings, estimate);
  record_equipment(span, times, estimate);

  const std::span<const Reading> kept = of_steps(readings, span.keep_first, span.keep_end);
  const std::span<const Residual> residuals = residuals_of(kept, readings, estimate);
  // The areas wait meanwhile, so a second core is free for the second long table.
  constexpr std::size_t worth_a_thread = 20'000;
  const bool is_long = residuals_ && kept.size() >= worth_a_thread;
  std::future<void> meanwhile =
      std::async(is_long ? std::launch::async | std::launch::deferred : std::launch::deferred, [&] {
        if (residuals_) residuals_->append(times, span.keep_first, series, kept, residuals);
      });
  record_state(span, times, estimate);
  record_steps(span, readings, estimate);
  meanwhile.get();
  if (history_) history_->append(tally_.windows + 1, estimate.history);

  ++tally_.windows;
  tally_.steps = span.keep_end;
  tally_.iterations += estimate.history.size();
  tally_.readings += kept.size();

  for (const Residual& residual : residuals) {
    tally_.checked += run_.checks_readings && !std::isnan(residual.normalized) ? 1 : 0;
    tally_.suspect += residual.status == Residual::Status::suspect ? 1 : 0;
    tally_.removed += residual.status == Residual::Status::removed ? 1 : 0;
    tally_.critical += residual.critical ? 1 : 0;
  }
  for (const auto& figure : estimate.figures) {
    const auto known = std::find_if(tally_.figures.begin(), tally_.figures.end(),
                                    [&](const auto& f) { return f.first == figure.first; });
    if (known == tally_.figures.end()) {
      tally_.figures.push_back(figure);
    } else {
      known->second = std::max(known->second, figure.second);
    }
  }
}

void Recorder::record_state(const WindowSpan& span, const std::vector<std::string>& times,
                            const Estimate& estimate) {
  if (csv_) csv_->append(times, run_.nodes, estimate.state, flags_);
  if (hdf5_) hdf5_->append(times, estimate.state, flags_);
  if (!score_) return;
  const auto errors =
      score_->add(estimate.state, run_.truth->between(span.keep_first, span.keep_end), tally_.errors);
  if (!errors_) return;
  for (std::size_t k = 0; k < times.size(); ++k)
    *errors_ << times[k] << "," << errors[k].mean << "," << errors[k].worst << "\n";
  errors_->flush();
}

void Recorder::record_equipment(const WindowSpan& span, const std::vector<std::string>& times,
                                const Estimate& estimate) {
  if (run_.equipment == nullptr) return;
  std::vector<std::vector<EquipmentEstimate>> by_step(span.end - span.first);
  for (const EquipmentEstimate& device : estimate.equipment) by_step[device.step].push_back(device);
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    const std::string& time = times[step - span.keep_first];
    note_switchings(*run_.equipment, step, time, tally_.events);
    if (equipment_)
      equipment_->append(step, time, tally_.windows == 0 && step == span.keep_first,
                         by_step[step - span.first]);
    if (flows_)
      flows_->append(time, run_.equipment->estimated_network_at(step), estimate.state,
                     step - span.keep_first);
  }
  if (equipment_) equipment_->flush();
  if (flows_) flows_->flush();
}

void Recorder::record_steps(const WindowSpan& span, std::span<const Reading> readings,
                            const Estimate& estimate) {
  if (!feeder_file_ && !tables_) return;
  const tables::Equipment no_equipment;
  std::vector<std::vector<EquipmentEstimate>> by_step(span.end - span.first);
  for (const EquipmentEstimate& device : estimate.equipment) by_step[device.step].push_back(device);
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    const tables::Equipment& equipment = run_.equipment != nullptr
                                             ? gatherer_.at(*run_.equipment, step, by_step[step - span.first])
                                             : no_equipment;
    if (feeder_file_) write_equipment(*feeder_file_, equipment);
    if (!tables_) continue;
    const int row = step - span.keep_first;
    const std::span<const Reading> own = of_steps(readings, step, step + 1);
    tables_->add({run_.series.times[step], flags_[row] != step_failed, flags_[row] == step_trusted,
                  estimate.state, row, own, residuals_of(own, readings, estimate), run_.series.locations,
                  run_.series.meters, equipment});
  }
  if (feeder_file_) feeder_file_->flush();
}

void Recorder::record_fits(const WindowSpan& span, std::span<const Reading> readings,
                           const Estimate& estimate) {
  const bool has_fits = !estimate.fits.empty();
  tally_.has_fits = tally_.has_fits || has_fits;
  flags_.clear();
  for (int step = span.keep_first; step < span.keep_end; ++step) {
    const std::span<const Reading> own = of_steps(readings, step, step + 1);
    const std::span<const Residual> residuals = residuals_of(own, readings, estimate);
    const bool converged = std::ranges::count(estimate.unconverged, step - span.first) == 0;
    const StepFit fit =
        has_fits ? estimate.fits[step - span.first]
                 : untested_fit(own, residuals, static_cast<int>(estimate.history.size()), converged);
    if (has_fits || run_.format > 1) fit_log().add(step, fit, own, residuals, has_fits, run_.warnings);
    const std::string time = to_string(run_.series.times[step]);
    if (!converged) tally_.unconverged.push_back(time);
    if (fit.is_misfit() && !own.empty())
      note_misfit(step, time, run_.series.locations[own[worst_of(own, residuals)].location], tally_.events);
    flags_.push_back(!converged ? step_failed : fit.is_misfit() ? step_misfit : step_trusted);
  }
  if (fits_) fits_->flush();
}

void Recorder::flush() {
  if (hdf5_) hdf5_->flush();
  if (tables_) tally_.tables = tables_->save();
}

void Recorder::finish(nlohmann::ordered_json& json) {
  if (tables_) tally_.tables = tables_->save();
  summarise(json);
  if (hdf5_) hdf5_->finish();
  if (tables_) tables_->finish(json);
}

void Recorder::summarise(nlohmann::ordered_json& json) const {
  json["converged"] = tally_.unconverged.empty();
  json["iterations"] = tally_.iterations;
  json["unconverged"] = tally_.unconverged;
  json["events"] = nlohmann::ordered_json::array();
  for (const Event& event : tally_.events) {
    nlohmann::ordered_json& entry = json["events"].emplace_back();
    entry = {{"kind", event.kind}, {"location", event.location}, {"from", event.from}, {"to", event.to}};
    if (event.kind != "misfit") entry["origin"] = event.is_estimated ? "estimated" : "read";
    if (event.kind == "switching") entry["closed"] = event.closed;
  }
  json["readings"]["total"] = tally_.readings;
  json["readings"]["suspect"] = tally_.suspect;
  json["readings"]["removed"] = tally_.removed;
  json["readings"]["critical"] = tally_.critical;
  json["readings"]["checked"] = tally_.checked;
  if (tally_.has_fits) {
    json["chi_square"]["significance"] = FitLog::significance;
    json["chi_square"]["tested"] = tally_.fits_tested;
    json["chi_square"]["failed"] = tally_.fits_rejected;
  }
  if (tally_.unlisted_unconverged + tally_.unlisted_rejected + tally_.unlisted_events > 0) {
    json["unlisted"] = {{"unconverged", tally_.unlisted_unconverged},
                        {"failed", tally_.unlisted_rejected},
                        {"events", tally_.unlisted_events}};
  }
  for (const auto& [name, value] : tally_.figures) json[name] = value;
  tables::add_to_summary(run_.rules, json);
  if (score_) json["errors"] = tally_.errors.figures();
}

}  // namespace mase
