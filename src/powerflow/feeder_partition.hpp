#pragma once

// Which area each bus belongs to, and the tree of the areas.
//
// On a radial feeder the areas that touch form a tree. Where loops are cut they need not, so the tree is that
// of a depth-first search. Of any two areas that touch, one is then above the other, and what the lower has
// to say of their common buses passes up from neighbour to neighbour.

#include <span>
#include <string>
#include <vector>

#include "areas/area_graph.hpp"
#include "network/topology.hpp"

namespace mase {

struct Partition {
  BusTree tree;
  std::vector<int> area_of_bus;
  std::vector<BusPair> cut_edges;  ///< Each pair of buses in different areas that are joined.
  AreaGraph graph;
  std::vector<double> work;  ///< Of each area, in an arbitrary unit.
};

enum class Loops : std::uint8_t {
  cut_for_balance,
  whole,  ///< Areas that this leaves no buses for stay idle.
};

/// Cuts the feeder into areas of balanced work. Throws `InputError` for more areas than buses.
Partition balanced_partition(const Network& network, int areas, Loops loops = Loops::cut_for_balance);

/// Those areas on the network as it is switched at present. They may be in pieces, or empty.
Partition partition_by_bus(const Network& network, std::vector<int> area_of_bus, int areas);

/// The user's areas, given for each node and counted from 0; `names` are what the user calls them.
///
/// Throws `InputError`, naming `file` and the buses, if they cut a bus or a source.
Partition given_partition(const Network& network, std::span<const int> area_of_node,
                          std::span<const std::string> names, const std::string& file);

/// Throws `InputError` if an area is in pieces, which is more likely a slip than meant.
void refuse_pieces(const Network& network, const Partition& partition, std::span<const std::string> names,
                   const std::string& file);

}  // namespace mase
