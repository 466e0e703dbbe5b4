#include "report/page_data.hpp"

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "io/table.hpp"
#include "mase/error.hpp"
#include "report/devices.hpp"
#include "report/listing.hpp"
#include "results/state_hdf5.hpp"
#include "results/stored_findings.hpp"

namespace mase::report {
namespace {

namespace fs = std::filesystem;
using Data = nlohmann::ordered_json;

/// Estimates and their sigmas.
struct Banded {
  static constexpr int bytes = bytes_of(Coding::linear) + bytes_of(Coding::logarithmic);
  Layer value, sigma;

  Banded(const StepPlan& plan, std::size_t columns, const std::vector<int>& detailed)
      : value(plan, Coding::linear, static_cast<int>(columns), detailed),
        sigma(plan, Coding::logarithmic, static_cast<int>(columns), detailed) {}

  void set_step(int step, std::span<const double> values, std::span<const double> sigmas) {
    value.set_step(step, values);
    sigma.set_step(step, sigmas);
  }
  Data pack(const Steps& steps) const { return {{"value", value.pack(steps)}, {"sigma", sigma.pack(steps)}}; }
};

std::vector<int> items_of(const std::vector<Lead>& leads) {
  std::vector<int> items(leads.size());
  std::ranges::transform(leads, items.begin(), &Lead::item);
  return items;
}

void read_state_csv(const fs::path& file, int nodes, const VoltageVisitor& visit) {
  Table table(file, {"time", "node", "vm", "sigma_vm"});
  const int time = table.column("time"), node = table.column("node"), vm = table.column("vm"),
            sigma = table.column("sigma_vm");
  table.set_decimal_mark('.');
  std::vector<std::string> names;
  StepVoltages step;
  while (table.next()) {
    if (step.vm.empty()) step.time = table.text(time);
    if (std::ssize(names) < nodes) names.push_back(table.name(node));
    step.vm.push_back(table.number_or_gap(vm).value_or(no_value));
    step.sigma_vm.push_back(table.number_or_gap(sigma).value_or(no_value));
    if (std::ssize(step.vm) < nodes) continue;
    visit(names, step);
    step = {};
  }
}

void add_nodes(const fs::path& folder, int nodes, const Steps& steps, const StepPlan& plan, Data& data) {
  Banded voltages(plan, nodes, {});
  int step = 0;
  const auto visit = [&](const std::vector<std::string>& names, const StepVoltages& row) {
    if (step == 0) data["nodes"] = names;
    voltages.set_step(step++, row.vm, row.sigma_vm);
  };
  if (fs::exists(folder / "state.h5")) {
    read_voltages(folder / "state.h5", visit);
  } else {
    read_state_csv(folder / "state.csv", nodes, visit);
  }
  data["layers"]["nodes"] = voltages.pack(steps);
}

/// `trust` has a digit for each step that is drawn: 1 if it is untrusted, 2 if only one of those left out
/// after it is, and else 0.
void add_steps(const Steps& steps, const StepPlan& plan, Data& data) {
  std::vector<std::string> times;
  std::vector<std::size_t> frames;
  std::string trust;
  for (std::size_t k = 0; k < plan.drawn.size(); ++k) {
    const int step = plan.drawn[k], next = k + 1 < plan.drawn.size() ? plan.drawn[k + 1] : steps.size();
    const bool hides_some = std::count(steps.trusted.begin() + step, steps.trusted.begin() + next, 0) > 0;
    times.push_back(steps.times[step]);
    trust += steps.trusted[step] == 0 ? '1' : hides_some ? '2' : '0';
    if (std::ranges::binary_search(plan.frames, step)) frames.push_back(k);
  }
  data["times"] = times;
  data["last_time"] = steps.times[steps.size() - 1];
  data["frames"] = frames;
  data["trust"] = trust;
  data["untrusted_steps"] = std::ranges::count(steps.trusted, 0);
}

/// The `change` of each iteration, for the first windows.
std::vector<std::vector<double>> read_changes(const fs::path& file) {
  constexpr int most_rows = 20'000;
  std::vector<std::vector<double>> history;
  if (!fs::exists(file)) return history;
  Table table(file, {"window", "change"});
  const int window = table.column("window"), change = table.column("change");
  std::string current;
  for (int row = 0; row < most_rows && table.next(); ++row) {
    if (history.empty() || table.text(window) != current) history.emplace_back();
    current = table.text(window);
    history.back().push_back(parse_number(table.text(change)).value_or(no_value));
  }
  return history;
}

}  // namespace

Data page_data(const fs::path& folder, const Data& summary) {
  const int nodes = summary.at("nodes");
  Steps steps;
  std::vector<double> supplied_kw;
  const tables::Findings findings = find_in_result(
      folder, summary, [&](int, const Time& time, bool trusted, const tables::StepFigures& figures) {
        steps.times.add(to_string(time));
        steps.trusted.push_back(trusted ? 1 : 0);
        supplied_kw.push_back(figures.supplied_kw);
      });
  const auto refuse_size = [&] {
    throw InputError({folder.string()},
                     "the state is not of the size that summary.json gives; run the scenario again");
  };
  if (steps.size() != summary.at("steps") || steps.size() != std::ssize(steps.trusted)) refuse_size();
  const Channels channels(folder / "residuals.csv", steps);
  const Rankings rankings =
      rank(findings, channels, steps, summary.value("events", Data::array()), supplied_kw);
  const std::size_t frame_bytes =
      Banded::bytes * (nodes + findings.customers.size() + findings.elements.size()) +
      Channels::bytes_of_reading * channels.all().size();
  const StepPlan plan = plan_steps(steps.size(), frame_bytes, rankings.steps());

  Banded customers(plan, findings.customers.size(), items_of(rankings.customers));
  Banded elements(plan, findings.elements.size(), items_of(rankings.elements));
  Layer power(plan, Coding::linear, 2, {0, 1});
  find_in_result(folder, summary, [&](int step, const Time&, bool, const tables::StepFigures& figures) {
    customers.set_step(step, figures.vm, figures.sigma_vm);
    elements.set_step(step, figures.flow, figures.sigma_flow);
    power.set_step(step, std::array{figures.supplied_kw, figures.lost_kw});
  });
  std::vector<int> plotted = rankings.channels();
  const std::vector<int> channel_of = channels_of_customers(findings, channels);
  for (const Lead& lead : rankings.customers) plotted.push_back(channel_of[lead.item]);

  Data data = list_findings(findings, channels, rankings, steps);
  add_steps(steps, plan, data);
  add_nodes(folder, nodes, steps, plan, data);
  if (data["nodes"].size() != nodes) refuse_size();
  data["layers"]["customers"] = customers.pack(steps);
  data["layers"]["elements"] = elements.pack(steps);
  data["layers"]["power"] = power.pack(steps);
  data["layers"]["readings"] = channels.pack_readings(plan, plotted);
  data["devices"] = pack_devices(folder / "equipment.csv", steps, plan);
  data["history"] = read_changes(folder / "history.csv");
  return data;
}

}  // namespace mase::report
