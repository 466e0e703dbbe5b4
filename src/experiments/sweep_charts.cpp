#include <algorithm>
#include <array>
#include <span>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/state.hpp"
#include "core/text.hpp"
#include "experiments/sweep.hpp"
#include "io/table.hpp"

namespace mase {
namespace {

using report::Chart;

std::string joined_labels(std::span<const std::string> labels) {
  return fmt::format("{}", fmt::join(labels, ", "));
}

/// Empty if there is no such file.
std::vector<double> read_column(const std::filesystem::path& file, const std::string& name) {
  std::vector<double> values;
  if (!std::filesystem::exists(file)) return values;
  Table table(file, std::vector{name});
  const int column = table.column(name);
  while (table.next()) {
    if (const auto value = table.number_or_gap(column)) values.push_back(*value);
  }
  return values;
}

/// A column against the last key, with a line for each combination of the other keys.
Chart against_last_key(const char* title, const char* name, const std::vector<SweepCase>& cases,
                       const TextTable& table) {
  const std::size_t last = cases[0].labels.size() - 1;
  const std::size_t column = std::find(table[0].begin() + last + 1, table[0].end(), name) - table[0].begin();
  Chart chart{title, table[0][last], {}};
  for (std::size_t k = 0; k < cases.size(); ++k) {
    const std::optional<double> x = parse_number(cases[k].labels[last]);
    if (!x || !std::isfinite(*x)) return {};
    const std::string label = joined_labels(std::span(cases[k].labels).first(last));
    if (chart.lines.empty() || chart.lines.back().label != label) chart.lines.push_back({label, {}});
    chart.lines.back().points.push_back({*x, parse_number(table[k + 1][column]).value_or(no_value)});
  }
  for (Chart::Line& line : chart.lines) std::ranges::sort(line.points, {}, &Chart::Point::x);
  return chart.lines[0].points.size() > 1 ? chart : Chart{};
}

Chart error_histograms(const std::vector<SweepCase>& cases) {
  constexpr int bins = 20;
  std::vector<std::pair<std::string, std::vector<double>>> samples;
  double highest = 1e-12;
  for (const SweepCase& one : cases) {
    const std::vector<double> errors = read_column(one.out / "trials.csv", "vm");
    if (errors.size() < bins) continue;
    highest = std::max(highest, std::ranges::max(errors));
    samples.emplace_back(joined_labels(one.labels), errors);
  }
  Chart chart{"Share of the trials (%)", "mean |V| error (%)", {}};
  for (const auto& [label, errors] : samples) {
    std::array<double, bins> shares{};
    for (const double error : errors)
      shares[std::min(bins - 1, static_cast<int>(bins * error / highest))] += 100.0 / errors.size();
    Chart::Line& line = chart.lines.emplace_back(Chart::Line{label, {}});
    for (int bin = 0; bin < bins; ++bin) {
      line.points.push_back({highest * bin / bins, shares[bin]});
      line.points.push_back({highest * (bin + 1) / bins, shares[bin]});
    }
  }
  return chart;
}

Chart running_errors(const std::vector<SweepCase>& cases) {
  constexpr std::size_t points = 100;
  Chart chart{"Running mean of the |V| error (%)", "step", {}};
  for (const SweepCase& one : cases) {
    for (const bool worst : {false, true}) {
      const std::vector<double> errors = read_column(one.out / "errors.csv", worst ? "vm_max" : "vm");
      if (errors.size() < points) continue;
      Chart::Line line{joined_labels(one.labels) + (worst ? ": worst node" : ": mean node"), {}, worst};
      double sum = 0;
      for (std::size_t steps = 1; steps <= errors.size(); ++steps) {
        sum += errors[steps - 1];
        if (steps % (errors.size() / points) == 0) line.points.push_back({1.0 * steps, sum / steps});
      }
      chart.lines.push_back(line);
    }
  }
  return chart;
}

}  // namespace

std::vector<Chart> sweep_charts(const std::vector<SweepCase>& cases, const TextTable& table) {
  return {against_last_key("Mean |V| error (%)", "vm", cases, table),
          against_last_key("Mean angle error (degrees)", "va", cases, table),
          against_last_key("Mean error of p (kW)", "p_mae", cases, table),
          against_last_key("Mean error of q (kvar)", "q_mae", cases, table),
          against_last_key("Solve time (s)", "seconds", cases, table),
          error_histograms(cases),
          running_errors(cases)};
}

}  // namespace mase
