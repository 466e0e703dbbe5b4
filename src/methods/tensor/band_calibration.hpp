#pragma once

#include <array>

#include "areas/exchange.hpp"

namespace mase::tensor {

/// Finds the factor on a model's sigmas with which 95% of withheld readings lie within 1.96 standard
/// deviations, their own noise included. It goes by that quantile, not by the mean square, since real errors
/// have heavy tails.
class BandCalibration {
 public:
  /// `variance` is the model's, and `noise` the reading's.
  void add(double error, double variance, double noise);
  /// Collective. Call it after the last `add`.
  void pool(Exchange& exchange) { exchange.sum(counts_); }
  /// Adds the readings of an earlier calibration, each with that weight.
  void add_earlier(const BandCalibration& earlier, double weight);

  /// The posterior mean. It stays near 1 where the readings are too few or too noisy to tell.
  double factor() const;

  void serialize(auto& archive) { archive(counts_); }

 private:
  /// Of readings, by the least factor that covers them, on a logarithmic grid.
  std::array<double, 81> counts_{};
};

}  // namespace mase::tensor
