#pragma once

// A network divided into areas. Only rank 0 holds one.

#include <span>
#include <string>
#include <vector>

#include "areas/area_graph.hpp"
#include "powerflow/feeder_partition.hpp"
#include "powerflow/subnetwork.hpp"

namespace mase {

/// Where something of the whole network lies among the parts.
struct Home {
  int area = none;
  int index = none;  ///< In that area's network.
};

class Decomposition {
 public:
  /// `network` must outlive the decomposition. Its taps and capacitors may change, its switches may not.
  Decomposition(const Network& network, Partition partition);

  const AreaGraph& graph() const { return partition_.graph; }
  std::span<const double> work() const { return partition_.work; }
  const std::vector<Energisation>& energisation() const { return energisation_; }

  /// The area's own nodes, in the order that its part numbers them.
  const std::vector<NodeId>& nodes_of(int area) const { return areas_[area].nodes; }
  Home home_of_node(NodeId node) const;
  Home home_of_branch(int branch) const { return branch_homes_[branch]; }
  /// An injection's number in the part of the area that has its nodes.
  int local_injection(int injection) const { return local_injection_[injection]; }
  /// The node's number in the area's part, or ground if it has none: the far end of an open switch.
  NodeId local_node(int area, NodeId node) const;

  /// A copy of the area's share of the network as it stands, numbered in the order of elimination.
  Subnetwork part(int area) const;

 private:
  /// Indices into the whole network.
  struct Share {
    std::vector<int> buses, nodes, branches, sources, injections;
    int spine = 0;
    int depth = 0;                     ///< In the area tree.
    std::vector<int> border;           ///< Buses, ascending.
    std::vector<int> first_of_border;  ///< The first node of each, in the area's part.
  };

  const Share& share_of(int bus) const { return areas_[partition_.area_of_bus[bus]]; }
  /// `none` if the bus is not on the area's border.
  int place_on_border(int area, int bus) const;
  void find_borders();
  void share_buses();
  void share_elements();

  const Network& network_;
  Partition partition_;
  std::vector<Energisation> energisation_;
  std::vector<ZeroSequenceReference> references_;
  std::vector<NodeId> first_node_;
  std::vector<Share> areas_;
  std::vector<int> local_bus_;
  std::vector<NodeId> local_node_;
  std::vector<Home> branch_homes_;
  std::vector<int> local_injection_;
};

/// A warning that names the buses that no source reaches, or nothing if there are none.
std::string describe_islands(const Network& network, std::span<const Energisation> energisation);

}  // namespace mase
