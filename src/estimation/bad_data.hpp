#pragma once

#include <functional>

#include "estimation/estimator.hpp"
#include "estimation/settings.hpp"

namespace mase {

/// Collective. The loop of all methods that remove bad data: `fit` estimates from the readings that are not
/// removed, and `review` then changes statuses and tells whether it did, in any area. After `most_rounds`
/// fits it gives up, with a warning if readings still stand out.
void fit_without_bad_data(const std::function<void()>& fit, const std::function<bool()>& review,
                          const std::function<int()>& most_rounds, std::span<Residual> residuals,
                          std::vector<std::string>& warnings);

/// Marks the readings in use whose normalised residual is above the threshold, unless `bad_data` is off.
void mark_suspects(BadData bad_data, std::span<Residual> residuals);

}  // namespace mase
