#include "network/topology.hpp"

#include <algorithm>
#include <new>
#include <numeric>
#include <unordered_map>
#include <utility>

#include <amd.h>
#include <camd.h>

#include "areas/partition.hpp"
#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

/// Adds each pair of different buses among the nodes that `counts` accepts by their place.
void add_bus_pairs(const Network& network, std::span<const NodeId> nodes, auto counts,
                   std::vector<BusPair>& pairs) {
  std::vector<int> buses;
  buses.reserve(nodes.size());
  for (int k = 0; k < std::ssize(nodes); ++k) {
    if (nodes[k] == ground || !counts(k)) continue;
    const int bus = network.nodes[nodes[k]].bus;
    if (std::find(buses.begin(), buses.end(), bus) != buses.end()) continue;
    for (const int other : buses) pairs.emplace_back(other, bus);
    buses.push_back(bus);
  }
}

/// The edges that carry current, and just enough others to reach every bus.
std::vector<BusPair> spanning_edges(const Network& network, int root, std::span<const int> area_of_bus) {
  std::vector<BusPair> edges = source_pairs(network);
  std::vector<BusPair> open;
  for (const Branch& branch : network.branches) {
    add_bus_pairs(
        network, branch.nodes, [&](int k) { return is_coupled(branch, k); }, edges);
    if (!branch.open.empty())
      add_bus_pairs(
          network, branch.nodes, [](int) { return true; }, open);
  }
  DisjointSets pieces(network.buses.size());
  for (const auto& [a, b] : edges) pieces.join(a, b);
  const auto hang = [&](int a, int b) {
    if (pieces.join(a, b)) edges.emplace_back(a, b);
  };
  if (!area_of_bus.empty()) {
    for (const auto& [a, b] : open) {
      if (area_of_bus[a] == area_of_bus[b]) hang(a, b);
    }
    std::vector<int> first_bus(*std::max_element(area_of_bus.begin(), area_of_bus.end()) + 1, none);
    for (int bus = 0; bus < std::ssize(area_of_bus); ++bus) {
      int& first = first_bus[area_of_bus[bus]];
      if (first == none) first = bus;
      hang(first, bus);
    }
  }
  for (const auto& [a, b] : open) hang(a, b);
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) hang(root, bus);
  return edges;
}

/// A depth-first search that finds the bridges (Tarjan).
struct BridgeSearch {
  BridgeSearch(const BusGraph& graph, int root, std::size_t buses)
      : parent(buses, none), found(buses, none), low(buses) {
    std::vector<int> next(graph.start);
    found[root] = 0;
    order.push_back(root);
    for (int bus = root; bus != none;) {
      if (next[bus] == graph.start[bus + 1]) {
        if (parent[bus] != none) low[parent[bus]] = std::min(low[parent[bus]], low[bus]);
        bus = parent[bus];
      } else if (const int other = graph.items[next[bus]++]; found[other] == none) {
        parent[other] = bus;
        low[other] = found[other] = static_cast<int>(order.size());
        order.push_back(other);
        bus = other;
      } else if (other != parent[bus]) {
        low[bus] = std::min(low[bus], found[other]);
      }
    }
  }

  std::vector<int> order;
  std::vector<int> parent;
  std::vector<int> found;  ///< The place in `order`.
  std::vector<int> low;    ///< The earliest place that the bus's subtree has an edge to.
};

}  // namespace

BusGraph::BusGraph(std::size_t buses, std::span<const BusPair> edges)
    : start(buses + 2), items(2 * edges.size()) {
  for (const auto& [a, b] : edges) {
    ++start[a + 2];
    ++start[b + 2];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  for (const auto& [a, b] : edges) {
    items[start[a + 1]++] = b;
    items[start[b + 1]++] = a;
  }
}

std::vector<BusPair> source_pairs(const Network& network) {
  std::vector<BusPair> pairs;
  for (const VoltageSource& source : network.sources) {
    std::vector<NodeId> nodes = source.nodes;
    nodes.insert(nodes.end(), source.returns.begin(), source.returns.end());
    add_bus_pairs(
        network, nodes, [](int) { return true; }, pairs);
  }
  return pairs;
}

void order_for_little_fill(const BusTree& tree, std::span<int> buses, const std::vector<bool>& waits) {
  const int count = static_cast<int>(buses.size());
  std::unordered_map<int, int> place;
  for (int k = 0; k < count; ++k) place[buses[k]] = k;
  std::vector<int> start{0}, rows, turn;
  for (const int bus : buses) {
    for (const int other : tree.graph.of(bus)) {
      if (const auto found = place.find(other); found != place.end()) rows.push_back(found->second);
    }
    start.push_back(static_cast<int>(rows.size()));
    if (!waits.empty()) turn.push_back(waits[bus] ? 1 : 0);
  }
  if (rows.empty()) return;
  std::vector<int> order(count);
  const int status =
      turn.empty()
          ? amd_order(count, start.data(), rows.data(), order.data(), nullptr, nullptr)
          : camd_order(count, start.data(), rows.data(), order.data(), nullptr, nullptr, turn.data());
  if (status < 0) throw std::bad_alloc();
  for (int& k : order) k = buses[k];
  std::copy(order.begin(), order.end(), buses.begin());
}

std::vector<NodeId> first_nodes(const Network& network) {
  std::vector<NodeId> first(network.buses.size() + 1);
  for (const Node& node : network.nodes) ++first[node.bus + 1];
  std::partial_sum(first.begin(), first.end(), first.begin());
  return first;
}

BusTree bus_tree(const Network& network, std::span<const int> area_of_bus) {
  const std::size_t buses = network.buses.size();
  const auto& fed = network.sources.front().nodes;
  const int root = network.nodes[std::max(0, *std::max_element(fed.begin(), fed.end()))].bus;
  BusTree tree;
  tree.graph = BusGraph(buses, spanning_edges(network, root, area_of_bus));
  BridgeSearch search(tree.graph, root, buses);
  // A source's power is counted at both of its ends, so they share a cluster.
  for (const auto& [a, b] : source_pairs(network)) --search.low[search.found[a] > search.found[b] ? a : b];

  tree.cluster_of_bus.resize(buses);
  tree.start.push_back(0);
  for (const int bus : search.order) {
    const int above = search.parent[bus];
    if (search.low[bus] < search.found[bus]) {
      tree.cluster_of_bus[bus] = tree.cluster_of_bus[above];
    } else {
      tree.cluster_of_bus[bus] = tree.size();
      tree.parent.push_back(above == none ? no_parent : tree.cluster_of_bus[above]);
      tree.parent_bus.push_back(above);
      tree.start.push_back(0);
    }
    ++tree.start[tree.cluster_of_bus[bus] + 1];
  }
  std::partial_sum(tree.start.begin(), tree.start.end(), tree.start.begin());
  tree.buses.resize(buses);
  std::vector<int> end(tree.start.begin() + 1, tree.start.end());
  for (const int bus : search.order) tree.buses[--end[tree.cluster_of_bus[bus]]] = bus;

  for (int cluster = 0; cluster < tree.size(); ++cluster) {
    const std::size_t inner = tree.buses_of(cluster).size() - 1;
    if (inner > 2) order_for_little_fill(tree, {&tree.buses[tree.start[cluster]], inner});
  }
  return tree;
}

}  // namespace mase
