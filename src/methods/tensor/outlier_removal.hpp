#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"

namespace mase::tensor {

/// Decides, fit after fit, which of a window's readings are left out, by their normalised residuals.
///
/// A gross error drags the fit, and with it the residuals of good readings near it. So suspects are removed
/// together with the readings that could be the cause instead, and the next fit, which has seen none of them,
/// says which may come back.
class OutlierRemoval {
 public:
  OutlierRemoval(std::span<const Reading> readings, int nodes, Exchange& exchange)
      : readings_(readings), nodes_(nodes), exchange_(exchange), came_back_(readings.size()) {}

  // Each is collective, and says whether it changed a status in any area.

  /// Removes the readings above `threshold` that are near the worst of their node and not far below the worst
  /// of all. A voltage takes the other voltages of its node and step with it.
  bool remove_worst(std::span<Residual> residuals, double threshold = suspect_threshold);
  /// Takes back the removed readings that are no suspects. Each comes back once at most, so the rounds end.
  bool take_back(std::span<Residual> residuals);

 private:
  std::span<const Reading> readings_;
  int nodes_;
  Exchange& exchange_;
  std::vector<bool> came_back_;
};

}  // namespace mase::tensor
