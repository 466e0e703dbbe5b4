#pragma once

#include <filesystem>
#include <functional>
#include <span>

#include "core/state.hpp"
#include "io/text_file.hpp"

namespace mase {

// A kill while HDF5 writes can leave its file unreadable. So until a run ends, its states also go into a
// plain journal, from which a resumed run writes state.h5 anew. A record is a step: a byte that says
// whether it converged, then each column's doubles.

void write_journal(TextFile& file, StateColumns columns, const State& state, std::span<const char> converged);

/// Calls `take(first_step, state, converged)` for the first `steps` records, several at a time.
void replay_journal(const std::filesystem::path& path, StateColumns columns, int steps, int nodes,
                    const std::function<void(int, const State&, std::span<const char>)>& take);

}  // namespace mase
