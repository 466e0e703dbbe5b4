#pragma once

// Kron reduction: the same network without the buses at which nothing is injected or read.
//
// Such buses form sections: a run of line between two buses that are kept, with its dead ends. For a
// section's nodes e and its ends k, Y_ee v_e + Y_ek v_k = 0 gives
//
//     v_e = A v_k  with  A = −Y_ee⁻¹ Y_ek,   and the ends see  Y_kk + Y_ke A.
//
// A bus at which three ways to kept buses meet is kept too, so a radial feeder stays radial. So are the buses
// of loops, of borders, and of sections that are dead or have no ground.

#include <span>
#include <vector>

#include "powerflow/admittance.hpp"

namespace mase {

class KronReduction {
 public:
  struct Section {
    std::span<const int> ends;  ///< Slots, all coupled with each other.
    std::span<const NodeId> nodes;
    std::size_t first_weight = 0;  ///< Its rows of A follow each other, node by node.
  };
  /// A node's value as a sum over slots.
  struct Interpolation {
    std::span<const int> slots;
    const Complex* weights;
  };
  /// Y(row, column) and Y(column, row), as two complex numbers.
  using EntryPair = LaneOf<4>::Type;

  /// It keeps at least the buses of the nodes that are `needed`. `admittance` must outlive this.
  KronReduction(const Admittance& admittance, const std::vector<bool>& needed);
  KronReduction(const KronReduction&) = delete;
  KronReduction& operator=(const KronReduction&) = delete;

  /// Call it after `Admittance::update`.
  void update();

  /// Its slots are the nodes that are kept, in the order of elimination.
  const SparsityPattern& pattern() const { return pattern_; }
  /// For each entry of the pattern.
  std::span<const EntryPair> entries() const { return entries_; }
  bool keeps(NodeId node) const { return slots_[node] >= 0; }
  int slot(NodeId node) const { return slots_[node]; }
  /// By slot.
  const std::vector<NodeId>& kept() const { return kept_; }

  const std::vector<Section>& sections() const { return sections_; }
  const Complex* weights_of(const Section& section) const { return &weights_[section.first_weight]; }
  /// Sets the voltages of the nodes that are not kept from those that are. `v` is by node.
  void interpolate(std::span<Complex> v) const;
  /// Of any node. `transposed` is the same for Yᵀ, which the conjugates of multipliers follow.
  Interpolation interpolation(NodeId node, bool transposed) const;

 private:
  class Fronts;

  /// Sets `below_`, `kept_` and the slots of those.
  SparsityPattern choose_buses(const std::vector<bool>& needed);
  void find_sections();
  /// Returns A, and adds the reduced network to `entries` unless that is null.
  std::vector<Complex> eliminate(bool transposed, LaneVector<EntryPair>* entries) const;
  bool keeps_block(int block) const { return below_[block] == block; }
  /// The nodes that the block reaches, and those of the kept bus below it.
  std::vector<NodeId> neighbours_of(int block) const;
  std::size_t first_weight(NodeId node) const;

  const Admittance& admittance_;
  /// By block of the whole pattern: itself if it is kept, else the kept one that its section leads down to,
  /// if any.
  std::vector<int> below_;
  std::vector<int> slots_;  ///< By node: its slot, or else its section with the bits inverted.
  std::vector<NodeId> kept_;
  SparsityPattern pattern_;
  LaneVector<EntryPair> entries_;

  std::vector<Section> sections_;
  std::vector<int> ends_;
  std::vector<NodeId> eliminated_;
  std::vector<int> rows_;  ///< By node: its place in its section.
  std::size_t weight_count_ = 0;
  std::vector<Complex> weights_;
  mutable std::vector<Complex> transposed_weights_;  ///< Made when they are first needed.
};

}  // namespace mase
