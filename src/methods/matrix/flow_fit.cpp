#include "methods/matrix/flow_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>
#include <utility>

#include "linalg/convergence.hpp"

namespace mase::matrix {
namespace {

constexpr int default_newton_steps = 30;
constexpr int most_gradient_steps = 2000;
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

void add_multiple(std::span<double> to, double factor, std::span<const double> from) {
  for (std::size_t k = 0; k < to.size(); ++k) to[k] += factor * from[k];
}

}  // namespace

FlowFit::FlowFit(const Settings& settings, const LoadPrior& load_prior, std::span<StepFlow> steps,
                 Exchange& exchange)
    : settings_(settings),
      load_prior_(load_prior),
      steps_(steps),
      exchange_(exchange),
      mean_(load_prior.mean()),
      rows_(steps.size()) {
  mean_.resize(mean_.size() + steps.size() * steps[0].model.start().emf.size(), 1);
  for (const StepFlow& step : steps) mean_.push_back(step.offset.mean);
  x_ = mean_;
  y_.resize(x_.size());
}

std::span<Complex> FlowFit::powers(Vector& x, int step) const {
  const std::size_t ports = load_prior_.columns().size();
  return {reinterpret_cast<Complex*>(x.data()) + step * ports, ports};
}

std::span<double> FlowFit::emfs(Vector& x, int step) const {
  const std::size_t sources = steps_[0].model.start().emf.size();
  return {x.data() + load_prior_.mean().size() + step * sources, sources};
}

bool FlowFit::solve(const Stopwatch& clock, std::vector<Iteration>& history) {
  for (StepFlow& step : steps_) step.point = step.model.start();
  objective_ = evaluate(x_, y_);
  if (objective_ == unsolved) {
    for (StepFlow& step : steps_) step.point = step.model.start();
    return false;
  }
  const double tolerance = settings_.tolerance.value_or(default_fit_tolerance);
  Vector dx, dy;
  double change = unsolved;
  for (int iteration = 0; iteration < settings_.iterations.value_or(default_newton_steps); ++iteration) {
    for (int t = 0; t < std::ssize(steps_); ++t) steps_[t].flow.linearise(powers(x_, t), steps_[t].point);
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
    point.emf.assign(emfs(x, t).begin(), emfs(x, t).end());
    point.angle_offset = offset(x, t);
    if (!steps_[t].flow.solve(powers(x, t), point, flow_tolerance)) return unsolved;
    linearise_readings(t);
    objective += inner(rows_[t].misfits, rows_[t].misfits);
  }
  return exchange_.sum(objective);
}

void FlowFit::linearise_readings(int step) {
  const StepFlow& at = steps_[step];
  auto& [ends, terms, misfits] = rows_[step];
  ends.clear();
  terms.clear();
  misfits.clear();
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
                    append(jacobian.by_emf, terms.by_emf), weight * jacobian.by_offset});
    misfits.push_back(weight * residual_of(reading.quantity, reading.value, jacobian.value));
  }
}

void FlowFit::push_forward(int step, Vector& dx, Vector& values) {
  scratch_.emf.assign(emfs(dx, step).begin(), emfs(dx, step).end());
  steps_[step].flow.forward(powers(dx, step), scratch_);
  const auto& [by_v, by_s, by_emf] =
      std::tie(rows_[step].terms.by_v, rows_[step].terms.by_s, rows_[step].terms.by_emf);
  values.clear();
  int v = 0, s = 0, e = 0;
  for (const Rows::Ends& end : rows_[step].ends) {
    double value = end.by_offset * offset(dx, step);
    for (; v < end.by_v; ++v) value += dot(by_v[v].derivative, scratch_.v[by_v[v].index]);
    for (; s < end.by_s; ++s) value += dot(by_s[s].derivative, scratch_.s[by_s[s].index]);
    for (; e < end.by_emf; ++e) value += by_emf[e].derivative * scratch_.emf[by_emf[e].index];
    values.push_back(value);
  }
}

void FlowFit::pull_back(int step, std::span<const double> values, Vector& slopes) {
  const OperatingPoint& point = steps_[step].point;
  scratch_.v.assign(point.v.size(), {});
  scratch_.s.assign(point.s.size(), {});
  scratch_.emf.assign(point.emf.size(), 0);
  const auto& [by_v, by_s, by_emf] =
      std::tie(rows_[step].terms.by_v, rows_[step].terms.by_s, rows_[step].terms.by_emf);
  offset(slopes, step) = 0;
  int v = 0, s = 0, e = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Rows::Ends& end = rows_[step].ends[row];
    offset(slopes, step) += values[row] * end.by_offset;
    for (; v < end.by_v; ++v) scratch_.v[by_v[v].index] += values[row] * by_v[v].derivative;
    for (; s < end.by_s; ++s) scratch_.s[by_s[s].index] += values[row] * by_s[s].derivative;
    for (; e < end.by_emf; ++e) scratch_.emf[by_emf[e].index] += values[row] * by_emf[e].derivative;
  }
  steps_[step].flow.adjoint(scratch_, powers(slopes, step));
  std::copy(scratch_.emf.begin(), scratch_.emf.end(), emfs(slopes, step).begin());
}

void FlowFit::spread(Vector& slopes, Vector& dx) {
  load_prior_.spread(slopes, dx);
  const double emf_variance = settings_.source_sigma * settings_.source_sigma;
  for (int t = 0; t < std::ssize(steps_); ++t) {
    for (std::size_t k = 0; k < emfs(dx, t).size(); ++k) emfs(dx, t)[k] = emf_variance * emfs(slopes, t)[k];
    offset(dx, t) = steps_[t].offset.variance * offset(slopes, t);
  }
  if (settings_.unknown_angle_reference) exchange_.sum(std::span(dx).last(steps_.size()));
}

bool FlowFit::find_step(Vector& dx, Vector& dy, bool thorough) {
  const std::size_t size = x_.size();
  dx.assign(size, 0);
  dy.assign(size, 0);
  Vector residual(size), spread_residual(size), curvature(size), values;
  for (int t = 0; t < std::ssize(steps_); ++t) pull_back(t, rows_[t].misfits, residual);
  add_multiple(residual, -1, y_);
  spread(residual, spread_residual);
  Vector along_x = spread_residual, along_y = residual;
  double left = exchange_.sum(inner(residual, spread_residual));
  const double goal = thorough ? harmless_residual / 2 : std::max(residual_cut * left, residual_floor);

  for (int iteration = 0; iteration < most_gradient_steps && left > goal; ++iteration) {
    for (int t = 0; t < std::ssize(steps_); ++t) {
      push_forward(t, along_x, values);
      pull_back(t, values, curvature);
    }
    add_multiple(curvature, 1, along_y);
    const double length = left / exchange_.sum(inner(along_x, curvature));
    add_multiple(dx, length, along_x);
    add_multiple(dy, length, along_y);
    add_multiple(residual, -length, curvature);
    spread(residual, spread_residual);
    const double earlier = std::exchange(left, exchange_.sum(inner(residual, spread_residual)));
    const double kept = left / earlier;
    for (std::size_t k = 0; k < size; ++k) {
      along_x[k] = spread_residual[k] + kept * along_x[k];
      along_y[k] = residual[k] + kept * along_y[k];
    }
  }
  return thorough || left < harmless_residual;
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
