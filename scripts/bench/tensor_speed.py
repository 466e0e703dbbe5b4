"""Times the default tensor solver beside ../shared/reference/tensor.py on one thread, which needs NumPy."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import SHARED, header, mase, megabytes, row, solve_side_by_side


def time_reference(case: Path, out: Path) -> float:
    command = [sys.executable, str(SHARED / "reference" / "tensor.py"), str(case), str(out / "reference.csv")]
    start = time.perf_counter()
    subprocess.run(
        command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    )
    return time.perf_counter() - start


def print_speed(out: Path, runs: int) -> None:
    header("Case", "Reference, s", "1 rank, s", "Ratio", "2 ranks, s", "Speed-up", "Machine's", "Peak MB")
    for name in ("slab", "ckt5"):
        case = SHARED / "cases" / f"tensor-{name}"
        references, pairs, shared = [], [], []
        for _ in range(runs):
            references.append(time_reference(case, out))
            pairs.append([mase(out, "run", case / "scenario.yaml", ranks=ranks) for ranks in (1, 2)])
            shared.append(solve_side_by_side(out, "run", case / "scenario.yaml"))
        reference = statistics.median(references)
        one, two = (statistics.median(pair[i]["seconds"]["solve"] for pair in pairs) for i in (0, 1))
        memory = max(max(megabytes(summary)) for summary in pairs[0])
        ceiling = 2 * one / statistics.median(shared)
        row(name, reference, one, reference / one, two, one / two, ceiling, memory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_speed(Path(folder), arguments.runs)


if __name__ == "__main__":
    main()
