#pragma once

#include "engine/commands.hpp"

namespace mase {

/// Writes the example's scenario.yaml and its feeder into `folder`. Collective.
int write_example(World& world, const std::filesystem::path& folder);

}  // namespace mase
