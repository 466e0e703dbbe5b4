#pragma once

#include <optional>
#include <vector>

#include "methods/tensor/daily_terms.hpp"

namespace mase::tensor {

/// The number of unknown time factors of the daily model.
inline constexpr int daily_rank = 16;
inline constexpr int coefficient_count = DailyTerms::count + daily_rank;
/// A fiber's coefficients on the daily terms, then its loadings on the unknown time factors.
using Coefficients = Eigen::Matrix<double, coefficient_count, 1>;

/// What the daily model keeps of a fiber's readings before the present window. Its size is fixed.
struct FiberHistory {
  /// Multiplies the weight of all past readings.
  void discount(double factor) {
    for (double* sum : {&readings, &residual_variance, &noise, &total_variance}) *sum *= factor;
    information *= factor;
    right_side *= factor;
  }

  void serialize(auto& archive) {
    archive(flat(last_fit), flat(information), flat(right_side));
    archive(readings, residual_variance, noise, total_variance);
  }

  Coefficients last_fit = Coefficients::Zero();  ///< Where the next fit starts.
  // The normal equations, with a reading of usual variance as the unit of weight. The regressors are nearly
  // orthogonal over whole days, so the diagonal stands for the matrix.
  Coefficients information = Coefficients::Zero();
  Coefficients right_side = Coefficients::Zero();
  double readings = 0;
  // Summed over those readings.
  double residual_variance = 0;
  double noise = 0;
  double total_variance = 0;
};

}  // namespace mase::tensor
