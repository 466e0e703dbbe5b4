#include "estimation/least_squares.hpp"

#include <algorithm>
#include <utility>

#include "linalg/block_kernels.hpp"
#include "linalg/convergence.hpp"

namespace mase {
namespace {

/// One node's entries of Yᴴ λ and Y v.
struct Flows {
  void add(const Complex& y, const Complex& mirror, const Complex& v, const Complex& lambda) {
    adjoint.add(mirror, lambda);
    current.add(y, v);
  }
  void subtract_from(Complex* slot) const {
    slot[0] -= adjoint.conjugated();
    slot[1] -= current.plain();
  }

  kernels::ProductSum adjoint, current;
};

}  // namespace

LeastSquares::LeastSquares(const AreaModel& model, Exchange& exchange)
    : model_(model), exchange_(exchange), matrix_(model, exchange) {}

void LeastSquares::pose(const Problem& problem, const OperatingPoint& start) {
  problem_ = &problem;
  point_ = start;
  for (int g = 0; g < Problem::shared; ++g) shared_[g] = problem.shared_priors[g].mean;
  point_.angle_offset = shared_[Problem::offset];
  for (std::size_t k = 0; k < point_.parameters.size(); ++k) {
    if (problem.parameter_priors[k].variance == 0) point_.parameters[k] = problem.parameter_priors[k].mean;
  }
  lambda_.assign(point_.v.size(), {});
  load_step_.resize(point_.s.size());
  list_equations(model_, problem, point_, equations_);
  linearised_ = true;
  matrix_.place(problem, equations_);
  step_.resize(matrix_.unknowns() / 2);
}

void LeastSquares::linearise() {
  if (!std::exchange(linearised_, true)) linearise_equations(model_, *problem_, point_, equations_);
}

void LeastSquares::factor() {
  linearise();
  matrix_.factor(*problem_, equations_, point_);
}

Complex LeastSquares::prior_mean(int load) const {
  const Problem::Prior& prior = problem_->priors[load];
  Complex mean = prior.mean;
  for (int g = 0; g < Problem::levels; ++g) mean += shared_[g] * prior.per_level[g];
  return mean;
}

void LeastSquares::subtract_network_terms() {
  const Admittance& admittance = model_.admittance();
  const SparsityPattern& pattern = admittance.pattern();
  for (const SparsityPattern::Block& block : pattern.blocks) {
    kernels::with_shape(block, [&](auto shape) {
      const int* columns = pattern.columns_of(block);
      const int own = shape.own, width = own + shape.reach;
      const Complex* y = admittance.entries().data() + block.first_entry;
      const Complex* mirror = admittance.mirrored().data() + block.first_entry;
      for (int r = 0; r < own; ++r) {
        Flows sum;
        for (int c = 0; c < width; ++c)
          sum.add(y[r * width + c], mirror[r * width + c], point_.v[columns[c]], lambda_[columns[c]]);
        sum.subtract_from(&dv(columns[r]));
      }
      for (int c = own; c < width; ++c) {
        Flows sum;
        for (int r = 0; r < own; ++r)
          sum.add(mirror[r * width + c], y[r * width + c], point_.v[columns[r]], lambda_[columns[r]]);
        sum.subtract_from(&dv(columns[c]));
      }
    });
  }
  for (const Admittance::NortonCurrent& norton : admittance.norton_currents())
    dlambda(norton.node) += norton.current;
}

void LeastSquares::add_parameter_terms() {
  for (int index = 0; index < std::ssize(point_.parameters); ++index) {
    const Parameter& parameter = *model_.parameters()[index];
    const double value = point_.parameters[index];
    const int unknown = matrix_.unknown_of_parameter(index);
    if (unknown == none && value == parameter.nominal) continue;
    const ElementStamp change = parameter.change(value), derivative = parameter.derivative(value);
    for_admittances(parameter, change, [&](NodeId row, NodeId column, Complex y) {
      dv(column) -= times(std::conj(y), lambda_[row]);
    });
    double gradient = 0;
    for (std::size_t k = 0; k < parameter.nodes.size(); ++k) {
      const NodeId node = parameter.nodes[k];
      if (node == ground) continue;
      dlambda(node) += change.injected(k, parameter.nodes, point_.v);
      gradient += dot(derivative.injected(k, parameter.nodes, point_.v), lambda_[node]);
    }
    const Gaussian& prior = problem_->parameter_priors[index];
    if (unknown != none) as_reals(step_)[unknown] += gradient + (prior.mean - value) / prior.variance;
  }
}

void LeastSquares::add_load_terms(Shared& shared) {
  const Ratings& ratings = model_.ratings();
  for (int load = 0; load < std::ssize(load_step_); ++load) {
    const LoadUnknown& loaded = ratings.loaded[load];
    const int first = loaded.first_term, end = first + loaded.term_count;
    Complex gradient = load_step_[load];  // Jᵀ(λ, μ); so far the rows' part
    for (int term = first; term < end; ++term) {
      const Leg leg = ratings.terms[term].leg;
      const double weight = ratings.terms[term].weight;
      const Complex per_volt = loaded.neutral ? 1 : reciprocal(across(leg, point_.v));
      const Complex current = times(point_.s[load], per_volt);
      const Complex multiplier = weight * times(across(leg, lambda_), per_volt);
      gradient += std::conj(multiplier);
      const Complex by_v = loaded.neutral ? Complex() : std::conj(times(multiplier, current));
      for_ends(leg, [&](NodeId node, double sign) {
        dlambda(node) += sign * weight * std::conj(current);
        dv(node) -= sign * by_v;
      });
    }
    const Problem::Prior& prior = problem_->priors[load];
    for (int g = 0; g < Problem::levels; ++g) shared[g] += dot(prior.per_level[g], gradient);
    load_step_[load] = prior_mean(load) + prior.covariance_times(gradient) - point_.s[load];
    for (int term = first; term < end; ++term) {
      const Complex current = std::conj(times(load_step_[load], matrix_.per_volt(term)));
      for_ends(ratings.terms[term].leg, [&](NodeId node, double sign) { dlambda(node) += sign * current; });
    }
  }
  for (const auto& [load, unknown, derivative] : matrix_.rows_by_load())
    as_reals(step_)[unknown] -= dot(derivative, load_step_[load]);
}

LeastSquares::Shared LeastSquares::gather_right_side() {
  std::fill(step_.begin(), step_.end(), Complex{});
  std::fill(load_step_.begin(), load_step_.end(), Complex{});
  subtract_network_terms();
  add_parameter_terms();

  const std::span<double> right = as_reals(step_);
  Shared shared{};
  for (int k = 0; k < std::ssize(equations_); ++k) {
    const Equation& equation = equations_[k];
    const JacobianRow& jacobian = equation.jacobian;
    const double weighted_residual = equation.kind == Equation::Kind::weighted
                                         ? equation.residual / equation.variance
                                         : -equation.multiplier;
    for (const auto& [node, derivative] : jacobian.by_v) dv(node) += weighted_residual * derivative;
    for (const auto& [load, derivative] : jacobian.by_s) load_step_[load] += weighted_residual * derivative;
    for (const auto& [parameter, derivative] : jacobian.by_parameter) {
      if (const int unknown = matrix_.unknown_of_parameter(parameter); unknown != none)
        right[unknown] += weighted_residual * derivative;
    }
    shared[Problem::offset] += weighted_residual * jacobian.by_offset;
    if (const int unknown = matrix_.unknown_of_equation(k); unknown != none)
      right[unknown] = equation.residual + equation.variance * equation.multiplier;
  }
  add_load_terms(shared);
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Gaussian& prior = problem_->shared_priors[g];
    if (prior.variance > 0) shared[g] += (prior.mean - shared_[g]) / prior.variance;
  }
  return shared;
}

