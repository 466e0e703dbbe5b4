#include "methods/tensor/outlier_removal.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace mase::tensor {

bool OutlierRemoval::remove_worst(std::span<Residual> residuals, double threshold) {
  const auto size_of = [&](std::size_t i) {
    return residuals[i].status == Residual::Status::used ? std::abs(residuals[i].normalized) : 0;
  };
  std::vector<double> worst_at(nodes_);
  double worst_here = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    double& worst = worst_at[readings_[i].location];
    worst = std::max(worst, size_of(i));
    worst_here = std::max(worst_here, worst);
  }
  const double worst = exchange_.max(worst_here);

  std::set<std::pair<int, int>> removed_phasors;  // by node and step
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    const Reading& reading = readings_[i];
    if (size_of(i) <= std::max({threshold, 0.7 * worst_at[reading.location], 0.2 * worst})) continue;
    residuals[i].status = Residual::Status::removed;
    if (is_voltage(reading.quantity)) removed_phasors.emplace(reading.location, reading.step);
  }
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    const Reading& reading = readings_[i];
    if (is_voltage(reading.quantity) && !came_back_[i] &&
        removed_phasors.contains({reading.location, reading.step}))
      residuals[i].status = Residual::Status::removed;
  }
  return worst > threshold;
}

bool OutlierRemoval::take_back(std::span<Residual> residuals) {
  bool any = false;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    Residual& residual = residuals[i];
    if (residual.status != Residual::Status::removed || came_back_[i]) continue;
    if (std::abs(residual.normalized) > suspect_threshold) continue;
    residual.status = Residual::Status::used;
    any = came_back_[i] = true;
  }
  return exchange_.any(any);
}

}  // namespace mase::tensor
