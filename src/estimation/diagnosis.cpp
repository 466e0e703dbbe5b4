#include "estimation/diagnosis.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace mase {
namespace {

/// In p.u.²; a voltage so uncertain is unobservable whatever the cause, such as a free source.
constexpr double boundless_variance = 0.25;

std::vector<double> phasor_variances(const AreaModel& model, const Covariance& covariance) {
  std::vector<double> variances;
  variances.reserve(model.shown().size());
  for (const NodeId node : model.shown()) {
    variances.push_back(covariance.voltage_variance(node, {1, 0}) +
                        covariance.voltage_variance(node, {0, 1}));
  }
  return variances;
}

std::vector<double> residual_variances(std::span<const Reading> readings, const StepProblem& step,
                                       const Covariance& covariance) {
  std::vector<double> variances(readings.size());
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const auto [load, observation] = step.uses[k];
    const double own = readings[k].sigma * readings[k].sigma;
    if (observation != none) variances[k] = covariance.residual_variance(observation);
    if (load != none) {
      const int which = part_of(readings[k]);
      variances[k] = (own - part(step.problem.priors[load].variance, which)) +
                     covariance.prior_residual_variance(load, which);
    }
    if (!(variances[k] > least_redundancy * own)) variances[k] = 0;
  }
  return variances;
}

void for_weak_priors(StepProblem& step, auto use) {
  for (int load = 0; load < std::ssize(step.origins); ++load) {
    for (const int which : {0, 1}) {
      if (step.origins[load][which] == Origin::weak)
        use(load, which, part(step.problem.priors[load].variance, which));
    }
  }
}

}  // namespace

Diagnosis diagnose(const AreaModel& model, std::span<const Reading> readings, StepProblem& step,
                   LeastSquares& solver, Exchange& exchange) {
  std::vector<double> firmer_phasors, firmer_residuals;
  if (step.has_weak_priors) {
    for_weak_priors(step, [](int, int, double& variance) { variance /= 2; });
    solver.factor();
    const Covariance firmer(solver);
    firmer_phasors = phasor_variances(model, firmer);
    firmer_residuals = residual_variances(readings, step, firmer);
    for_weak_priors(step, [](int, int, double& variance) { variance *= 2; });
    solver.factor();
  }
  Diagnosis diagnosis;
  diagnosis.inverse = std::make_shared<const Covariance>(solver);
  const Covariance& covariance = diagnosis.covariance();
  diagnosis.vm_variance = covariance.vm_variances(solver.point().v);
  diagnosis.residual_variance = residual_variances(readings, step, covariance);
  const std::vector<double> phasors =
      step.has_weak_priors ? phasor_variances(model, covariance) : diagnosis.vm_variance;
  for (int node = 0; node < std::ssize(phasors); ++node) {
    // At a quarter, half of the variance is the weak priors'. Below 1e-14 it is rounding at an exact source.
    const bool weak =
        step.has_weak_priors && phasors[node] - firmer_phasors[node] > std::max(phasors[node] / 4, 1e-14);
    if (weak || phasors[node] > boundless_variance) diagnosis.unobservable.push_back(node);
  }
  if (!step.has_weak_priors) return diagnosis;

  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (firmer_residuals[k] > 1.5 * diagnosis.residual_variance[k]) diagnosis.residual_variance[k] = 0;
  }
  double kept = 0;
  for_weak_priors(step, [&](int load, int which, double variance) {
    kept += std::clamp(1 - covariance.prior_residual_variance(load, which) / variance, 0.0, 1.0);
  });
  kept = exchange.sum(kept);
  diagnosis.lacking_rank = std::isfinite(kept) ? static_cast<int>(std::lround(kept)) : 0;
  return diagnosis;
}

std::vector<double> residuals_of(const StepProblem& step, const LeastSquares& solver,
                                 std::span<const Reading> readings) {
  std::vector<double> differences(readings.size());
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const auto [load, observation] = step.uses[k];
    if (observation != none) differences[k] = solver.residual(observation);
    if (load != none) differences[k] = readings[k].value - part(solver.point().s[load], part_of(readings[k]));
  }
  return differences;
}

void normalise(const Diagnosis& diagnosis, const StepProblem& step, std::span<const double> differences,
               std::span<Residual> residuals) {
  for (std::size_t k = 0; k < residuals.size(); ++k) {
    if (step.uses[k].load == none && step.uses[k].observation == none) continue;
    const double variance = diagnosis.residual_variance[k];
    residuals[k].critical = variance == 0;
    residuals[k].normalized = variance > 0 ? differences[k] / std::sqrt(variance) : no_value;
  }
}

void normalise_removed(const AreaModel& model, const Covariance& covariance, const OperatingPoint& point,
                       std::span<const Reading> readings, std::span<Residual> residuals) {
  JacobianRow jacobian;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (residuals[k].status != Residual::Status::removed) continue;
    const Reading& reading = readings[k];
    const double difference = reading.value - estimate_of(model, reading, point, jacobian);
    residuals[k].normalized = difference / std::sqrt(reading.sigma * reading.sigma +
                                                     std::fmax(covariance.variance_of(jacobian), 0));
  }
}

std::vector<bool> checked_by_ratings_alone(std::span<const Reading> readings,
                                           std::span<const double> residual_variance, StepProblem& step,
                                           LeastSquares& solver) {
  // Such a reading's residual variance falls in proportion as the priors widen.
  constexpr double widening = 25;
  const Problem posed = step.problem;
  for (std::size_t load = 0; load < step.origins.size(); ++load) {
    for (const int which : {0, 1}) {
      if (step.origins[load][which] == Origin::pseudo)
        part(step.problem.priors[load].variance, which) *= widening;
    }
  }
  for (int g = 0; g < Problem::levels; ++g) step.problem.shared_priors[g].variance *= widening;
  solver.factor();
  const std::vector<double> wide = residual_variances(readings, step, Covariance(solver));
  step.problem = posed;
  solver.factor();
  std::vector<bool> alone(readings.size());
  for (std::size_t k = 0; k < readings.size(); ++k) alone[k] = wide[k] < residual_variance[k] / 8;
  return alone;
}

}  // namespace mase
