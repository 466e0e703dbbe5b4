#include "powerflow/control_loop.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "network/controls.hpp"

namespace mase {
namespace {

/// Enough for a control's decision, and ten times finer than OpenDSS's default.
constexpr double deciding_tolerance = 1e-5;
/// OpenDSS gives up after 15 rounds by default, which a long chain of regulators may need.
constexpr int least_round_limit = 100;

/// Copies the controls with what they refer to, and notes the originals.
struct PanelBuilder {
  explicit PanelBuilder(const Network& network) : whole(network) {
    panel.controls_on = network.controls_on;
    panel.max_control_iterations = network.max_control_iterations;
    for (RegControl control : network.reg_controls) {
      control.transformer = add_branch(control.transformer);
      for (Leg& leg : control.remote) leg = {add_node(leg.from), add_node(leg.to)};
      panel.reg_controls.push_back(std::move(control));
    }
    for (CapControl control : network.cap_controls) {
      control.capacitor = add_branch(control.capacitor);
      control.watched = add_branch(control.watched);
      panel.cap_controls.push_back(std::move(control));
    }
  }

  NodeId add_node(NodeId node) {
    return node == ground ? ground : nodes.try_emplace(node, static_cast<int>(nodes.size())).first->second;
  }
  int add_branch(int index) {
    const auto [entry, added] = branches.try_emplace(index, static_cast<int>(branches.size()));
    if (added) {
      for (NodeId& node : panel.branches.emplace_back(whole.branches[index]).nodes) node = add_node(node);
    }
    return entry->second;
  }

  const Network& whole;
  Network panel;
  std::map<NodeId, NodeId> nodes;  ///< From the network's numbers to the panel's.
  std::map<int, int> branches;
};

/// A move is three numbers: a branch of the panel, a winding or `none` for a capacitor, and the new setting.
using Moves = std::vector<double>;

/// Lets the quickest of the controls that want to act do so, on the panel.
Moves act(Network& panel, std::span<const Complex> volts) {
  std::vector<std::optional<TapAction>> taps;
  std::vector<std::optional<StepAction>> steps;
  double soonest = std::numeric_limits<double>::infinity();
  for (const RegControl& control : panel.reg_controls) {
    taps.push_back(decide(control, panel.branches[control.transformer], volts));
    if (const auto& action = taps.back()) soonest = std::min(soonest, action->delay);
  }
  for (const CapControl& control : panel.cap_controls) {
    steps.push_back(
        decide(control, panel.branches[control.watched], panel.branches[control.capacitor], volts));
    if (const auto& action = steps.back()) soonest = std::min(soonest, action->delay);
  }
  Moves moves;
  for (std::size_t k = 0; k < taps.size(); ++k) {
    const auto& action = taps[k];
    if (!action || action->delay > soonest) continue;
    RegControl& control = panel.reg_controls[k];
    Branch& transformer = panel.branches[control.transformer];
    apply(*action, control, transformer);
    moves.insert(moves.end(), {1.0 * control.transformer, 1.0 * control.tap_winding,
                               transformer.windings[control.tap_winding].tap});
  }
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto& action = steps[k];
    if (!action || action->delay > soonest) continue;
    CapControl& control = panel.cap_controls[k];
    apply(*action, control, panel.branches[control.capacitor]);
    moves.insert(moves.end(), {1.0 * control.capacitor, none, 1.0 * action->steps});
  }
  return moves;
}

void follow(const Moves& moves, const ControlWiring& wiring, Network& network) {
  for (std::size_t k = 0; k < moves.size(); k += 3) {
    const int branch = wiring.branches[static_cast<int>(moves[k])];
    const int winding = static_cast<int>(moves[k + 1]);
    if (branch == none) continue;
    if (winding != none) {
      set_tap(network.branches[branch], winding, moves[k + 2]);
    } else {
      CapControl unused;
      apply(StepAction{0, static_cast<int>(moves[k + 2])}, unused, network.branches[branch]);
    }
  }
}

/// Collective. Complete at the root.
std::vector<Complex> gather_watched(const ControlWiring& wiring, const PowerFlow& flow, Exchange& exchange) {
  std::vector<Complex> volts(wiring.panel_nodes);
  for (const auto& [slot, node] : wiring.watched) volts[slot] = flow.volts(node);
  exchange.sum_up(as_reals(volts));
  return volts;
}

Moves pass_moves_down(Moves moves, Exchange& exchange) {
  if (!exchange.is_root()) moves = exchange.receive(exchange.parent());
  for (const int child : exchange.children()) exchange.send(child, moves);
  return moves;
}

}  // namespace

