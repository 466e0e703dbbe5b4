#pragma once

#include <functional>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"
#include "estimation/settings.hpp"

namespace mase {

/// Collective. The loop of all methods that remove bad data: `fit` estimates from the readings that are not
/// removed, and `review` then changes statuses and tells whether it did, in any area. After `most_rounds`
/// fits it gives up, with a warning if readings still stand out.
void fit_without_bad_data(const std::function<void()>& fit, const std::function<bool()>& review,
                          const std::function<int()>& most_rounds, std::span<Residual> residuals,
                          std::vector<std::string>& warnings);

/// Decides, fit after fit, which readings are removed, in a few fits however many are bad.
///
/// A gross error drags the estimate, and with it the residuals of sound readings. So all that stand out about
/// as much as the worst go together, and those that agree with the next fit come back. One that has come back
/// goes again only as the very worst, which is the largest normalised residual test.
class BadDataScreen {
 public:
  explicit BadDataScreen(std::span<const Reading> readings)
      : readings_(readings), came_back_(readings.size()) {}

  /// Collective. Changes statuses, and tells whether it did in any area. `redundancy` is the share of its
  /// variance that each reading's residual has, and 0 for one that must stay.
  bool review(std::span<const double> redundancy, std::span<Residual> residuals, Exchange& exchange);

 private:
  std::span<const Reading> readings_;
  std::vector<bool> came_back_;
};

/// Marks the readings in use whose normalised residual is above the threshold, unless `bad_data` is off.
void mark_suspects(BadData bad_data, std::span<Residual> residuals);

}  // namespace mase
