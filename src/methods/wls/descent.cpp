#include "methods/wls/descent.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "linalg/convergence.hpp"

namespace mase::wls {
namespace {

/// In p.u. The step that falls below it is still taken, so the error left is far smaller.
constexpr double flow_tolerance = 1e-8;
constexpr int most_halvings = 8;

Complex precision_of(const Problem::Prior& prior) {
  return {1 / prior.variance.real(), 1 / prior.variance.imag()};
}

Complex level_part(const Problem::Prior& prior, std::span<const double> levels) {
  Complex sum;
  for (int g = 0; g < Problem::levels; ++g) sum += levels[g] * prior.per_level[g];
  return sum;
}

}  // namespace

Descent::Descent(const AreaModel& model, Exchange& exchange, LossyLinks& links)
    : model_(model), exchange_(exchange), links_(links), flow_(model, exchange), point_(model.start()) {
  x_ = {std::vector<Complex>(ports().size()), point_.parameters, {}};
  gradient_ = descent_ = last_descent_ = direction_ = x_;
}

void Descent::scale_ports() {
  port_priors_.clear();
  const auto prior_at = [&](NodeId node) { return problem_->priors[model_.ratings().index[node]]; };
  for (const Port& port : ports()) {
    Problem::Prior& prior =
        port_priors_.emplace_back(port.is_leg ? prior_at(port.leg.from) : problem_->priors[port.unknown]);
    if (!port.is_leg) continue;
    // A leg's power is shared between the p and q of both its ends, so the firmest of those decides.
    const Complex other = prior_at(port.leg.to).variance;
    const double variance =
        std::min({prior.variance.real(), prior.variance.imag(), other.real(), other.imag()});
    const bool follows_levels = prior.per_level != decltype(prior.per_level){};
    prior = {port.load + port.generation, {variance, variance}, {}};
    if (follows_levels) prior = {0, prior.variance, levels_of(port)};
  }
}

bool Descent::begin(const Problem& problem, std::vector<Box> boxes, bool resume) {
  problem_ = &problem;
  resumed_ = resume;
  boxes_ = std::move(boxes);
  jacobian_rows_.resize(problem.observations.size());
  scale_ports();
  last_decrement_ = 0;
  for (int g = 0; g < Problem::shared; ++g) {
    const Gaussian& prior = problem.shared_priors[g];
    if (!resume || prior.variance == 0 || g == Problem::offset) x_.shared[g] = prior.mean;
  }
  point_.angle_offset = x_.shared[Problem::offset];
  if (!resume) {
    for (std::size_t k = 0; k < x_.u.size(); ++k) {
      x_.u[k] = boxes_[k].project(port_priors_[k].mean + level_part(port_priors_[k], x_.shared));
    }
    point_.v = model_.start().v;
    point_.parameters = x_.parameters = model_.start().parameters;
    if (!flow_.solve(x_.u, point_, flow_tolerance)) return false;
    linearise();
  }
  read_meters();
  evaluate();
  return true;
}

void Descent::read_meters() {
  residuals_.resize(jacobian_rows_.size());
  for (std::size_t k = 0; k < jacobian_rows_.size(); ++k) {
    const Problem::Observation& observation = problem_->observations[k];
    linearise_reading(model_, observation.meter_point, observation.quantity, point_, jacobian_rows_[k]);
    residuals_[k] = residual_of(observation.quantity, observation.value, jacobian_rows_[k].value);
  }
  fed_x_ = x_;
  fed_v_ = point_.v;
  gained_ = 0;
}

double Descent::change_of(std::size_t observation) const {
  const JacobianRow& jacobian = jacobian_rows_[observation];
  double change = jacobian.by_offset * change_.angle_offset;
  for (const auto& term : jacobian.by_v) change += dot(term.derivative, change_.v[term.index]);
  for (const auto& term : jacobian.by_s) change += dot(term.derivative, change_.s[term.index]);
  for (const auto& term : jacobian.by_parameter) change += term.derivative * change_.parameters[term.index];
  return change;
}

void Descent::evaluate() {
  partials_.v.assign(point_.v.size(), {});
  partials_.s.assign(point_.s.size(), {});
  partials_.parameters.assign(point_.parameters.size(), 0);
  gradient_.shared = {};
  objective_ = 0;
  for (std::size_t k = 0; k < jacobian_rows_.size(); ++k) {
    const JacobianRow& jacobian = jacobian_rows_[k];
    const double sigma = problem_->observations[k].sigma;
    const double derivative = -residuals_[k] / (sigma * sigma);
    objective_ -= derivative * residuals_[k];
    for (const auto& term : jacobian.by_v) partials_.v[term.index] += derivative * term.derivative;
    for (const auto& term : jacobian.by_s) partials_.s[term.index] += derivative * term.derivative;
    for (const auto& term : jacobian.by_parameter)
      partials_.parameters[term.index] += derivative * term.derivative;
    gradient_.shared[Problem::offset] += derivative * jacobian.by_offset;
  }
  for (std::size_t load = 0; load < point_.s.size(); ++load) {
    const Problem::Prior& prior = problem_->priors[load];
    const Complex deviation = point_.s[load] - prior.mean - level_part(prior, x_.shared);
    const Complex derivative = pairwise(precision_of(prior), deviation);
    objective_ += dot(derivative, deviation);
    partials_.s[load] += derivative;
    for (int g = 0; g < Problem::levels; ++g) gradient_.shared[g] -= dot(derivative, prior.per_level[g]);
  }
  const auto add_prior = [&](double deviation, double variance, double& derivative) {
    if (variance == 0) return;
    derivative += deviation / variance;
    objective_ += deviation * deviation / variance;
  };
  for (std::size_t k = 0; k < x_.parameters.size(); ++k) {
    const Gaussian& prior = problem_->parameter_priors[k];
    add_prior(x_.parameters[k] - prior.mean, prior.variance, partials_.parameters[k]);
  }
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Gaussian& prior = problem_->shared_priors[g];
    add_prior(x_.shared[g] - prior.mean, prior.variance, gradient_.shared[g]);
  }
}