std::vector<ControlWiring> wire_controls(const Network& network, const AreaGraph& graph,
                                         const std::function<Home(NodeId)>& home_of_node,
                                         const std::function<Home(int)>& home_of_branch) {
  PanelBuilder builder(network);
  std::vector<ControlWiring> wirings(graph.size());
  for (int area = 0; area < graph.size(); ++area) {
    wirings[area].panel_nodes = static_cast<int>(builder.nodes.size());
    wirings[area].branches.assign(builder.branches.size(), none);
    if (graph.parent[area] == no_parent) wirings[area].panel = builder.panel;
  }
  for (const auto& [node, slot] : builder.nodes) {
    const Home home = home_of_node(node);
    wirings[home.area].watched.emplace_back(slot, home.index);
  }
  for (const auto& [branch, slot] : builder.branches) {
    const Home home = home_of_branch(branch);
    wirings[home.area].branches[slot] = home.index;
  }
  return wirings;
}

FlowResult solve_with_controls(Network& network, const EliminationPlan& plan, ControlWiring& wiring,
                               Exchange& exchange) {
  Admittance admittance(network, plan);
  PowerFlow flow(admittance, exchange);
  Network& panel = wiring.panel;
  FlowResult result;
  std::vector<Complex> watched;
  // Once the controls rest, the flow is solved in full and they are asked again.
  bool precise = wiring.branches.empty();
  while (true) {
    const PowerFlow::Outcome outcome = precise ? flow.solve() : flow.solve(deciding_tolerance);
    result.iterations += outcome.iterations;
    result.converged = outcome.converged;
    result.ill_conditioned = outcome.ill_conditioned;
    watched = gather_watched(wiring, flow, exchange);
    if (!outcome.converged) break;
    const bool may_act = result.control_rounds < std::max(least_round_limit, panel.max_control_iterations);
    const Moves moves =
        pass_moves_down(panel.controls_on && may_act ? act(panel, watched) : Moves(), exchange);
    if (moves.empty() && precise) {
      result.settled = may_act;
      break;
    }
    precise = moves.empty();
    if (precise) continue;
    ++result.control_rounds;
    follow(moves, wiring, network);
    admittance.update();
    flow.forget_factors();
  }
  result.voltages.assign(flow.voltages().begin(), flow.voltages().begin() + plan.own_nodes);
  result.injections = flow.injections();
  result.injections.resize(plan.own_nodes);
  for (const RegControl& control : panel.reg_controls) {
    result.regulated_volts.push_back(regulated_volts(control, panel.branches[control.transformer], watched));
  }
  return result;
}

FlowResult solve_with_controls(Network& network) {
  const auto here = [](int index) { return Home{0, index}; };
  ControlWiring wiring = std::move(wire_controls(network, chain_areas(1), here, here).front());
  Exchange alone;
  FlowResult result = solve_with_controls(network, whole_plan(network), wiring, alone);
  for (std::size_t k = 0; k < network.reg_controls.size(); ++k) {
    network.reg_controls[k].reversed = wiring.panel.reg_controls[k].reversed;
  }
  for (std::size_t k = 0; k < network.cap_controls.size(); ++k) {
    network.cap_controls[k].has_opened = wiring.panel.cap_controls[k].has_opened;
  }
  return result;
}

std::vector<Complex> no_load_volts(const Network& network) {
  const EliminationPlan plan = whole_plan(network);
  const Admittance admittance(network, plan);
  Exchange alone;
  PowerFlow flow(admittance, alone);
  flow.start(false);
  std::vector<Complex> volts(network.nodes.size());
  for (NodeId node = 0; node < std::ssize(volts); ++node) volts[node] = flow.volts(node);
  return volts;
}

}  // namespace mase
