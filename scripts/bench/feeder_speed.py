"""Times mase's power flow, wls and matrix completion beside OpenDSS, in turns, on one core.

It needs OpenDSSDirect.py from PyPI. Times are medians; mase's are from its summary.json.
"""

import argparse
import os
import statistics
import tempfile
import time
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from harness import SHARED, header, mase, megabytes, row


@dataclass
class Call:
    label: str
    arguments: tuple[object, ...]
    settings: dict[str, Any] = field(default_factory=dict)
    per_step: bool = False

    def seconds(self, out: Path) -> float:
        summary = mase(out, *self.arguments, **self.settings)
        stages = ("read", "setup", "solve") if self.arguments[0] == "powerflow" else ("solve",)
        steps = summary["steps"] if self.per_step else 1
        return float(sum(summary["seconds"][stage] for stage in stages) / steps)


def write_mesh(folder: Path, side: int) -> tuple[Path, Path]:
    """A feeder with a network transformer for every 16 buses, and a scenario with a meter at each."""
    text = ["New Circuit.mesh bus1=s basekv=13.2 mvasc3=20000 mvasc1=20000"]
    text += ["New LineCode.street nphases=3 r1=0.003 x1=0.0025 r0=0.01 x0=0.008 c1=0 c0=0"]
    readings = ["time,location,quantity,value,sigma"]
    for i in range(side):
        for j in range(side):
            bus = f"n{i}_{j}"
            if i > 0:
                text.append(f"New Line.a{bus} bus1=n{i - 1}_{j} bus2={bus} linecode=street")
            if j > 0:
                text.append(f"New Line.b{bus} bus1=n{i}_{j - 1} bus2={bus} linecode=street")
            text.append(f"New Load.{bus} bus1={bus}.{1 + (i + j) % 3} phases=1 kv=0.12 kw={5 + i * j % 20}")
            if i % 4 == 0 and j % 4 == 0:
                text.append(f"New Transformer.{bus} buses=[s {bus}] conns=[delta wye] kvs=[13.2 0.208]")
                readings += [f"{step},{bus}.1,vm,{0.99 + 0.002 * step},0.005" for step in range(4)]
    (folder / "mesh.dss").write_text(
        "\n".join([*text, "Set VoltageBases=[13.2 0.208]", "CalcVoltageBases", ""])
    )
    (folder / "readings.csv").write_text("\n".join([*readings, ""]))
    (folder / "mesh.yaml").write_text("feeder: mesh.dss\nmeasurements: readings.csv\n")
    return folder / "mesh.dss", folder / "mesh.yaml"


def time_opendss(dss: Any, feeder: Path) -> tuple[float, float]:
    """Seconds to compile, and to solve from cold at OpenDSS's default tolerance."""
    dss.Text.Command("Clear")
    start = time.perf_counter()
    dss.Text.Command(f'Compile "{feeder}"')
    compiled = time.perf_counter()
    dss.Text.Command("Solve MaxIterations=100")
    solved = time.perf_counter()
    if not dss.Solution.Converged():
        raise SystemExit(f"OpenDSS does not converge on {feeder}")
    return compiled - start, solved - compiled


def flow_and_wls(feeder: Path, scenario: Path) -> list[Call]:
    return [
        Call("`powerflow`, read and solve", ("powerflow", feeder)),
        Call("`newton`, a step", ("run", scenario), per_step=True),
        Call("the same without `sigma_vm`", ("run", scenario), {"uncertainty": "false"}, per_step=True),
    ]


def comparisons(folder: Path) -> list[tuple[str, Path, list[Call]]]:
    feeders = {name: SHARED / "feeders" / name / "fixed.dss" for name in ("ieee8500", "ckt5", "ieee123")}
    wls, ckt5, half = (
        SHARED / "cases" / name / "scenario.yaml" for name in ("wls-ieee8500", "matrix-ckt5", "matrix-50")
    )
    mesh = write_mesh(folder, 30)
    matrix_on_ckt5 = [
        Call("matrix `bayes`, five steps", ("run", ckt5)),
        Call("the same without `sigma_vm`", ("run", ckt5), {"uncertainty": "false"}),
    ]
    matrix_on_ieee123 = [
        Call("matrix `als`, five steps", ("run", half), {"solver": "als"}),
        Call("matrix `admm` in five areas", ("run", half), {"solver": "admm", "areas": 5}),
    ]
    return [
        ("IEEE 8500", feeders["ieee8500"], flow_and_wls(feeders["ieee8500"], wls)),
        ("A mesh of 30 × 30 buses", mesh[0], flow_and_wls(*mesh)),
        ("EPRI ckt5", feeders["ckt5"], matrix_on_ckt5),
        ("IEEE 123", feeders["ieee123"], matrix_on_ieee123),
    ]


def compare(feeder: Path, calls: list[Call], memory: list[float], runs: int, out: Path) -> None:
    dss = import_module("opendssdirect").dss
    turns = [[*time_opendss(dss, feeder), *(call.seconds(out) for call in calls)] for _ in range(runs)]
    compiling, solving, *ours = (statistics.median(column) for column in zip(*turns, strict=True))
    row("OpenDSS, compile and solve", 1e3 * (compiling + solving), 1 + compiling / solving, "")
    row("OpenDSS, a cold solve", 1e3 * solving, 1, "")
    for call, seconds, peak in zip(calls, ours, memory, strict=True):
        row(call.label, 1e3 * seconds, seconds / solving, peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as name:
        os.chdir(name)  # OpenDSS may write files
        out, cases = Path(name) / "out", comparisons(Path(name))
        peaks = [
            [megabytes(mase(out, *call.arguments, **call.settings))[0] for call in calls]
            for *_, calls in cases
        ]
        for (title, feeder, calls), memory in zip(cases, peaks, strict=True):
            header(title, "ms", "In cold solves", "MB")
            compare(feeder, calls, memory, runs, out)


if __name__ == "__main__":
    main()
