#include "methods/matrix/check.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <tuple>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "methods/matrix/survey.hpp"

namespace mase::matrix {
namespace {

using Findings = std::vector<std::string>;

/// Above this `sigma_vm`, in p.u., an estimate says little more than the ratings do.
constexpr double vague_sigma = 0.01;

std::vector<int> area_of_each_node(const Layout& layout) {
  std::vector<int> areas;
  for (int area = 0; area < layout.graph.size(); ++area) {
    for (const int node : layout.nodes[area]) {
      areas.resize(std::max<std::size_t>(areas.size(), node + 1));
      areas[node] = area;
    }
  }
  return areas;
}

/// The share of each area's values that is read: of all nodes for a voltage, of the loaded ones for a power.
/// `node_of` gives a reading's node, or a negative number if it is not at one.
void add_shares(const Window& window, auto node_of, std::span<const int> area_of_node,
                const std::vector<bool>& loaded, const Layout& layout, const SetupInput& input, Json& summary,
                Findings& findings) {
  constexpr int quantities = static_cast<int>(Quantity::q) + 1;
  const auto counts = [&](int node, int quantity) {
    return quantity < static_cast<int>(Quantity::p) || loaded[node];
  };
  std::vector<std::array<double, quantities>> read(layout.graph.size()), values(layout.graph.size());
  for (int node = 0; node < std::ssize(area_of_node); ++node) {
    for (int k = 0; k < quantities; ++k)
      values[area_of_node[node]][k] += counts(node, k) ? window.steps() : 0;
  }
  std::set<std::tuple<int, int, int>> seen;
  std::vector<bool> has_readings(layout.graph.size());
  for (const Reading& reading : window.readings) {
    if (is_equipment_state(reading.quantity)) continue;
    has_readings[layout.routes[reading.location].area] = true;
    const int node = node_of(reading), k = static_cast<int>(reading.quantity);
    if (node >= 0 && k < quantities && counts(node, k) && seen.emplace(reading.step, node, k).second)
      ++read[area_of_node[node]][k];
  }
  for (int area = 0; area < layout.graph.size(); ++area) {
    Json row = {{"area", label_to_json(layout.labels[area])}};
    std::vector<std::string> words;
    for (int k = 0; k < quantities; ++k) {
      const double percent = 100 * read[area][k] / std::max(values[area][k], 1.0);
      row[quantity_names[k]] = percent;
      if (percent > 0) words.push_back(fmt::format("{:.0f}% of {}", percent, quantity_names[k]));
    }
    summary["percent_read"].push_back(row);
    if (!words.empty())
      findings.push_back(fmt::format("Area {} reads {}.", layout.labels[area], list_some(words)));
    if (!has_readings[area])
      input.warnings.push_back(
          fmt::format("area {} has no readings in the first window", layout.labels[area]));
  }
}

void add_singular_values(const State& state, Json& summary, Findings& findings) {
  const std::vector<double> shares = singular_values(state);
  summary["singular_values"] = shares;
  std::size_t count = 0;
  for (double sum = 0; sum < 0.99 && count < shares.size(); ++count) sum += shares[count];
  findings.push_back(
      fmt::format("The first window's completed matrix has 99% of the sum of its {} in the first {}.",
                  counted(shares.size(), "singular value"), count));
}

void add_flow_errors(const FlowSurvey& survey, Json& summary, Findings& findings) {
  summary["truncation"] = survey.truncation;
  for (const auto& [name, error] :
       {std::pair("full", survey.full), std::pair("truncated", survey.truncated)}) {
    summary["linear_flow_error"][name] = {{"vm", error.vm}, {"va", error.va}};
    findings.push_back(fmt::format("The {} linear load flow is off by {:.3f}% and {:.3f} degrees.", name,
                                   error.vm, error.va));
  }
  findings.push_back(fmt::format("The truncation measure of these areas is {:.3f}.", survey.truncation));
}

void add_uncertainty(const Estimate& estimate, const SetupInput& input, Json& summary, Findings& findings) {
  std::vector<double> sigmas = estimate.state.sigma_vm;
  std::sort(sigmas.begin(), sigmas.end());
  const double median = sigmas[sigmas.size() / 2];
  summary["sigma_vm"] = {{"median", median}, {"largest", sigmas.back()}};
  findings.push_back(
      fmt::format("Expect sigma_vm of {:.2g} p.u., and {:.2g} at worst.", median, sigmas.back()));
  if (!estimate.unconverged.empty()) {
    input.warnings.emplace_back(
        "no power flow fits the first window's readings; check their units and signs, and the feeder's taps");
  } else if (median > vague_sigma) {
    input.warnings.push_back(
        fmt::format("the readings cannot support an estimate: most voltages are uncertain by more than {} "
                    "p.u.; read more "
                    "voltages and powers, or lower source_sigma if the source is known",
                    vague_sigma));
  }
}

}  // namespace

std::vector<std::string> check_window(const Subnetwork& whole, std::span<const int> nodes,
                                      const Window& window, const Layout& layout, const SetupInput& input,
                                      Json& summary) {
  Options options;
  options.source_sigma = input.settings.source_sigma;
  options.unknown_angle_reference = input.settings.unknown_angle_reference;
  Exchange alone;
  const Estimate estimate = make_bayes(options, {layout.labels[0], whole}, alone)->estimate(window);
  input.warnings.insert(input.warnings.end(), estimate.warnings.begin(), estimate.warnings.end());

  const std::vector<int> areas = area_of_each_node(layout);
  std::vector<int> area_of_node(nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) area_of_node[node] = areas[nodes[node]];
  const FlowSurvey survey = survey_flow(whole, options, window, estimate.state, area_of_node, layout.graph);
  std::vector<bool> loaded(nodes.size());
  for (const int node : survey.loaded) loaded[node] = true;
  const auto node_of = [&](const Reading& reading) {
    const MeasurementPoint& meter_point = window.meter_points[reading.location];
    return meter_point.branch == none && meter_point.nodes == 1 ? meter_point.first : none;
  };

  Findings findings;
  add_shares(window, node_of, area_of_node, loaded, layout, input, summary, findings);
  // The papers' matrix leaves out the source, whose power would dwarf the loads'.
  State loads = estimate.state;
  for (std::size_t at = 0; at < loads.size(); ++at) {
    if (!loaded[at % loads.nodes]) loads.p[at] = loads.q[at] = 0;
  }
  add_singular_values(loads, summary, findings);
  add_flow_errors(survey, summary, findings);
  add_uncertainty(estimate, input, summary, findings);
  return findings;
}

std::vector<std::string> check_window(const NodesInput& whole, Window window, const Layout& layout,
                                      const SetupInput& input, std::vector<int>& unobservable,
                                      Json& summary) {
  const auto node_of = [&](const Reading& reading) {
    const auto [area, location] = layout.routes[reading.location];
    return layout.nodes[area][location];
  };
  std::vector<bool> loaded(whole.nodes.size(), true);
  for (const int node : whole.zero_injections) loaded[node] = false;
  Findings findings;
  add_shares(window, node_of, area_of_each_node(layout), loaded, layout, input, summary, findings);

  for (Reading& reading : window.readings) reading.location = node_of(reading);
  const Options options{input.settings, Solver::als, read_rank(input.keys)};
  Exchange alone;
  const Estimate estimate = make_completion(options, whole, alone)->estimate(window);
  input.warnings.insert(input.warnings.end(), estimate.warnings.begin(), estimate.warnings.end());
  unobservable = estimate.unobservable;
  add_singular_values(estimate.state, summary, findings);
  return findings;
}

}  // namespace mase::matrix
