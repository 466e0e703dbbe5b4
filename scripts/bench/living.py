"""The errors on the shared cases whose feeders move, and the cost of following them."""

import csv
import json
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from harness import SHARED, header, mase, row

CASES = (
    "taps-ieee123",
    "taps-j1",
    "taps-ieee8500",
    "switching-iowa",
    "history-iowa",
    "history-j1",
    "recorded-dtu",
)
FIGURES = ("vm", "p", "q", "cover", "taps", "capacitors", "switches")


def scenario(name: str) -> Path:
    return SHARED / "cases" / name / "scenario.yaml"


def print_errors(out: Path) -> None:
    header("Case", "\\|V\\| %", "p %", "q %", "Within 1.96 σ, %", "Taps, %", "Capacitors, %", "Switches, %")
    for name in CASES:
        mase(out, "run", scenario(name), outputs="[csv]")
        done = subprocess.run([SHARED / "score-living", scenario(name).parent, out], capture_output=True)
        figures = json.loads(done.stdout)
        row(name, *(figures.get(key, "") for key in FIGURES))


def cost(out: Path, name: str, own: dict[str, Any], **plain: Any) -> tuple[float, float, float]:
    """The solve seconds with its `own` and with the `plain` settings, in turns, and their ratio."""
    pairs = [
        [
            mase(out, "run", scenario(name), outputs="[]", **settings)["seconds"]["solve"]
            for settings in (own, plain)
        ]
        for _ in range(3)
    ]
    return median(a for a, _ in pairs), median(b for _, b in pairs), median(a / b for a, b in pairs)


def raise_voltages(name: str, file: Path) -> Path:
    with open(scenario(name).with_name("measurements.csv"), newline="") as clean:
        rows = list(csv.reader(clean))
    for reading in [cells for cells in rows if cells[2] == "vm"][6::7]:
        reading[3] = str(float(reading[3]) + 0.2)
    with open(file, "w", newline="") as spoiled:
        csv.writer(spoiled).writerows(rows)
    return file


def print_costs(out: Path) -> None:
    header("Case", "Beside", "Solve, s", "That, s", "Ratio")
    folder = scenario("taps-ieee8500").parent
    told = f"[{folder / 'scada.csv'}, {folder / 'true-equipment.csv'}]"
    row(
        "taps-ieee8500",
        "`equipment: fixed`, with the true equipment as readings",
        *cost(out, "taps-ieee8500", {}, equipment="fixed", measurements=told),
    )
    row(
        "history-iowa",
        "`pseudo_measurements: rated`",
        *cost(out, "history-iowa", {}, pseudo_measurements="rated"),
    )
    spoiled = {"measurements": raise_voltages("wls-ieee8500", out / "spoiled.csv"), "bad_data": "remove"}
    row(
        "wls-ieee8500 with every seventh voltage 0.2 p.u. high, and `bad_data: remove`",
        "The clean case",
        *cost(out, "wls-ieee8500", spoiled),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print_errors(Path(temporary))
        print_costs(Path(temporary))