double LeastSquares::step(double longest, bool relaxed) {
  linearise();
  const Shared shared_right = gather_right_side();
  const Shared shared_step = matrix_.solve(as_reals(step_), shared_right);

  step_loads(shared_step);

  constexpr double per_rating = 1e-3;
  Largest largest;
  for (std::size_t load = 0; load < load_step_.size(); ++load) {
    const double size = std::max(model_.ratings().loaded[load].kva(), std::abs(point_.s[load].real()));
    largest.add(load_step_[load] * (per_rating / size));
  }
  for (NodeId node = 0; node < std::ssize(lambda_); ++node) largest.add(dv(node));
  largest.add(shared_step[Problem::offset]);
  const double change = exchange_.max(matrix_.is_regular() ? largest.value() : HUGE_VAL);
  if (!std::isfinite(change)) return change;

  if (!relaxed) last_dv_.clear();
  last_length_ = std::min(relaxed ? relaxed_length() : 1, longest / change);
  advance(last_length_, shared_step);
  return change;
}

double LeastSquares::relaxed_length() {
  std::array<double, 2> sums{};
  for (int column = 0; column < std::ssize(last_dv_); ++column) {
    const Complex difference = last_dv_[column] - dv(model_.shown()[column]);
    sums[0] += dot(last_dv_[column], difference);
    sums[1] += dot(difference, difference);
  }
  last_dv_.clear();
  for (const NodeId node : model_.shown()) last_dv_.push_back(dv(node));
  exchange_.sum(sums);
  return sums[0] > 0 ? std::clamp(last_length_ * sums[0] / sums[1], 0.02, 4.0) : 1;
}

