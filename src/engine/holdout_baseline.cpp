#include "engine/holdout_baseline.hpp"

#include <algorithm>
#include <cmath>

namespace mase {
namespace {

/// For an angle, the turn of it that is nearest to `other`.
double unwrapped(const Reading& reading, double other) {
  const bool is_angle = reading.quantity == Quantity::va || reading.quantity == Quantity::ia;
  return is_angle ? other + std::remainder(reading.value - other, 360) : reading.value;
}

}  // namespace

void HoldoutBaseline::Moments::add(double value) {
  const double deviation = value - mean;  // Welford's update
  mean += deviation / ++count;
  squares += deviation * (value - mean);
}

Prediction HoldoutBaseline::Moments::prediction() const {
  return {count > 0 ? mean : no_value, count > 1 ? std::sqrt(squares / (count - 1)) : no_value};
}

HoldoutBaseline::HoldoutBaseline(const Series& series, const HoldoutPlan& plan)
    : series_(series), plan_(plan), visible_magnitudes_(plan.rounds) {
  constexpr int steps_at_a_time = 16;
  for (int first = 0; first < series.steps(); first += steps_at_a_time) {
    for (const Reading& reading : series.between(first, first + steps_at_a_time)) {
      if (!is_equipment_state(reading.quantity)) add(reading);
    }
  }
}

void HoldoutBaseline::add(const Reading& reading) {
  double& largest = largest_[reading.quantity];
  largest = std::max(largest, std::abs(reading.value));
  const HiddenSpan& span = plan_.spans[reading.location];
  Channel& channel = channels_[{reading.location, reading.quantity}];
  if (reading.quantity == Quantity::vm) {
    if (!is_plausible_magnitude(reading.value)) return;
    for (int round = 0; round < plan_.rounds; ++round) {
      if (round != span.round) visible_magnitudes_[round].add(reading.value);
    }
  }
  if (span.holds(reading.step)) return;
  channel.visible.add(unwrapped(reading, channel.visible.mean));
  if (reading.step < span.first) channel.before = reading;
  if (reading.step >= span.end && !channel.after) channel.after = reading;
}

Prediction HoldoutBaseline::predict(const Reading& hidden) const {
  const auto& [before, after, visible] = channels_.at({hidden.location, hidden.quantity});
  const double sigma = visible.prediction().sigma;
  if (before && after) {
    const Time& start = series_.times[before->step];
    const double share =
        elapsed(start, series_.times[hidden.step]) / elapsed(start, series_.times[after->step]);
    return {std::lerp(before->value, unwrapped(*after, before->value), share), sigma};
  }
  if (before) return {before->value, sigma};
  if (after) return {after->value, sigma};
  if (hidden.quantity != Quantity::vm) return {};
  return visible_magnitudes_[plan_.spans[hidden.location].round].prediction();
}

}  // namespace mase
