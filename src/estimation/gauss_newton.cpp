#include "estimation/gauss_newton.hpp"

#include <limits>
#include <utility>

#include "estimation/refactoring_policy.hpp"

namespace mase {
namespace {

constexpr int default_iterations = 200;
// In p.u.
constexpr double default_tolerance = 1e-7;
/// Of a step that is foreseen and not taken.
constexpr double default_remainder = 1e-8;
constexpr double longest_step = RefactoringPolicy::far;
constexpr double close = RefactoringPolicy::close;

}  // namespace

StepFit::Failure GaussNewton::descend(const Problem& problem, const OperatingPoint& start, bool borrows,
                                      bool has_currents, const Log& log) {
  solver_.pose(problem, start);
  const auto least_alike = [&] { return Likeness(exchange_.max(static_cast<double>(solver_.likeness()))); };
  RefactoringPolicy policy(borrows ? least_alike() : Likeness::unlike, wants_variances_);
  Convergence progress(settings_.tolerance.value_or(default_tolerance));
  bool relaxed = false;
  double last_ratio = 1;
  const int iterations = settings_.iterations.value_or(default_iterations);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    // A current's direction, and so its Jacobian row, can change entirely in one step.
    const bool fresh = relaxed || has_currents || policy.wants_factors(progress, iteration + 1 == iterations);
    if (fresh) solver_.factor();
    const double earlier_change = progress.change();
    progress.record(solver_.step(longest_step, relaxed), fresh);
    policy.record(fresh, progress.change());
    relaxed = relaxed || (fresh && iteration >= 3 && progress.slow() && progress.change() < longest_step);
    log(solver_.objective(), progress.change());
    // Steps that have twice shrunk tenfold or more go on so, and a last one would only confirm it.
    const double ratio = progress.change() / earlier_change;
    const double rate = std::max(ratio, std::exchange(last_ratio, iteration > 0 ? ratio : 1));
    const bool foreseen =
        !relaxed && rate < 0.1 && rate * progress.change() < settings_.tolerance.value_or(default_remainder);
    if ((progress.done() || foreseen) && policy.may_stop()) return Failure::no_failure;
    if (progress.diverged()) return Failure::contradictory;
  }
  if (!progress.slow() && (settings_.iterations || progress.change() < close))
    return Failure::iteration_limit;
  return progress.change() < close ? Failure::ill_conditioned : Failure::contradictory;
}

StepFit::Failure GaussNewton::approach(const Problem& problem, bool has_currents, const Log& log) {
  // The readings come in by degrees, from sigmas so wide that the priors decide.
  OperatingPoint start = model_.start();
  for (const double widening : {100.0, 20.0, 4.0}) {
    eased_ = problem;
    for (Problem::Observation& observation : eased_.observations) observation.sigma *= widening;
    if (descend(eased_, start, false, has_currents, log) == Failure::contradictory)
      return Failure::contradictory;
    start = solver_.point();
  }
  return descend(problem, start, false, has_currents, log);
}

StepFit::Failure GaussNewton::solve(const Problem& problem, bool has_currents, bool wants_variances,
                                    const Log& log) {
  wants_variances_ = wants_variances;
  const std::vector<double>& nominal = model_.start().parameters;
  if (warm_)
    point_.parameters.insert(point_.parameters.end(), nominal.begin() + std::ssize(point_.parameters),
                             nominal.end());
  if (!warm_) point_ = model_.start();
  if (has_currents) {
    // A current's magnitude fits a flow in either direction, so the other readings choose first.
    eased_ = problem;
    std::erase_if(eased_.observations, [](const Problem::Observation& observation) {
      return observation.quantity == Quantity::im;
    });
    if (descend(eased_, point_, false, false, log) != Failure::contradictory) point_ = solver_.point();
  }
  Failure failure = descend(problem, point_, warm_ && !has_currents, has_currents, log);
  if (failure == Failure::contradictory) failure = approach(problem, has_currents, log);
  point_ = failure == Failure::contradictory ? model_.start() : solver_.point();

  Largest distance;
  for (std::size_t node = 0; node < point_.v.size(); ++node)
    distance.add(point_.v[node] - model_.start().v[node]);
  warm_ = failure != Failure::contradictory && exchange_.max(distance.value()) < longest_step;
  if (failure == Failure::contradictory) {
    // The linear model always has an optimum, and its residuals show which readings are to blame.
    solver_.pose(problem, model_.start());
    solver_.factor();
    solver_.step(std::numeric_limits<double>::infinity());
  }
  return failure;
}

}  // namespace mase
