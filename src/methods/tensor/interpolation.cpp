#include "methods/tensor/interpolation.hpp"

#include <algorithm>

#include <Eigen/Core>

namespace mase::tensor {

std::vector<double> step_positions(std::span<const double> times) {
  std::vector<double> gaps;
  for (std::size_t k = 1; k < times.size(); ++k) gaps.push_back(times[k] - times[k - 1]);
  std::sort(gaps.begin(), gaps.end());
  const double unit = gaps.empty() ? 1 : gaps[gaps.size() / 2];
  std::vector<double> positions(times.size());
  std::transform(times.begin(), times.end(), positions.begin(),
                 [&](double time) { return (time - times[0]) / unit; });
  return positions;
}

void interpolate(std::span<const Sample> fiber, std::span<const double> positions, std::span<double> values) {
  std::fill(values.begin(), values.begin() + fiber.front().step, fiber.front().value);
  for (std::size_t next = 1; next < fiber.size(); ++next) {
    const Sample &from = fiber[next - 1], &to = fiber[next];
    const double derivative = (to.value - from.value) / (positions[to.step] - positions[from.step]);
    for (int k = from.step; k < to.step; ++k)
      values[k] = from.value + derivative * (positions[k] - positions[from.step]);
  }
  std::fill(values.begin() + fiber.back().step, values.end(), fiber.back().value);
}

Interpolation::Interpolation(const Samples& samples, std::span<const double> positions, Exchange& exchange)
    : samples_(samples), positions_(positions) {
  // A column for each phase and quantity: the sum of its read fibers, and below that their count.
  const int steps = samples.steps(), quantities = samples.quantities();
  Eigen::MatrixXd own = Eigen::MatrixXd::Zero(steps + 1, phase_classes * quantities);
  Eigen::VectorXd line = Eigen::VectorXd::Ones(steps + 1);
  for (int row = 0; row < samples.rows(); ++row) {
    for (int j = 0; j < quantities; ++j) {
      if (samples.fiber(row, j).empty()) continue;
      interpolate(samples.fiber(row, j), positions, {line.data(), positions.size()});
      own.col(samples.phase(row) * quantities + j) += line;
    }
  }
  Eigen::MatrixXd all = own;
  exchange.sum({all.data(), static_cast<std::size_t>(all.size())});

  for (int kind = 0; kind < own.cols(); ++kind) {
    line = samples.nodes().area_is_a_group && own(steps, kind) > 0 ? own.col(kind) : all.col(kind);
    if (line[steps] == 0) {
      for (int phase = 0; phase < phase_classes; ++phase)
        line += all.col(phase * quantities + kind % quantities);
    }
    for (int k = 0; k < steps; ++k) typical_.push_back(line[k] / std::max(line[steps], 1.0));
  }
}

void Interpolation::fill(int row, int quantity, std::span<double> values) const {
  if (const auto fiber = samples_.fiber(row, quantity); !fiber.empty())
    return interpolate(fiber, positions_, values);
  const int kind = samples_.phase(row) * samples_.quantities() + quantity;
  std::copy_n(typical_.begin() + kind * samples_.steps(), values.size(), values.begin());
}

}  // namespace mase::tensor
