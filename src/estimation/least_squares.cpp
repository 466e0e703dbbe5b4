#include "estimation/least_squares.hpp"

#include <algorithm>
#include <utility>

#include "linalg/block_kernels.hpp"
#include "linalg/convergence.hpp"

namespace mase {
namespace {

using SlotValues = LoadLanes::Lane;

/// Subtracts one block's part of (Yᴴ λ, Y v) from `right`.
inline void subtract_block(auto shape, const int* columns, const KronReduction::EntryPair* entries,
                           const SlotValues* x, SlotValues* right) {
  // Each product is kept as the sums by the real and by the imaginary parts of the admittances.
  const SlotValues signs{1, -1, -1, 1};
  const int own = shape.own, width = own + shape.reach;
  for (int r = 0; r < own; ++r) {
    SlotValues by_real{}, by_imaginary{};
    for (int c = 0; c < width; ++c) {
      const SlotValues y = entries[r * width + c];
      by_real += __builtin_shufflevector(y, y, 0, 0, 2, 2) * x[columns[c]];
      by_imaginary += __builtin_shufflevector(y, y, 1, 1, 3, 3) * x[columns[c]];
    }
    right[columns[r]] -= __builtin_shufflevector(by_real, by_real, 2, 3, 0, 1) +
                         signs * __builtin_shufflevector(by_imaginary, by_imaginary, 3, 2, 1, 0);
  }
  for (int c = own; c < width; ++c) {
    SlotValues by_real{}, by_imaginary{};
    for (int r = 0; r < own; ++r) {
      const SlotValues y = entries[r * width + c];
      const SlotValues swapped = __builtin_shufflevector(x[columns[r]], x[columns[r]], 2, 3, 0, 1);
      by_real += __builtin_shufflevector(y, y, 0, 0, 2, 2) * swapped;
      by_imaginary += __builtin_shufflevector(y, y, 1, 1, 3, 3) * swapped;
    }
    right[columns[c]] -= by_real + signs * __builtin_shufflevector(by_imaginary, by_imaginary, 1, 0, 3, 2);
  }
}

}  // namespace

LeastSquares::LeastSquares(const AreaModel& model, Exchange& exchange)
    : model_(model), exchange_(exchange), matrix_(model, exchange) {}

void LeastSquares::pose(const Problem& problem, const OperatingPoint& start) {
  problem_ = &problem;
  point_ = start;
  is_interpolated_ = true;
  for (int g = 0; g < Problem::shared; ++g) shared_[g] = problem.shared_priors[g].mean;
  point_.angle_offset = shared_[Problem::offset];
  for (std::size_t k = 0; k < point_.parameters.size(); ++k) {
    if (problem.parameter_priors[k].variance == 0) point_.parameters[k] = problem.parameter_priors[k].mean;
  }
  list_equations(model_, problem, point_, equations_);
  linearised_ = true;
  if (matrix_.reduce_network(equations_)) loads_.arrange(model_.ratings(), network());
  matrix_.place(problem, equations_);
  loads_.set_priors(problem.priors);
  loads_.set_powers(point_.s);
  const std::vector<NodeId>& kept = network().kept();
  x_.resize(kept.size());
  for (std::size_t slot = 0; slot < kept.size(); ++slot)
    x_[slot] = Lane{point_.v[kept[slot]].real(), point_.v[kept[slot]].imag(), 0, 0};
  step_.resize(matrix_.unknowns() / 4);
}

const OperatingPoint& LeastSquares::point() const {
  if (!std::exchange(is_interpolated_, true)) network().interpolate(point_.v);
  return point_;
}

Complex LeastSquares::multiplier(NodeId node) const {
  const auto [slots, weights] = network().interpolation(node, true);
  Complex sum;
  for (std::size_t k = 0; k < slots.size(); ++k)
    sum += times(std::conj(weights[k]), {x_[slots[k]][2], x_[slots[k]][3]});
  return sum;
}

void LeastSquares::linearise() {
  if (!std::exchange(linearised_, true)) linearise_equations(model_, *problem_, point_, equations_);
}

void LeastSquares::factor() {
  linearise();
  loads_.set_priors(problem_->priors);
  loads_.freeze(x_);
  matrix_.factor(*problem_, equations_, point_);
}

void LeastSquares::subtract_network_terms() {
  const SparsityPattern& pattern = network().pattern();
  vectorised([&] {
    for (const SparsityPattern::Block& block : pattern.blocks) {
      kernels::with_shape(block, [&](auto shape) {
        subtract_block(shape, pattern.columns_of(block), network().entries().data() + block.first_entry,
                       x_.data(), step_.data());
      });
    }
  });
  for (const Admittance::NortonCurrent& norton : model_.admittance().norton_currents())
    add_to_dlambda(norton.node, norton.current);
}

void LeastSquares::add_parameter_terms() {
  for (int index = 0; index < std::ssize(point_.parameters); ++index) {
    const Parameter& parameter = *model_.parameters()[index];
    const double value = point_.parameters[index];
    const int unknown = matrix_.unknown_of_parameter(index);
    if (unknown == none && value == parameter.nominal) continue;
    const ElementStamp change = parameter.change(value), derivative = parameter.derivative(value);
    for_admittances(parameter, change, [&](NodeId row, NodeId column, Complex y) {
      add_to_dv(column, -times(std::conj(y), multiplier(row)));
    });
    double gradient = 0;
    for (std::size_t k = 0; k < parameter.nodes.size(); ++k) {
      const NodeId node = parameter.nodes[k];
      if (node == ground) continue;
      add_to_dlambda(node, change.injected(k, parameter.nodes, point_.v));
      gradient += dot(derivative.injected(k, parameter.nodes, point_.v), multiplier(node));
    }
    const Gaussian& prior = problem_->parameter_priors[index];
    if (unknown != none) step_values()[unknown] += gradient + (prior.mean - value) / prior.variance;
  }
}

LeastSquares::Shared LeastSquares::gather_right_side() {
  std::ranges::fill(step_values(), 0);
  subtract_network_terms();
  add_parameter_terms();

  const std::span<double> right = step_values();
  Shared shared{};
  for (int k = 0; k < std::ssize(equations_); ++k) {
    const Equation& equation = equations_[k];
    const JacobianRow& jacobian = equation.jacobian;
    const double weighted_residual = equation.kind == Equation::Kind::weighted
                                         ? equation.residual / equation.variance
                                         : -equation.multiplier;
    for (const auto& [node, derivative] : jacobian.by_v) add_to_dv(node, weighted_residual * derivative);
    for (const auto& [load, derivative] : jacobian.by_s)
      loads_.add_to_step(load, weighted_residual * derivative);
    for (const auto& [parameter, derivative] : jacobian.by_parameter) {
      if (const int unknown = matrix_.unknown_of_parameter(parameter); unknown != none)
        right[unknown] += weighted_residual * derivative;
    }
    shared[Problem::offset] += weighted_residual * jacobian.by_offset;
    if (const int unknown = matrix_.unknown_of_equation(k); unknown != none)
      right[unknown] = equation.residual + equation.variance * equation.multiplier;
  }
  loads_.add_terms(x_, levels_in(shared_), step_, std::span(shared).first<Problem::levels>());
  for (const auto& [load, unknown, derivative] : matrix_.rows_by_load())
    right[unknown] -= dot(derivative, loads_.step(load));
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Gaussian& prior = problem_->shared_priors[g];
    if (prior.variance > 0) shared[g] += (prior.mean - shared_[g]) / prior.variance;
  }
  return shared;
}

