#include "api/library_session.hpp"
#include "mase/mase.hpp"
#include "mpi/mpi_transport.hpp"

namespace mase {

Session start_session(const Options& options, MPI_Comm communicator) {
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) throw InputError("mase::estimate needs MPI; call MPI_Init first");
  if (communicator == MPI_COMM_NULL)
    throw InputError("mase::estimate was given MPI_COMM_NULL; call it on the ranks of a communicator only");
  return Session(
      std::make_unique<Session::Implementation>(options, ranks_of_communicator(MPI_Comm_c2f(communicator))));
}

Result estimate(const Options& options, const std::vector<Measurement>& readings, MPI_Comm communicator) {
  return start_session(options, communicator).estimate(readings);
}

}  // namespace mase
