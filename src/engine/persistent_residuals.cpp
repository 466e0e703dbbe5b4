#include "engine/persistent_residuals.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {

void PersistentResiduals::add(const WindowSpan& span, std::span<const Reading> readings,
                              const Estimate& estimate) {
  constexpr double far_sigmas = 3;
  for (std::size_t k = 0; k < std::min(readings.size(), estimate.residuals.size()); ++k) {
    const Reading& reading = readings[k];
    if (reading.quantity != Quantity::vm || reading.step < span.keep_first || reading.step >= span.keep_end)
      continue;
    if (reading.location >= std::ssize(counts_)) counts_.resize(reading.location + 1);
    Count& count = counts_[reading.location];
    ++count.readings;
    if (std::abs(reading.value - estimate.residuals[k].estimate) > far_sigmas * reading.sigma)
      ++count.far_off;
  }
}

std::string PersistentResiduals::advice(const Series& series) const {
  // A sound meter is that far off at one step in 370.
  constexpr int least_readings = 24, one_in = 4;
  std::vector<std::string> locations;
  for (int location = 0; location < std::ssize(counts_); ++location) {
    const Count& count = counts_[location];
    if (count.readings >= least_readings && one_in * count.far_off >= count.readings)
      locations.push_back(series.locations[location]);
  }
  if (locations.empty()) return {};
  return fmt::format(
      "The voltage at {} disagrees with the estimate again and again, so the model or the meter is suspect; "
      "mase calibrate looks for the cause.",
      list_some(locations, 3));
}

}  // namespace mase
