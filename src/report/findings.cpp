#include "report/findings.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/table.hpp"
#include "mase/error.hpp"
#include "results/state_hdf5.hpp"

namespace mase::report {
namespace {

namespace fs = std::filesystem;

/// Keeps each name's worst moment.
class Offenders {
 public:
  void add(const std::string& name, const std::string& detail, std::string_view time, double value,
           double severity, std::string_view meter = {}) {
    auto& [most, offender] = found_[{name, detail, std::string(meter)}];
    const int steps = offender.steps + 1;
    if (steps == 1 || severity > most) {
      most = severity;
      offender = {name, detail, std::string(meter), std::string(time), value};
    }
    offender.steps = steps;
  }

  std::vector<Offender> worst_first() const {
    std::multimap<double, const Offender*> ranking;
    for (const auto& [key, entry] : found_) ranking.emplace(-entry.first, &entry.second);
    std::vector<Offender> all;
    all.reserve(ranking.size());
    for (const auto& [severity, offender] : ranking) all.push_back(*offender);
    return all;
  }

 private:
  std::map<std::array<std::string, 3>, std::pair<double, Offender>> found_;
};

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
    if (table.text(time) != step.time || table.name(node) != names[step.vm.size()])
      table.fail(node, "is out of the order that mase writes; run the scenario again");
    step.vm.push_back(table.number_or_gap(vm).value_or(no_value));
    step.sigma_vm.push_back(table.number_or_gap(sigma).value_or(no_value));
    if (std::ssize(step.vm) < nodes) continue;
    visit(names, step);
    step = {};
  }
}

void study_voltages(const fs::path& folder, int nodes, double lowest, double highest, Findings& findings) {
  constexpr double least_live_voltage = 0.1;
  Offenders low, high, dead;
  const auto visit = [&](const std::vector<std::string>& names, const StepVoltages& step) {
    if (findings.nodes.size() == 0) {
      for (const std::string& name : names) findings.nodes.add(name);
    }
    if (findings.times.add(step.time) % findings.stride == 0) {
      findings.vm.insert(findings.vm.end(), step.vm.begin(), step.vm.end());
      findings.sigma_vm.insert(findings.sigma_vm.end(), step.sigma_vm.begin(), step.sigma_vm.end());
    }
    for (std::size_t node = 0; node < names.size(); ++node) {
      const double vm = step.vm[node];
      if (vm > highest) high.add(names[node], {}, step.time, vm, vm);
      if (vm < lowest && vm >= least_live_voltage) low.add(names[node], {}, step.time, vm, -vm);
      if (vm == 0) dead.add(names[node], {}, step.time, 0, 0);
    }
  };
  if (fs::exists(folder / "state.h5")) {
    read_voltages(folder / "state.h5", visit);
  } else if (fs::exists(folder / "state.csv")) {
    read_state_csv(folder / "state.csv", nodes, visit);
  } else {
    throw InputError(
        {folder.string()},
        "there is neither state.h5 nor state.csv to draw; use mase run with hdf5 or csv among the outputs");
  }
  findings.low = low.worst_first();
  findings.high = high.worst_first();
  findings.dead = dead.worst_first();
}

void study_readings(const fs::path& file, Findings& findings) {
  Table table(file, {"time", "location", "quantity", "value", "normalized", "status"});
  const int time = table.column("time"), location = table.column("location"), value = table.column("value"),
            quantity = table.column("quantity"), normalized = table.column("normalized"),
            status = table.column("status");
  const std::optional<int> meter = table.find_column("meter");
  table.set_decimal_mark('.');
  findings.vm_read.assign(findings.vm.size(), no_value);
  findings.marks.assign(findings.vm.size(), Mark::nothing);
  Offenders meters;
  while (table.next()) {
    const std::string name = table.name(location);
    const bool trusted = table.text(status) == "used";
    if (!trusted) {
      const double residual = table.number_or_gap(normalized).value_or(0);
      const std::string_view id = meter ? table.text(*meter) : "";
      meters.add(name, table.name(quantity), table.text(time), residual, std::abs(residual),
                 id.substr(id.starts_with('\'') ? 1 : 0));
    }
    const std::optional<int> step = findings.times.find(table.text(time)), node = findings.nodes.find(name);
    if (!step || !node || *step % findings.stride != 0) continue;
    const std::size_t at = static_cast<std::size_t>(*step / findings.stride) * findings.nodes.size() + *node;
    const Mark voltage = trusted ? Mark::voltage : Mark::distrusted_voltage;
    const Mark mark = table.text(quantity) == "vm" ? voltage : Mark::other_quantity;
    if (mark <= findings.marks[at]) continue;
    findings.marks[at] = mark;
    if (mark == voltage) findings.vm_read[at] = table.number(value);
  }
  findings.meters = meters.worst_first();
}

std::vector<Offender> find_overloads(const fs::path& file) {
  Table table(file, {"time", "element", "to", "loading"});
  const int time = table.column("time"), element = table.column("element"), to = table.column("to"),
            loading = table.column("loading");
  table.set_decimal_mark('.');
  Offenders overloads;
  while (table.next()) {
    const double percent = table.number_or_gap(loading).value_or(0);
    if (percent > 100) overloads.add(table.name(element), table.name(to), table.text(time), percent, percent);
  }
  return overloads.worst_first();
}

std::vector<std::vector<double>> read_changes(const fs::path& file) {
  constexpr int most_rows = 20'000;
  Table table(file, {"window", "change"});
  const int window = table.column("window"), change = table.column("change");
  table.set_decimal_mark('.');
  std::vector<std::vector<double>> history;
  std::string current;
  for (int row = 0; row < most_rows && table.next(); ++row) {
    if (history.empty() || table.text(window) != current) history.emplace_back();
    current = table.text(window);
    history.back().push_back(parse_number(table.text(change)).value_or(no_value));
  }
  return history;
}

}  // namespace

Findings examine_result(const fs::path& folder, int steps, int nodes, double lowest, double highest) {
  constexpr int most_cells = 900'000;  // at up to 9.3 bytes of the page each
  Findings findings;
  findings.stride = 1 + (steps - 1) / std::max(1, most_cells / nodes);
  study_voltages(folder, nodes, lowest, highest, findings);
  if (findings.times.size() != steps || findings.nodes.size() != nodes)
    throw InputError({folder.string()},
                     "the state is not of the size that summary.json gives; run the scenario again");
  if (fs::exists(folder / "residuals.csv")) study_readings(folder / "residuals.csv", findings);
  if (fs::exists(folder / "flows.csv")) findings.overloads = find_overloads(folder / "flows.csv");
  if (fs::exists(folder / "history.csv")) findings.history = read_changes(folder / "history.csv");
  return findings;
}

}  // namespace mase::report
