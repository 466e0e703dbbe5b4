#pragma once

#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// Each row's cohort. Rows that are read at under half of the steps, and first at the same one, form a
/// cohort if they are many. The `count` − 1 largest are numbered from 1, and all other rows get 0.
/// Collective.
///
/// Meters that are read together mostly stand together, so a cohort is more alike than all rows are.
std::vector<int> find_cohorts(const Samples& samples, int count, Exchange& exchange);

}  // namespace mase::tensor
