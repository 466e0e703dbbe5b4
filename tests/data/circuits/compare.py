"""Compares `mase powerflow` with OpenDSS, on master files or on seeded random circuits.

usage: compare.py MASE FILE.dss ...
       compare.py MASE [--seeds N] [--first N] [--keep FOLDER] [FAMILY ...]
It needs OpenDSSDirect.py from PyPI. The families are those of random_circuits.py.
OpenDSS's answer is its snapshot after the file. A circuit that it cannot solve is not counted.
"""

import argparse
import cmath
import csv
import math
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from random_circuits import FAMILIES, circuit

CLOSE, NEAR = 1e-5, 1e-3


def solve_in_opendss(master: Path) -> dict[str, complex]:
    dss = import_module("opendssdirect").dss
    dss.Basic.AllowEditor(False)
    dss.Text.Command(f'Redirect "{master}"')
    if dss.Solution.Mode() != 0:
        dss.Text.Command("Set Mode=snapshot")
    dss.Text.Command("Solve Tolerance=1e-9 MaxIterations=2000")
    volts = dss.Circuit.AllBusVolts()
    phasors = {}
    for k, node in enumerate(dss.Circuit.AllNodeNames()):
        dss.Circuit.SetActiveBus(node.rsplit(".", 1)[0])
        phasors[node.lower()] = complex(volts[2 * k], volts[2 * k + 1]) / (1000 * dss.Bus.kVBase())
    return phasors if dss.Solution.Converged() else {}


def opendss_answer(master: Path) -> dict[str, complex]:
    """In a process of its own, since OpenDSS keeps settings through Clear, and may crash."""
    try:
        with ProcessPoolExecutor(1, get_context("fork")) as pool:
            return pool.submit(solve_in_opendss, master).result()
    except Exception:
        return {}


def verdict(mase: Path, master: Path) -> tuple[str, str]:
    expected = opendss_answer(master)
    if not expected or not all(map(cmath.isfinite, expected.values())):
        return "not solved by OpenDSS", ""
    with tempfile.TemporaryDirectory() as out:
        done = subprocess.run([mase, "powerflow", master, "--out", out], capture_output=True, text=True)
        said = " ".join(done.stderr.replace(f"{master}:", "").split())[:300]
        if done.returncode != 0:
            return "refused or unsolved", said
        with open(Path(out) / "state.csv", newline="") as file:
            rows = list(csv.DictReader(file))
    found = {row["node"]: cmath.rect(float(row["vm"]), math.radians(float(row["va"]))) for row in rows}
    gap, node = max((abs(found.get(node, math.inf) - volts), node) for node, volts in expected.items())
    if gap < CLOSE:
        return f"within {CLOSE:g}", ""
    warned = any("warning" in line and "snapshot is taken" not in line for line in done.stderr.splitlines())
    kind = f"within {NEAR:g}" if gap < NEAR else "differs, warned" if warned else "DIFFERS"
    return kind, f"{gap:.1e} at {node} {said}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("mase", type=Path)
    parser.add_argument("names", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_intermixed_args()
    import_module("opendssdirect")
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.names:
            masters = [Path(name).resolve()]
            if name in FAMILIES:
                seeds = range(arguments.first, arguments.first + arguments.seeds)
                masters = [(arguments.keep or Path(scratch)).resolve() / f"{name}-{k}.dss" for k in seeds]
                for seed, master in zip(seeds, masters, strict=True):
                    master.write_text(circuit(name, seed))
            for master in masters:
                kind, details = verdict(arguments.mase.resolve(), master)
                counts.setdefault(name if name in FAMILIES else "files", Counter())[kind] += 1
                if details:
                    print(f"{master.name if name in FAMILIES else name}: {kind}: {details}", flush=True)
    for name, count in counts.items():
        print(f"{name}: " + ", ".join(f"{number} {kind}" for kind, number in count.most_common()))
    sys.exit(any("DIFFERS" in count for count in counts.values()))


if __name__ == "__main__":
    main()
