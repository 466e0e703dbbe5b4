#include "methods/tensor/daily_blend.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/tensor/withholding.hpp"

namespace mase::tensor {
namespace {

struct BlendedColumn {
  std::vector<double> State::*value, State::*sigma;
};
/// Angles are left out: their reference may turn from one window to the next.
constexpr std::array<BlendedColumn, 3> blended = {
    {{&State::vm, &State::sigma_vm}, {&State::p, &State::sigma_p}, {&State::q, &State::sigma_q}}};
constexpr int blended_count = blended.size();

/// The leading factors settle in a few sweeps. Many more would only fit the last ones to single meters.
constexpr int full_sweeps = 8;
/// For a window that has moved on by little, and starts from the last fit.
constexpr int sliding_sweeps = 1;

/// An index into `blended`. An angle goes with its magnitude.
int blended_index(Quantity quantity) { return is_voltage(quantity) ? 0 : quantity == Quantity::p ? 1 : 2; }

/// The magnitude that `vm` and the rectangular pair give together.
Snapshot::Value fused_magnitude(const Snapshot& snapshot) {
  Snapshot::Value fused = snapshot[Quantity::vm];
  if (!snapshot.has_pair()) return fused;
  const Snapshot::Value re = snapshot[Quantity::vre], im = snapshot[Quantity::vim];
  const double direction = std::atan2(im.value, re.value);
  const double weight =
      1 / (std::pow(std::cos(direction), 2) / re.weight + std::pow(std::sin(direction), 2) / im.weight);
  fused.weight += weight;
  fused.value += weight / fused.weight * (std::hypot(re.value, im.value) - fused.value);
  return fused;
}

/// A row for each node, in p.u., kW and kvar.
Samples physical_samples(const Nodes& nodes, const Window& window) {
  const Meters meters = sort_by_node(window.readings, nodes.size());
  Samples samples(nodes, blended_count, window.steps());
  std::vector<Sample> row;
  for (int node = 0; node < nodes.size(); ++node) {
    row.clear();
    for (const Snapshot& snapshot : meters[node]) {
      const std::array values = {fused_magnitude(snapshot), snapshot[Quantity::p], snapshot[Quantity::q]};
      for (int j = 0; j < (nodes.zero_injection[node] ? 1 : blended_count); ++j) {
        const auto [value, weight] = values[j];
        // Six digits at most, which keeps the normal equations well conditioned.
        if (weight > 0)
          row.push_back({value, std::max(1 / weight, 1e-12 * (1 + value * value)), snapshot.step, j});
      }
    }
    samples.add_row(node, row);
  }
  return samples;
}

/// Whether the series so far can hold more than one window's CPD sees: a second day, or else many steps.
bool is_long(const Window& window) {
  constexpr int many_steps = 500;
  return window.first_step + window.steps() >= many_steps ||
         (window.origin && window.times.back() >= 1.5 * seconds_per_day);
}

std::vector<Reading> without(const Samples& withheld, std::vector<Reading> readings) {
  std::erase_if(readings, [&](const Reading& reading) {
    return std::ranges::binary_search(withheld.fiber(reading.location, blended_index(reading.quantity)),
                                      reading.step, {}, &Sample::step);
  });
  return readings;
}

/// The two models at one withheld reading.
struct TrialError {
  double of_cpd, of_daily, cpd_sigma, daily_sigma, noise;
};

std::vector<TrialError> trial_errors(const Samples& withheld, int quantity, const State& cpd,
                                     const DailyModel& model) {
  std::vector<TrialError> errors;
  std::vector<double> mean(cpd.steps), variance(cpd.steps);
  for (int node = 0; node < cpd.nodes; ++node) {
    if (!model.has(node, quantity) || withheld.fiber(node, quantity).empty()) continue;
    model.predict(node, quantity, mean, variance);
    for (const Sample& sample : withheld.fiber(node, quantity)) {
      const std::size_t at = cpd.at(sample.step, node);
      errors.push_back({(cpd.*blended[quantity].value)[at] - sample.value, mean[sample.step] - sample.value,
                        (cpd.*blended[quantity].sigma)[at], std::sqrt(variance[sample.step]), sample.noise});
    }
  }
  return errors;
}

}  // namespace

double DailyBlend::Scores::weight() const {
  // The posterior mean under Laplace errors, of which neighbours in a gap count as one.
  constexpr double alike_readings = 5;
  const double least = std::ranges::min(errors);
  double sum = 0, total = 0;
  for (std::size_t tenths = 0; tenths < errors.size(); ++tenths) {
    const double likelihood = std::exp((least - errors[tenths]) / alike_readings);
    sum += likelihood * static_cast<double>(tenths) / 10;
    total += likelihood;
  }
  return sum / total;
}

void DailyBlend::apply(const Window& window, const Complete& complete, State& state, Exchange& exchange) {
  // A series that fits one window leaves only its first step behind, which is not worth a fit.
  if (!is_long(window) && window.next_first_step <= 1) return;
  histories_.resize(static_cast<std::size_t>(nodes_.size()) * blended_count);
  forget_slowly(window);
  const Samples samples = physical_samples(nodes_, window);
  const int end = window.first_step + window.steps();
  const bool slides = learned_until_ > 0 && 8 * (window.first_step - previous_first_step_) <= window.steps();
  const DailyModel model(samples, window, histories_, slides ? sliding_sweeps : full_sweeps, seed_, exchange);
  if (is_long(window)) {
    if (last_trial_end_ == none || 2 * (end - last_trial_end_) >= window.steps()) {
      run_trial(window, samples, complete, exchange);
      last_trial_end_ = end;
    }
    fill_gaps(model, samples, state);
  }
  model.remember(learned_until_ - window.first_step, window.next_first_step - window.first_step, histories_);
  learned_until_ = std::max(learned_until_, window.next_first_step);
  previous_first_step_ = window.first_step;
}

void DailyBlend::forget_slowly(const Window& window) {
  constexpr double half_life_seconds = 10 * seconds_per_day, half_life_steps = 1000;
  constexpr double fewest_readings = 1e-3;
  const double now =
      window.origin ? window.times[0] / half_life_seconds : window.first_step / half_life_steps;
  const double factor = std::exp2(std::exchange(discounted_until_, now) - now);
  for (std::optional<FiberHistory>& history : histories_) {
    if (!history) continue;
    history->discount(factor);
    if (history->readings < fewest_readings) history.reset();
  }
}

void DailyBlend::run_trial(const Window& window, const Samples& samples, const Complete& complete,
                           Exchange& exchange) {
  constexpr double earlier_weight = 0.7;
  const auto [kept, withheld] = withhold_like_the_gaps(samples);
  if (!exchange.any(!withheld.all().empty())) return;
  const State cpd = complete(without(withheld, window.readings));
  const DailyModel model(kept, window, histories_, full_sweeps, seed_, exchange);

  for (int j = 0; j < blended_count; ++j) {
    const std::vector<TrialError> errors = trial_errors(withheld, j, cpd, model);
    Scores scores;
    for (const TrialError& error : errors) {
      const double sigma = std::sqrt(error.daily_sigma * error.daily_sigma + error.noise);
      for (std::size_t tenths = 0; tenths < scores.errors.size(); ++tenths)
        scores.errors[tenths] +=
            std::abs(std::lerp(error.of_cpd, error.of_daily, static_cast<double>(tenths) / 10)) / sigma;
    }
    exchange.sum(scores.errors);
    for (std::size_t tenths = 0; tenths < scores.errors.size(); ++tenths)
      scores.errors[tenths] += earlier_weight * scores_[j].errors[tenths];

    const double weight = scores.weight();
    for (const TrialError& error : errors) {
      scores.blend.add(std::lerp(error.of_cpd, error.of_daily, weight),
                       std::pow(std::lerp(error.cpd_sigma, error.daily_sigma, weight), 2), error.noise);
      scores.daily.add(error.of_daily, error.daily_sigma * error.daily_sigma, error.noise);
    }
    scores.blend.pool(exchange);
    scores.daily.pool(exchange);
    scores.blend.add_earlier(scores_[j].blend, earlier_weight);
    scores.daily.add_earlier(scores_[j].daily, earlier_weight);
    scores_[j] = scores;
  }
}

void DailyBlend::fill_gaps(const DailyModel& model, const Samples& samples, State& state) const {
  std::vector<double> mean(state.steps), variance(state.steps);
  for (int j = 0; j < blended_count; ++j) {
    const double blend_weight = scores_[j].weight();
    // A trial has few independent gaps, and a factor that is too low loses more cover than one too high
    // gains.
    constexpr double margin = 1.1;
    const double blend_factor = margin * scores_[j].blend.factor(),
                 daily_factor = margin * scores_[j].daily.factor();
    for (int node = 0; node < state.nodes; ++node) {
      std::span<const Sample> ahead = samples.fiber(node, j);
      if (!model.has(node, j) || std::ssize(ahead) == state.steps) continue;
      const double weight = ahead.empty() ? 1 : blend_weight,
                   factor = ahead.empty() ? daily_factor : blend_factor;
      model.predict(node, j, mean, variance);
      for (int step = 0; step < state.steps; ++step) {
        if (!ahead.empty() && ahead[0].step == step) {
          ahead = ahead.subspan(1);
          continue;
        }
        double& value = (state.*blended[j].value)[state.at(step, node)];
        double& sigma = (state.*blended[j].sigma)[state.at(step, node)];
        value = std::lerp(value, j == 0 ? std::max(0.0, mean[step]) : mean[step], weight);
        sigma = factor * std::lerp(sigma, std::sqrt(variance[step]), weight);
      }
    }
  }
}

}  // namespace mase::tensor
