"""This build beside another, such as the last release's, in turns on the same inputs."""

import argparse
import csv
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from feeder_speed import write_mesh
from harness import FROZEN, MASE, SHARED, header, mase, row
from three_phase_case import TOLERANCE, Case


@dataclass
class Bench:
    folder: Path
    other: Path
    other_settings: dict[str, Any]
    runs: int

    def medians(self, *calls: Callable[[], float]) -> list[float]:
        turns = [[call() for call in calls] for _ in range(self.runs)]
        return [statistics.median(column) for column in zip(*turns, strict=True)]

    def whole_command(self, scenario: Path, out: str = "out", **settings: Any) -> float:
        shutil.rmtree(self.folder / out, ignore_errors=True)
        start = time.perf_counter()
        mase(self.folder / out, "run", scenario, **settings)
        return time.perf_counter() - start

    def side_by_side(self, scenario: Path) -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(partial(self.whole_command, scenario), ("left", "right")))

    def step_ms(self, scenario: Path, **settings: Any) -> float:
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        summary = mase(self.folder / "out", "run", scenario, outputs="[]", **settings)
        return float(1e3 * summary["seconds"]["solve"] / summary["steps"])

    def compare_steps(self, label: str, scenario: Path, frozen: bool = True, **settings: Any) -> None:
        other, own = self.medians(
            partial(
                self.step_ms,
                scenario,
                program=self.other,
                **(self.other_settings if frozen else {}) | settings,
            ),
            partial(self.step_ms, scenario, **(FROZEN if frozen else {}) | settings),
        )
        row(label, other, own, other / own)

    def simulated(self, feeder: Path, steps: int) -> Path:
        """A scenario of default settings, with its readings in a file."""
        out = self.folder / "simulated"
        plan = self.folder / "plan.yaml"
        plan.write_text(f"feeder: {feeder}\nsimulate: {{steps: {steps}, interval: {86400 // steps}}}\n")
        shutil.rmtree(out, ignore_errors=True)
        mase(out, "simulate", plan)
        (out / "truth.csv").unlink()
        (out / "plain.yaml").write_text(f"feeder: {feeder}\nmeasurements: measurements.csv\n")
        return out / "plain.yaml"


def write_peer_case(folder: Path) -> Path:
    """The network and the readings of peer_power_grid_model.py, as files."""
    case = Case(8000, 96)
    z = f"r1={case.z1.real} x1={case.z1.imag} r0={case.z0.real} x0={case.z0.imag} c1=0 c0=0"
    text = ["New Circuit.peer bus1=b0 basekv=12.47 mvasc3=1e9 mvasc1=1e9"]
    text += [f"New Line.l{k} bus1=b{parent} bus2=b{k + 1} {z}" for k, parent in enumerate(case.parents)]
    loads = [f"b{bus}.{phase}" for bus in case.loaded for phase in "123"]
    for k, (node, rated) in enumerate(zip(loads, case.rated.ravel(), strict=True)):
        text.append(f"New Load.d{k} bus1={node} phases=1 kv=7.2 kw={rated.real} kvar={rated.imag}")
    (folder / "peer.dss").write_text("\n".join([*text, "Set VoltageBases=[12.47]", "CalcVoltageBases", ""]))
    meters = [f"b{bus}.{phase}" for bus in case.metered for phase in "123"]
    with (folder / "peer.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time", "location", "quantity", "value", "sigma"])
        for step in range(case.steps):
            for node, power, sigma in zip(
                loads, case.powers[step].ravel(), case.sigmas[step].ravel(), strict=True
            ):
                table.writerows(
                    [(step, node, "p", -power.real, sigma), (step, node, "q", -power.imag, sigma)]
                )
            table.writerows(
                (step, node, "vm", vm, 0.005) for node, vm in zip(meters, case.vm[step].ravel(), strict=True)
            )
    keys = f"uncertainty: false\nbad_data: 'off'\nsource_sigma: 0\ntolerance: {TOLERANCE}\n"
    (folder / "peer.yaml").write_text(f"feeder: peer.dss\nmeasurements: peer.csv\n{keys}")
    return folder / "peer.yaml"


def whole_commands(bench: Bench) -> None:
    mase(bench.folder / "large", "generate", "--nodes", 100_000)
    scenario = bench.simulated(bench.folder / "large" / "feeder.dss", 24)
    other, one, two, shared = bench.medians(
        partial(bench.whole_command, scenario, program=bench.other, ranks=2),
        partial(bench.whole_command, scenario),
        partial(bench.whole_command, scenario, ranks=2),
        partial(bench.side_by_side, scenario),
    )
    header(
        "Other on 2 ranks, s",
        "1 rank, s",
        "2 ranks, s",
        "Ratio to the other",
        "Second rank's gain",
        "Machine's",
    )
    row(other, one, two, other / two, one / two, 2 * one / shared)


def steps(bench: Bench) -> None:
    header("A step's solve on one core", "Other, ms", "This, ms", "Ratio")
    day = bench.simulated(SHARED / "feeders" / "ieee8500" / "fixed.dss", 96)
    bench.compare_steps("`newton`, IEEE 8500, with sigmas", day)
    bench.compare_steps(
        "`newton`, 8,000 nodes, without", write_peer_case(bench.folder), pseudo_measurements="none"
    )
    bench.compare_steps("`newton`, a mesh of 60 × 60 buses, with sigmas", write_mesh(bench.folder, 60)[1])


def completion(bench: Bench) -> None:
    header("A step's solve on one core", "Other, ms", "This, ms", "Ratio")
    matrix, tensor = (SHARED / "cases" / f"{name}-ckt5" / "scenario.yaml" for name in ("matrix", "tensor"))
    bench.compare_steps("matrix `bayes`, ckt5", matrix)
    bench.compare_steps("the same, by default", matrix, frozen=False)
    bench.compare_steps("tensor `bayes`, ckt5", tensor, frozen=False)


def main() -> None:
    parts = {"whole": whole_commands, "steps": steps, "completion": completion}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help=f"the program to set beside {MASE}")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--runs", type=int, default=3, help="of each comparison, for its medians")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, other = Path(name), options.other.resolve()
        is_later = mase(folder / "probe", "generate", "--nodes", 100, program=other)["format_version"] > 1
        for part in options.parts:
            parts[part](Bench(folder, other, FROZEN if is_later else {}, options.runs))


if __name__ == "__main__":
    main()