double LeastSquares::step(double longest, bool relaxed) {
  linearise();
  const Shared shared_right = gather_right_side();
  const Shared shared_step = matrix_.solve(step_values(), shared_right);
  for (const auto& [load, unknown, derivative] : matrix_.rows_by_load())
    loads_.add_to_step(load,
                       -matrix_.problem().priors[load].covariance_times(derivative) * step_values()[unknown]);

  constexpr double per_rating = 1e-3;
  Largest largest;
  largest.add(per_rating * loads_.complete_step(step_, levels_in(shared_step)));
  for (std::size_t slot = 0; slot < x_.size(); ++slot) largest.add({step_[slot][0], step_[slot][1]});
  largest.add(shared_step[Problem::offset]);
  const double change = exchange_.max(matrix_.is_regular() ? largest.value() : HUGE_VAL);
  if (!std::isfinite(change)) return change;

  if (!relaxed) last_dv_.clear();
  last_length_ = std::min(relaxed ? relaxed_length() : 1, longest / change);
  advance(last_length_, shared_step);
  return change;
}

double LeastSquares::relaxed_length() {
  // At the loads, since which other nodes are kept depends on the areas.
  const std::vector<LoadUnknown>& loaded = model_.ratings().loaded;
  std::array<double, 2> sums{};
  for (std::size_t load = 0; load < std::min(last_dv_.size(), loaded.size()); ++load) {
    const Complex difference = last_dv_[load] - dv(loaded[load].node);
    sums[0] += dot(last_dv_[load], difference);
    sums[1] += dot(difference, difference);
  }
  last_dv_.clear();
  for (const LoadUnknown& load : loaded) last_dv_.push_back(dv(load.node));
  exchange_.sum(sums);
  return sums[0] > 0 ? std::clamp(last_length_ * sums[0] / sums[1], 0.02, 4.0) : 1;
}