double Descent::inner(const Unknowns& a, const Unknowns& b) const {
  double sum = 0;
  for (std::size_t k = 0; k < a.u.size(); ++k) sum += dot(a.u[k], b.u[k]);
  for (std::size_t k = 0; k < a.parameters.size(); ++k) sum += a.parameters[k] * b.parameters[k];
  // The first factor is always the gradient, whose part for g is this area's share.
  for (int g = 0; g < Problem::shared; ++g) sum += a.shared[g] * b.shared[g];
  return sum;
}

void Descent::find_direction() {
  flow_.adjoint(partials_, gradient_.u, &links_);
  gradient_.parameters = partials_.parameters;
  std::swap(descent_, last_descent_);

  // A level moves the powers that follow it along with itself.
  Shared by_shared = gradient_.shared;
  std::vector<Complex> free(x_.u.size());
  for (std::size_t k = 0; k < x_.u.size(); ++k) {
    const Complex move = boxes_[k].allowed(x_.u[k], -gradient_.u[k]);
    free[k] = {move.real() == -gradient_.u[k].real() ? 1.0 : 0.0,
               move.imag() == -gradient_.u[k].imag() ? 1.0 : 0.0};
    for (int g = 0; g < Problem::levels; ++g) by_shared[g] -= dot(move, port_priors_[k].per_level[g]);
  }
  exchange_.sum(by_shared);
  for (int g = 0; g < Problem::shared; ++g) {
    // The offset's prior is far too wide to scale a step; voltage angles are known to about a degree.
    const double variance = problem_->shared_priors[g].variance;
    descent_.shared[g] = -by_shared[g] * (g == Problem::offset ? std::min(variance, 3e-4) : variance);
  }
  for (std::size_t k = 0; k < x_.u.size(); ++k) {
    const Problem::Prior& prior = port_priors_[k];
    descent_.u[k] =
        pairwise(free[k], level_part(prior, descent_.shared) - pairwise(prior.variance, gradient_.u[k]));
  }
  constexpr double widest_scale = 0.1 * 0.1;  // a wider prior would make the first steps overshoot
  for (std::size_t k = 0; k < x_.parameters.size(); ++k)
    descent_.parameters[k] =
        -std::min(problem_->parameter_priors[k].variance, widest_scale) * gradient_.parameters[k];

  std::array<double, 2> products{-inner(gradient_, descent_), -inner(gradient_, last_descent_)};
  exchange_.sum(products);
  const double beta = last_decrement_ > 0 ? std::max(0.0, (products[0] - products[1]) / last_decrement_) : 0;
  last_decrement_ = std::max(products[0], std::numeric_limits<double>::min());
  for (std::size_t k = 0; k < x_.u.size(); ++k) {
    direction_.u[k] = boxes_[k].allowed(x_.u[k], descent_.u[k] + beta * pairwise(free[k], direction_.u[k]));
  }
  for (std::size_t k = 0; k < x_.parameters.size(); ++k)
    direction_.parameters[k] = descent_.parameters[k] + beta * direction_.parameters[k];
  for (int g = 0; g < Problem::shared; ++g)
    direction_.shared[g] = descent_.shared[g] + beta * direction_.shared[g];
}

double Descent::step_length() {
  change_.parameters = direction_.parameters;
  change_.angle_offset = direction_.shared[Problem::offset];
  flow_.forward(direction_.u, change_);
  std::array<double, 4>
      sums{};  // the objective's fall along the direction, and its curvature; the meters' part
  const auto add = [&](double deviation, double change, double variance) {
    if (variance == 0) return;
    sums[0] -= deviation * change / variance;
    sums[1] += change * change / variance;
  };
  for (std::size_t k = 0; k < jacobian_rows_.size(); ++k) {
    add(-residuals_[k], change_of(k), problem_->observations[k].sigma * problem_->observations[k].sigma);
  }
  sums[2] = sums[0];
  sums[3] = sums[1];
  for (std::size_t load = 0; load < change_.s.size(); ++load) {
    const Problem::Prior& prior = problem_->priors[load];
    const Complex deviation = point_.s[load] - prior.mean - level_part(prior, x_.shared);
    const Complex change = change_.s[load] - level_part(prior, direction_.shared);
    for (const int which : {0, 1})
      add(part(deviation, which), part(change, which), part(prior.variance, which));
  }
  for (std::size_t k = 0; k < x_.parameters.size(); ++k) {
    const Gaussian& prior = problem_->parameter_priors[k];
    add(x_.parameters[k] - prior.mean, change_.parameters[k], prior.variance);
  }
  for (int g = 0; g < Problem::shared && exchange_.is_root(); ++g) {
    const Gaussian& prior = problem_->shared_priors[g];
    add(x_.shared[g] - prior.mean, direction_.shared[g], prior.variance);
  }
  exchange_.sum(sums);
  double length = sums[1] > 0 ? sums[0] / sums[1] : 0;
  if (resumed_ && sums[3] > 0)
    length = std::min(length, std::max(0.0, sums[2] / sums[3]) + 1 / std::sqrt(sums[3]));
  gained_ += length * sums[0];
  return length;
}

