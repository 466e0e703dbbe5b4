// Weighted least squares on the network, by Gauss-Newton steps on Hachtel's augmented matrix, which never
// forms the normal equations.
//
// The unknowns are the voltages v, the injections s of the loads, the local parameters θ, and a few
// feeder-wide numbers g. With T s = conj(s / v) the currents that s injects, and i the sources' Norton
// currents, it solves
//
//     minimise   ½ Σ (z − h(v, s, θ, g))² / σ²  +  ½ (s − m − B g)ᵀ R⁻¹ (s − m − B g)  +  priors on θ and g
//     such that  Y(θ) v − i(θ) − T s = 0  at every node.
//
// The constraints are exact current balances, with multipliers λ; they also say that an unloaded node injects
// nothing. Voltage readings enter through their weights, as the gain matrix G = HᵥᵀW Hᵥ. Any other reading is
// a row with a multiplier μ = (h − z) / σ², so that its weight is never multiplied by an admittance squared.
// Let J be the derivative of the constraints and rows by −s. Then s = m + B g + R Jᵀ(λ, μ) is eliminated, and
// a step solves
//
//     [ G   Hᵀ            ] [ dv, dθ ]
//     [ H   −J R Jᵀ − σ²  ] [ dλ, dμ ]  =  the residual of the KKT conditions,
//
// where H is Y, plus the loads' derivatives on its diagonal, above the Jacobian rows. A node's slot holds its
// dv and dλ. A row, or a parameter, takes a spare place in the earliest block that it touches, so this matrix
// K has the pattern of Y, and every entry and right-hand side adds up over the areas. Each g borders K with a
// column, which costs one more solve. The right-hand side is always exact, so an old factorisation leads to
// the same optimum. kkt_matrix.hpp assembles K, and covariance.hpp reads its inverse.
//
// Y is that of the Kron-reduced network: the buses without a load, a meter or a parameter are no unknowns,
// and their voltages and multipliers follow from the others'.
#pragma once

#include "estimation/kkt_matrix.hpp"
#include "estimation/load_lanes.hpp"

namespace mase {

class LeastSquares {
 public:
  LeastSquares(const AreaModel& model, Exchange& exchange);

  /// Begins at `start`. `problem` must outlive its use; its variances may change before any `factor`.
  void pose(const Problem& problem, const OperatingPoint& start);
  /// How like this one the problem of the last factorisation was.
  Likeness likeness() const { return matrix_.likeness(*problem_); }
  /// Collective. Factors K at the present point.
  void factor();
  /// Collective. Takes a step with the last factorisation, cut short if a voltage would move by more than
  /// `longest`. Returns the largest change of a voltage in the full step, in p.u.; infinity if K is singular.
  /// A change of a load by its rating counts as 1e-3 p.u., since a stiff feeder's voltages would not show it.
  ///
  /// Where residuals are large and readings are not linear, full steps converge slowly or oscillate.
  /// `relaxed` scales the step by how it compares with the last, as in Aitken's method.
  double step(double longest, bool relaxed = false);

  /// One of the feeder-wide unknowns.
  double shared(int g) const { return shared_[g]; }
  const OperatingPoint& point() const;
  /// The λ of any node.
  Complex multiplier(NodeId node) const;
  // These follow the linear model of the last step, so they mean something even far from the optimum.
  /// The observation's value less its estimate.
  double residual(int observation) const { return equations_[observation].residual; }
  /// This area's share of the sum of squares.
  double objective() const;

 private:
  friend class Covariance;
  using Shared = KktMatrix::Shared;
  using Lane = LoadLanes::Lane;

  void linearise();
  /// Fills `step_` and the loads' steps, and returns this area's share of the right-hand side for g.
  Shared gather_right_side();
  void subtract_network_terms();
  void add_parameter_terms();
  double relaxed_length();
  void advance(double length, const Shared& shared_step);

  const KronReduction& network() const { return matrix_.network(); }
  static LoadLanes::Levels levels_in(const Shared& shared) {
    return std::span(shared).first<Problem::levels>();
  }
  std::span<double> step_values() { return {reinterpret_cast<double*>(step_.data()), 4 * step_.size()}; }
  // Of nodes that are kept.
  Complex dv(NodeId node) const { return {step_[network().slot(node)][0], step_[network().slot(node)][1]}; }
  void add_to_dv(NodeId node, Complex value) {
    step_[network().slot(node)] += Lane{value.real(), value.imag(), 0, 0};
  }
  void add_to_dlambda(NodeId node, Complex value) {
    step_[network().slot(node)] += Lane{0, 0, value.real(), value.imag()};
  }

  const AreaModel& model_;
  Exchange& exchange_;
  const Problem* problem_ = nullptr;
  std::vector<Equation> equations_;
  bool linearised_ = false;
  KktMatrix matrix_;

  mutable OperatingPoint point_;
  mutable bool is_interpolated_ = true;  ///< The voltages of the nodes that are not kept are up to date.
  Shared shared_{};
  LaneVector<Lane> x_;  ///< The v and λ of each slot.
  LoadLanes loads_;

  LaneVector<Lane> step_;         ///< For the spare slots too.
  std::vector<Complex> last_dv_;  ///< Of the last step, if it was relaxed.
  double last_length_ = 1;
};

}  // namespace mase
