#pragma once

// The projected gradient of Zhou et al., "Gradient-based multi-area distribution system state estimation".
//
// The unknowns x are the ports' powers u, the local parameters, and the feeder-wide g. One iteration is
//
//     ∇ = the objective's gradient: the weighted residuals, taken back to u by one adjoint sweep
//     d = −P ∇ + β d, without the parts that a bound blocks
//     x = [x + α d], projected on the bounds
//     v = the nonlinear power flow at x.
//
// The adjoint sweep is the paper's Σ_j R_ji ν_j and Σ_j X_ji ν_j: an area hands its parent one sum for the
// bus that they share, and gets one back. P is the priors' covariance, so that all powers move in proportion
// to their uncertainty. α minimises the linearised objective along d, which takes one forward sweep. β is
// Polak and Ribière's; it is 0 in a step's first iteration, which so is the paper's tracker.
//
// A tracker's α goes at most one standard deviation past the best fit of the voltage and flow meters. Fresh
// noise in the load figures at every step would otherwise stretch α until the feeder's voltage swings to and
// fro.
//
// Beside very exact readings, the little that the power flow differs from its linearisation spoils β. So an
// iteration may also go without feedback, and move v by a forward sweep.
//
// Over lossy links the adjoint's sums may be old ones. α does not depend on them, so the objective still
// falls.

#include <optional>
#include <vector>

#include "estimation/step_problem.hpp"
#include "methods/wls/bounds.hpp"

namespace mase::wls {

class Descent {
 public:
  /// Make a new one whenever the model's equipment changes.
  Descent(const AreaModel& model, Exchange& exchange, LossyLinks& links);

  const std::vector<Port>& ports() const { return flow_.ports(); }
  const OperatingPoint& point() const { return point_; }

  /// Collective. Begins at the priors' means or, with `resume`, where the last problem ended.
  /// Tells whether the power flow has a solution there. `problem` must outlive its use.
  bool begin(const Problem& problem, std::vector<Box> boxes, bool resume);

  /// Collective. Returns how far a voltage has moved since the last feedback, or nothing if the power flow
  /// has lost its solution.
  std::optional<double> iterate(bool feedback);

  /// Whether little is left to gain without feedback, against what has been gained since the last.
  bool spent() const { return last_decrement_ > 0 && last_decrement_ < 1e-4 * gained_ + 1e-10; }
  /// Forgets the last direction.
  void restart() { last_decrement_ = 0; }

  /// Collective. Takes the sensitivities from the present point.
  void linearise() { flow_.linearise(x_.u, point_); }

  /// All that a later `begin` resumes from.
  std::vector<double> save() const;
  /// Collective.
  void restore(std::span<const double> saved);

  /// How many of this area's p and q lie on a bound.
  int held() const;

  /// This area's share of the sum of squares at the present point.
  double objective() const { return objective_; }

 private:
  using Shared = std::array<double, Problem::shared>;

  /// A value for each unknown.
  struct Unknowns {
    std::vector<Complex> u;
    std::vector<double> parameters;
    Shared shared{};  ///< The same in all areas.
  };

  void scale_ports();
  void read_meters();
  /// How the observation moves with `change_`, by its Jacobian row.
  double change_of(std::size_t observation) const;
  /// Sets the objective, and its gradient by v, s, the local parameters and, as this area's share, g.
  void evaluate();
  void find_direction();
  double step_length();
  void move(double length);
  void predict(const Unknowns& from);
  bool feed_back();
  /// This area's share of a · b.
  double inner(const Unknowns& a, const Unknowns& b) const;

  const AreaModel& model_;
  Exchange& exchange_;
  LossyLinks& links_;
  InjectionFlow flow_;
  const Problem* problem_ = nullptr;
  bool resumed_ = false;
  std::vector<Box> boxes_;
  std::vector<Problem::Prior> port_priors_;
  std::vector<JacobianRow> jacobian_rows_;
  std::vector<double> residuals_;

  Unknowns x_, gradient_, descent_, last_descent_, direction_;
  OperatingPoint point_, partials_, change_;
  Unknowns fed_x_;  ///< At the last feedback.
  std::vector<Complex> fed_v_;
  double gained_ = 0;  ///< In the objective, since then.
  double objective_ = 0;
  double last_decrement_ = 0;  ///< ∇ᵀP∇ of the last iteration, or 0 before the first.
};

}  // namespace mase::wls
