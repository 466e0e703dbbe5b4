#include "engine/trials.hpp"

#include <array>
#include <cmath>

#include <fmt/format.h>

#include "engine/console.hpp"
#include "engine/engine.hpp"
#include "engine/simulate_block.hpp"
#include "results/result_csv.hpp"

namespace mase {
namespace {

/// The 97.5% point of Student's t. Beyond the table, Fisher's expansion is right to three decimals.
double student_t(std::size_t freedom) {
  constexpr std::array table = {12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365};
  if (freedom <= table.size()) return table[freedom - 1];
  const double x = 1 / static_cast<double>(freedom);
  return 1.95996 + x * (2.3723 + x * (2.8225 + x * 2.5558));
}

Json mean_with_interval(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  double mean = 0, variance = 0;
  for (const double value : values) mean += value / count;
  for (const double value : values) variance += (value - mean) * (value - mean) / (count - 1);
  return {{"mean", mean}, {"ci95", student_t(values.size() - 1) * std::sqrt(variance / count)}};
}

struct Trial {
  Json summary;
  std::optional<Entry> simulate;
};

Trial estimate_scenario(Coordinator& coordinator, const Request& request) {
  const ProgressLine line;
  line.show("Reading");
  Job job(request, coordinator.ranks());
  const Scenario& scenario = job.inputs.scenario;
  ResultFolder folder(request.out);
  line.show("");
  if (!scenario.live) return {estimate_series(coordinator, job, folder, request.resume), scenario.simulate};
  if (request.resume)
    throw InputError("readings from standard input cannot be read again; leave out --resume");
  return {estimate_live(coordinator, job, folder), {}};
}

/// Runs the trials after the first, which has this `summary`.
void add_trials(Coordinator& coordinator, const Request& request, int seed, int trials, Json& summary) {
  ResultFolder folder(request.out);
  const auto first = figures_of_trial(summary);
  TextTable table = {{"seed", "converged"}};
  for (const auto& [name, value] : first) table[0].push_back(name);
  std::vector<std::vector<double>> columns(first.size());
  std::vector<int> unconverged;
  for (int trial = 0; trial < trials; ++trial) {
    Request again{request.input, folder.partial("trial"), request.overrides};
    again.overrides.insert(again.overrides.end(),
                           {fmt::format("simulate.seed={}", seed + trial), "outputs=[]"});
    const Json result = trial == 0 ? summary : estimate_scenario(coordinator, again).summary;
    std::filesystem::remove_all(again.out);
    if (!result["converged"]) unconverged.push_back(seed + trial);
    table.push_back({std::to_string(seed + trial), result["converged"].dump()});
    const auto figures = figures_of_trial(result);
    for (std::size_t k = 0; k < first.size(); ++k) {
      const auto figure = std::ranges::find(figures, first[k].first, [](const auto& f) { return f.first; });
      columns[k].push_back(figure == figures.end() ? no_value : figure->second);
      table.back().push_back(fmt::format("{:.8g}", columns[k].back()));
    }
  }
  summary["converged"] = unconverged.empty();
  summary["trials"] = {{"count", trials}, {"unconverged_seeds", unconverged}};
  for (std::size_t k = 0; k < first.size(); ++k)
    summary["trials"][first[k].first] = mean_with_interval(columns[k]);
  write_text(folder.stage("trials.csv"), as_csv(table));
  folder.commit(summary);
}

}  // namespace

std::vector<std::pair<std::string, double>> figures_of_trial(const Json& summary) {
  std::vector<std::pair<std::string, double>> figures;
  const Json errors = summary.value("errors", Json::object());
  for (const auto& [name, value] : errors.items()) figures.emplace_back(name, value.get<double>());
  figures.emplace_back("iterations", summary["iterations"].get<double>());
  figures.emplace_back("seconds", summary["seconds"]["solve"].get<double>());
  return figures;
}

Json estimate_trials(Coordinator& coordinator, const Request& request) {
  auto [summary, simulate] = estimate_scenario(coordinator, request);
  if (simulate && trials_of(*simulate) > 1)
    add_trials(coordinator, request, seed_of(*simulate), trials_of(*simulate), summary);
  return summary;
}

}  // namespace mase
