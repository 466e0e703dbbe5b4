#pragma once

// The library: readings in memory go in, every node's state comes out. See docs/library.md.

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <mpi.h>

#include "mase/error.hpp"
#include "mase/measurement.hpp"
#include "mase/session.hpp"

namespace mase {

/// Estimates every node at every time of the `readings`. Collective over `communicator`, between the caller's
/// MPI_Init and MPI_Finalize. Only rank 0's options and readings count. It prints nothing and leaves no file.
///
/// If it throws, it does so on every rank, with the message on rank 0: `InputError` for a fault in the
/// options, the feeder or the readings, else `std::runtime_error`. A step that does not converge is no error.
Result estimate(const Options& options, const std::vector<Measurement>& readings, MPI_Comm communicator);

/// A session whose areas are spread over the ranks of `communicator`. This call, each `Session::estimate` and
/// the session's destruction are collective, and throw as `estimate` does.
Session start_session(const Options& options, MPI_Comm communicator);

}  // namespace mase
