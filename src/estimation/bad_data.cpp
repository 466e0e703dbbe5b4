#include "estimation/bad_data.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/random.hpp"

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

bool BadDataScreen::review(std::span<const double> redundancy, std::span<Residual> residuals,
                           Exchange& exchange) {
  using Status = Residual::Status;
  const auto size = [&](std::size_t k) {
    return residuals[k].status != Status::removed && redundancy[k] > 0 &&
                   std::isfinite(residuals[k].normalized)
               ? std::abs(residuals[k].normalized)
               : 0;
  };
  double worst = 0;
  for (std::size_t k = 0; k < residuals.size(); ++k) worst = std::max(worst, size(k));
  worst = exchange.max(worst);

  // Of readings that check only each other, any may be the bad one. The choice must not depend on the
  // partition.
  const auto key_of = [&](std::size_t k) {
    return Random(std::bit_cast<std::uint64_t>(readings_[k].value))
        .at(name_of(readings_[k].quantity))
        .uniform();
  };
  double key = -1;
  for (std::size_t k = 0; k < residuals.size(); ++k)
    key = size(k) >= (1 - 1e-6) * worst ? std::max(key, key_of(k)) : key;
  key = exchange.max(key);

  bool changed = false;
  for (std::size_t k = 0; k < residuals.size(); ++k) {
    Residual& residual = residuals[k];
    if (worst > suspect_threshold) {
      // A reading with much redundancy hardly moves the estimate, so little is lost if it is removed wrongly.
      const bool goes_along =
          !came_back_[k] && size(k) > std::max(suspect_threshold, (redundancy[k] > 0.5 ? 0.3 : 0.7) * worst);
      if (!goes_along && !(size(k) >= (1 - 1e-6) * worst && key_of(k) == key)) continue;
      residual.status = Status::removed;
      changed = true;
    } else if (residual.status == Status::removed && !came_back_[k] &&
               std::abs(residual.normalized) <= suspect_threshold) {
      residual.status = Status::used;
      changed = came_back_[k] = true;
    }
  }
  return exchange.any(changed);
}

void mark_suspects(BadData bad_data, std::span<Residual> residuals) {
  if (bad_data == BadData::off) return;
  for (Residual& residual : residuals) {
    if (residual.status == Residual::Status::used && std::abs(residual.normalized) > suspect_threshold)
      residual.status = Residual::Status::suspect;
  }
}

}  // namespace mase
