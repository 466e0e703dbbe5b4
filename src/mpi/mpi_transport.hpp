#pragma once

#include <memory>

#include "runtime/transport.hpp"

namespace mase {

/// All ranks that mpirun or srun started, or null for a lone process. MPI runs while the transport lives.
/// Throws `LauncherMismatch` if the launcher is one that this MPI does not understand.
std::unique_ptr<Transport> launched_ranks();

/// Collective, as is its destruction. Works on a copy of that communicator, as `MPI_Comm_c2f` numbers it.
std::unique_ptr<Transport> ranks_of_communicator(int communicator);

}  // namespace mase