void LeastSquares::step_loads(const Shared& shared_step) {
  const std::span<const double> x = as_reals(step_);
  const std::vector<Problem::Prior>& priors = matrix_.problem().priors;
  for (const auto& [load, unknown, derivative] : matrix_.rows_by_load())
    load_step_[load] -= priors[load].covariance_times(derivative) * x[unknown];
  const Ratings& ratings = model_.ratings();
  for (int load = 0; load < std::ssize(load_step_); ++load) {
    const LoadUnknown& loaded = ratings.loaded[load];
    Complex multiplier;
    for (int term = loaded.first_term; term < loaded.first_term + loaded.term_count; ++term) {
      for_ends(ratings.terms[term].leg, [&](NodeId node, double sign) {
        multiplier += sign * times(dlambda(node), matrix_.per_volt(term));
      });
    }
    Complex change = load_step_[load] + priors[load].covariance_times(std::conj(multiplier));
    for (int g = 0; g < Problem::levels; ++g) change += shared_step[g] * priors[load].per_level[g];
    load_step_[load] = change;
  }
}

void LeastSquares::advance(double length, const Shared& shared_step) {
  const std::span<const double> x = as_reals(step_);
  for (int k = 0; k < std::ssize(equations_); ++k) {
    Equation& equation = equations_[k];
    if (const int unknown = matrix_.unknown_of_equation(k); unknown != none) {
      equation.multiplier += length * x[unknown];
      equation.residual = -equation.variance * equation.multiplier;
    } else if (equation.kind == Equation::Kind::weighted) {
      const auto& [node, derivative] = equation.jacobian.by_v.front();
      equation.residual -=
          length * (dot(derivative, dv(node)) + equation.jacobian.by_offset * shared_step[Problem::offset]);
    }
  }

  for (std::size_t load = 0; load < load_step_.size(); ++load) point_.s[load] += length * load_step_[load];
  for (NodeId node = 0; node < std::ssize(lambda_); ++node) {
    point_.v[node] += length * dv(node);
    lambda_[node] += length * dlambda(node);
  }
  for (int k = 0; k < std::ssize(point_.parameters); ++k) {
    if (const int unknown = matrix_.unknown_of_parameter(k); unknown != none)
      point_.parameters[k] += length * x[unknown];
  }
  for (int g = 0; g < Problem::shared; ++g) shared_[g] += length * shared_step[g];
  point_.angle_offset = shared_[Problem::offset];
  linearised_ = false;
}

double LeastSquares::objective() const {
  const auto square = [](double deviation, double variance) { return deviation * deviation / variance; };
  double sum = 0;
  for (std::size_t k = 0; k < problem_->observations.size(); ++k) {
    sum += square(equations_[k].residual, equations_[k].variance);
  }
  for (int load = 0; load < std::ssize(point_.s); ++load) {
    const Complex deviation = point_.s[load] - prior_mean(load), variance = problem_->priors[load].variance;
    const double covariance = problem_->priors[load].covariance, q_per_p = covariance / variance.real();
    sum += square(deviation.real(), variance.real()) +
           square(deviation.imag() - q_per_p * deviation.real(), variance.imag() - q_per_p * covariance);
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