void Descent::move(double length) {
  for (std::size_t k = 0; k < x_.u.size(); ++k)
    x_.u[k] = boxes_[k].project(x_.u[k] + length * direction_.u[k]);
  for (std::size_t k = 0; k < x_.parameters.size(); ++k)
    x_.parameters[k] += length * direction_.parameters[k];
  for (int g = 0; g < Problem::shared; ++g) x_.shared[g] += length * direction_.shared[g];
}

void Descent::predict(const Unknowns& from) {
  std::vector<Complex> du(x_.u.size());
  for (std::size_t k = 0; k < du.size(); ++k) du[k] = x_.u[k] - from.u[k];
  for (std::size_t k = 0; k < x_.parameters.size(); ++k)
    change_.parameters[k] = x_.parameters[k] - from.parameters[k];
  change_.angle_offset = x_.shared[Problem::offset] - from.shared[Problem::offset];
  flow_.forward(du, change_);
  for (std::size_t node = 0; node < point_.v.size(); ++node) point_.v[node] += change_.v[node];
  for (std::size_t load = 0; load < point_.s.size(); ++load) point_.s[load] += change_.s[load];
  for (std::size_t k = 0; k < residuals_.size(); ++k) residuals_[k] -= change_of(k);
}

bool Descent::feed_back() {
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    point_.parameters = x_.parameters;
    point_.angle_offset = x_.shared[Problem::offset];
    if (flow_.solve(x_.u, point_, flow_tolerance)) return true;
    for (std::size_t k = 0; k < x_.u.size(); ++k) x_.u[k] = (x_.u[k] + fed_x_.u[k]) / 2.0;
    for (std::size_t k = 0; k < x_.parameters.size(); ++k)
      x_.parameters[k] = (x_.parameters[k] + fed_x_.parameters[k]) / 2;
    for (int g = 0; g < Problem::shared; ++g) x_.shared[g] = (x_.shared[g] + fed_x_.shared[g]) / 2;
    point_.v = fed_v_;
    restart();
  }
  return false;
}

std::vector<double> Descent::save() const {
  std::vector<double> saved(x_.shared.begin(), x_.shared.end());
  saved.insert(saved.end(), x_.parameters.begin(), x_.parameters.end());
  const auto& [linear_u, linear_v] = flow_.linearised_at();
  for (const std::vector<Complex>* values : {&linear_u, &linear_v, &x_.u, &point_.v, &point_.s}) {
    for (const Complex value : *values) saved.insert(saved.end(), {value.real(), value.imag()});
  }
  return saved;
}

void Descent::restore(std::span<const double> saved) {
  const auto take = [&](std::span<double> values) {
    if (values.size() > saved.size()) throw std::logic_error("the tracker's saved state is of another area");
    std::copy_n(saved.begin(), values.size(), values.begin());
    saved = saved.subspan(values.size());
  };
  take(x_.shared);
  take(x_.parameters);
  point_.parameters = x_.parameters;
  for (std::vector<Complex>* values : {&x_.u, &point_.v}) take(as_reals(*values));
  linearise();
  for (std::vector<Complex>* values : {&x_.u, &point_.v, &point_.s}) take(as_reals(*values));
}

int Descent::held() const {
  int count = 0;
  for (std::size_t k = 0; k < x_.u.size(); ++k) {
    for (const int which : {0, 1}) {
      const double value = part(x_.u[k], which);
      count += value <= part(boxes_[k].least, which) || value >= part(boxes_[k].most, which) ? 1 : 0;
    }
  }
  return count;
}

std::optional<double> Descent::iterate(bool feedback) {
  find_direction();
  const double length = step_length();
  if (feedback) {
    move(length);
    for (std::size_t node = 0; node < point_.v.size(); ++node) point_.v[node] += length * change_.v[node];
    if (!feed_back()) return std::nullopt;
  } else {
    const Unknowns from = x_;
    move(length);
    predict(from);
  }
  Largest change;
  for (std::size_t node = 0; node < fed_v_.size(); ++node) change.add(point_.v[node] - fed_v_[node]);
  if (feedback) read_meters();
  evaluate();
  return exchange_.max(change.value());
}

}  // namespace mase::wls
