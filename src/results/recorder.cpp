#include "results/recorder.hpp"

#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "results/network_file.hpp"
#include "results/state_journal.hpp"

namespace mase {
namespace {

/// The residuals that go with `some` of the window's `readings`.
std::span<const Residual> residuals_of(std::span<const Reading> some, std::span<const Reading> readings,
                                       const Estimate& estimate) {
  return std::span(estimate.residuals).subspan(some.data() - readings.data(), some.size());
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
  add(outputs.hdf5, "state.h5");
  add(outputs.residuals, "residuals.csv");
  add(outputs.residuals, "fit.csv");
  add(outputs.history, "history.csv");
  add(outputs.history && has_truth, "errors.csv");
  add(outputs.flows, "flows.csv");
  add(outputs.report, "report.html");
  add(has_feeder && (outputs.csv || outputs.hdf5 || outputs.report), "network.json");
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
  if (tally_.has_fits) fit_log();
}

TextFile Recorder::open_output(std::string_view name, bool wanted) {
  return wanted ? folder_.append_to(name) : folder_.append_to_journal(name);
}

void Recorder::record_network(const Network& network, const std::vector<std::vector<int>>& nodes_of_area) {
  if ((csv_ || hdf5_) && !folder_.keep_fixed("network.json", "network.json"))
    write_network(folder_.partial("network.json"), network, nodes_of_area);
  if (run_.equipment != nullptr && (run_.outputs.flows || run_.outputs.report))
    flows_.emplace(network, open_output("flows.csv", run_.outputs.flows));
}

void Recorder::open_hdf5() {
  const std::vector<std::string>& nodes = run_.nodes;
  StateHdf5& file = hdf5_.emplace(folder_, nodes, run_.scenario, columns_of_format(run_.format));
  if (!folder_.taken_up().has("state.bin")) return;
  replay_journal(folder_.partial("state.bin"), columns_of_format(1), tally_.steps,
                 static_cast<int>(nodes.size()),
                 [&](int first, const State& state, std::span<const char> converged) {
                   file.append(spell_times(run_.series, first, first + state.steps), state, converged);
                 });
}

FitLog& Recorder::fit_log() {
  if (fits_) return *fits_;
  tally_.has_fits = true;
  const bool written = run_.outputs.residuals;
  return fits_.emplace(run_.series, tally_,
                       written ? std::optional(folder_.append_to("fit.csv")) : std::nullopt);
}

void Recorder::record(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate) {
  const Series& series = run_.series;
  const std::vector<std::string> times = spell_times(series, span.keep_first, span.keep_end);

  record_state(span, times, estimate);

  const std::span<const Reading> kept = of_steps(readings, span.keep_first, span.keep_end);
  const std::span<const Residual> residuals = residuals_of(kept, readings, estimate);
  if (residuals_) residuals_->append(times, span.keep_first, series, kept, residuals);
  if (history_) history_->append(tally_.windows + 1, estimate.history);
  if (!estimate.fits.empty()) record_fits(span, readings, estimate);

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
  std::vector<char> converged(times.size(), 1);
  for (const int step : estimate.unconverged) {
    if (span.first + step >= span.keep_first && span.first + step < span.keep_end)
      converged[span.first + step - span.keep_first] = 0;
  }
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (converged[k] == 0) tally_.unconverged.push_back(times[k]);
  }
  if (csv_) csv_->append(times, run_.nodes, estimate.state);
  if (hdf5_) hdf5_->append(times, estimate.state, converged);
  if (flows_) {
    for (int step = 0; step < estimate.state.steps; ++step)
      flows_->append(times[step], run_.equipment->network_at(span.keep_first + step), estimate.state, step);
    flows_->flush();
  }
  if (!score_) return;
  const auto errors =
      score_->add(estimate.state, run_.truth->between(span.keep_first, span.keep_end), tally_.errors);
  if (!errors_) return;
  for (std::size_t k = 0; k < times.size(); ++k)
    *errors_ << times[k] << "," << errors[k].mean << "," << errors[k].worst << "\n";
  errors_->flush();
}

void Recorder::record_fits(const WindowSpan& span, std::span<const Reading> readings,
                           const Estimate& estimate) {
  FitLog& log = fit_log();
  for (const StepFit& fit : estimate.fits) {
    const int step = span.first + fit.step;
    if (step < span.keep_first || step >= span.keep_end) continue;
    const std::span<const Reading> own = of_steps(readings, step, step + 1);
    log.add(step, fit, own, residuals_of(own, readings, estimate), run_.warnings);
  }
  log.flush();
}

void Recorder::flush() {
  if (hdf5_) hdf5_->flush();
}

void Recorder::finish(nlohmann::ordered_json& json) {
  summarise(json);
  if (hdf5_) hdf5_->finish();
}

void Recorder::summarise(nlohmann::ordered_json& json) const {
  json["converged"] = tally_.unconverged.empty();
  json["iterations"] = tally_.iterations;
  json["unconverged"] = tally_.unconverged;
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
  for (const auto& [name, value] : tally_.figures) json[name] = value;
  if (score_) json["errors"] = tally_.errors.figures();
}

}  // namespace mase
