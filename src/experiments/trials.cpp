#include "experiments/trials.hpp"

#include <array>
#include <cmath>

#include <boost/math/distributions/students_t.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "engine/run.hpp"
#include "results/result_csv.hpp"
#include "results/result_folder.hpp"
#include "simulate/simulate_block.hpp"

namespace mase {
namespace {

Json mean_with_interval(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  double mean = 0, variance = 0;
  for (const double value : values) mean += value / count;
  for (const double value : values) variance += (value - mean) * (value - mean) / (count - 1);
  const double student_t = quantile(boost::math::students_t(count - 1), 0.975);
  return {{"mean", mean}, {"ci95", student_t * std::sqrt(variance / count)}};
}

/// Runs the trials after the first, which has this `summary`.
void add_trials(Context& context, const Request& request, int seed, int trials, Json& summary) {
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
    const Json result =
        trial == 0
            ? summary
            : run_scenario(context, read_scenario(again.input, again.overrides, context.methods), again);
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

Json estimate_trials(Context& context, const Request& request) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  const int trials = scenario.simulate ? simulate::trials_of(*scenario.simulate) : 1;
  if (!scenario.simulate || trials == 1) return run_scenario(context, scenario, request);
  Json summary = run_scenario(context, scenario, request, {"trials.csv"});
  add_trials(context, request, simulate::seed_of(*scenario.simulate), trials, summary);
  return summary;
}

}  // namespace mase
