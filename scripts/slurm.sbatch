#!/usr/bin/env bash
# usage: sbatch [--ntasks=N] scripts/slurm.sbatch run|bench SCENARIO [OPTIONS]
# Submit it from the project's folder, or set MASE to the program. docs/clusters.md explains it.
#SBATCH --job-name=mase
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=1
#SBATCH --hint=nomultithread
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --output=mase-%j.log
set -euo pipefail
mase=${MASE:-build/mase}
if [[ ${1:-} == bench ]]; then
  exec "$mase" "$@" --launcher "mpirun --map-by core --bind-to core"
fi
exec mpirun -n "$SLURM_NTASKS" --map-by core --bind-to core "$mase" "$@"
