#include "methods/tensor/residual_smoother.hpp"

#include <cmath>

#include "methods/tensor/autoregression.hpp"

namespace mase::tensor {

ResidualSmoother::ResidualSmoother(const FactorModel& model, Exchange& exchange)
    : mean(model.positions().size()), residual_variance(mean.size()), variance(mean.size()), model_(model) {
  Eigen::Array<double, ByCorrelation::SizeAtCompileTime, FactorModel::quantities> deviance;
  deviance.setZero();
  for (int row = 0; row < model.samples().rows(); ++row) {
    for (int j = 0; j < FactorModel::quantities; ++j)
      deviance.col(j) += autoregression_deviance(standardised(row, j), model.positions());
  }
  exchange.sum(flat(deviance));
  for (int j = 0; j < FactorModel::quantities; ++j)
    correlations_[j] = step_correlations(mean_correlation(deviance.col(j)), model.positions());
}

std::span<const Sample> ResidualSmoother::standardised(int row, int quantity) {
  residuals_.clear();
  for (const Sample& sample : model_.samples().fiber(row, quantity)) {
    const double prior = model_.residual_variance(row, quantity, sample.step);
    residuals_.push_back({(sample.value - model_.mean(row, quantity, sample.step)) / std::sqrt(prior),
                          sample.noise / prior, sample.step});
  }
  return residuals_;
}

void ResidualSmoother::compute(int row, int quantity) {
  smooth_autoregression(standardised(row, quantity), correlations_[quantity], mean, residual_variance);
  for (int k = 0; k < std::ssize(mean); ++k) {
    const double prior = model_.residual_variance(row, quantity, k);
    mean[k] = model_.mean(row, quantity, k) + std::sqrt(prior) * mean[k];
    residual_variance[k] *= prior;
  }
}

void ResidualSmoother::compute_variance(int row, int quantity) {
  model_.uncertainty(row, quantity, variance);
  for (int k = 0; k < std::ssize(mean); ++k) {
    // Where readings determine the residual, they make up for the factors' error too.
    const double undetermined = residual_variance[k] / model_.residual_variance(row, quantity, k);
    variance[k] = residual_variance[k] + undetermined * undetermined * variance[k];
  }
}

}  // namespace mase::tensor
