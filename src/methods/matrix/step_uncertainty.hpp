#pragma once

// How sure one step's estimate is. The step's marginal of the load prior serves as the prior of a
// weighted least squares problem, whose factors give the variances in linear time. That leaves out what the
// voltage and flow readings of other steps add, so it errs on the wide side.

#include <vector>

#include "estimation/covariance.hpp"
#include "methods/matrix/flow_fit.hpp"

namespace mase::matrix {

struct StepUncertainty {
  // By the step's `readings`.
  std::vector<double> normalized;  ///< No value for one that nothing checks.
  std::vector<double> redundancy;  ///< The share of its variance that its residual has.
};

/// Collective. `solver` is one for the step's model, and `marginals` are by port. The sigmas go into
/// the step `index` of `state`, unless that is null.
StepUncertainty find_uncertainty(const StepFlow& step, std::span<const Problem::Prior> marginals,
                                 LeastSquares& solver, int index, State* state);

}  // namespace mase::matrix
