#pragma once

// The power flow with regulators and capacitor controls acting, as in OpenDSS's static mode.
//
// A control may watch voltages far from what it moves, and only the quickest of all controls act. So the root
// area decides for all: the watched voltages come up the area tree, and the moves go down.

#include <functional>
#include <utility>
#include <vector>

#include "powerflow/decomposition.hpp"
#include "powerflow/power_flow.hpp"

namespace mase {

/// How an area is wired to the controls.
struct ControlWiring {
  /// The controls, with only the branches and nodes that they refer to. Empty but in the root area.
  Network panel;
  int panel_nodes = 0;
  std::vector<std::pair<NodeId, NodeId>> watched;  ///< A node of the panel, and the area's node that it is.
  std::vector<int> branches;                       ///< For each of the panel's, the area's or `none`.

  void serialize(auto& archive) { archive(panel, panel_nodes, watched, branches); }
};

/// By area. `home_of_node` and `home_of_branch` are as `Decomposition` has them.
std::vector<ControlWiring> wire_controls(const Network& network, const AreaGraph& graph,
                                         const std::function<Home(NodeId)>& home_of_node,
                                         const std::function<Home(int)>& home_of_branch);

struct FlowResult {
  std::vector<Complex> voltages;    ///< Of the area's own nodes, in p.u.
  std::vector<Complex> injections;  ///< In kVA.
  bool converged = false;
  bool ill_conditioned = false;  ///< It did not converge, and rounding is the cause.
  bool settled = false;          ///< No control wants to act.
  int iterations = 0;
  int control_rounds = 0;
  std::vector<double> regulated_volts;  ///< For each of the panel's regulators.

  void serialize(auto& archive) {
    archive(voltages, injections, converged, ill_conditioned, settled, iterations, control_rounds,
            regulated_volts);
  }
};

/// Collective. Leaves the taps and capacitors of `network`, and of the wiring's panel, where they settle.
FlowResult solve_with_controls(Network& network, const EliminationPlan& plan, ControlWiring& wiring,
                               Exchange& exchange);

/// The same for a whole network, with no areas.
FlowResult solve_with_controls(Network& network);

/// In volts, with all loads and generators left out. The buses need no bases yet.
std::vector<Complex> no_load_volts(const Network& network);

}  // namespace mase
