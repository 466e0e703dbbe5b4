// Gauss-Newton to the optimum of each step, with the removal of bad data. estimation/least_squares.hpp
// has the algebra.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "estimation/bad_data.hpp"
#include "estimation/refactoring_policy.hpp"
#include "linalg/convergence.hpp"
#include "methods/wls/diagnosis.hpp"
#include "methods/wls/estimators.hpp"
#include "methods/wls/stepwise.hpp"

namespace mase::wls {
namespace {

class Newton : public Stepwise {
 public:
  Newton(const Options& options, Subnetwork area, Exchange& exchange)
      : Stepwise(options, std::move(area), exchange), solver_(model_, exchange) {}

 private:
  using Failure = StepFit::Failure;

  static constexpr int default_iterations = 60;
  // In p.u.
  static constexpr double default_tolerance = 1e-7;
  static constexpr double longest_step = RefactoringPolicy::far;
  static constexpr double close = RefactoringPolicy::close;

  StepFit solve(const Step& step) override;
  Failure find_optimum(const Step& step);
  Failure descend(const Step& step, bool warm);
  void report(const Step& step, const std::optional<Diagnosis>& diagnosis, bool at_ratings) const;
  bool wants_variances() const { return options_.uncertainty || options_.bad_data == BadData::remove; }

  LeastSquares solver_;
  OperatingPoint point_;             ///< The estimate.
  std::vector<double> differences_;  ///< Of the readings from it.
  double chi_square_ = 0;
  bool warm_ = false;  ///< The estimate is a good start for the next.
};

StepFit::Failure Newton::descend(const Step& step, bool warm) {
  solver_.pose(posed_.problem, warm ? point_ : model_.start());
  RefactoringPolicy policy(warm && !exchange_.any(!solver_.factors_fit()), wants_variances());
  Convergence progress(options_.tolerance.value_or(default_tolerance));
  bool relaxed = false;

  const int iterations = options_.iterations.value_or(default_iterations);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    // A current's direction, and so its Jacobian row, can change entirely in one step.
    const bool fresh =
        relaxed || posed_.has_currents || policy.wants_factors(progress, iteration + 1 == iterations);
    if (fresh) solver_.factor();
    progress.record(solver_.step(longest_step, relaxed), fresh);
    relaxed = relaxed || (fresh && iteration >= 3 && progress.slow() && progress.change() < longest_step);
    policy.record(fresh, progress.change());
    log(step, solver_.objective() + posed_.scatter, progress.change());
    if (progress.done() && policy.may_stop()) return Failure::no_failure;
    if (progress.diverged()) return Failure::contradictory;
  }
  if (!progress.slow() && (options_.iterations || progress.change() < close)) return Failure::iteration_limit;
  return progress.change() < close ? Failure::ill_conditioned : Failure::contradictory;
}

StepFit::Failure Newton::find_optimum(const Step& step) {
  Failure failure = descend(step, warm_);
  if (warm_ && failure == Failure::contradictory) failure = descend(step, false);
  point_ = failure == Failure::contradictory ? model_.start() : solver_.point();
  Largest distance;
  for (std::size_t node = 0; node < point_.v.size(); ++node)
    distance.add(point_.v[node] - model_.start().v[node]);
  warm_ = failure != Failure::contradictory && exchange_.max(distance.value()) < longest_step;
  if (failure == Failure::contradictory) {
    // The linear model always has an optimum, and its residuals show which readings are to blame.
    solver_.pose(posed_.problem, model_.start());
    solver_.factor();
    solver_.step(std::numeric_limits<double>::infinity());
  }
  differences_ = residuals_of(posed_, solver_, step.readings);
  chi_square_ = solver_.objective() + posed_.scatter;
  // The variances have to belong to the same linear model.
  if (failure == Failure::contradictory) solver_.pose(posed_.problem, model_.start());
  return failure;
}

StepFit Newton::solve(const Step& step) {
  if (step.model_changed) warm_ = false;
  StepFit fit;
  std::optional<Diagnosis> diagnosis;
  const auto estimate = [&] {
    pose_step(model_, options_, step.readings, step.residuals, exchange_, posed_);
    fit.failure = find_optimum(step);
    fit.chi_square = chi_square_;
    diagnosis.reset();
    if (!wants_variances() && !posed_.has_weak_priors && fit.failure == Failure::no_failure) return;
    diagnosis = diagnose(model_, step.readings, posed_, solver_, exchange_);
    if (wants_variances() || fit.failure != Failure::no_failure)
      normalise(*diagnosis, posed_, differences_, step.residuals);
  };
  const auto remove = [&] {
    return options_.bad_data == BadData::remove &&
           remove_worst(model_, step.readings, step.residuals, exchange_);
  };
  // With a fifth of the readings at fault, it is the model or the units.
  fit_without_bad_data(
      estimate, remove, [&] { return 12 + posed_.readings / 4; }, step.residuals, step.estimate.warnings);
  const bool at_ratings = fit.failure == Failure::contradictory;
  const int lacking = diagnosis ? diagnosis->lacking_rank : 0;
  fit.degrees_of_freedom = std::max(0, posed_.surplus + lacking);
  if (fit.failure > Failure::iteration_limit && lacking > 0) fit.failure = Failure::too_few_readings;
  report(step, diagnosis, at_ratings);
  return fit;
}

void Newton::report(const Step& step, const std::optional<Diagnosis>& diagnosis, bool at_ratings) const {
  State& state = step.estimate.state;
  model_.write(point_, step.index, state);
  fill_estimates(model_, point_, posed_, step.readings, step.residuals);
  if (!diagnosis) return;
  for (int node = 0; node < state.nodes && options_.uncertainty && !at_ratings; ++node) {
    state.sigma_vm[state.at(step.index, node)] = standard_deviation(diagnosis->vm_variance[node]);
  }
  std::vector<int>& unobservable = step.estimate.unobservable;
  unobservable.insert(unobservable.end(), diagnosis->unobservable.begin(), diagnosis->unobservable.end());
  mark_suspects(options_.bad_data, step.residuals);
}

}  // namespace

std::unique_ptr<Estimator> make_newton(const Options& options, Subnetwork area, Exchange& exchange) {
  return std::make_unique<Newton>(options, std::move(area), exchange);
}

}  // namespace mase::wls
