#pragma once

// The papers' linear load flow, about a state with the voltages w and the powers s:
//
//     Y dv + conj(s dv / w²) = conj(ds / w),
//
// solved by sweeps over the tree. The papers take no load for that state, where the second term vanishes.
//
// `LinearFlow` sweeps over all areas. `LocalFlow` needs no messages once it is built: it replaces what lies
// beyond the buses that the area shares with a neighbour, its gate, by that side's Schur complement. Whatever
// is injected beyond a gate reaches the area only through the gate's voltage. So the papers' q_lj, the effect
// of area j on all nodes of area l, is the few numbers q of that voltage. With Z the inverse of the local
// matrix and Z_kk its block at gate k,
//
//     dv = Z (i + Σ_k Z_kk⁻¹ q_k).
//
// What the area tells neighbour k is dv at that gate less an echo. With exact coupling the echo is q_k alone,
// so the effects of farther areas are passed on. With the paper's truncation it is the effect of every q.

#include <span>
#include <vector>

#include "estimation/area_model.hpp"

namespace mase::matrix {

class LinearFlow {
 public:
  /// Collective. `model` must outlive this.
  LinearFlow(const AreaModel& model, OperatingPoint reference, Exchange& exchange);

  const AreaModel& model() const { return model_; }
  const OperatingPoint& reference() const { return reference_; }
  /// A node's column of X and of the area's state; `none` for a zero-sequence reference, or on the border.
  int column(NodeId node) const { return columns_[node]; }
  /// The direction of a node's reference voltage.
  Complex heading(NodeId node) const { return headings_[node]; }

  /// Sets `matrix` to the equation's left side.
  void copy_to(BlockMatrix<2>& matrix) const;

  /// The currents, by node, that changes of the loaded nodes' powers inject.
  void inject(std::span<const Complex> ds, std::vector<Complex>& currents) const;
  /// Its transpose. `by_current` is used up.
  void collect(std::span<Complex> by_current, std::span<Complex> by_s) const;

  /// Collective. Replaces currents by voltages; or transposed, gradient by voltages by those by currents.
  void sweep(std::span<Complex> values, bool transposed = false) const;

 private:
  /// Makes the currents of each set of loads without a ground sum to zero.
  void balance(std::span<Complex> currents) const;

  const AreaModel& model_;
  OperatingPoint reference_;
  Exchange& exchange_;
  BlockMatrix<2> factors_;
  std::vector<int> columns_;
  std::vector<Complex> headings_;
  std::vector<Complex> per_volt_;  ///< By loaded node.
};

class LocalFlow {
 public:
  /// The real and imaginary parts of a gate's voltages are `size` of all gates' values, from `first` on.
  struct Gate {
    int neighbour;
    int first;
    int size;
  };

  /// Collective.
  LocalFlow(const LinearFlow& flow, bool exact_coupling, Exchange& exchange);

  const std::vector<Gate>& gates() const { return gates_; }
  int gate_values() const { return static_cast<int>(unknowns_.size()); }

  /// Replaces the area's own currents by its voltages, given what it `hears` at the gates.
  void forward(std::span<Complex> values, std::span<const double> hears, std::span<double> tells) const;
  /// The transpose.
  void adjoint(std::span<Complex> values, std::span<const double> by_tells, std::span<double> by_hears) const;

  /// Collective. The paper's Algorithm 1: the voltages that the area's and its neighbours' currents cause.
  void sweep_neighbours(std::span<Complex> values, Exchange& exchange) const;

 private:
  using Block = std::vector<double>;  ///< A square matrix, column by column.

  void add_gate(std::span<const int> nodes, int neighbour);
  /// Factors the area's admittances with these beyond the gates, and returns Z among all gates.
  Block factor(const LinearFlow& flow, std::span<const Block> beyond);
  /// Z_kk⁻¹ less `known`.
  Block admittance_at(const Gate& gate, const Block& z, const Block& known) const;

  std::vector<Gate> gates_;  ///< The parent's is last.
  std::vector<int> unknowns_;
  mutable Exchange alone_;
  BlockMatrix<2> factors_;
  Block drive_;  ///< Z_kk⁻¹ for all gates.
  Block echo_;
};

}  // namespace mase::matrix
