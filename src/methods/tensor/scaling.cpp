#include "methods/tensor/scaling.hpp"

#include <algorithm>
#include <array>

#include "core/angles.hpp"

namespace mase::tensor {
namespace {

/// No reading is trusted beyond this variance, in units of a swing, which keeps the sums well conditioned.
constexpr double least_noise = 1e-10;

struct Mean {
  void add(double value) {
    sum += value;
    ++count;
  }
  double value_or(double otherwise) const { return count > 0 ? sum / count : otherwise; }

  double sum = 0;
  double count = 0;
};

Mean over_all_areas(Mean mean, Exchange& exchange) {
  std::array totals = {mean.sum, mean.count};
  exchange.sum(totals);
  return {totals[0], totals[1]};
}

/// The normal equations of a snapshot in the shifts of its magnitude and angle.
struct PolarInformation {
  void add(Snapshot::Value reading, double residual, double by_magnitude, double by_angle) {
    const double weight = std::min(reading.weight, 1 / (least_noise * swing * swing));
    matrix[magnitude] += weight * by_magnitude * by_magnitude;
    matrix[angle] += weight * by_angle * by_angle;
    coupling += weight * by_magnitude * by_angle;
    right_side[magnitude] += weight * by_magnitude * residual;
    right_side[angle] += weight * by_angle * residual;
  }

  std::array<double, 2> matrix{}, right_side{};
  double coupling = 0;
};

}  // namespace

Scaling::Scaling(const Nodes& nodes, const Meters& meters, std::span<const double> positions,
                 Exchange& exchange)
    : nodes_(nodes), angles_(find_angle_frame(nodes, meters, positions, exchange)) {
  std::vector<Mean> magnitudes(nodes.size()), squared_powers(nodes.size());
  Mean live, log_power;
  for (int node = 0; node < nodes.size(); ++node) {
    for (const Snapshot& snapshot : meters[node]) {
      if (const auto size = snapshot.magnitude()) magnitudes[node].add(*size);
      for (const Quantity power : {Quantity::p, Quantity::q}) {
        if (snapshot.has(power))
          squared_powers[node].add(snapshot[power].value * snapshot[power].value +
                                   1 / snapshot[power].weight);
      }
    }
    if (magnitudes[node].value_or(0) > 0.5) live.add(magnitudes[node].value_or(0));
    if (!nodes.zero_injection[node] && squared_powers[node].sum > 0)
      log_power.add(std::log(squared_powers[node].value_or(0)));
  }
  level_ = over_all_areas(live, exchange).value_or(1);
  const double usual_square = std::exp(over_all_areas(log_power, exchange).value_or(0));
  for (int node = 0; node < nodes.size(); ++node) {
    const double own = magnitudes[node].value_or(level_);
    centre_.push_back(std::abs(own - level_) > 0.3 * level_ ? own : level_);
    power_unit_.push_back(std::sqrt(squared_powers[node].value_or(usual_square)));
  }
}

void Scaling::fuse(int node, const Snapshot& snapshot, std::vector<Sample>& row) const {
  const double size = snapshot.magnitude().value_or(centre_[node]);
  const double direction = snapshot.angle().value_or(angles_.at(node, snapshot.step));
  PolarInformation information;
  information.add(snapshot[Quantity::vm], 0, 1, 0);
  information.add(snapshot[Quantity::va], 0, 0, 1);
  if (snapshot.has(Quantity::vre) || snapshot.has(Quantity::vim)) {
    const double c = std::cos(direction), s = std::sin(direction);
    information.add(snapshot[Quantity::vre], snapshot[Quantity::vre].value - size * c, c, -size * s);
    information.add(snapshot[Quantity::vim], snapshot[Quantity::vim].value - size * s, s, size * c);
  }
  const std::array start = {size - centre_[node], wrap(direction - angles_.at(node, snapshot.step))};
  const std::array unit = {swing * level_, swing};
  for (const int own : {magnitude, angle}) {
    // Marginalises the other coordinate, under a weak prior for when half of the pair is missing.
    const double weak = 1 / (25 * unit[1 - own] * unit[1 - own]);
    const double share = information.coupling / (information.matrix[1 - own] + weak);
    const double weight = information.matrix[own] - share * information.coupling;
    if (weight * unit[own] * unit[own] < 1e-6) continue;
    const double shift = (information.right_side[own] - share * information.right_side[1 - own]) / weight;
    row.push_back(
        {(start[own] + shift) / unit[own], 1 / (weight * unit[own] * unit[own]), snapshot.step, own});
  }
}

Samples Scaling::voltages(const Meters& meters) const {
  Samples samples(nodes_, 2, static_cast<int>(angles_.drift.size()));
  std::vector<Sample> row;
  for (int node = 0; node < nodes_.size(); ++node) {
    row.clear();
    for (const Snapshot& snapshot : meters[node]) fuse(node, snapshot, row);
    samples.add_row(node, row);
  }
  return samples;
}

Samples Scaling::powers(const Meters& meters) const {
  Samples samples(nodes_, 2, static_cast<int>(angles_.drift.size()));
  std::vector<Sample> row;
  for (int node = 0; node < nodes_.size(); ++node) {
    if (nodes_.zero_injection[node]) continue;
    row.clear();
    const double unit = power_unit_[node];
    for (const Snapshot& snapshot : meters[node]) {
      for (const int j : {0, 1}) {
        const auto [value, weight] = snapshot[j == 0 ? Quantity::p : Quantity::q];
        if (weight > 0)
          row.push_back({value / unit, std::max(least_noise, 1 / (weight * unit * unit)), snapshot.step, j});
      }
    }
    samples.add_row(node, row);
  }
  return samples;
}

double Scaling::unit(int node, int quantity) const {
  return quantity == magnitude ? swing * level_ : quantity == angle ? degrees(swing) : power_unit_[node];
}

void Scaling::restore(int node, int quantity, std::span<const double> fiber, State& state) const {
  std::vector<double>& column = state.*state_columns[quantity].values;
  const double scale = unit(node, quantity);
  for (int step = 0; step < state.steps; ++step) {
    double value = scale * fiber[step];
    if (quantity == magnitude) value = std::max(0.0, value + centre_[node]);
    if (quantity == angle) value = degrees(wrap(radians(value) + angles_.at(node, step)));
    column[state.at(step, node)] = value;
  }
}

void Scaling::restore_variance(int node, int quantity, std::span<const double> fiber, State& state) const {
  std::vector<double>& column = state.*state_columns[quantity].values;
  const double scale = unit(node, quantity);
  for (int step = 0; step < state.steps; ++step) column[state.at(step, node)] = scale * scale * fiber[step];
}

void Scaling::restore_sigma(int node, int quantity, std::span<const double> variance, State& state) const {
  constexpr int first_sigma = 4;
  std::vector<double>& column = state.*state_columns[first_sigma + quantity].values;
  const double scale = unit(node, quantity);
  for (int step = 0; step < state.steps; ++step)
    column[state.at(step, node)] = scale * std::sqrt(variance[step]);
}

}  // namespace mase::tensor
