#include "calibration/node_tree.hpp"

#include <algorithm>
#include <cmath>

#include "network/branch.hpp"
#include "network/corrections.hpp"

namespace mase::calibration {
namespace {

struct Neighbour {
  NodeId node;
  int branch;
  double drop_per_va;  ///< In p.u.
};

std::vector<std::vector<Neighbour>> neighbours_by_node(const Network& network) {
  std::vector<std::vector<Neighbour>> neighbours(network.nodes.size());
  const auto base = [&](NodeId node) { return network.buses[network.nodes[node].bus].base_volts; };
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    const auto join = [&](int from, int to) {
      const NodeId a = branch.nodes[from], b = branch.nodes[to];
      if (!is_phase_node(network, a) || !is_phase_node(network, b) || is_open(branch, from) ||
          is_open(branch, to))
        return;
      const double va = std::abs(branch.y[from * branch.nodes.size() + to]) * base(a) * base(b);
      neighbours[a].push_back({b, index, 1 / std::max(va, 1.0)});
      neighbours[b].push_back({a, index, 1 / std::max(va, 1.0)});
    };
    for (int terminal = 1; terminal < branch.terminals(); ++terminal) {
      for (int k = 0; k < branch.conductors; ++k) join(k, terminal * branch.conductors + k);
      // A one-phase winding may have a phase at its second end, as the lower half of a centre tap does.
      if (branch.kind == BranchKind::transformer && branch.phases == 1)
        join(0, terminal * branch.conductors + 1);
    }
  }
  return neighbours;
}

/// A modelled drop is wrong by a share of itself, and by much more of what is not metered. Those errors
/// are alike along a line of many short spans, which the term that is linear in the drop stands for.
double variance_of_link(const NodeTree::Link& link) {
  constexpr double per_drop = 5e-5, metered_share = 0.1, unread_share = 0.5, tap_sigma = 0.01;
  return per_drop * link.drop + std::pow(metered_share * link.drop, 2) +
         std::pow(unread_share * link.unread_drop, 2) + (link.is_regulated ? tap_sigma * tap_sigma : 0);
}

}  // namespace

NodeTree::NodeTree(const Network& network, std::span<const char> is_read) : links(network.nodes.size()) {
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) {
      if (!is_phase_node(network, node) || links[node].root != ground) continue;
      links[node].root = node;
      order.push_back(node);
    }
  }
  std::vector<char> is_regulator(network.branches.size());
  for (const RegControl& control : network.reg_controls) is_regulator[control.transformer] = 1;
  const std::vector<std::vector<Neighbour>> neighbours = neighbours_by_node(network);
  std::vector<double> drop_per_va(links.size()), rated(links.size()), unread(links.size());
  for (std::size_t next = 0; next < order.size(); ++next) {
    const NodeId parent = order[next];
    for (const Neighbour& child : neighbours[parent]) {
      if (links[child.node].root != ground) continue;
      const bool transforms = network.branches[child.branch].kind == BranchKind::transformer;
      links[child.node] = {parent, child.branch, links[parent].root,
                           transforms ? child.branch : links[parent].transformer,
                           is_regulator[child.branch] != 0};
      drop_per_va[child.node] = child.drop_per_va;
      order.push_back(child.node);
    }
  }

  leaves_first.assign(order.rbegin(), order.rend());

  for (std::size_t k = 0; k < network.injections.size(); ++k) {
    const Injection& device = network.injections[k];
    for (const Leg& leg : device.legs) {
      const NodeId node = leg.from == ground ? leg.to : leg.from;
      if (node == ground) continue;
      const double va = std::abs(device.power) / static_cast<double>(device.legs.size());
      rated[node] += va;
      unread[node] += is_read[k] != 0 ? 0 : va;
    }
  }
  for (const NodeId node : leaves_first) {
    Link& link = links[node];
    if (link.parent == ground) continue;
    link.drop = drop_per_va[node] * rated[node];
    link.unread_drop = drop_per_va[node] * unread[node];
    link.variance = variance_of_link(link);
    rated[link.parent] += rated[node];
    unread[link.parent] += unread[node];
  }
}

}  // namespace mase::calibration
