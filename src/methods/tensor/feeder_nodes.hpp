#pragma once

#include "estimation/node_partition.hpp"

namespace mase::tensor {

/// The feeder's nodes and zero injections, and areas that follow its lines or the areas file.
NodePartition partition_by_feeder(const SetupInput& input);

}  // namespace mase::tensor
