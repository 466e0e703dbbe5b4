#include "methods/tensor/daily_terms.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mase::tensor {

MatrixXd DailyTerms::of(const Window& window) {
  MatrixXd terms = MatrixXd::Zero(count, window.steps());
  terms.row(0).setOnes();
  if (!window.origin) return terms;
  for (int step = 0; step < window.steps(); ++step) {
    const double days = (*window.origin + window.times[step]) / seconds_per_day;
    const double turn = 2 * std::numbers::pi * (days - std::floor(days));
    for (int h = 1; h <= harmonics; ++h) {
      terms(2 * h - 1, step) = std::numbers::sqrt2 * std::cos(h * turn);
      terms(2 * h, step) = std::numbers::sqrt2 * std::sin(h * turn);
    }
    const double since_monday = days + 3 - 7 * std::floor((days + 3) / 7);  // 1970 began on a Thursday
    if (since_monday < 5) continue;
    for (int term = first_weekend; term < count; ++term)
      terms(term, step) = terms(term - first_weekend, step);
  }
  return terms;
}

double DailyTerms::relative_variance(int term) {
  const int harmonic = std::max(1, ((term < first_weekend ? term : term - first_weekend) + 1) / 2);
  return 1.0 / (harmonic * harmonic);
}

}  // namespace mase::tensor
