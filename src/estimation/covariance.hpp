#pragma once

#include "estimation/least_squares.hpp"

namespace mase {

/// A residual with less than this share of its reading's variance is rounding.
inline constexpr double least_redundancy = 1e-9;

/// The square root of a variance. One that is not a number, or is negative beyond rounding, gives `no_value`:
/// 0 would claim that the estimate is exact.
double standard_deviation(double variance);

/// The variances of a least-squares estimate. The inverse of K holds the covariance of v and θ, and that of
/// the multipliers with its sign changed. It is valid until the solver factors again.
class Covariance {
 public:
  /// Collective. Inverts the solver's last factorisation.
  explicit Covariance(LeastSquares& solver);

  /// Of dot(`direction`, v).
  double voltage_variance(NodeId node, Complex direction) const;
  /// Of the magnitudes of `v`, by the columns of the area's state.
  std::vector<double> vm_variances(std::span<const Complex> v) const;
  double parameter_variance(int parameter) const;
  double residual_variance(int observation) const;
  /// Of the difference between a load's p (`part` 0) or q (1) and its prior mean.
  double prior_residual_variance(int load, int part) const;

 private:
  using Coefficient = KktMatrix::Coefficient;

  const LeastSquares& solver_;
  const KktMatrix& matrix_;
  mutable std::vector<Coefficient> scratch_;
};

}  // namespace mase
