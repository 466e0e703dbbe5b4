#pragma once

#include "run/commands.hpp"

namespace mase::run {

/// Writes the example's scenario.yaml and its feeder into `folder`. Collective.
int write_example(World& world, const std::filesystem::path& folder);

}  // namespace mase::run
