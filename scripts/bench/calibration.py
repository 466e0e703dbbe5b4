"""What mase calibrate finds, on the shared cases and on planted faults, and what it costs.

usage: calibration.py [cases] [curves] [cost]
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import MASE, SHARED, header, mase, row

CASES = ("phases-european-lv", "phases-ckt5", "faults-ckt5", "clean-ckt5")
SEEDS = (1, 2)


def faults(file: Path) -> dict[tuple[str, str], float]:
    with open(file, newline="") as rows:
        return {(r["kind"], r["element"].lower()): float(r["found"]) for r in csv.DictReader(rows)}


def print_cases(folder: Path) -> None:
    header("Case", "Faults", "Missed", "False", "Passes", "\\|V\\| %", "Within 1.96 σ, %", "Found again")
    for name in CASES:
        case, first, run, again = SHARED / "cases" / name, *(folder / name / part for part in "abc")
        passes = mase(first, "calibrate", case / "scenario.yaml")["passes"]
        mase(run, "run", first / "scenario.yaml", outputs="[csv]")
        command = [SHARED / "score-living", case, run, first / "findings.csv"]
        got = json.loads(subprocess.run(command, capture_output=True).stdout)
        new = sum(mase(again, "calibrate", first / "scenario.yaml")["findings"].values())
        row(
            name,
            len(faults(case / "true-faults.csv")),
            got["missed"],
            got["false"],
            passes,
            got["vm"],
            got["cover"],
            new,
        )


def simulate(folder: Path, feeder: Path, days: int, share: float, seed: int, controls: bool) -> Path:
    """Hourly smart meters, and a tenth of the connections on a wrong phase."""
    folder.mkdir(parents=True)
    (folder / "plan.yaml").write_text(
        f"feeder: {feeder}\nsimulate:\n  steps: {24 * days}\n  interval: 3600\n  seed: {seed}\n"
        f"  controls: {controls}\n  load: {{scale: 0.8}}\n  faults: {{phase: 0.1}}\n  sampling:\n"
        f"    - {{kind: customers, share: {share}}}\n"
        "    - {kind: meters, at: source, noise: 0.002}\n"
        "    - {kind: meters, at: source, quantities: [p, q]}\n"
    )
    mase(folder / "made", "simulate", folder / "plan.yaml")
    (folder / "made" / "truth.csv").unlink()
    (folder / "scenario.yaml").write_text(f"feeder: {feeder}\nmeasurements: made/measurements.csv\n")
    return folder / "scenario.yaml"


def print_curves(folder: Path) -> None:
    feeder = SHARED / "feeders" / "j1" / "Master_withPV.dss"
    header("Days", "Meters, %", "Wrong phases", "Found, %", "Found, % of those with a meter", "False")
    for days, share in ((1, 0.9), (2, 0.9), (4, 0.9), (7, 0.9), (7, 0.5), (7, 0.25), (7, 0.1)):
        planted = seen = right = false = 0
        for seed in SEEDS:
            own = folder / f"{days}-{share}-{seed}"
            summary = mase(own / "out", "calibrate", simulate(own, feeder, days, share, seed, True))
            true, found = faults(own / "made" / "true-faults.csv"), faults(own / "out" / "findings.csv")
            planted += len(true)
            seen += len({element for _, element in true} - set(summary["unseen"]["unmetered_connections"]))
            right += len(true.items() & found.items())
            false += len(found.items() - true.items())
        row(days, 100 * share, planted, 100 * right / planted, 100 * right / seen, false)


def spend(out: Path, *arguments: str | Path) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a command."""
    process = subprocess.Popen([MASE, *arguments, "--out", out], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"mase {arguments[0]} failed on {arguments[1]}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def print_costs(folder: Path) -> None:
    header("Case", "Voltage meters", "Steps", "`run`, s", "`calibrate`, s", "Passes", "`calibrate`, MB")
    scenarios = {"phases-ckt5": SHARED / "cases" / "phases-ckt5" / "scenario.yaml"}
    for nodes, days in ((1000, 7), (10000, 7), (1000, 70)):
        own = folder / f"{nodes}-{days}"
        mase(own, "generate", "--nodes", nodes)
        scenarios[f"{nodes:,} nodes, {days} days"] = simulate(
            own / "week", own / "feeder.dss", days, 0.9, 1, False
        )
    for name, scenario in scenarios.items():
        run, _ = spend(folder / "run", "run", scenario)
        seconds, megabytes = spend(folder / "out", "calibrate", scenario)
        summary = json.loads((folder / "out" / "summary.json").read_text())
        row(name, summary["voltage_meters"], summary["steps"], run, seconds, summary["passes"], megabytes)


if __name__ == "__main__":
    PARTS = {"cases": print_cases, "curves": print_curves, "cost": print_costs}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as temporary:
            PARTS[part](Path(temporary))
