#pragma once

// What is connected to what: the tree of buses.

#include <span>
#include <utility>
#include <vector>

#include "network/branch.hpp"

namespace mase {

/// Whether a conductor ties its node into the branch. A capacitor's always does, so that switching one never
/// changes the shape of a matrix.
inline bool is_coupled(const Branch& branch, int conductor) {
  return branch.nodes[conductor] != ground &&
         (branch.kind == BranchKind::capacitor || !is_open(branch, conductor));
}

/// The first node of each bus, and then the number of nodes.
std::vector<NodeId> first_nodes(const Network& network);

using BusPair = std::pair<int, int>;

/// Each bus's neighbours, packed. Parallel branches give one several times.
struct BusGraph {
  BusGraph() = default;
  BusGraph(std::size_t buses, std::span<const BusPair> edges);

  std::span<const int> of(int bus) const {
    return {items.data() + start[bus], items.data() + start[bus + 1]};
  }

  std::vector<int> start, items;
};

/// The pairs of buses that a source lies between.
std::vector<BusPair> source_pairs(const Network& network);

/// The buses as a tree of clusters. A cluster is one bus, or all the buses of loops that touch.
///
/// Parallel branches count as one. An island hangs in the tree too, from the open switch that cuts it off
/// or else from any bus, by an edge that carries nothing.
struct BusTree {
  BusGraph graph;  ///< With the edges that islands hang by.
  std::vector<int> cluster_of_bus;
  std::vector<int> parent;  ///< Of each cluster. The first source's is 0, and each comes after its parent.
  std::vector<int> parent_bus;  ///< The bus of the parent that a cluster hangs from.
  std::vector<int> start;       ///< Of each cluster in `buses`, and then their end.
  std::vector<int> buses;       ///< Each cluster's in an order of little fill, ending on the one that is fed.

  int size() const { return static_cast<int>(parent.size()); }
  std::span<const int> buses_of(int cluster) const {
    return {buses.data() + start[cluster], buses.data() + start[cluster + 1]};
  }
};

/// Given the area of each bus, an island hangs from its own area where it can.
BusTree bus_tree(const Network& network, std::span<const int> area_of_bus = {});

/// Orders some of a tree's buses by approximate minimum degree, with those that `waits` marks after the
/// others. It is by bus, or empty.
void order_for_little_fill(const BusTree& tree, std::span<int> buses, const std::vector<bool>& waits = {});

}  // namespace mase