void LeastSquares::advance(double length, const Shared& shared_step) {
  const std::span<const double> dx = step_values();
  for (int k = 0; k < std::ssize(equations_); ++k) {
    Equation& equation = equations_[k];
    if (const int unknown = matrix_.unknown_of_equation(k); unknown != none) {
      equation.multiplier += length * dx[unknown];
      equation.residual = -equation.variance * equation.multiplier;
    } else if (equation.kind == Equation::Kind::weighted) {
      const auto& [node, derivative] = equation.jacobian.by_v.front();
      equation.residual -=
          length * (dot(derivative, dv(node)) + equation.jacobian.by_offset * shared_step[Problem::offset]);
    }
  }

  loads_.advance(length, point_.s);
  const std::vector<NodeId>& kept = network().kept();
  vectorised([&] {
    for (std::size_t slot = 0; slot < kept.size(); ++slot) {
      const Lane moved = x_[slot] += length * step_[slot];
      point_.v[kept[slot]] = {moved[0], moved[1]};
    }
  });
  for (int k = 0; k < std::ssize(point_.parameters); ++k) {
    if (const int unknown = matrix_.unknown_of_parameter(k); unknown != none)
      point_.parameters[k] += length * dx[unknown];
  }
  for (int g = 0; g < Problem::shared; ++g) shared_[g] += length * shared_step[g];
  point_.angle_offset = shared_[Problem::offset];
  linearised_ = is_interpolated_ = false;
}

double LeastSquares::objective() const {
  const auto square = [](double deviation, double variance) { return deviation * deviation / variance; };
  double sum = loads_.sum_of_squares(levels_in(shared_));
  for (std::size_t k = 0; k < problem_->observations.size(); ++k) {
    sum += square(equations_[k].residual, equations_[k].variance);
  }
  for (std::size_t k = 0; k < point_.parameters.size(); ++k) {
    const Gaussian& prior = problem_->parameter_priors[k];
    if (prior.variance > 0) sum += square(point_.parameters[k] - prior.mean, prior.variance);
  }
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Gaussian& prior = problem_->shared_priors[g];
    if (prior.variance > 0) sum += square(shared_[g] - prior.mean, prior.variance);
  }
  return sum;
}

}  // namespace mase
