#include "engine/job.hpp"

#include <algorithm>
#include <utility>

#include "engine/inputs.hpp"
#include "readings/plausibility.hpp"
#include "readings/readings_file.hpp"

namespace mase {
namespace {

void add_new_warnings(const std::vector<std::string>& more, std::vector<std::string>& warnings) {
  constexpr std::size_t most = 1000;
  for (const std::string& warning : more) {
    if (warnings.size() > most) return;
    if (std::find(warnings.begin(), warnings.end(), warning) != warnings.end()) continue;
    warnings.push_back(warning);
    if (warnings.size() > most) warnings.back() = "there were more warnings than are listed here";
  }
}

}  // namespace

Job::Job(const Request& request, int rank_count) : ranks(rank_count) {
  const Stopwatch clock;
  inputs.scenario = read_scenario(request.input, request.overrides);
  load_inputs(inputs);
  if (!inputs.scenario.sources.empty()) warn(check_plausibility(inputs.series, inputs.feeder.get()));
  seconds.read = clock.seconds();
}

Job::Job(Scenario scenario, std::span<const Measurement> readings, int rank_count) : ranks(rank_count) {
  inputs.scenario = std::move(scenario);
  load_inputs(inputs);
  inputs.series = take_readings(readings, step_length(inputs.scenario), inputs.warnings);
  warn(check_plausibility(inputs.series, inputs.feeder.get()));
}

void Job::plan(int areas) {
  const Stopwatch clock;
  study = make_study(inputs, areas);
  warn(std::exchange(inputs.warnings, {}));
  for (const int node : study->unobservable()) unobservable.insert(node);
  seconds.setup += clock.seconds();
}

void Job::warn(const std::vector<std::string>& more) { add_new_warnings(more, inputs.warnings); }

void Job::note(const Estimate& estimate) {
  unobservable.insert(estimate.unobservable.begin(), estimate.unobservable.end());
  warn(estimate.warnings);
}

Summary Job::summarise() const {
  Summary summary;
  summary.method = name_of(inputs.scenario.settings.method);
  summary.solver = name_of(inputs.scenario.settings.solver);
  summary.ranks = ranks;
  summary.nodes = study->nodes().size();
  summary.steps = inputs.series.steps();
  summary.seconds = seconds;
  for (const int node : unobservable) summary.unobservable.push_back(study->nodes()[node]);
  add_new_warnings(inputs.warnings, summary.warnings);  // not all came by way of `warn`
  return summary;
}

}  // namespace mase
