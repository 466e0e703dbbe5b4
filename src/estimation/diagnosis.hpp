#pragma once

// How sure an estimate is, and what its readings can and cannot tell.
//
// Whatever hangs on the weak priors moves with their variance: the variance of an unobservable voltage in
// proportion, and that of a critical reading's residual inversely. So where there are weak priors, the
// variances are found twice, once with those priors' halved. The share of its variance that each weak prior
// keeps adds up to the number of directions that nothing determines, which is the rank that H lacks.

#include <span>
#include <vector>

#include "estimation/covariance.hpp"
#include "estimation/step_problem.hpp"

namespace mase {

struct Diagnosis {
  std::vector<double> vm_variance;        ///< By the area's own nodes.
  std::vector<double> residual_variance;  ///< By reading; 0 for one that is critical or not in use.
  std::vector<int> unobservable;          ///< Nodes of this area.
  int lacking_rank = 0;                   ///< Over all areas.
  std::shared_ptr<const Covariance> inverse;

  /// Valid until the solver factors again.
  const Covariance& covariance() const { return *inverse; }
};

/// Collective. `solver` holds `step`, factored close to its point, and does so afterwards.
Diagnosis diagnose(const AreaModel& model, std::span<const Reading> readings, StepProblem& step,
                   LeastSquares& solver, Exchange& exchange);

/// By reading: its value less its estimate, by the linear model of the solver's last step.
std::vector<double> residuals_of(const StepProblem& step, const LeastSquares& solver,
                                 std::span<const Reading> readings);

/// Sets `normalized` and `critical` of the readings in use.
void normalise(const Diagnosis& diagnosis, const StepProblem& step, std::span<const double> differences,
               std::span<Residual> residuals);

/// Sets `normalized` of the removed readings, which the estimate has not seen.
void normalise_removed(const AreaModel& model, const Covariance& covariance, const OperatingPoint& point,
                       std::span<const Reading> readings, std::span<Residual> residuals);

/// Collective. By reading: whether nothing but the pseudo-measurements checks it. It factors `solver` anew.
std::vector<bool> checked_by_ratings_alone(std::span<const Reading> readings,
                                           std::span<const double> residual_variance, StepProblem& step,
                                           LeastSquares& solver);

}  // namespace mase
