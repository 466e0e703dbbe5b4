// Gauss-Newton to the optimum of each step, with the removal of bad data. grid/least_squares.hpp has the
// algebra.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "linalg/convergence.hpp"
#include "methods/wls/diagnosis.hpp"
#include "methods/wls/estimators.hpp"
#include "methods/wls/stepwise.hpp"

namespace mase::wls {
namespace {

class Newton : public Stepwise {
 public:
  Newton(const Settings& settings, AreaInput input, Exchange& exchange)
      : Stepwise(settings, std::move(input), exchange), solver_(model_, exchange) {}

 private:
  using Failure = StepFit::Failure;

  static constexpr int default_iterations = 60;
  // In p.u.
  static constexpr double default_tolerance = 1e-7;
  static constexpr double longest_step = 0.3;
  /// A factorisation this close to the optimum gives the variances to a few parts in a thousand.
  static constexpr double close = 2e-3;

  StepFit solve(const Step& step) override;
  Failure find_optimum(const Step& step);
  Failure descend(const Step& step, bool warm);
  void report(const Step& step, const std::optional<Diagnosis>& diagnosis) const;
  bool wants_variances() const { return settings_.uncertainty || settings_.bad_data == BadData::remove; }

  LeastSquares solver_;
  OperatingPoint point_;             ///< The estimate.
  std::vector<double> differences_;  ///< Of the readings from it.
  double chi_square_ = 0;
  bool warm_ = false;  ///< The estimate is a good start for the next.
};

StepFit::Failure Newton::descend(const Step& step, bool warm) {
  solver_.pose(posed_.problem, warm ? point_ : model_.start());
  // The last step's factors serve until they prove slow, or until the variances need this step's own.
  bool borrowed = warm && !exchange_.any(!solver_.factors_fit());
  Convergence progress(settings_.tolerance.value_or(default_tolerance));
  bool relaxed = false;
  double moved = 0;  // since the last factorisation
  const int iterations = settings_.iterations.value_or(default_iterations);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    // A current's direction, and so its slopes, can change entirely in one step.
    const bool stale = (iteration == 0 && !borrowed) || relaxed || progress.slow() || posed_.has_currents ||
                       moved > longest_step;
    const bool nearly_there = progress.change() < 5 * close || iteration + 1 == iterations;
    const bool fresh = stale || (wants_variances() && nearly_there && (borrowed || moved > close));
    if (fresh) solver_.factor();
    borrowed = borrowed && !fresh;
    progress.record(solver_.step(longest_step, relaxed), fresh);
    relaxed = relaxed || (fresh && iteration >= 3 && progress.slow() && progress.change() < longest_step);
    moved = (fresh ? 0 : moved) + progress.change();
    log(step, solver_.objective() + posed_.scatter, progress.change());
    if (progress.done() && !(borrowed && wants_variances())) return Failure::no_failure;
    if (progress.diverged()) return Failure::contradictory;
  }
  if (!progress.slow() && (settings_.iterations || progress.change() < close))
    return Failure::iteration_limit;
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
  if (step.equipment_changed) warm_ = false;
  StepFit fit;
  std::optional<Diagnosis> diagnosis;
  for (int removed = 0;; ++removed) {
    pose_step(model_, settings_, step.readings, step.residuals, exchange_, posed_);
    fit.failure = find_optimum(step);
    fit.chi_square = chi_square_;
    diagnosis.reset();
    if (!wants_variances() && !posed_.has_weak_priors && fit.failure == Failure::no_failure) break;
    diagnosis = diagnose(model_, step.readings, posed_, solver_, exchange_);
    if (wants_variances() || fit.failure != Failure::no_failure)
      normalise(*diagnosis, posed_, differences_, step.residuals);
    if (settings_.bad_data != BadData::remove) break;
    // With so many at fault, it is the model or the units.
    if (removed > 10 + posed_.readings / 4) {
      if (exchange_.is_root()) {
        step.estimate.warnings.emplace_back(
            "removing a fifth of a step's readings did not clear its residuals, so the rest stay; check the "
            "feeder's taps and switches, and the readings' units, signs and sigmas");
      }
      break;
    }
    if (!remove_worst(model_, step.readings, step.residuals, exchange_)) break;
  }
  const int lacking = diagnosis ? diagnosis->lacking_rank : 0;
  fit.degrees_of_freedom = std::max(0, posed_.surplus + lacking);
  if (fit.failure > Failure::iteration_limit && lacking > 0) fit.failure = Failure::too_few_readings;
  report(step, diagnosis);
  return fit;
}

void Newton::report(const Step& step, const std::optional<Diagnosis>& diagnosis) const {
  State& state = step.estimate.state;
  model_.write(point_, step.index, state);
  fill_estimates(model_, point_, posed_, step.readings, step.residuals);
  if (!diagnosis) return;
  for (int node = 0; node < state.nodes && settings_.uncertainty; ++node) {
    state.sigma_vm[state.at(step.index, node)] = std::sqrt(diagnosis->vm_variance[node]);
  }
  std::vector<int>& unobservable = step.estimate.unobservable;
  unobservable.insert(unobservable.end(), diagnosis->unobservable.begin(), diagnosis->unobservable.end());
  if (settings_.bad_data == BadData::off) return;
  for (Residual& residual : step.residuals) {
    if (residual.status == Residual::Status::used && std::abs(residual.normalized) > suspect_threshold) {
      residual.status = Residual::Status::suspect;
    }
  }
}

}  // namespace

std::unique_ptr<Estimator> make_newton(const Settings& settings, AreaInput input, Exchange& exchange) {
  return std::make_unique<Newton>(settings, std::move(input), exchange);
}

}  // namespace mase::wls
