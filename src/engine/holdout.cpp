// A hidden reading at a node is dropped, and compared with the state. Other places, such as a branch's
// terminal or a device, have no column in the state. There a probe stands in for it: a reading with the
// interpolated value and a sigma so large that it has no weight. The solver then gives its estimate, and the
// estimate's variance P follows from the definition of the normalised residual, (value − estimate) / √(sigma²
// − P).

#include "engine/holdout.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "engine/holdout_baseline.hpp"
#include "engine/session.hpp"

namespace mase {
namespace {

Prediction predict_from_state(const State& state, std::size_t at, Quantity quantity) {
  if (quantity == Quantity::vm) return {state.vm[at], state.sigma_vm[at]};
  if (quantity == Quantity::va) return {state.va[at], state.sigma_va[at]};
  if (quantity == Quantity::p) return {state.p[at], state.sigma_p[at]};
  if (quantity == Quantity::q) return {state.q[at], state.sigma_q[at]};
  const double turned = radians(state.va[at] - (quantity == Quantity::vim ? 90 : 0));
  return {state.vm[at] * std::cos(turned),
          std::hypot(state.sigma_vm[at] * std::cos(turned),
                     state.vm[at] * radians(state.sigma_va[at]) * std::sin(turned))};
}

Prediction predict_from_probe(const Reading& probe, const Residual& residual) {
  const double residual_sigma = std::abs((probe.value - residual.estimate) / residual.normalized);
  const double variance = (probe.sigma - residual_sigma) * (probe.sigma + residual_sigma);
  return {residual.estimate, std::isfinite(variance) ? std::sqrt(std::max(0.0, variance)) : no_value};
}

/// By location and quantity, the node whose state a channel reads, for those that read one.
using NodeOfChannel = std::map<std::pair<int, Quantity>, int>;

NodeOfChannel find_nodes(const Scenario& scenario, const Network* network, const Series& series,
                         const Names& nodes) {
  std::optional<PointFinder> finder;
  std::map<NodeId, int> legs_at;
  if (network != nullptr) {
    finder.emplace(*network, scenario.feeder_name());
    for (const Injection& injection : network->injections) {
      for (const Leg leg : injection.legs) {
        for (const NodeId node : {leg.from, leg.to}) ++legs_at[node];
      }
    }
  }
  NodeOfChannel found;
  for (const Series::Channel& channel : series.channels) {
    const Quantity quantity = channel.quantity;
    const std::string& name = series.locations[channel.location];
    if ((!is_voltage(quantity) && !is_power(quantity)) || name.find('@') != std::string::npos) continue;
    std::optional<int> node = nodes.find(name);
    if (!node && finder) {
      const MeasurementPoint point = finder->find(name, quantity, channel.place);
      const bool is_all_of_node =
          point.device == none || (network->injections[point.device].legs.size() == 1 &&
                                   (is_voltage(quantity) || legs_at[point.first] == 1));
      if (point.nodes == 1 && point.against == ground && is_all_of_node)
        node = nodes.find(network->node_name(point.first));
    }
    if (node) found[{channel.location, quantity}] = *node;
  }
  return found;
}

/// One estimate of the whole series, with some meters hidden.
class HoldoutRound {
 public:
  HoldoutRound(int round, const HoldoutPlan& plan, const HoldoutBaseline& baseline, const Series& series,
               const NodeOfChannel& nodes)
      : round_(round), plan_(plan), baseline_(baseline), series_(series), nodes_(nodes) {}

  /// Returns the number of steps that did not converge.
  int run(Context& context, const Scenario& scenario, const Network* network, HoldoutScore& score) {
    const std::unique_ptr<Network> own_network =
        network != nullptr ? std::make_unique<Network>(*network) : nullptr;
    takes_probes_ = network != nullptr && scenario.method->models_network;
    Series visible = series_;
    visible.between = [this](int first, int end) { return visible_between(first, end); };
    std::vector<std::string> warnings;
    engine::Session session(context, scenario, own_network.get(), visible, false, context.coordinator.ranks(),
                            warnings);

    int unconverged = 0;
    session.catch_up(
        [&](const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate) {
          compare(span, readings, estimate, score);
          std::set<int> steps(estimate.unconverged.begin(), estimate.unconverged.end());
          for (int step = span.keep_first; step < span.keep_end; ++step)
            unconverged += steps.contains(step - span.first) ? 1 : 0;
        });
    return unconverged;
  }

