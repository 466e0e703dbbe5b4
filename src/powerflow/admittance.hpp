#pragma once

// An area's nodal admittance matrix, in the solvers' units: voltages in p.u., powers in kVA, and so currents
// in kVA per p.u.

#include <algorithm>
#include <span>
#include <vector>

#include "core/complex.hpp"
#include "linalg/block_matrix.hpp"
#include "powerflow/subnetwork.hpp"

namespace mase {

/// The real-linear map z → a z + b z̄, such as the change of a load's current with its voltage.
struct CurrentDerivative {
  Complex a;
  Complex b;
};

/// Where an area's nodal matrices have entries: a slot is a node, and a block is a bus.
SparsityPattern pattern_of(const Network& network, const EliminationPlan& plan);

/// The branches and the sources' admittances. A dead node's row and column are those of the identity.
class Admittance {
 public:
  /// Both must outlive this.
  Admittance(const Network& network, const EliminationPlan& plan);

  /// Takes up a change of the network's taps or capacitors.
  void update();

  const Network& network() const { return network_; }
  const EliminationPlan& plan() const { return plan_; }
  const SparsityPattern& pattern() const { return pattern_; }
  int nodes() const { return pattern_.slots(); }
  bool is_live(NodeId node) const { return node != ground && plan_.energisation[node] != Energisation::dead; }
  /// Volts per p.u.; 1 before the network has its bases.
  double base(NodeId node) const { return base_[node]; }
  /// What turns siemens between two nodes into the solvers' units.
  double scale(NodeId row, NodeId column) const { return base_[row] * base_[column] / 1000; }

  /// Y(row, column) for each entry of the pattern.
  std::span<const Complex> entries() const { return entries_; }
  /// Y(column, row) for each entry of the pattern.
  std::span<const Complex> mirrored() const { return mirrored_; }

  /// The current that a source's EMF drives into a node at zero voltage.
  struct NortonCurrent {
    int source;
    NodeId node;
    Complex current;
  };
  const std::vector<NortonCurrent>& norton_currents() const { return norton_currents_; }

  /// Sets `currents` to the sources' Norton currents less Y v. On a bus shared with another area it is this
  /// one's share.
  void mismatch(std::span<const Complex> v, std::span<Complex> currents) const;

  /// Sets a matrix on this pattern to Y, in real and imaginary parts.
  void copy_to(BlockMatrix<2>& matrix) const;

 private:
  void add(std::span<const NodeId> nodes, std::span<const Complex> y, const Branch* branch);
  void add(int index, const VoltageSource& source);
  bool is_floating_switch(const Branch& branch) const;
  void subtract_switch_currents(const Branch& branch, std::span<const Complex> v,
                                std::span<Complex> currents) const;

  const Network& network_;
  const EliminationPlan& plan_;
  SparsityPattern pattern_;
  std::vector<double> base_;
  std::vector<Complex> entries_;
  std::vector<Complex> mirrored_;
  std::vector<NortonCurrent> norton_currents_;
  /// Only stray admittances set the common voltage of a floating section, and in a sum with a switch's they
  /// lose most of their digits. So `mismatch` takes those switches one by one, and the rest from these.
  std::vector<Branch> floating_switches_;
  std::vector<Complex> other_entries_;
  std::vector<Complex> other_mirrored_;
};

/// Calls `use` for each leg that is energised, with one of its nodes.
void for_live_legs(const Admittance& admittance, auto use) {
  for (const Injection& injection : admittance.network().injections) {
    for (const Leg& leg : injection.legs) {
      const NodeId node = std::max(leg.from, leg.to);
      const NodeId other = std::min(leg.from, leg.to) == ground ? node : std::min(leg.from, leg.to);
      if (admittance.is_live(node) && admittance.is_live(other)) use(injection, leg, node);
    }
  }
}

/// Adds an element that draws `slope` of the voltage across `leg`, whose ends are live nodes of a bus or
/// ground.
void add_across(BlockMatrix<2>& matrix, Leg leg, const CurrentDerivative& derivative);

}  // namespace mase
