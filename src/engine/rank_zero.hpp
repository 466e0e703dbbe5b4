#pragma once

#include <functional>

#include "engine/commands.hpp"
#include "runtime/world.hpp"

namespace mase {

/// Collective. A command that needs no areas: rank 0 does the `work`, and all ranks share its outcome.
inline int on_rank_zero(World& world, const std::function<void()>& work) {
  const auto lead = [&](Coordinator&) {
    work();
    return done;
  };
  return world.run(lead);
}

}  // namespace mase
