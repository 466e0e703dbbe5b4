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
  find_borders();
  share_buses();
  share_elements();
}

void Decomposition::find_borders() {
  const std::vector<int>& parent = graph().parent;
  for (const int area : root_first_order(parent))
    areas_[area].depth = parent[area] == no_parent ? 0 : areas_[parent[area]].depth + 1;
  for (auto [low, high] : partition_.cut_edges) {
    if (share_of(low).depth < share_of(high).depth) std::swap(low, high);
    for (int area = partition_.area_of_bus[low]; area != partition_.area_of_bus[high]; area = parent[area])
      areas_[area].border.push_back(high);
  }
  for (Share& share : areas_) {
    std::ranges::sort(share.border);
    share.border.erase(std::unique(share.border.begin(), share.border.end()), share.border.end());
  }
}

void Decomposition::share_buses() {
  const BusTree& tree = partition_.tree;
  // The spine: the buses on a border, and the way from each towards the source, as far as it is in their
  // area. A loop that is cut has its other buses off the spine, so that its areas work on it side by side.
  std::vector<bool> on_spine(network_.buses.size());
  for (const Share& share : areas_) {
    for (const int bus : share.border) on_spine[bus] = true;
  }
  std::vector<int> order;
  order.reserve(tree.buses.size());
  for (int cluster = tree.size() - 1; cluster >= 0; --cluster) {
    const std::span<const int> buses = tree.buses_of(cluster);
    const std::span<int> ordered(&*order.insert(order.end(), buses.begin(), buses.end()), buses.size());
    if (std::ranges::none_of(buses, [&](int bus) { return on_spine[bus]; })) continue;
    on_spine[buses.back()] = true;
    if (cluster > 0) on_spine[tree.parent_bus[cluster]] = true;
    if (buses.size() > 2) order_for_little_fill(tree, ordered, on_spine);
  }
  for (const bool spine : {false, true}) {
    for (Share& share : areas_) share.spine = static_cast<int>(share.buses.size());
    for (const int bus : order) {
      if (on_spine[bus] != spine) continue;
      Share& share = areas_[partition_.area_of_bus[bus]];
      local_bus_[bus] = static_cast<int>(share.buses.size());
      share.buses.push_back(bus);
      for (NodeId node = first_node_[bus]; node < first_node_[bus + 1]; ++node) {
        local_node_[node] = static_cast<int>(share.nodes.size());
        share.nodes.push_back(node);
      }
    }
  }
  for (Share& share : areas_) {
    share.first_of_border = {static_cast<int>(share.nodes.size())};
    for (const int bus : share.border)
      share.first_of_border.push_back(share.first_of_border.back() + first_node_[bus + 1] - first_node_[bus]);
  }
}

void Decomposition::share_elements() {
  // An element belongs to the lowest of its buses' areas.
  const auto area_of = [&](std::span<const NodeId> nodes, auto counts) {
    int lowest = none;
    for (const bool strict : {true, false}) {
      for (int k = 0; k < std::ssize(nodes); ++k) {
        if (nodes[k] == ground || (strict && !counts(k))) continue;
        const int bus = network_.nodes[nodes[k]].bus;
        if (lowest == none || share_of(bus).depth > share_of(lowest).depth) lowest = bus;
      }
      if (lowest != none) break;
    }
    return partition_.area_of_bus[std::max(lowest, 0)];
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
  const int place = place_on_border(area, bus);
  return place == none ? ground : areas_[area].first_of_border[place] + node - first_node_[bus];
}

int Decomposition::place_on_border(int area, int bus) const {
  const std::vector<int>& border = areas_[area].border;
  const auto found = std::ranges::lower_bound(border, bus);
  return found != border.end() && *found == bus ? static_cast<int>(found - border.begin()) : none;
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
  network.buses.reserve(share.buses.size() + share.border.size());
  for (const int bus : share.buses) plan.order.push_back(add_bus(bus));
  for (const int bus : share.border) plan.border.push_back(add_bus(bus));
  plan.spine = share.spine;
  plan.own_nodes = static_cast<int>(share.nodes.size());
  for (const int other : graph().neighbours[area]) {
    if (graph().parent[other] != area) continue;
    std::vector<int>& border = plan.child_borders.emplace_back();
    for (const int bus : areas_[other].border)
      border.push_back(partition_.area_of_bus[bus] == area ? local_bus_[bus]
                                                           : plan.border[place_on_border(area, bus)]);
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
