// A kill while HDF5 writes can leave its file unreadable. So until a run ends, a checkpoint counts on a
// closed copy of state.h5 as the run found it, and on a plain journal of the blocks that were added since.
#pragma once

#include "io/text_file.hpp"
#include "results/hdf5_file.hpp"

namespace mase {

inline constexpr const char* hdf5_base = "state-base.h5";
inline constexpr const char* hdf5_journal = "state.journal";

void write_block(TextFile& journal, const Hdf5File::Block& block);

/// Adds all blocks of the journal, if there is one, to `file`.
void replay_blocks(const std::filesystem::path& journal, Hdf5File& file);

}  // namespace mase
