"""How time and memory grow with the ranks, the nodes and the steps, for each method's default solver."""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from harness import FROZEN, header, mase, megabytes, row, solve_side_by_side


def generated(folder: Path, nodes: int) -> Path:
    out = folder / f"feeder-{nodes}"
    if not out.exists():
        mase(out, "generate", "--nodes", nodes)
    return out / "scenario.yaml"


def simulated(folder: Path, method: str, nodes: int, steps: int) -> Path:
    out = folder / f"readings-{nodes}-{steps}"
    shutil.rmtree(out, ignore_errors=True)
    mase(out, "simulate", generated(folder, nodes), f"--set=simulate.steps={steps}", method=method)
    (out / "truth.csv").unlink()
    return out / "scenario.yaml"


def whole_run(folder: Path, scenario: Path) -> tuple[float, float, float]:
    """The seconds, those of the solve, and the megabytes of a run from a file to the default outputs."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    start = time.perf_counter()
    summary = mase(folder / "out", "run", scenario, truth="null")
    return time.perf_counter() - start, summary["seconds"]["solve"], megabytes(summary)[0]


def compare_ranks(folder: Path, methods: list[str], nodes: int, runs: int) -> None:
    header("Method", "1 rank, s", "2 ranks, s", "Speed-up", "Machine's")
    call = ("run", generated(folder, nodes), "--set=simulate.steps=24", "--set=outputs=[]")
    for method in methods:
        turns = [
            [mase(folder / "out", *call, ranks=ranks, method=method)["seconds"]["solve"] for ranks in (1, 2)]
            + [solve_side_by_side(folder, *call, method=method)]
            for _ in range(runs)
        ]
        one, two, shared = map(statistics.median, zip(*turns, strict=True))
        row(method, one, two, one / two, 2 * one / shared)


def compare_sizes(folder: Path, methods: list[str], sizes: list[tuple[int, int]], runs: int) -> None:
    names = [f"{nodes:,} nodes, {steps:,} steps" for nodes, steps in sizes]
    header(
        "Method",
        f"{names[0]}, s",
        f"{names[1]}, s",
        "Ratio",
        "Of the solve",
        "Peak MB, first",
        "Peak MB, second",
    )
    for method in methods:
        scenarios = [simulated(folder, method, *size) for size in sizes]
        pairs = [[whole_run(folder, scenario) for scenario in scenarios] for _ in range(runs)]
        (short, brief, less), (long, slow, more) = (
            statistics.median_low(pair[i] for pair in pairs) for i in (0, 1)
        )
        row(method, short, long, long / short, slow / brief, less, more)


def project(folder: Path, nodes: int, areas: int) -> None:
    """All that is not the solve is taken to stay as it is on one rank."""
    header("Areas", "Serial part, s", "Critical path of the solve, s", "Projected whole run, s")
    scenario = simulated(folder, "wls", nodes, 24)
    shutil.rmtree(folder / "out", ignore_errors=True)
    start = time.perf_counter()
    summary = mase(folder / "out", "run", scenario, truth="null", areas=areas)
    serial = time.perf_counter() - start - summary["seconds"]["solve"]
    row(areas, serial, summary["critical_path_seconds"], serial + summary["critical_path_seconds"])


def measure_largest(folder: Path, nodes: int) -> None:
    header("Readings", "Whole run, s", "Solve, s", "Rank 0, MB", "Rank 1, MB")
    calls = {
        "From a file": (simulated(folder, "wls", nodes, 2), "--set=truth=null"),
        "Simulated": (generated(folder, nodes), "--set=simulate.steps=2"),
    }
    for label, call in calls.items():
        shutil.rmtree(folder / "out", ignore_errors=True)
        start = time.perf_counter()
        summary = mase(folder / "out", "run", *call, ranks=2, **FROZEN)
        row(label, time.perf_counter() - start, summary["seconds"]["solve"], *megabytes(summary))


def main() -> None:
    parts = ["ranks", "nodes", "steps", "projection", "largest"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--methods", nargs="+", default=["wls", "tensor", "matrix"])
    parser.add_argument("--nodes", type=int, default=100_000, help="the other sizes follow from this")
    parser.add_argument("--runs", type=int, default=3, help="of each comparison, for its medians")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, nodes = Path(name), options.nodes
        if "ranks" in options.parts:
            compare_ranks(folder, options.methods, nodes, options.runs)
        if "nodes" in options.parts:
            compare_sizes(folder, options.methods, [(nodes // 10, 24), (nodes, 24)], options.runs)
        if "steps" in options.parts:
            compare_sizes(folder, options.methods, [(nodes // 100, 576), (nodes // 100, 5760)], options.runs)
        if "projection" in options.parts:
            project(folder, nodes, 64)
        if "largest" in options.parts:
            measure_largest(folder, 10 * nodes)


if __name__ == "__main__":
    main()
