#include "methods/tensor/forecast.hpp"

#include <algorithm>

#include "methods/tensor/time_factors.hpp"

namespace mase::tensor {
namespace {

/// The correlations that are tried, all at once.
using Trials = Eigen::Array<double, 8, 1>;
const Trials trial_rho = (Trials() << 0.01, 0.3, 0.5, 0.7, 0.8, 0.9, 0.96, 0.99).finished();

/// −2 log likelihood of a fiber's residuals, but for a constant.
Trials surprise(const FactorModel& model, int row, int quantity) {
  const Trials log_rho = trial_rho.log();
  Trials total = Trials::Zero(), mean = Trials::Zero(), variance = Trials::Ones();
  double position = 0;
  for (const Sample& sample : model.samples().fiber(row, quantity)) {
    const double scale = model.residual(row, quantity, sample.step);
    const Trials r = (log_rho * (model.positions()[sample.step] - position)).exp();
    position = model.positions()[sample.step];
    mean *= r;
    variance = 1 + r * r * (variance - 1);
    const Trials innovation =
        (sample.value - model.mean(row, quantity, sample.step)) / std::sqrt(scale) - mean;
    const Trials spread = variance + sample.noise / scale;
    total += spread.log() + innovation.square() / spread;
    mean += variance / spread * innovation;
    variance *= 1 - variance / spread;
  }
  return total;
}

}  // namespace

Forecast::Forecast(const FactorModel& model, Exchange& exchange)
    : mean(model.positions().size()), residual_variance(mean.size()), model_(model) {
  Eigen::Array<double, Trials::SizeAtCompileTime, FactorModel::quantities> totals;
  totals.setZero();
  for (int row = 0; row < model.samples().rows(); ++row) {
    for (int j = 0; j < FactorModel::quantities; ++j) totals.col(j) += surprise(model, row, j);
  }
  exchange.sum(flat(totals));
  for (int j = 0; j < FactorModel::quantities; ++j) {
    // The posterior mean over the trials, which unlike the best of them moves smoothly with the data.
    const Trials likelihood = ((totals.col(j).minCoeff() - totals.col(j)) / 2).exp();
    const double rho = (likelihood * trial_rho).sum() / likelihood.sum();
    decay_[j].resize(mean.size());
    for (std::size_t k = 1; k < mean.size(); ++k)
      decay_[j][k] = decay(rho, model.positions()[k] - model.positions()[k - 1]);
  }
}

void Forecast::compute(int row, int quantity) {
  // Until the last loop, in units of the residual's standard deviation.
  std::vector<double>& variance = residual_variance;
  const std::vector<double>& r = decay_[quantity];
  const int steps = static_cast<int>(mean.size());
  std::span<const Sample> ahead = model_.samples().fiber(row, quantity);
  double m = 0, v = 1;
  for (int k = 0; k < steps; ++k) {
    m *= r[k];
    v = 1 + r[k] * r[k] * (v - 1);
    if (!ahead.empty() && ahead[0].step == k) {
      const double scale = model_.residual(row, quantity, k), noise = ahead[0].noise / scale;
      m += v / (v + noise) * ((ahead[0].value - model_.mean(row, quantity, k)) / std::sqrt(scale) - m);
      v *= noise / (v + noise);
      ahead = ahead.subspan(1);
    }
    mean[k] = m;
    variance[k] = v;
  }
  for (int k = steps - 2; k >= 0; --k) {
    const double predicted = 1 + r[k + 1] * r[k + 1] * (variance[k] - 1),
                 gain = r[k + 1] * variance[k] / predicted;
    mean[k] += gain * (mean[k + 1] - r[k + 1] * mean[k]);
    variance[k] += gain * gain * (variance[k + 1] - predicted);
  }
  for (int k = 0; k < steps; ++k) {
    const double scale = model_.residual(row, quantity, k);
    mean[k] = model_.mean(row, quantity, k) + std::sqrt(scale) * mean[k];
    variance[k] *= scale;
  }
}

double Forecast::variance(int row, int quantity, int step) const {
  // Where readings pin the residual down, they make up for the factors' error too.
  const double unpinned = residual_variance[step] / model_.residual(row, quantity, step);
  return residual_variance[step] + unpinned * unpinned * model_.uncertainty(row, quantity, step);
}

}  // namespace mase::tensor
