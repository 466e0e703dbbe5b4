#pragma once

#include <string>
#include <vector>

namespace mase {

/// How many ranks can have a core each: those of the Slurm job, or else of this machine.
int available_cores();

/// Starts this program anew on `ranks` ranks, and waits for its exit code.
/// `launcher` is a command such as `srun`, which is given `-n RANKS`; if it is empty, mpirun is used.
int launch_self(const std::string& launcher, int ranks, const std::vector<std::string>& arguments);

}  // namespace mase
