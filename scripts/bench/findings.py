"""The figures of docs/tables.md and docs/export.md. It needs numpy and OpenDSSDirect.py.

usage: findings.py [outage] [loading] [meters] [export] [cost]
"""

import csv
import gzip
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import opendssdirect as dss
from harness import MASE, ROOT, SHARED, header, mase, megabytes, row

CASES = SHARED / "cases"


def rows_of(file: Path) -> list[dict[str, str]]:
    with gzip.open(file, "rt") if file.suffix == ".gz" else open(file) as text:
        return list(csv.DictReader(text))


def by_time(file: Path) -> dict[str, dict[str, dict[str, str]]]:
    steps: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    for each in rows_of(file):
        steps[each["time"]][each["node"]] = each
    return steps


def phasor(each: dict[str, str]) -> complex:
    return complex(float(each["vm"]) * np.exp(1j * np.radians(float(each["va"]))))


def nodes_of(element: str) -> list[str]:
    """By conductor, as OpenDSS has them. It leaves the element active."""
    dss.Circuit.SetActiveElement(element)
    buses = [bus.split(".")[0] for bus in dss.CktElement.BusNames()]
    count = dss.CktElement.NumConductors()
    return [f"{buses[k // count]}.{node}" for k, node in enumerate(dss.CktElement.NodeOrder())]


def open_iowa() -> None:
    dss.Text.Commands(f'Redirect "{SHARED / "feeders" / "iowa240" / "master.dss"}"\nSolve')


def outage(out: Path) -> None:
    mase(out, "run", CASES / "switching-iowa" / "scenario.yaml", outputs="[tables]")
    truth = by_time(CASES / "switching-iowa" / "truth.csv.gz")
    open_iowa()
    true_spans = set()
    for load in dss.Loads.AllNames():
        node = nodes_of(f"load.{load}")[0]
        if dark := [when for when, state in truth.items() if float(state[node]["vm"]) < 0.1]:
            true_spans.add((f"load.{load}", dark[0], dark[-1]))
    spans = {
        (r["load"], r["from"], r["to"]) for r in rows_of(out / "excursions.csv") if r["kind"] == "outage"
    }
    # All that is injected is lost, and a step is an hour.
    true_lost = sum(float(each["p"]) for state in truth.values() for each in state.values())
    lost = sum(float(each["lost_kwh"]) for each in rows_of(out / "energy.csv"))
    header("switching-iowa", "Tables", "Truth")
    row("Customers without supply", len(spans), len(true_spans))
    row("Of those, with the true first and last step", len(spans & true_spans), "")
    row("Losses, kWh", lost, true_lost)


def loading(out: Path) -> None:
    truth = by_time(CASES / "history-iowa" / "truth.csv.gz")
    mase(out, "run", CASES / "history-iowa" / "scenario.yaml", f"--set=from={min(truth)}", outputs="[tables]")
    open_iowa()
    counts: dict[str, list[bool]] = defaultdict(list)
    held = []
    for each in rows_of(out / "transformers.csv"):
        nodes = nodes_of(each["transformer"])[dss.CktElement.NumConductors() :]
        if not nodes[0].startswith("t_bus"):
            continue  # the substation's have no load of their own
        own = {node for node in nodes if not node.endswith(".0")}
        kva = {
            when: abs(sum(complex(float(state[node]["p"]), float(state[node]["q"])) for node in own))
            for when, state in truth.items()
        }
        counts[each["certainty"]].append(max(kva.values()) > float(each["kva"]))
        held.append(
            abs(kva[each["peak_time"]] - float(each["peak_kva"])) < 1.96 * float(each["sigma_peak_kva"])
        )
    header("history-iowa: overloaded", "Transformers", "Truly so")
    for certainty in ("sure", "possible", "unlikely", ""):
        row(certainty or "no finding", len(counts[certainty]), sum(counts[certainty]))
    print(f"\nThe truth is within 1.96 sigma of {100 * np.mean(held):.0f}% of the peaks.")


