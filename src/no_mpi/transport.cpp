// Stands in for src/mpi in a build without MPI.

#include "mpi/launch_environment.hpp"
#include "mpi/mpi_transport.hpp"

namespace mase {

std::unique_ptr<Transport> launched_ranks() {
  if (const auto job = LaunchedJob::find(); job && job->processes > 1) throw LauncherMismatch(*job, "no MPI");
  return nullptr;
}

std::unique_ptr<Transport> ranks_of_communicator(int /*communicator*/) {
  throw InputError(
      "this mase was built without MPI; give no communicator, or install it from source where MPI is");
}

}  // namespace mase
