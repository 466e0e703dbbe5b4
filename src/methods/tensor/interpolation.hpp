#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// The steps' times in units of their median gap.
std::vector<double> step_positions(std::span<const double> times);

/// Straight lines between the samples of a fiber, which has some, and level beyond the first and the last.
void interpolate(std::span<const Sample> fiber, std::span<const double> positions, std::span<double> values);

/// The tensor filled in without a model. A fiber that is never read takes the mean of the nearest
/// kind that is: its area's on its phase if the area is a group, else its phase's, else all.
class Interpolation {
 public:
  /// Collective.
  Interpolation(const Samples& samples, std::span<const double> positions, Exchange& exchange);

  void fill(int row, int quantity, std::span<double> values) const;

 private:
  const Samples& samples_;
  std::span<const double> positions_;
  std::vector<double> typical_;  ///< Phase × quantity × step.
};

}  // namespace mase::tensor
