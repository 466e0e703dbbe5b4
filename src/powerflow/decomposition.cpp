#include "powerflow/decomposition.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"
#include "powerflow/zero_sequence.hpp"

namespace mase {

Decomposition::Decomposition(const Network& network, Partition partition)
    : network_(network),
      partition_(std::move(partition)),
      energisation_(energisation_of_nodes(network)),
      references_(plan_references(network, energisation_)),
      first_node_(first_nodes(network)),
      areas_(partition_.graph.size()),
      local_bus_(network.buses.size()),
      local_node_(network.nodes.size()) {
  share_buses();
  share_elements();
}

void Decomposition::share_buses() {
  const BusTree& tree = partition_.tree;
  const auto area_of = [&](int cluster) { return partition_.area_of_bus[tree.buses_of(cluster)[0]]; };
  std::vector<bool> on_spine(tree.size());
  for (int cluster = tree.size() - 1; cluster > 0; --cluster) {
    const bool top = area_of(cluster) != area_of(tree.parent[cluster]);
    if (top) areas_[area_of(cluster)].border = tree.parent_bus[cluster];
    if (top || on_spine[cluster]) on_spine[tree.parent[cluster]] = true;
  }
  for (const bool spine : {false, true}) {
    for (Share& share : areas_) share.spine = static_cast<int>(share.buses.size());
    for (int cluster = tree.size() - 1; cluster >= 0; --cluster) {
      if (on_spine[cluster] != spine) continue;
      Share& share = areas_[area_of(cluster)];
      for (const int bus : tree.buses_of(cluster)) {
        local_bus_[bus] = static_cast<int>(share.buses.size());
        share.buses.push_back(bus);
        for (NodeId node = first_node_[bus]; node < first_node_[bus + 1]; ++node) {
          local_node_[node] = static_cast<int>(share.nodes.size());
          share.nodes.push_back(node);
        }
      }
    }
  }
}

void Decomposition::share_elements() {
  // An element belongs to the area of its bus that is furthest from the source.
  const auto area_of = [&](std::span<const NodeId> nodes, auto counts) {
    int furthest = none;
    for (const bool strict : {true, false}) {
      for (int k = 0; k < std::ssize(nodes); ++k) {
        if (nodes[k] == ground || (strict && !counts(k))) continue;
        const int bus = network_.nodes[nodes[k]].bus;
        const auto& cluster = partition_.tree.cluster_of_bus;
        if (furthest == none || cluster[bus] > cluster[furthest]) furthest = bus;
      }
      if (furthest != none) break;
    }
    return partition_.area_of_bus[std::max(furthest, 0)];
  };
  const auto all = [](int) { return true; };
  for (int index = 0; index < std::ssize(network_.branches); ++index) {
    const Branch& branch = network_.branches[index];
    const int area = area_of(branch.nodes, [&](int k) { return is_coupled(branch, k); });
    branch_homes_.push_back({area, static_cast<int>(areas_[area].branches.size())});
    areas_[area].branches.push_back(index);
  }
  for (int index = 0; index < std::ssize(network_.sources); ++index) {
    areas_[area_of(network_.sources[index].nodes, all)].sources.push_back(index);
  }
  for (int index = 0; index < std::ssize(network_.injections); ++index) {
    NodeId node = ground;
    for (const Leg& leg : network_.injections[index].legs) node = std::max({node, leg.from, leg.to});
    local_injection_.push_back(
        node == ground ? none : static_cast<int>(areas_[home_of_node(node).area].injections.size()));
    if (node != ground) areas_[home_of_node(node).area].injections.push_back(index);
  }
}

Home Decomposition::home_of_node(NodeId node) const {
  return {partition_.area_of_bus[network_.nodes[node].bus], local_node_[node]};
}

NodeId Decomposition::local_node(int area, NodeId node) const {
  if (node == ground) return ground;
  const int bus = network_.nodes[node].bus;
  if (partition_.area_of_bus[bus] == area) return local_node_[node];
  const Share& share = areas_[area];
  return bus == share.border ? static_cast<int>(share.nodes.size()) + node - first_node_[bus] : ground;
}

Subnetwork Decomposition::part(int area) const {
  const Share& share = areas_[area];
  Subnetwork part;
  Network& network = part.network;
  EliminationPlan& plan = part.plan;
  network.name = network_.name;
  network.frequency = network_.frequency;
  const auto add_bus = [&](int bus) {
    for (NodeId node = first_node_[bus]; node < first_node_[bus + 1]; ++node) {
      network.nodes.push_back({static_cast<int>(network.buses.size()), network_.nodes[node].phase});
      plan.energisation.push_back(energisation_[node]);
    }
    network.buses.push_back(network_.buses[bus]);
    if (!references_.empty()) plan.references.push_back(references_[bus]);
    return static_cast<int>(network.buses.size()) - 1;
  };
  network.buses.reserve(share.buses.size() + 1);
  for (const int bus : share.buses) plan.order.push_back(add_bus(bus));
  if (share.border != none) plan.border = add_bus(share.border);
  plan.spine = share.spine;
  plan.own_nodes = static_cast<int>(share.nodes.size());
  for (const int other : graph().neighbours[area]) {
    const int bus = areas_[other].border;
    if (graph().parent[other] == area) plan.child_bus.push_back(bus == none ? none : local_bus_[bus]);
  }

  network.branches.reserve(share.branches.size());
  for (const int index : share.branches) network.branches.push_back(network_.branches[index]);
  for (const int index : share.sources) network.sources.push_back(network_.sources[index]);
  network.injections.reserve(share.injections.size());
  for (const int index : share.injections) {
    Injection& injection = network.injections.emplace_back(network_.injections[index]);
    injection.daily = injection.yearly = injection.duty = none;
  }
  renumber_nodes(network, [&](NodeId node) { return local_node(area, node); });
  return part;
}

EliminationPlan whole_plan(const Network& network) {
  const BusTree tree = bus_tree(network);
  EliminationPlan plan;
  for (int cluster = tree.size() - 1; cluster >= 0; --cluster) {
    for (const int bus : tree.buses_of(cluster)) plan.order.push_back(bus);
  }
  plan.spine = static_cast<int>(plan.order.size());
  plan.own_nodes = static_cast<int>(network.nodes.size());
  plan.energisation = energisation_of_nodes(network);
  return plan;
}

std::string describe_islands(const Network& network, std::span<const Energisation> energisation) {
  std::vector<std::string> dead;
  for (NodeId node = 0; node < std::ssize(energisation); ++node) {
    if (energisation[node] == Energisation::dead) dead.push_back(network.node_name(node));
  }
  if (dead.empty()) return {};
  return fmt::format("no source reaches {}, which {} de-energised: {}", counted(dead.size(), "node"),
                     dead.size() == 1 ? "is" : "are", list_some(dead));
}

}  // namespace mase
