#include "estimation/prepared_readings.hpp"

#include <algorithm>
#include <cmath>

namespace mase {

PreparedReadings::PreparedReadings(std::span<const Reading> readings)
    : given_(readings), aside_(readings.size()) {
  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (readings[k].quantity != Quantity::pf) continue;
    Reading& reading = change(k);
    const double cosine = std::min(std::abs(reading.value), 1.0), angle = std::acos(cosine);
    reading.sigma = std::max(std::acos(std::max(cosine - reading.sigma, -1.0)) - angle, reading.sigma);
    reading.value = std::copysign(angle, reading.value);
  }
}

Reading& PreparedReadings::change(std::size_t reading) {
  if (changed_.empty()) changed_.assign(given_.begin(), given_.end());
  return changed_[reading];
}

void PreparedReadings::restore(std::span<Residual> residuals) const {
  if (changed_.empty() && !has_aside_) return;
  for (std::size_t k = 0; k < given_.size(); ++k) {
    double& estimate = residuals[k].estimate;
    if (aside_[k]) {
      residuals[k].status = Residual::Status::removed;
    } else if (given_[k].quantity == Quantity::pf) {
      estimate = std::copysign(std::cos(estimate), estimate);
      if (given_[k].value * estimate > 0)
        residuals[k].normalized *= -1;  // a larger angle is a smaller factor
    } else {
      estimate += given_[k].value - all()[k].value;
    }
  }
}

}  // namespace mase
