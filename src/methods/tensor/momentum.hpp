#pragma once

#include "methods/tensor/dense.hpp"

namespace mase::tensor {

/// Nesterov's acceleration of a `FactorModel`'s sweeps, which creep where most rows are seldom read:
/// the next sweep starts from x + β (x − x_before), with x and x_before the last two sweeps' results.
class Momentum {
 public:
  static constexpr double usual_beta = 0.75;

  /// `size` is that of the vectors whose moments it gets. A `largest_beta` of 0 gives plain sweeps.
  Momentum(double largest_beta, int size) : largest_beta_(largest_beta), size_(size) {}

  /// Of the present sweep, which goes as far as 1 / (1 − β) plain ones.
  double beta() const;

  /// In each area, before its rows are fitted.
  void extrapolate_centres(MatrixXd& centres);
  /// At the root. `b` and `c` are moments. `precision` and `variances` move geometrically, to stay positive.
  void extrapolate(MatrixXd& b, MatrixXd& c, MatrixXd& precision, MatrixXd& variances);
  void end_sweep() { ++sweeps_; }

 private:
  double largest_beta_;
  int size_;
  int sweeps_ = 0;
  MatrixXd centres_, b_, c_, precision_, variances_;  ///< The previous sweep's results.
};

}  // namespace mase::tensor
