#include "methods/tensor/autoregression.hpp"

#include <array>
#include <cmath>

#include "methods/tensor/time_factors.hpp"

namespace mase::tensor {
namespace {

const ByCorrelation tried_rho = (ByCorrelation() << 0.01, 0.3, 0.5, 0.7, 0.8, 0.9, 0.96, 0.99).finished();

/// The samples as readings of the AR(1) part, which has `share` of the variance, scaled to unit variance.
std::vector<Sample> of_correlated_part(std::span<const Sample> samples, double share) {
  std::vector<Sample> scaled(samples.begin(), samples.end());
  for (Sample& sample : scaled) {
    sample.value /= std::sqrt(share);
    sample.noise = (sample.noise + 1 - share) / share;
  }
  return scaled;
}

}  // namespace

ByCorrelation autoregression_deviance(std::span<const Sample> samples, std::span<const double> positions) {
  static const ByCorrelation log_rho = tried_rho.log();
  ByCorrelation total = ByCorrelation::Zero(), mean = total, variance = ByCorrelation::Ones();
  ByCorrelation r = variance, determinant = variance;
  double position = 0, distance = 0;
  for (const Sample& sample : samples) {
    if (positions[sample.step] - position != distance) {
      distance = positions[sample.step] - position;
      r = (log_rho * distance).exp();
    }
    position = positions[sample.step];
    mean *= r;
    variance = 1 + r * r * (variance - 1);
    const ByCorrelation innovation = sample.value - mean, innovation_variance = variance + sample.noise;
    total += innovation.square() / innovation_variance;
    mean += variance / innovation_variance * innovation;
    variance *= 1 - variance / innovation_variance;
    // Logarithms are slow, so one is taken of many factors.
    determinant *= innovation_variance;
    if (determinant.maxCoeff() > 1e100 || determinant.minCoeff() < 1e-100) {
      total += determinant.log();
      determinant.setOnes();
    }
  }
  return total + determinant.log();
}

double mean_correlation(const ByCorrelation& deviance) {
  const ByCorrelation likelihood = ((deviance.minCoeff() - deviance) / 2).exp();
  return (likelihood * tried_rho).sum() / likelihood.sum();
}

std::vector<double> step_correlations(double rho, std::span<const double> positions) {
  std::vector<double> correlations(positions.size());
  for (std::size_t k = 1; k < positions.size(); ++k)
    correlations[k] = decay(rho, positions[k] - positions[k - 1]);
  return correlations;
}

void smooth_autoregression(std::span<const Sample> samples, std::span<const double> correlations,
                           std::span<double> mean, std::span<double> variance) {
  const std::span<const double> r = correlations;
  const int steps = static_cast<int>(mean.size());
  double m = 0, v = 1;
  for (int k = 0; k < steps; ++k) {
    m *= r[k];
    v = 1 + r[k] * r[k] * (v - 1);
    if (!samples.empty() && samples[0].step == k) {
      const double noise = samples[0].noise;
      m += v / (v + noise) * (samples[0].value - m);
      v *= noise / (v + noise);
      samples = samples.subspan(1);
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
}

void smooth_likeliest_autoregression(std::span<const Sample> samples, std::span<const double> positions,
                                     std::span<double> mean, std::span<double> variance) {
  constexpr std::array shares = {0.2, 0.5, 0.8, 1.0};
  Eigen::Array<double, ByCorrelation::SizeAtCompileTime, shares.size()> deviance;
  for (int n = 0; n < std::ssize(shares); ++n) {
    deviance.col(n) = autoregression_deviance(of_correlated_part(samples, shares[n]), positions) +
                      static_cast<double>(samples.size()) * std::log(shares[n]);
  }
  const auto likelihood = ((deviance.minCoeff() - deviance) / 2).exp().eval();
  double share = 0;
  for (int n = 0; n < std::ssize(shares); ++n)
    share += shares[n] * likelihood.col(n).sum() / likelihood.sum();
  share = std::min(share, 1.0);
  const double rho = (likelihood.rowwise().sum() * tried_rho).sum() / likelihood.sum();

  smooth_autoregression(of_correlated_part(samples, share), step_correlations(rho, positions), mean,
                        variance);
  for (std::size_t k = 0; k < mean.size(); ++k) {
    mean[k] *= std::sqrt(share);
    variance[k] = 1 - share + share * variance[k];
  }
}

}  // namespace mase::tensor
