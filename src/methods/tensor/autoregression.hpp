#pragma once

#include <span>

#include <Eigen/Core>

#include "methods/tensor/samples.hpp"

namespace mase::tensor {

// A series of unit variance that is AR(1) in time, and of which a fiber's samples are noisy readings.

/// A figure for each of the correlations over one step that are tried.
using ByCorrelation = Eigen::Array<double, 8, 1>;

/// −2 log likelihood of the samples, but for a constant, by a Kalman filter.
ByCorrelation autoregression_deviance(std::span<const Sample> samples, std::span<const double> positions);

/// The posterior mean of the correlation, which unlike the likeliest one moves smoothly with the data.
double mean_correlation(const ByCorrelation& deviance);

/// By step, the correlation with the step before.
std::vector<double> step_correlations(double rho, std::span<const double> positions);

/// The posterior by step: the Rauch-Tung-Striebel smoother.
void smooth_autoregression(std::span<const Sample> samples, std::span<const double> correlations,
                           std::span<double> mean, std::span<double> variance);

/// The same where part of the variance is white. That share and the correlation are learned from the samples.
/// It is for the steps without a sample: it leaves the white part unknown at all steps.
void smooth_likeliest_autoregression(std::span<const Sample> samples, std::span<const double> positions,
                                     std::span<double> mean, std::span<double> variance);

}  // namespace mase::tensor
