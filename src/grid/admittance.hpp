#pragma once

// An area's nodal admittance matrix, in the solvers' units: voltages in p.u., powers in kVA, and so currents
// in kVA per p.u.

#include <algorithm>
#include <span>
#include <vector>

#include "grid/block_matrix.hpp"
#include "grid/complex.hpp"

namespace mase::grid {

/// The real-linear map z → a z + b z̄, such as the change of a load's current with its voltage.
struct Slope {
  Complex a;
  Complex b;
};

/// The branches and the sources' admittances. A dead node's row and column are those of the identity.
class Admittance {
 public:
  /// Both must outlive this.
  Admittance(const Network& network, const Layout& layout);

  /// Takes up a change of the network's taps or capacitors.
  void update();

  const Network& network() const { return network_; }
  const Layout& layout() const { return layout_; }
  const Pattern& pattern() const { return pattern_; }
  int nodes() const { return pattern_.slots(); }
  bool is_live(NodeId node) const { return node != ground && layout_.supply[node] != Supply::dead; }
  /// Volts per p.u.; 1 before the network has its bases.
  double base(NodeId node) const { return base_[node]; }
  /// What turns siemens between two nodes into the solvers' units.
  double scale(NodeId row, NodeId column) const { return base_[row] * base_[column] / 1000; }

  /// Y(row, column) for each entry of the pattern.
  std::span<const Complex> entries() const { return entries_; }
  /// Y(column, row) for each entry of the pattern.
  std::span<const Complex> mirrored() const { return mirrored_; }

  /// The current that a source's EMF drives into a node at zero voltage.
  struct Drive {
    int source;
    NodeId node;
    Complex current;
  };
  const std::vector<Drive>& drives() const { return drives_; }

  /// Sets `currents` to the sources' drives less Y v. On a bus shared with another area it is this one's
  /// share.
  void mismatch(std::span<const Complex> v, std::span<Complex> currents) const;

  /// Sets a matrix on this pattern to Y, in real and imaginary parts.
  void copy_to(BlockMatrix<2>& matrix) const;

 private:
  void add(std::span<const NodeId> nodes, std::span<const Complex> y, const Branch* branch);
  void add(int index, const Source& source);

  const Network& network_;
  const Layout& layout_;
  Pattern pattern_;
  std::vector<double> base_;
  std::vector<Complex> entries_;
  std::vector<Complex> mirrored_;
  std::vector<Drive> drives_;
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
void add_across(BlockMatrix<2>& matrix, Leg leg, const Slope& slope);

}  // namespace mase::grid
