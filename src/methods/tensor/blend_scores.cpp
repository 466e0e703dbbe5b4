#include "methods/tensor/blend_scores.hpp"

namespace mase::tensor {
namespace {

/// Withheld readings lie side by side and share their errors. This many count as one independent reading,
/// and another fiber's whole record as this many.
constexpr double readings_per_error = 3;
constexpr double errors_per_other_fiber = 10;

/// Every pair of weights, in tenths, that add up to at most 1.
const Eigen::ArrayX2d& blends() {
  static const Eigen::ArrayX2d all = [] {
    constexpr int parts = 10;
    Eigen::ArrayX2d pairs((parts + 1) * (parts + 2) / 2, 2);
    int next = 0;
    for (int first = 0; first <= parts; ++first) {
      for (int second = 0; first + second <= parts; ++second) pairs.row(next++) << first, second;
    }
    return Eigen::ArrayX2d(pairs / parts);
  }();
  return all;
}

/// By how much each blend's error exceeds the best one's, as a share of that.
Eigen::ArrayXd excess(const Eigen::ArrayXd& errors) {
  return (errors + 1e-9) / (errors.minCoeff() + 1e-9) - 1;
}

Eigen::Vector2d mean_blend(const Eigen::ArrayXd& neg_log_likelihood) {
  // The second term is the prior, which leans to interpolation.
  const Eigen::ArrayXd total = neg_log_likelihood + 3 * blends().rowwise().sum();
  const Eigen::ArrayXd likelihood = (total.minCoeff() - total).exp();
  return Eigen::Vector2d((likelihood * blends().col(0)).sum(), (likelihood * blends().col(1)).sum()) /
         likelihood.sum();
}

}  // namespace

void BlendScores::add(int row, int quantity, double of_interpolation, double of_first, double of_second) {
  Record& record = fibers_[{row, quantity}];
  if (record.readings++ == 0) record.errors.setZero(blends().rows());
  record.errors += (of_interpolation + blends().col(0) * (of_first - of_interpolation) +
                    blends().col(1) * (of_second - of_interpolation))
                       .abs();
}

void BlendScores::pool(Exchange& exchange) {
  const auto count = blends().rows();
  // The errors, and below them the number of fibers.
  Eigen::ArrayX2d sums = Eigen::ArrayX2d::Zero(count + 1, 2);
  for (const auto& [fiber, record] : fibers_) {
    sums.col(fiber.second).head(count) += record.errors;
    sums(count, fiber.second) +=
        std::min(1.0, record.readings / (readings_per_error * errors_per_other_fiber));
  }
  exchange.sum(flat(sums));
  for (int j = 0; j < 2; ++j) {
    pooled_excess_[j] = excess(sums.col(j).head(count));
    pooled_weights_[j] = mean_blend(errors_per_other_fiber * sums(count, j) * pooled_excess_[j]);
  }
}

Eigen::Vector2d BlendScores::weights(int row, int quantity) const {
  const auto own = fibers_.find({row, quantity});
  if (own == fibers_.end() || own->second.readings < readings_per_error * errors_per_other_fiber)
    return pooled_weights_[quantity];
  return mean_blend(own->second.readings / readings_per_error * excess(own->second.errors) +
                    errors_per_other_fiber * pooled_excess_[quantity]);
}

}  // namespace mase::tensor
