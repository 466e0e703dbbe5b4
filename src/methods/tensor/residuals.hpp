#pragma once

#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// What `completion` gives for a reading, and how many standard deviations off that is.
/// A reading that was not `used` for the fit is expected to lie further off.
Residual compare(const Reading& reading, const Completion& completion, bool used);

}  // namespace mase::tensor
