#include "mpi/launch_environment.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {
namespace {

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

int count_in(const char* name) {
  const char* text = std::getenv(name);
  const double count = text == nullptr ? 0 : parse_number(text).value_or(0);
  return count >= 0 && count < 1e9 ? static_cast<int>(count) : 0;
}

/// A batch script and the shell of an allocation have Slurm's counts too, but each is one process.
bool is_task_of_srun() {
  if (is_set("SLURM_PTY_PORT")) return false;
  constexpr double first_special_step = 0xfffffff0;
  for (const char* name : {"SLURM_STEP_ID", "SLURM_STEPID"}) {
    if (is_set(name)) return parse_number(std::getenv(name)).value_or(0) < first_special_step;
  }
  return is_set("SLURM_STEP_NUM_TASKS") || count_in("SLURM_PROCID") > 0;
}

std::string describe_mismatch(const LaunchedJob& job, const std::string& library) {
  return fmt::format(
      "the launcher started {} processes ({}), but MPI has not joined them, so each would run alone. mase is "
      "built "
      "with {}; start it with that MPI's mpirun{}. For separate runs of one process each, set MASE_ALONE=1",
      job.processes, job.variable, library,
      job.is_slurm ? ", or with srun --mpi=pmix" : ", or build it with the launcher's MPI");
}

}  // namespace

std::optional<LaunchedJob> LaunchedJob::find() {
  if (count_in("MASE_ALONE") > 0) return std::nullopt;
  LaunchedJob job;
  job.is_slurm = is_task_of_srun();
  job.offers_mpi = std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}, is_set);
  // Open MPI; MPICH, Intel MPI and Cray's; MVAPICH. Each may use srun to start its daemons, so Slurm is last.
  constexpr std::array<std::array<const char*, 2>, 5> launchers = {
      {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
       {"PMI_SIZE", "PMI_RANK"},
       {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"},
       {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"},
       {"SLURM_NTASKS", "SLURM_PROCID"}}};
  for (const auto& [size, rank] : launchers) {
    if (count_in(size) == 0 || (std::string_view(size).starts_with("SLURM") && !job.is_slurm)) continue;
    job.variable = size;
    job.processes = count_in(size);
    job.rank = count_in(rank);
    return job;
  }
  return job.offers_mpi ? std::optional(job) : std::nullopt;
}

LauncherMismatch::LauncherMismatch(const LaunchedJob& job, const std::string& library)
    : InputError(describe_mismatch(job, library)), is_first(job.rank == 0) {}

}  // namespace mase
