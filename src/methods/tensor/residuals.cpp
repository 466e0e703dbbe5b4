#include "methods/tensor/residuals.hpp"

#include <algorithm>

#include "core/angles.hpp"

namespace mase::tensor {
namespace {

/// Load has spikes that no Gaussian allows. This takes a deviation as Student-t with four degrees of freedom,
/// and gives the normal one that is as rare (Wallace's approximation).
double as_normal(double t) {
  constexpr double freedom = 4;
  return std::copysign(std::sqrt((freedom - 0.5) * std::log1p(t * t / freedom)), t);
}

}  // namespace

Residual compare(const Reading& reading, const Completion& completion, bool used) {
  const State &state = completion.state, &explained = completion.explained;
  const std::size_t at = state.at(reading.step, reading.location);
  const Quantity quantity = reading.quantity;
  double estimate = 0, taken = 0, least_share = 1e-6;
  if (quantity == Quantity::vre || quantity == Quantity::vim) {
    const double turned = radians(state.va[at] - (quantity == Quantity::vim ? 90 : 0));
    const double along = std::cos(turned), across = radians(state.vm[at] * std::sin(turned));
    estimate = state.vm[at] * along;
    taken = along * along * explained.vm[at] + across * across * explained.va[at];
    // The fit leaves out the correlation of magnitude and angle, so `taken` is rough off the axes.
    least_share = 0.01 + 0.25 * std::abs(std::sin(2 * turned));
  } else {
    const auto column = state_columns[static_cast<int>(quantity) - (is_power(quantity) ? 2 : 0)].values;
    estimate = (state.*column)[at];
    taken = (explained.*column)[at];
  }
  const double noise = reading.sigma * reading.sigma;
  const double variance = used ? std::max(noise - taken, least_share * noise) : noise + std::abs(taken);
  const double gap =
      quantity == Quantity::va ? degrees(wrap(radians(reading.value - estimate))) : reading.value - estimate;
  const double deviation = gap / std::sqrt(variance);
  return {quantity == Quantity::va ? reading.value - gap : estimate,
          is_power(quantity) && taken != 0 ? as_normal(deviation) : deviation};
}

}  // namespace mase::tensor
