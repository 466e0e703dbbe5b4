#include "tables/channel_record.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/square.hpp"

namespace mase::tables {

void ChannelRecord::add(const Reading& reading, const Residual& residual, double load, bool converged) {
  // With less, little but a rating checks the reading.
  constexpr double least_redundancy = 0.05;
  // A sound meter has a bias too, of this share of its sigma.
  constexpr double tolerance = 0.5;
  const bool is_removed = residual.status == Residual::Status::removed;
  ++readings;
  suspect += residual.status == Residual::Status::used ? 0 : 1;
  repeats += std::exchange(last_value, reading.value) == reading.value ? 1 : 0;
  const bool is_normalized = std::isfinite(residual.normalized);
  if (is_removed && !is_normalized) return void(++impossible);
  double error = reading.value - residual.estimate;
  if (!converged || residual.critical || !std::isfinite(error) || residual.normalized == 0) return;

  const double own = square(reading.sigma);
  double variance = is_normalized ? square(error / residual.normalized) : own;
  if (!is_removed && variance < own) {
    const double redundancy = variance / own;
    if (redundancy < least_redundancy) return;
    error /= redundancy;
    variance = own / redundancy;
  }
  if (!(variance > 0) || own < least_redundancy * variance) return;
  const double w = 1 / variance;
  ++checked;
  far_off += square(error) * w > square(suspect_threshold) ? 1 : 0;
  weight += w;
  residuals += w * error;
  squares += w * error * error;
  values += w * reading.value;
  lasting_variances += w * (std::max(variance - own, 0.0) + square(tolerance) * own);
  loads += w * load;
  load_squares += w * load * load;
  products += w * load * error;
}

double ChannelRecord::scatter() const { return std::sqrt(std::max(squares / weight - square(bias()), 0.0)); }

double ChannelRecord::bias_sigma() const {
  return std::sqrt(std::max(1 / weight, square(scatter()) / static_cast<double>(checked)) +
                   lasting_variances / weight);
}

double ChannelRecord::bias_from_load() const {
  constexpr double least_score = 4;
  const double mean_load = loads / weight, load_variance = load_squares / weight - square(mean_load);
  if (!(load_variance > 1e-9 * square(mean_load))) return 0;
  const double slope = (products / weight - mean_load * bias()) / load_variance;
  const double explained = square(slope) * load_variance, left = square(scatter()) - explained;
  return explained * static_cast<double>(checked) > square(least_score) * left ? slope * mean_load : 0;
}

}  // namespace mase::tables
