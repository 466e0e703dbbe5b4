#pragma once

#include "estimation/least_squares.hpp"
#include "estimation/node_variances.hpp"

namespace mase {

/// A residual with less than this share of its reading's variance is rounding.
inline constexpr double least_redundancy = 1e-9;

/// The square root of a variance. One that is not a number, or is negative beyond rounding, gives `no_value`:
/// 0 would claim that the estimate is exact.
inline double standard_deviation(double variance) {
  constexpr double rounding = 1e-14;  // p.u.², as at a source that is taken as exact
  return variance > -rounding ? std::sqrt(std::max(variance, 0.0)) : no_value;
}

/// The variances of a least-squares estimate. The inverse of K holds the covariance of v and θ, and that of
/// the multipliers with its sign changed. It is valid until the solver factors again.
class Covariance {
 public:
  /// Collective. Inverts the solver's last factorisation.
  explicit Covariance(LeastSquares& solver);

  /// Of dot(`direction`, v).
  double voltage_variance(NodeId node, Complex direction) const { return voltages_[node].along(direction); }
  /// Of the magnitudes of `v`, by the columns of the area's state.
  std::vector<double> vm_variances(std::span<const Complex> v) const;
  /// Of a function of the unknowns of one bus or one branch.
  double variance_of(const JacobianRow& jacobian) const;
  /// What the sum of squares would fall by, were the currents `injected` free to be added in any multiple.
  /// They are by the `nodes` of one branch. The second is that multiple.
  std::pair<double, double> gain_from(std::span<const NodeId> nodes, std::span<const Complex> injected) const;
  /// The same for any current into one node.
  double gain_from_current(NodeId node) const;
  double parameter_variance(int parameter) const;
  /// Collective. The covariances of the voltages and the parameters with one parameter, for the cost of a
  /// solve. The areas that do not have it pass `none`.
  OperatingPoint with_parameter(int parameter) const;
  double residual_variance(int observation) const;
  /// Of a load's p (`part` 0) or q (1).
  double load_variance(int load, int part) const;
  /// Of the difference between that and its prior mean.
  double prior_residual_variance(int load, int part) const;

 private:
  using Coefficient = KktMatrix::Coefficient;

  /// Adds to `scratch_` the derivative by the v or the λ of any node.
  void add_node(NodeId node, bool of_multiplier, Complex derivative) const;

  const LeastSquares& solver_;
  const KktMatrix& matrix_;
  std::vector<PhasorCovariance> voltages_;  ///< By node.
  std::vector<LoadVariances> loads_;
  mutable std::vector<Coefficient> scratch_;
};

}  // namespace mase
