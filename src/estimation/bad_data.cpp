#include "estimation/bad_data.hpp"

#include <cmath>

namespace mase {

void fit_without_bad_data(const std::function<void()>& fit, const std::function<bool()>& review,
                          const std::function<int()>& most_rounds, std::span<Residual> residuals,
                          std::vector<std::string>& warnings) {
  for (int round = 1;; ++round) {
    fit();
    const bool last = round >= most_rounds();
    const std::vector<Residual> fitted(residuals.begin(), last ? residuals.end() : residuals.begin());
    if (!review()) return;
    if (!last) continue;
    std::ranges::copy(fitted, residuals.begin());
    warnings.emplace_back(
        "removing the worst readings did not clear the residuals, so the rest stay; check the readings' "
        "units, signs and sigmas, and the feeder's taps and switches");
    return;
  }
}

void mark_suspects(BadData bad_data, std::span<Residual> residuals) {
  if (bad_data == BadData::off) return;
  for (Residual& residual : residuals) {
    if (residual.status == Residual::Status::used && std::abs(residual.normalized) > suspect_threshold)
      residual.status = Residual::Status::suspect;
  }
}

}  // namespace mase
