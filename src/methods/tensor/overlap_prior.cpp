#include "methods/tensor/overlap_prior.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/angles.hpp"
#include "methods/tensor/column_set.hpp"

namespace mase::tensor {
namespace {

constexpr std::array carried = {Quantity::vm, Quantity::va, Quantity::p, Quantity::q};

}  // namespace

std::vector<int> OverlapPrior::carried_steps(int first_step) const {
  const int shared = first_step == first_step_ ? 0 : end_step_ - first_step;
  const int count = std::clamp(shared, 0, 3);
  std::vector<int> steps(count);
  // In the first half, which the previous window reports and knows best.
  for (int n = 0; n < count; ++n) steps[n] = shared < 2 * count ? n : n * shared / (2 * count);
  return steps;
}

std::vector<unsigned> OverlapPrior::silent_in(const std::vector<Reading>& readings) const {
  std::vector<unsigned> silent = ever_read_;
  for (const Reading& reading : readings) silent[reading.location] &= ~columns_read_by(reading.quantity);
  return silent;
}

std::vector<Reading> OverlapPrior::join(std::vector<Reading> readings, int first_step) const {
  const std::vector<int> steps = carried_steps(first_step);
  if (steps.empty()) return readings;
  // A window that slides a little at a time would count its own readings again and again.
  const bool slides = 2 * (first_step - first_step_) < end_step_ - first_step_;
  const auto count = static_cast<double>(steps.size());
  // A silent node's voltage is left to `anchor`: the fit would take its offset for a loading, which fades.
  std::vector<unsigned> worth_carrying = silent_in(readings);
  for (std::size_t node = 0; node < ever_read_.size(); ++node)
    worth_carrying[node] = ever_read_[node] & ~(worth_carrying[node] & of_voltage);
  for (const int step : steps) {
    std::vector<unsigned> wanted = worth_carrying;
    for (const Reading& reading : readings) {
      if (slides || reading.step == step) wanted[reading.location] &= ~columns_read_by(reading.quantity);
    }
    for (int node = 0; node < state_.nodes; ++node) {
      const std::size_t at = kept_at(first_step + step, node);
      for (std::size_t j = 0; j < carried.size(); ++j) {
        const auto column = state_columns[j].values;
        double variance = std::abs((explained_.*column)[at]);
        if (j == 0 && !std::isnan(state_.sigma_vm[at])) variance = state_.sigma_vm[at] * state_.sigma_vm[at];
        if ((wanted[node] >> j & 1) == 0 || variance == 0) continue;
        // Their errors are much the same, so together they count as one.
        readings.push_back({(state_.*column)[at], std::sqrt(count * variance), step, node, carried[j]});
      }
    }
  }
  std::stable_sort(readings.begin(), readings.end(),
                   [](const Reading& a, const Reading& b) { return a.step < b.step; });
  return readings;
}

void OverlapPrior::anchor(const Window& window, double half_life, State& state) const {
  const std::vector<int> steps = carried_steps(window.first_step);
  if (steps.empty()) return;
  const std::vector<unsigned> silent = silent_in(window.readings);
  const auto count = static_cast<double>(steps.size());
  const double kept = std::exp2(-(window.first_step - first_step_) / (half_life * state.steps));
  for (int node = 0; node < state.nodes; ++node) {
    double vm_gap = 0, va_gap = 0, sigma = 0;
    for (const int step : steps) {
      const std::size_t then = kept_at(window.first_step + step, node), now = state.at(step, node);
      vm_gap += (state_.vm[then] - state.vm[now]) / count;
      va_gap += wrap(radians(state_.va[then] - state.va[now])) / count;
      sigma += state_.sigma_vm[then] / count;
    }
    for (int step = 0; step < state.steps && silent[node] != 0; ++step) {
      const std::size_t at = state.at(step, node);
      if ((silent[node] & of_magnitude) != 0) {
        state.vm[at] = std::max(0.0, state.vm[at] + kept * vm_gap);
        state.sigma_vm[at] = std::max(state.sigma_vm[at], sigma + (1 - kept) * std::abs(vm_gap) / 2);
      }
      if ((silent[node] & of_angle) != 0) state.va[at] = degrees(wrap(radians(state.va[at]) + kept * va_gap));
    }
  }
}

void OverlapPrior::keep(const Window& window, const Completion& completion) {
  for (const Reading& reading : window.readings)
    ever_read_[reading.location] |= columns_read_by(reading.quantity);
  first_step_ = window.first_step;
  end_step_ = first_step_ + window.steps();
  const int unshared = std::clamp(window.next_first_step - first_step_, 0, window.steps());
  state_ = copy_steps(completion.state, unshared, window.steps());
  explained_ = copy_steps(completion.explained, unshared, window.steps());
}

}  // namespace mase::tensor
