#pragma once

#include <optional>
#include <string>

#include "mase/error.hpp"

namespace mase {

/// What the launcher that started this process says of the job, in the environment.
struct LaunchedJob {
  /// Nothing without a launcher.
  static std::optional<LaunchedJob> find();

  std::string variable;  ///< That which gives the count.
  int processes = 1;
  int rank = 0;
  bool is_slurm = false;
  bool offers_mpi = false;  ///< A plain srun gives its tasks no way to find each other.
};

/// The processes of a job have not found each other. Each would do all the work, into the same files.
class LauncherMismatch : public InputError {
 public:
  /// `library` names the MPI that the program is built with.
  LauncherMismatch(const LaunchedJob& job, const std::string& library);

  bool is_first;  ///< The one process that should say so.
};

}  // namespace mase
