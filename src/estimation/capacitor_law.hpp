// What a capacitor's control says of its state.
//
// Once the controls have settled, an open bank is not called for, and a closed one is not sent away. So each
// state is as likely as it is that the watched quantity x lies on its side of the setting. With c the bank's
// share in service, x and c are jointly Gaussian after a step's least squares, which gives x at c = 0 and
// at 1.
#pragma once

#include "estimation/covariance.hpp"

namespace mase {

/// The logarithm of the likelihood of closed over that of open. The area has the branch that `control`
/// watches. `share` is the estimate of c, and `with_share` is from `Covariance::with_parameter`.
double evidence_of_law(const AreaModel& model, const CapControl& control, const OperatingPoint& point,
                       const Covariance& covariance, Gaussian share, const OperatingPoint& with_share);

}  // namespace mase
