#pragma once

// The power flow of one area, with each load and generator following its own model.
//
// With i(v) the currents that they and the sources' EMFs inject, it solves i(v) − Y v = 0 by steps
// J dv = i(v) − Y v. At first J is Y plus the loads' rated admittances, which is OpenDSS's fixed-point
// iteration. Whenever that converges slowly, J becomes Newton's Y − ∂i/∂v at the present voltages.

#include <vector>

#include "powerflow/admittance.hpp"

namespace mase {

class PowerFlow {
 public:
  struct Outcome {
    bool converged = false;
    int iterations = 0;
    /// Rounding spoils even the linear network with the loads as impedances, so no load is to blame.
    bool ill_conditioned = false;
  };

  /// `admittance` must outlive this. Its network's injections may change at any time.
  PowerFlow(const Admittance& admittance, Exchange& exchange);

  /// Collective. Solves the linear network in which each load is its rated admittance, or in which there is
  /// none. With loads, a bus that has a `start` takes that instead.
  void start(bool loaded = true);

  /// Collective. Goes on from the last solution, or from `start` if there is none.
  Outcome solve(double tolerance = 1e-9);

  /// Call it after `Admittance::update`.
  void forget_factors() { factored_ = false; }

  /// By node, in p.u.
  const std::vector<Complex>& voltages() const { return v_; }
  Complex volts(NodeId node) const { return node == ground ? Complex{} : v_[node] * admittance_.base(node); }
  /// What the loads, generators and sources inject at each node, in kVA.
  std::vector<Complex> injections() const;

 private:
  enum class Slopes { left_out, rated, jacobian };

  void factor(Slopes slopes);
  /// Adds the currents of loads and generators.
  void inject(std::span<Complex> currents) const;
  /// Collective. After `start`: how far, in p.u., rounding has left its solution from the true one. It
  /// moves the solution by that much.
  double error_of_start();
  Outcome iterate(double tolerance, int most, bool newton);

  const Admittance& admittance_;
  Exchange& exchange_;
  BlockMatrix<2> jacobian_;
  std::vector<Complex> v_;
  std::vector<Complex> step_;
  bool started_ = false;
  bool factored_ = false;
};

/// Collective. Moves `v` by J⁻¹ `mismatch`, which is used up, and returns the largest move in any area;
/// infinity if J is singular.
double take_step(const BlockMatrix<2>& jacobian, std::span<Complex> mismatch, std::span<Complex> v,
                 Exchange& exchange);

/// Adds what the sources inject, in kVA, at voltages `v` in p.u. `emf_scale` multiplies each source's EMF.
void add_source_powers(const Admittance& admittance, std::span<const Complex> v,
                       std::span<const double> emf_scale, std::span<Complex> powers);

}  // namespace mase
