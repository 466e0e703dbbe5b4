#include "engine/recorder.hpp"

#include <algorithm>
#include <cmath>

#include "engine/feeder_study.hpp"
#include "formats/read_network.hpp"
#include "report/report.hpp"
#include "results/flow_log.hpp"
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

Recorder::Recorder(Job& job, ResultFolder& folder, Tally tally)
    : job_(job), folder_(folder), tally_(std::move(tally)) {
  Inputs& inputs = job.inputs;
  const Outputs& outputs = inputs.scenario.outputs;
  if (inputs.truth) score_.emplace(job.study->nodes(), inputs.truth_nodes, inputs.warnings);
  if (tally_.windows == 0) folder.start_afresh();
  if (outputs.csv || (outputs.report && !outputs.hdf5)) csv_.emplace(open_output("state.csv", outputs.csv));
  if (outputs.hdf5) open_hdf5();
  if (outputs.residuals || outputs.report)
    residuals_.emplace(open_output("residuals.csv", outputs.residuals));
  if (outputs.history || outputs.report) history_.emplace(open_output("history.csv", outputs.history));
  if (outputs.history && score_) errors_.emplace(folder.append_to("errors.csv")).begin_with("time,vm,vm_max");
  if (tally_.has_fits) fit_log();
  open_feeder_outputs();
}

Recorder::~Recorder() = default;

TextFile Recorder::open_output(std::string_view name, bool wanted) {
  return wanted ? folder_.append_to(name) : folder_.append_to_journal(name);
}

void Recorder::open_feeder_outputs() {
  const Scenario& scenario = job_.inputs.scenario;
  if (!scenario.feeder) return;
  const Stopwatch clock;
  const auto* study = dynamic_cast<const FeederStudy*>(job_.study.get());
  if (csv_ || hdf5_) {
    const auto write = [&](const Network& network) {
      write_network(folder_.stage("network.json"), network, job_.study->layout().nodes);
    };
    if (study != nullptr) {
      write(study->network());
    } else {
      std::vector<std::string> said_already;
      write(read_network(*scenario.feeder, said_already));  // the tensor method keeps no network
    }
  }
  if (study != nullptr && (scenario.outputs.flows || scenario.outputs.report))
    flows_ = std::make_unique<FlowLog>(study->network(), job_.inputs.series,
                                       open_output("flows.csv", scenario.outputs.flows));
  job_.seconds.write += clock.seconds();
}

void Recorder::open_hdf5() {
  const std::vector<std::string>& nodes = job_.study->nodes();
  StateHdf5& file = hdf5_.emplace(folder_.stage("state.h5"), nodes, job_.inputs.scenario.text);
  if (job_.inputs.scenario.live) return;
  journal_.emplace(folder_.append_to_journal("state.bin"));
  replay_journal(folder_.partial("state.bin"), tally_.steps, static_cast<int>(nodes.size()),
                 [&](int first, const State& state, std::span<const char> converged) {
                   file.append(spell_times(job_.inputs.series, first, first + state.steps), state, converged);
                 });
}

FitLog& Recorder::fit_log() {
  if (fits_) return *fits_;
  tally_.has_fits = true;
  const bool written = job_.inputs.scenario.outputs.residuals;
  return fits_.emplace(job_.inputs.series, tally_,
                       written ? std::optional(folder_.append_to("fit.csv")) : std::nullopt);
}

State Recorder::record(const WindowSpan& span, std::span<const Reading> readings, Estimate estimate) {
  const Stopwatch clock;
  const Series& series = job_.inputs.series;
  const std::vector<std::string> times = spell_times(series, span.keep_first, span.keep_end);
  keep_steps(estimate.state, span.keep_first - span.first, span.keep_end - span.first);
  record_state(span, times, estimate);

  const std::span<const Reading> kept = of_steps(readings, span.keep_first, span.keep_end);
  const std::span<const Residual> residuals = residuals_of(kept, readings, estimate);
  if (residuals_) residuals_->append(times, span.keep_first, series.locations, kept, residuals);
  if (history_) history_->append(tally_.windows + 1, estimate.history);
  if (!estimate.fits.empty()) record_fits(span, readings, estimate);

  ++tally_.windows;
  tally_.steps = span.keep_end;
  tally_.iterations += estimate.history.size();
  tally_.readings += kept.size();
  const bool checks = job_.inputs.scenario.settings.bad_data != BadData::off;
  for (const Residual& residual : residuals) {
    tally_.checked += checks && !std::isnan(residual.normalized) ? 1 : 0;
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
  job_.note(estimate);
  job_.seconds.write += clock.seconds();
  return std::move(estimate.state);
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
  if (csv_) csv_->append(times, job_.study->nodes(), estimate.state);
  if (hdf5_) hdf5_->append(times, estimate.state, converged);
  if (flows_) flows_->append(span.keep_first, times, estimate.state);
  if (journal_) write_journal(*journal_, estimate.state, converged);
  if (!score_) return;
  const auto errors =
      score_->add(estimate.state, job_.inputs.truth(span.keep_first, span.keep_end), tally_.errors);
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
    log.add(step, fit, own, residuals_of(own, readings, estimate), job_.inputs.warnings);
  }
  log.flush();
}

Json Recorder::finish(std::span<const int> rank_of_area, std::span<const AreaStatistics> statistics) {
  Summary summary = job_.summarise();
  summary.converged = tally_.unconverged.empty();
  summary.iterations = tally_.iterations;
  Json json = to_json(summary, job_.study->layout(), rank_of_area, statistics);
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
  const Scenario& scenario = job_.inputs.scenario;
  json["voltage_limits"] = {scenario.lowest_voltage, scenario.highest_voltage};
  hdf5_.reset();
  if (scenario.outputs.report)
    write_text(folder_.stage("report.html"), report::draw_result(folder_.partial(""), json));
  folder_.commit(json);
  return json;
}

}  // namespace mase
