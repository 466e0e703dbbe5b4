#include "methods/matrix/flow_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "linalg/conjugate_gradients.hpp"
#include "linalg/convergence.hpp"

namespace mase::matrix {
namespace {

constexpr int default_newton_steps = 30;

constexpr int most_halvings = 10;
// In p.u.
constexpr double default_fit_tolerance = 1e-6;
constexpr double flow_tolerance = 1e-8;

// With r what is left of the right-hand side, rᵀP r bounds the squared error in standard deviations.
constexpr double residual_cut = 1e-5;
constexpr double residual_floor = 1e-8;
constexpr double harmless_residual = 1e-5;

constexpr double unsolved = std::numeric_limits<double>::infinity();

double inner(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

void combine_vectors(double a, std::span<const double> x, double b, std::span<double> y) {
  for (std::size_t k = 0; k < y.size(); ++k) y[k] = a * x[k] + b * y[k];
}

void add_multiple(std::span<double> to, double factor, std::span<const double> from) {
  combine_vectors(factor, from, 1, to);
}

/// Collective. In p.u.
double distance_from_linearisation(const StepFlow& step, Exchange& exchange) {
  Largest distance;
  for (std::size_t node = 0; node < step.point.v.size(); ++node)
    distance.add(step.point.v[node] - step.flow.linearised_at()[1][node]);
  return exchange.max(distance.value());
}

}  // namespace

FlowFit::FlowFit(const Options& options, const LoadPrior& load_prior, std::span<StepFlow> steps,
                 Exchange& exchange, int most_gradient_steps)
    : options_(options),
      most_gradient_steps_(most_gradient_steps),
      load_prior_(load_prior),
      steps_(steps),
      exchange_(exchange),
      mean_(load_prior.mean()),
      rows_(steps.size()) {
  for (const StepFlow& step : steps) {
    for (const Gaussian& prior : step.parameter_priors) mean_.push_back(prior.mean);
  }
  for (const StepFlow& step : steps) mean_.push_back(step.offset.mean);
  x_ = mean_;
  y_.resize(x_.size());
}

std::span<Complex> FlowFit::powers(Vector& x, int step) const {
  const std::size_t ports = load_prior_.columns().size();
  return {reinterpret_cast<Complex*>(x.data()) + step * ports, ports};
}

std::span<double> FlowFit::parameters(Vector& x, int step) const {
  const std::size_t count = steps_[0].model.start().parameters.size();
  return {x.data() + load_prior_.mean().size() + step * count, count};
}

bool FlowFit::solve(const Stopwatch& clock, std::vector<Iteration>& history) {
  for (StepFlow& step : steps_) step.point = step.model.start();
  objective_ = evaluate(x_, y_);
  if (objective_ == unsolved) {
    for (StepFlow& step : steps_) step.point = step.model.start();
    return false;
  }
  const double tolerance = options_.tolerance.value_or(default_fit_tolerance);
  Vector dx, dy;
  double change = unsolved;
  for (int iteration = 0; iteration < options_.iterations.value_or(default_newton_steps); ++iteration) {
    // The first step is rough anyway, and the last hardly moves the state.
    const double stale = iteration == 0 ? 0.02 : 1e-4;
    for (int t = 0; t < std::ssize(steps_); ++t) {
      if (distance_from_linearisation(steps_[t], exchange_) > stale)
        steps_[t].flow.linearise(powers(x_, t), steps_[t].point);
    }
    const bool exact = find_step(dx, dy, change < tolerance);
    const double earlier = std::exchange(change, advance(dx, dy));
    if (change == unsolved) return false;
    history.push_back({clock.seconds(), objective_, change});
    // After a step that shrank a hundredfold, the next is taken to shrink tenfold at least.
    const double next = iteration > 0 && change < earlier / 100 ? change / 10 : change;
    if (exact && next < tolerance) return true;
  }
  return false;
}

double FlowFit::evaluate(Vector& x, const Vector& y) {
  double objective = inner(y, x) - inner(y, mean_);
  for (int t = 0; t < std::ssize(steps_); ++t) {
    OperatingPoint& point = steps_[t].point;
    const bool is_first_flow = steps_[t].flow.linearised_at()[1].empty();
    if (is_first_flow && t > 0 && &steps_[t].model == &steps_[t - 1].model) point.v = steps_[t - 1].point.v;
    point.parameters.assign(parameters(x, t).begin(), parameters(x, t).end());
    point.angle_offset = offset(x, t);
    if (!steps_[t].flow.solve(powers(x, t), point, flow_tolerance)) return unsolved;
    linearise_readings(t);
    objective += inner(rows_[t].residuals, rows_[t].residuals);
  }
  return exchange_.sum(objective);
}

void FlowFit::linearise_readings(int step) {
  const StepFlow& at = steps_[step];
  auto& [ends, terms, residuals] = rows_[step];
  ends.clear();
  terms.clear();
  residuals.clear();
  JacobianRow jacobian;
  for (const Reading& reading : at.readings) {
    linearise_reading(at.model, at.model.point_of(reading), reading.quantity, at.point, jacobian);
    if (jacobian.is_constant()) continue;
    const double weight = 1 / reading.sigma;
    const auto append = [&](const auto& from, auto& to) {
      for (const auto& [index, derivative] : from) to.push_back({index, weight * derivative});
      return static_cast<int>(to.size());
    };
    ends.push_back({append(jacobian.by_v, terms.by_v), append(jacobian.by_s, terms.by_s),
                    append(jacobian.by_parameter, terms.by_parameter), weight * jacobian.by_offset});
    residuals.push_back(weight * residual_of(reading.quantity, reading.value, jacobian.value));
  }
}

void FlowFit::apply_jacobian(int step, Vector& dx, Vector& values) {
  scratch_.parameters.assign(parameters(dx, step).begin(), parameters(dx, step).end());
  steps_[step].flow.forward(powers(dx, step), scratch_);
  const auto& [by_v, by_s, by_parameter] =
      std::tie(rows_[step].terms.by_v, rows_[step].terms.by_s, rows_[step].terms.by_parameter);
  values.clear();
  int v = 0, s = 0, e = 0;
  for (const Rows::Ends& end : rows_[step].ends) {
    double value = end.by_offset * offset(dx, step);
    for (; v < end.by_v; ++v) value += dot(by_v[v].derivative, scratch_.v[by_v[v].index]);
    for (; s < end.by_s; ++s) value += dot(by_s[s].derivative, scratch_.s[by_s[s].index]);
    for (; e < end.by_parameter; ++e)
      value += by_parameter[e].derivative * scratch_.parameters[by_parameter[e].index];
    values.push_back(value);
  }
}

void FlowFit::apply_adjoint(int step, std::span<const double> values, Vector& gradient) {
  const OperatingPoint& point = steps_[step].point;
  scratch_.v.assign(point.v.size(), {});
  scratch_.s.assign(point.s.size(), {});
  scratch_.parameters.assign(point.parameters.size(), 0);
  const auto& [by_v, by_s, by_parameter] =
      std::tie(rows_[step].terms.by_v, rows_[step].terms.by_s, rows_[step].terms.by_parameter);
  offset(gradient, step) = 0;
  int v = 0, s = 0, e = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Rows::Ends& end = rows_[step].ends[row];
    offset(gradient, step) += values[row] * end.by_offset;
    for (; v < end.by_v; ++v) scratch_.v[by_v[v].index] += values[row] * by_v[v].derivative;
    for (; s < end.by_s; ++s) scratch_.s[by_s[s].index] += values[row] * by_s[s].derivative;
    for (; e < end.by_parameter; ++e)
      scratch_.parameters[by_parameter[e].index] += values[row] * by_parameter[e].derivative;
  }
  steps_[step].flow.adjoint(scratch_, powers(gradient, step));
  std::copy(scratch_.parameters.begin(), scratch_.parameters.end(), parameters(gradient, step).begin());
}

void FlowFit::covariance_times(Vector& gradient, Vector& dx) {
  load_prior_.covariance_times(gradient, dx);

  for (int t = 0; t < std::ssize(steps_); ++t) {
    for (std::size_t k = 0; k < parameters(dx, t).size(); ++k)
      parameters(dx, t)[k] = steps_[t].parameter_priors[k].variance * parameters(gradient, t)[k];
    offset(dx, t) = steps_[t].offset.variance * offset(gradient, t);
  }
  if (options_.unknown_angle_reference) exchange_.sum(std::span(dx).last(steps_.size()));
}

bool FlowFit::find_step(Vector& dx, Vector& dy, bool thorough) {
  // A direction is kept with its product by P⁻¹.
  struct Direction {
    Vector x, y;
  };
  const std::size_t size = x_.size();
  Vector values;
  const auto multiply = [&](const Direction& direction) {
    Vector image(size), along = direction.x;
    for (int t = 0; t < std::ssize(steps_); ++t) {
      apply_jacobian(t, along, values);
      apply_adjoint(t, values, image);
    }
    add_multiple(image, 1, direction.y);
    return image;
  };
  const auto precondition = [&](const Vector& residual) {
    Direction direction{Vector(size), residual};
    covariance_times(direction.y, direction.x);
    return direction;
  };
  const auto combine = [](double a, const auto& x, double b, auto& y) {
    if constexpr (std::is_same_v<decltype(y), Vector&>) {
      combine_vectors(a, x, b, y);
    } else {
      combine_vectors(a, x.x, b, y.x);
      combine_vectors(a, x.y, b, y.y);
    }
  };
  const LinearSystem system(
      multiply, precondition,
      [&](const Vector& residual, const Direction& direction) {
        return exchange_.sum(inner(residual, direction.x));
      },
      combine);

  Vector residual(size);
  for (int t = 0; t < std::ssize(steps_); ++t) apply_adjoint(t, rows_[t].residuals, residual);
  add_multiple(residual, -1, y_);
  Direction step{Vector(size), Vector(size)};
  const GradientsOutcome outcome =
      conjugate_gradients(system, std::move(residual), step, most_gradient_steps_, [&](double first) {
        return thorough ? harmless_residual / 2 : std::max(residual_cut * first, residual_floor);
      });
  dx = std::move(step.x);
  dy = std::move(step.y);
  return outcome.left < harmless_residual;
}

double FlowFit::advance(const Vector& dx, const Vector& dy) {
  std::vector<OperatingPoint> before;
  for (const StepFlow& step : steps_) before.push_back(step.point);
  double length = 1;
  for (int halving = 0; halving < most_halvings; ++halving, length /= 2) {
    Vector x = x_, y = y_;
    add_multiple(x, length, dx);
    add_multiple(y, length, dy);
    const double objective = evaluate(x, y);
    // The slack covers the rounding of the power flow.
    if (objective <= objective_ * (1 + 1e-4) + 1e-4) {
      x_ = std::move(x);
      y_ = std::move(y);
      objective_ = objective;
      Largest change;
      for (std::size_t t = 0; t < steps_.size(); ++t) {
        for (std::size_t k = 0; k < before[t].v.size(); ++k)
          change.add(steps_[t].point.v[k] - before[t].v[k]);
      }
      return exchange_.max(change.value()) / length;
    }
    for (std::size_t t = 0; t < steps_.size(); ++t) steps_[t].point = before[t];
  }
  return unsolved;
}

}  // namespace mase::matrix
