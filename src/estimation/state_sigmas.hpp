#pragma once

#include "estimation/covariance.hpp"
#include "estimation/estimator.hpp"

namespace mase {

/// Writes the four sigmas of one step. `vm_variances` are by the columns of the area's state.
void write_sigmas(const AreaModel& model, const Covariance& covariance, const OperatingPoint& point,
                  std::span<const double> vm_variances, int step, State& state);

/// Collective. Widens `sigma_vm` where voltage readings do not fit. Each meter's excess over three of its
/// sigmas, which is 0 for one that fits, is interpolated between the meters through the admittances.
void widen_at_misfits(const AreaModel& model, const OperatingPoint& point, std::span<const Reading> readings,
                      std::span<const Residual> residuals, int step, State& state, Exchange& exchange);

}  // namespace mase
