#pragma once

#include <array>
#include <vector>

#include "methods/tensor/factor_model.hpp"

namespace mase::tensor {

/// A fitted factor model's fibers, with what the factors miss added back.
///
/// That residual is itself smooth in time. It is taken as AR(1), with a correlation that is learned for
/// each quantity, and a Kalman smoother gives its posterior.
class ResidualSmoother {
 public:
  /// Collective.
  ResidualSmoother(const FactorModel& model, Exchange& exchange);

  /// Fills `mean` and `residual_variance`.
  void compute(int row, int quantity);
  /// Fills `variance`, after `compute` of the same fiber.
  void compute_variance(int row, int quantity);

  // By step.
  std::vector<double> mean;
  std::vector<double> residual_variance;  ///< The posterior's.
  std::vector<double> variance;           ///< Of `mean`.

 private:
  /// The fiber's residuals, in units of their standard deviation.
  std::span<const Sample> standardised(int row, int quantity);

  const FactorModel& model_;
  std::array<std::vector<double>, FactorModel::quantities> correlations_;
  std::vector<Sample> residuals_;
};

}  // namespace mase::tensor
