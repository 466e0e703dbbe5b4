#pragma once

#include <array>
#include <vector>

#include "methods/tensor/factor_model.hpp"

namespace mase::tensor {

/// A fitted factor model's fibers, with what the factors miss added back.
///
/// That residual is itself smooth in time. It is taken as AR(1), with a correlation that is learned for
/// each quantity, and a Kalman smoother gives its posterior.
class Forecast {
 public:
  /// Collective.
  Forecast(const FactorModel& model, Exchange& exchange);

  /// Fills `mean` and `residual_variance`.
  void compute(int row, int quantity);

  /// Of `mean` at that step, after `compute`.
  double variance(int row, int quantity, int step) const;

  // By step.
  std::vector<double> mean;
  std::vector<double> residual_variance;  ///< The posterior's.

 private:
  const FactorModel& model_;
  std::array<std::vector<double>, FactorModel::quantities> decay_;  ///< From the step before.
};

}  // namespace mase::tensor