 private:
  bool is_hidden(const Reading& reading) const {
    const HiddenSpan& span = plan_.spans[reading.location];
    return span.round == round_ && span.holds(reading.step) && !is_equipment_state(reading.quantity);
  }
  int node_of(const Reading& reading) const {
    const auto found = nodes_.find({reading.location, reading.quantity});
    return found == nodes_.end() ? none : found->second;
  }

  std::vector<Reading> visible_between(int first, int end) {
    std::vector<Reading> visible;
    // A window's readings are asked for before its estimate comes, and a file is slow to go back in.
    std::erase_if(hidden_, [&](const auto& step) { return step.first >= first && step.first < end; });
    for (Reading reading : series_.between(first, end)) {
      if (is_hidden(reading)) {
        hidden_[reading.step].push_back(reading);
        if (node_of(reading) != none || !takes_probes_) continue;
        const double line = baseline_.predict(reading).value;
        reading.value = std::isnan(line) ? 1 : line;
        reading.sigma = 10 * std::max(1.0, baseline_.largest(reading.quantity));
      }
      visible.push_back(reading);
    }
    return visible;
  }

  void compare(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate,
               HoldoutScore& score) {
    std::size_t probe = of_steps(readings, 0, span.keep_first).size();
    for (int step = span.keep_first; step < span.keep_end; ++step) {
      for (const Reading& hidden : hidden_[step]) {
        Prediction prediction;
        if (const int node = node_of(hidden); node != none) {
          const std::size_t at = estimate.state.at(step - span.keep_first, node);
          prediction = predict_from_state(estimate.state, at, hidden.quantity);
        } else if (takes_probes_) {
          while (!is_hidden(readings[probe])) ++probe;
          prediction = predict_from_probe(readings[probe], estimate.residuals[probe]);
          ++probe;
        }
        score.add(hidden, prediction, baseline_.predict(hidden));
      }
      hidden_.erase(step);
    }
  }

  int round_;
  const HoldoutPlan& plan_;
  const HoldoutBaseline& baseline_;
  const Series& series_;
  const NodeOfChannel& nodes_;
  bool takes_probes_ = false;
  std::map<int, std::vector<Reading>> hidden_;  ///< By step, until it is scored.
};

}  // namespace

Json hold_out_meters(Context& context, const Scenario& scenario, const Network* network, const Series& series,
                     const std::vector<std::string>& nodes, std::vector<std::string>& findings) {
  Names node_names;
  for (const std::string& node : nodes) node_names.add(node);
  const HoldoutPlan plan = plan_holdout(series, node_names, scenario.settings.seed);
  if (plan.meters < 2)
    throw InputError(
        "--holdout estimates each meter from the others, so it needs two at least; add readings, or leave it "
        "out");
  const HoldoutBaseline baseline(series, plan);
  const NodeOfChannel node_of_channel = find_nodes(scenario, network, series, node_names);
  HoldoutScore score;
  int unconverged = 0;
  for (int round = 0; round < plan.rounds; ++round)
    unconverged +=
        HoldoutRound(round, plan, baseline, series, node_of_channel).run(context, scenario, network, score);

  findings.push_back(fmt::format(
      "Each of {} was hidden for {}, in {}. At the hidden readings:", counted(plan.meters, "meter"),
      counted(plan.steps_hidden, "step"), counted(plan.rounds, "round")));
  const std::vector<std::string> lines = score.findings();
  for (const std::string& line : lines) findings.push_back("  " + line);
  if (lines.empty())
    findings.emplace_back("  There were none, as no meter was read in its span; try another seed.");
  if (unconverged > 0)
    findings.push_back(fmt::format("  {} of these rounds did not converge; their errors count too.",
                                   counted(unconverged, "step")));
  return {{"meters", plan.meters},
          {"rounds", plan.rounds},
          {"steps_hidden", plan.steps_hidden},
          {"unconverged", unconverged},
          {"quantities", score.to_json(series.locations)}};
}

}  // namespace mase
