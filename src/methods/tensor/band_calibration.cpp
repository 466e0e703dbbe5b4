#include "methods/tensor/band_calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mase::tensor {
namespace {

constexpr double least_log_factor = -1.5, log_factor_step = 0.05;

}  // namespace

void BandCalibration::add(double error, double variance, double noise) {
  const double needed = error * error / (1.96 * 1.96) - noise;
  const double bin =
      needed > 0 ? std::ceil((std::log(needed / variance) / 2 - least_log_factor) / log_factor_step) : 0;
  // What the widest band misses is a gross error, and says nothing of the model.
  if (bin < static_cast<double>(counts_.size())) ++counts_[static_cast<std::size_t>(std::max(0.0, bin))];
}

void BandCalibration::add_earlier(const BandCalibration& earlier, double weight) {
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) counts_[bin] += weight * earlier.counts_[bin];
}

double BandCalibration::factor() const {
  constexpr double wanted = 0.95, prior_sigma = 0.5;
  constexpr double alike_readings = 3;   // neighbours in a gap share their errors
  constexpr double least_sigma = 0.003;  // of the cover: stated noise is never exact
  const double total = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  if (total == 0) return 1;
  const double variance = wanted * (1 - wanted) * alike_readings / total + least_sigma * least_sigma;

  const auto log_factor = [](std::size_t bin) {
    return least_log_factor + log_factor_step * static_cast<double>(bin);
  };
  auto deviance = counts_;
  double covered = 0;
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) {
    covered += counts_[bin];
    deviance[bin] =
        std::pow(covered / total - wanted, 2) / variance + std::pow(log_factor(bin) / prior_sigma, 2);
  }
  const double least = std::ranges::min(deviance);
  double sum = 0, weights = 0;
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) {
    const double weight = std::exp((least - deviance[bin]) / 2);
    sum += weight * log_factor(bin);
    weights += weight;
  }
  return std::exp(sum / weights);
}

}  // namespace mase::tensor
