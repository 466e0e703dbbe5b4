#pragma once

// Which area each bus belongs to. Areas are connected and keep each loop whole, so they form a tree.

#include <span>
#include <string>
#include <vector>

#include "areas/area_graph.hpp"
#include "network/topology.hpp"

namespace mase {

struct Partition {
  BusTree tree;
  std::vector<int> area_of_bus;
  AreaGraph graph;
  std::vector<double> work;  ///< Of each area, in an arbitrary unit.
};

/// What to do about more areas than a feeder has buses and loops.
enum class Surplus : std::uint8_t {
  refuse,  ///< Throw `InputError`.
  idle,    ///< Leave them empty.
};

/// Cuts the feeder into areas of balanced work.
Partition balanced_partition(const Network& network, int areas, Surplus surplus = Surplus::refuse);

/// The user's areas, given for each node and counted from 0; `names` are what the user calls them.
///
/// Throws `InputError`, naming `file` and the buses, if they cut a bus or a loop or if one is in pieces.
Partition given_partition(const Network& network, std::span<const int> area_of_node,
                          std::span<const std::string> names, const std::string& file);

}  // namespace mase
