#pragma once

// What one area holds of a network.

#include <algorithm>
#include <vector>

#include "network/energisation.hpp"

namespace mase {

/// What zero_sequence.hpp adds to a bus.
struct ZeroSequenceReference {
  double gain = 0;        ///< κ, or 0 if the bus gets no shadow.
  double admittance = 0;  ///< Between shadows.
  bool grounded = false;

  void serialize(auto& archive) { archive(gain, admittance, grounded); }
};

/// The order in which an area eliminates its buses, and where it meets other areas.
///
/// A branch between two areas belongs to the one that is lower in the area tree. An area's border is the
/// buses of higher areas at which its branches, or those of the areas below it, end: one bus on a radial
/// feeder. They are copies that follow the area's own buses, and have no loads, shunts or sources here.
struct EliminationPlan {
  std::vector<int> order;   ///< The area's own buses, leaves first.
  int spine = 0;            ///< From this place in `order` on, a bus lies on the way to a child area.
  std::vector<int> border;  ///< Buses; none in the root area.
  std::vector<std::vector<int>> child_borders;    ///< In each child's own order; empty if it is idle.
  int own_nodes = 0;                              ///< The border's nodes follow these.
  std::vector<Energisation> energisation;         ///< Of each node.
  std::vector<ZeroSequenceReference> references;  ///< Of each bus, or empty. Only the estimators add them.

  void serialize(auto& archive) {
    archive(order, spine, border, child_borders, own_nodes, energisation, references);
  }
};

/// An area's network. It has no load shapes, and only the controls that an estimator has asked for.
struct Subnetwork {
  Network network;
  EliminationPlan plan;

  void serialize(auto& archive) { archive(network, plan); }
};

/// Replaces each node that an element refers to, but for ground.
void renumber_nodes(Network& network, auto new_number) {
  const auto renumber = [&](NodeId& node) { node = node == ground ? ground : new_number(node); };
  for (Branch& branch : network.branches) std::ranges::for_each(branch.nodes, renumber);
  for (VoltageSource& source : network.sources) {
    std::ranges::for_each(source.nodes, renumber);
    std::ranges::for_each(source.returns, renumber);
  }
  for (RegControl& control : network.reg_controls) {
    for (Leg& leg : control.remote) {
      renumber(leg.from);
      renumber(leg.to);
    }
  }
  for (Injection& injection : network.injections) {
    for (Leg& leg : injection.legs) {
      renumber(leg.from);
      renumber(leg.to);
    }
  }
}

/// The layout of a network that is all one area.
EliminationPlan whole_plan(const Network& network);

}  // namespace mase
