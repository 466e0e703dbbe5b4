#pragma once

#include "core/random.hpp"
#include "methods/tensor/dense.hpp"
#include "methods/tensor/interpolation.hpp"

namespace mase::tensor {

// Factors to start from. Every area gets the same, so their components mean the same everywhere.
// A factor matrix has a row for each component.

/// C: the leading time patterns of the interpolated fibers, each with a mean square of 1. Collective.
/// With `centred`, each fiber's mean is taken off first.
MatrixXd start_time_factors(const Samples& samples, std::span<const double> positions, int rank, bool centred,
                            Random random, Exchange& exchange);

/// B: random, near 1.
MatrixXd start_quantity_factors(int quantities, int rank, Random random);

}  // namespace mase::tensor
