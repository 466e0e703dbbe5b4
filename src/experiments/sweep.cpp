#include "experiments/sweep.hpp"

#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "engine/inputs.hpp"
#include "experiments/experiments.hpp"
#include "experiments/trials.hpp"
#include "results/result_folder.hpp"
#include "results/summary.hpp"

namespace mase {
namespace {

std::string assignment(const std::string& key, const std::optional<Entry>& value) {
  return key + "=" + (value ? std::string(trim(value->as_yaml())) : "null");
}

/// The cases of one key of the sweep: a list of its values, or named cases that set other keys.
std::vector<SweepCase> read_choices(const Entry& entry, const std::string& key) {
  std::vector<SweepCase> choices;
  if (!entry.is_map()) {
    for (const Entry& item : entry.items()) {
      std::string label(trim(item.as_yaml()));
      std::ranges::replace(label, '\n', ' ');
      choices.push_back({{label}, {assignment(key, item)}, {}});
    }
    return choices;
  }
  for (const std::string& label : entry.keys()) {
    SweepCase& choice = choices.emplace_back(SweepCase{{label}, {}, {}});
    const std::optional<Entry> keys = entry.find(label);
    for (const std::string& name : keys ? keys->keys() : std::vector<std::string>())
      choice.overrides.push_back(assignment(name, keys->find(name)));
  }
  return choices;
}

/// Every combination; the last key changes fastest.
std::vector<SweepCase> read_cases(const Entry& sweep, const Request& request) {
  constexpr std::size_t most_cases = 10'000;
  std::vector<SweepCase> cases = {{{}, request.overrides, {}}};
  for (const std::string& key : sweep.keys()) {
    const std::optional<Entry> entry = sweep.find(key);
    const std::vector<SweepCase> choices = entry ? read_choices(*entry, key) : std::vector<SweepCase>();
    if (choices.empty()) sweep.fail(fmt::format("has no values for {}; list some", key));
    if (cases.size() * choices.size() > most_cases) sweep.fail("has more than 10,000 cases; split it");
    for (const SweepCase& earlier : std::exchange(cases, {})) {
      for (const SweepCase& choice : choices) {
        SweepCase& both = cases.emplace_back(earlier);
        both.labels.push_back(choice.labels[0]);
        both.overrides.insert(both.overrides.end(), choice.overrides.begin(), choice.overrides.end());
      }
    }
  }
  for (std::size_t k = 0; k < cases.size(); ++k) cases[k].out = request.out / fmt::format("case-{}", k + 1);
  return cases;
}

std::string describe_case(const std::vector<std::string>& keys, const std::vector<SweepCase>& cases,
                          std::size_t k) {
  std::string text = fmt::format("Case {} of {}", k + 1, cases.size());
  for (std::size_t key = 0; key < keys.size(); ++key)
    text += fmt::format("{} {} {}", key == 0 ? ":" : ",", keys[key], cases[k].labels[key]);
  return text;
}

/// Adds a case's figures, each the mean of its trials, to its `row`.
void add_figures(const Json& summary, const std::vector<std::string>& header, std::vector<std::string>& row) {
  Json cells = {{"converged", summary["converged"].dump()}, {"trials", "1"}};
  const Json trials = summary.value("trials", Json());
  for (const auto& [name, value] : figures_of_trial(summary)) {
    cells[name] = fmt::format("{:.4g}", trials.is_null() ? value : trials[name]["mean"].get<double>());
    if (!trials.is_null()) cells[name + "_ci95"] = fmt::format("{:.2g}", trials[name]["ci95"].get<double>());
  }
  if (!trials.is_null()) cells["trials"] = trials["count"].dump();
  while (row.size() < header.size()) row.push_back(cells.value(header[row.size()], ""));
}

}  // namespace

int sweep_scenario(Context& context, const Request& request, bool only_list) {
  const std::optional<Entry> sweep = Entry::load(request.input, request.overrides).find("sweep");
  if (!sweep || sweep->keys().empty())
    throw InputError({request.input.string()},
                     "there is no sweep; add one, such as --set 'sweep={rank: [3, 5]}'");
  const std::vector<std::string> keys = sweep->keys();
  const std::vector<SweepCase> cases = read_cases(*sweep, request);
  for (std::size_t k = 0; k < cases.size(); ++k) {
    const Scenario scenario = read_scenario(request.input, cases[k].overrides, context.methods);
    if (scenario.live) sweep->fail("cannot read standard input once for each case; name a file");
    validate_simulation(scenario);
    if (only_list) context.observer.notice(describe_case(keys, cases, k));
  }
  if (only_list) return done;

  ResultFolder folder(request.out);
  folder.claim({"sweep.csv", "sweep.html"});
  TextTable table = {keys};
  std::ranges::replace(table[0], std::string("iterations"), std::string("iterations_allowed"));
  table[0].insert(table[0].end(), {"trials", "vm", "vm_ci95", "vm_max", "va", "va_ci95", "va_max", "p", "q",
                                   "p_mae", "q_mae", "iterations", "seconds", "converged"});
  Json summaries = Json::array();
  bool converged = true;
  for (std::size_t k = 0; k < cases.size(); ++k) {
    context.observer.notice(describe_case(keys, cases, k));
    summaries.push_back(estimate_trials(context, {request.input, cases[k].out, cases[k].overrides}));
    converged = converged && summaries.back()["converged"];
    table.push_back(cases[k].labels);
    add_figures(summaries.back(), table[0], table.back());
  }
  const std::string note =
      "Figures are means over the trials, and ci95 is the half-width of a 95% confidence interval. vm, p and "
      "q are errors in %, va in degrees, p_mae and q_mae in kW and kvar. Seconds are those of the solve.";
  write_text(folder.stage("sweep.csv"), as_csv(table));
  write_text(folder.stage("sweep.html"), report::chart_page("mase sweep " + request.input.string(),
                                                            {&note, 1}, table, sweep_charts(cases, table)));
  Json summary = begin_summary();
  summary["converged"] = converged;
  summary["cases"] = summaries;
  folder.commit(summary);
  context.observer.notice(fmt::format("{}The table and the plots are in {}",
                                      converged ? "" : "Some cases did not converge. ",
                                      (request.out / "sweep.html").string()));
  return converged ? done : not_converged;
}

}  // namespace mase
