#pragma once

#include "estimation/estimator.hpp"
#include "methods/tensor/dense.hpp"

namespace mase::tensor {

inline constexpr double seconds_per_day = 86400;

/// The known time factors: a constant, a Fourier series in the time of day, and a shorter one that holds on
/// Saturdays and Sundays alone. Days are those of UTC.
struct DailyTerms {
  static constexpr int harmonics = 8, weekend_harmonics = 2;
  static constexpr int first_weekend = 1 + 2 * harmonics;
  static constexpr int count = first_weekend + 1 + 2 * weekend_harmonics;

  /// Term × step. With plain numbers for times, all but the constant are 0.
  static MatrixXd of(const Window& window);
  /// The prior variance of a term's coefficient, relative to that of the first harmonic.
  static double relative_variance(int term);
};

}  // namespace mase::tensor
