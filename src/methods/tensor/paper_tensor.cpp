#include "methods/tensor/paper_tensor.hpp"

#include <algorithm>
#include <complex>

#include "core/angles.hpp"
#include "methods/tensor/interpolation.hpp"

namespace mase::tensor {
namespace {

enum Slice : int { real, imaginary, size, active_power, reactive_power, slice_count };

/// The rectangular samples that go with a row's polar ones, in swings about 1.
void add_rectangular(const Samples& polar, int node, std::vector<Sample>& row) {
  std::span<const Sample> sizes = polar.fiber(node, magnitude);
  for (const Sample& turn : polar.fiber(node, angle)) {
    while (!sizes.empty() && sizes[0].step < turn.step) sizes = sizes.subspan(1);
    const bool has_size = !sizes.empty() && sizes[0].step == turn.step;
    const double length = 1 + (has_size ? swing * sizes[0].value : 0);
    if (has_size)
      row.push_back({(length * std::cos(swing * turn.value) - 1) / swing, sizes[0].noise, turn.step, real});
    row.push_back({length * std::sin(swing * turn.value) / swing, turn.noise, turn.step, imaginary});
  }
}

Samples five_quantities(const Samples& voltages, const Samples& powers) {
  Samples five(voltages.nodes(), slice_count, voltages.steps());
  std::vector<Sample> row;
  for (int node = 0, power_row = 0; node < voltages.rows(); ++node) {
    row.clear();
    add_rectangular(voltages, node, row);
    for (const Sample& sample : voltages.fiber(node, magnitude))
      row.push_back({sample.value, sample.noise, sample.step, size});
    if (!voltages.nodes().zero_injection[node]) {
      for (const Sample& sample : powers.row(power_row++))
        row.push_back({sample.value, sample.noise, sample.step, active_power + sample.quantity});
    }
    five.add_row(node, row);
  }
  return five;
}

}  // namespace

PaperTensor::PaperTensor(const WindowData& problem, Exchange& exchange)
    : samples_(problem.nodes, slice_count, problem.steps()),
      centres_(MatrixXd::Zero(slice_count, problem.nodes.size())) {
  if (problem.options.standardise) {
    take_standardised(problem, exchange);
  } else {
    take_plain(problem.meters);
  }
}

void PaperTensor::take_plain(const Meters& meters) {
  constexpr std::array<Quantity, slice_count> quantity_of = {Quantity::vre, Quantity::vim, Quantity::vm,
                                                             Quantity::p, Quantity::q};
  std::vector<Sample> row;
  for (int node = 0; node < std::ssize(meters); ++node) {
    const bool injects = !samples_.nodes().zero_injection[node];
    row.clear();
    for (const Snapshot& snapshot : meters[node]) {
      for (int slice = 0; slice < (injects ? slice_count : active_power); ++slice) {
        const auto [value, weight] = snapshot[quantity_of[slice]];
        if (weight > 0) {
          row.push_back({value, 1 / weight, snapshot.step, slice});
        } else if (slice <= imaginary && snapshot.has(Quantity::vm) && snapshot.has(Quantity::va)) {
          const Snapshot::Value vm = snapshot[Quantity::vm], va = snapshot[Quantity::va];
          row.push_back({vm.value * (slice == real ? std::cos(va.value) : std::sin(va.value)),
                         1 / vm.weight + 1 / va.weight, snapshot.step, slice});
        }
      }
    }
    for (int step = 0; step < samples_.steps() && !injects; ++step) {
      row.insert(row.end(), {{0, 0, step, active_power}, {0, 0, step, reactive_power}});
    }
    samples_.add_row(node, row);
  }
}

void PaperTensor::take_standardised(const WindowData& problem, Exchange& exchange) {
  const Scaling& scaling = scaling_.emplace(problem.nodes, problem.meters, problem.positions, exchange);
  const Samples five = five_quantities(scaling.voltages(problem.meters), scaling.powers(problem.meters));
  const Interpolation interpolation(five, problem.positions, exchange);
  VectorXd line(five.steps());
  std::vector<Sample> row;
  for (int node = 0; node < five.rows(); ++node) {
    for (int slice = 0; slice < slice_count; ++slice) {
      interpolation.fill(node, slice, flat(line));
      centres_(slice, node) = line.mean();
    }
    row.assign(five.row(node).begin(), five.row(node).end());
    for (Sample& sample : row) sample.value -= centres_(sample.quantity, node);
    samples_.add_row(node, row);
  }
}

void PaperTensor::restore(const Cpd& cpd, double residual, Completion& completion) const {
  const int steps = samples_.steps();
  completion.state = completion.explained = State(steps, samples_.rows());
  const std::vector<double> loose(steps, -residual);
  MatrixXd fibers(steps, 4);
  for (int node = 0; node < samples_.rows(); ++node) {
    for (int step = 0; step < steps; ++step) {
      const auto at = [&](int slice) {
        return centres_(slice, node) + fit_at(cpd, samples_, node, slice, step);
      };
      const double turn = scaling_ ? std::atan2(at(imaginary), 1 / swing + at(real)) / swing
                                   : degrees(std::atan2(at(imaginary), at(real)));
      fibers.row(step) << at(size), turn, at(active_power), at(reactive_power);
    }
    for (int j = 0; j < (samples_.nodes().zero_injection[node] ? active : 4); ++j) {
      const std::span<const double> fiber(&fibers(0, j), steps);
      if (scaling_) {
        scaling_->restore(node, j, fiber, completion.state);
        scaling_->restore_variance(node, j, loose, completion.explained);
        continue;
      }
      for (int step = 0; step < steps; ++step) {
        const std::size_t at = completion.state.at(step, node);
        (completion.state.*state_columns[j].values)[at] = fiber[step];
        (completion.explained.*state_columns[j].values)[at] =
            j == angle ? degrees(degrees(-residual)) : -residual;
      }
    }
  }
}

}  // namespace mase::tensor