def meters(out: Path) -> None:
    header("A simulated month with sound meters", "Meters", "Suspect readings", "Meters named")
    ieee123 = SHARED / "feeders" / "ieee123" / "IEEE123Master.dss"
    smart = "[{kind: meters, at: loaded, share: 0.9, quantities: [vm, p, q]}]"
    cases: dict[str, dict[str, Any]] = {
        "The village": {},
        "IEEE 123, controls at work": {"feeder": ieee123, "simulate.controls": "true"},
        "IEEE 123, smart meters": {"feeder": ieee123, "simulate.sampling": smart},
    }
    (out / "month.yaml").write_text(f"feeder: {ROOT / 'data' / 'village.dss'}\nsimulate: {{steps: 2880}}\n")
    for name, settings in cases.items():
        summary = mase(out / "month", "run", out / "month.yaml", outputs="[tables]", **settings)
        health = rows_of(out / "month" / "meter-health.csv")
        row(name, len(health), summary["readings"]["suspect"], sum(bool(r["likely_cause"]) for r in health))

    scenario = CASES / "faults-ckt5" / "scenario.yaml"
    mase(out / "found", "calibrate", scenario)
    found = {r["element"] for r in rows_of(out / "found" / "findings.csv") if r["kind"] == "meter"}
    mase(out / "run", "run", scenario, outputs="[tables]")
    health = rows_of(out / "run" / "meter-health.csv")
    places = [place for place, each in enumerate(health, 1) if each["location"] in found]
    print(f"\nfaults-ckt5: of {len(health)} meters, the {len(found)} that calibrate finds rank {places}.")


def export(out: Path) -> None:
    header("Case", "peak", "lowest", "highest")
    for name in ("switching-iowa", "taps-ieee123", "taps-j1", "taps-ieee8500"):
        mase(out, "run", CASES / name / "scenario.yaml", outputs="[csv, hdf5, residuals]")
        steps, gaps = by_time(out / "state.csv"), []
        for word in ("peak", "lowest", "highest"):
            subprocess.run([MASE, "export", out, "--time", word], check=True, capture_output=True)
            state = steps[(out / "state.dss").read_text().split("\n")[0].split()[-1].rstrip(".")]
            dss.Text.Command(f'Redirect "{out / "state.dss"}"')
            parts = dss.Circuit.AllBusVolts()
            solved = np.exp(1j * np.arctan2(parts[1::2], parts[::2])) * dss.Circuit.AllBusMagPu()
            gaps.append(max(abs(solved - [phasor(state[node]) for node in dss.Circuit.AllNodeNames()])))
        row(name, *(f"{gap:.0e}" for gap in gaps))


def cost(out: Path) -> None:
    def timed(scenario: Path, outputs: str, **settings: Any) -> tuple[float, float]:
        start = time.perf_counter()
        summary = mase(out / "run", "run", scenario, outputs=f"[{outputs}]", **settings)
        return time.perf_counter() - start, megabytes(summary)[0]

    usual = "csv, hdf5, residuals, history"
    mase(out / "town", "generate", "--nodes", 10_000)
    town = out / "town" / "scenario.yaml"
    header("Run", "Default outputs, s", "With tables, s", "Ratio")
    for scenario in (*(CASES / name / "scenario.yaml" for name in ("history-iowa", "taps-ieee8500")), town):
        pairs = [(timed(scenario, usual)[0], timed(scenario, usual + ", tables")[0]) for _ in range(3)]
        row(scenario.parent.name, *map(median, zip(*pairs, strict=True)), median(b / a for a, b in pairs))
    header("Steps of 10,000 nodes", "No outputs, MB", "Tables, MB")
    for steps in (192, 768):
        row(steps, *(timed(town, outputs, **{"simulate.steps": steps})[1] for outputs in ("", "tables")))


if __name__ == "__main__":
    for part in (cost, outage, loading, meters, export):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as temporary:
                part(Path(temporary))
