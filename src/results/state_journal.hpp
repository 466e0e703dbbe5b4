#pragma once

#include <filesystem>
#include <functional>
#include <span>

#include "core/state.hpp"

namespace mase {

// The journal from which format 1 wrote state.h5 anew. A record is a step: a byte that says whether it
// converged, then each column's doubles.

/// Calls `take(first_step, state, converged)` for the first `steps` records, several at a time.
void replay_journal(const std::filesystem::path& path, StateColumns columns, int steps, int nodes,
                    const std::function<void(int, const State&, std::span<const char>)>& take);

}  // namespace mase
