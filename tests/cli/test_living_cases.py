"""The shared cases whose feeders move, by the shared scorer, and bad data on the frozen ones."""

import csv
import json
import subprocess

import pytest
from conftest import read_rows, score, shared


@pytest.mark.parametrize("name", ["taps-ieee123", "taps-j1", "switching-iowa", "history-iowa"])
def test_nothing_falls_short(mase, name):
    case = shared(f"cases/{name}")
    result = mase("run", case / "scenario.yaml", outputs="[csv]")
    scored = subprocess.run(["python3", shared("score-living"), case, result.out], capture_output=True)
    assert json.loads(scored.stdout)["short"] == []
    state, moves = {}, set()
    for row in read_rows(case / "true-equipment.csv"):
        if (
            row["location"].startswith("line.")
            and state.setdefault(row["location"], row["value"]) != row["value"]
        ):
            state[row["location"]] = row["value"]
            moves.add((row["location"], row["time"]))
    events = result.summary["events"]
    outages = [event["location"] for event in events if event["kind"] == "outage"]
    # An outage ends with a closing that is no event of its own.
    moves -= {max(move for move in moves if move[0] == location) for location in outages}
    assert {(event["location"], event["from"]) for event in events} == moves


def test_wrong_phases_are_no_switching(mase):
    result = mase("run", shared("cases/phases-ckt5/scenario.yaml"), to="2017-06-11T09:00:00Z", outputs="[]")
    assert [event for event in result.summary["events"] if event["kind"] != "misfit"] == []


def spoiled(tmp_path, name, change):
    """The readings after `change(row, k)`, which may give the k-th row of a quantity another value."""
    rows, counts, changed = read_rows(shared(f"cases/{name}/measurements.csv")), {}, set()
    for row in rows:
        counts[row["quantity"]] = counts.get(row["quantity"], 0) + 1
        if (value := change(row, counts[row["quantity"]])) is not None:
            row["value"] = value
            changed.add((row["time"], row["location"], row["quantity"]))
    with open(tmp_path / "spoiled.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    return tmp_path / "spoiled.csv", changed


def removed(result):
    rows = result.rows("residuals.csv")
    return {(row["time"], row["location"], row["quantity"]) for row in rows if row["status"] == "removed"}


def test_every_seventh_voltage_is_removed_and_little_else(mase, tmp_path):
    def change(row, k):
        return float(row["value"]) + 0.2 if row["quantity"] == "vm" and k % 7 == 0 else None

    file, changed = spoiled(tmp_path, "wls-ieee8500", change)
    result = mase("run", shared("cases/wls-ieee8500/scenario.yaml"), measurements=file, bad_data="remove")
    assert changed <= removed(result)
    assert len(removed(result) - changed) <= 5


def test_matrix_removes_a_power_spike(mase, tmp_path):
    file, changed = spoiled(
        tmp_path, "matrix-50", lambda row, k: -999 if (row["quantity"], k) == ("p", 100) else None
    )
    result = mase("run", shared("cases/matrix-50/scenario.yaml"), measurements=file, bad_data="remove")
    assert len(changed) == 1
    assert changed <= removed(result)


@pytest.mark.parametrize(
    ("name", "value", "throughout"), [("wls-ieee123", 0, True), ("tensor-slab", 2401, False)]
)
def test_an_impossible_voltage_costs_almost_nothing(mase, tmp_path, name, value, throughout):
    case = shared(f"cases/{name}")
    voltages = [row for row in read_rows(case / "measurements.csv") if row["quantity"] == "vm"]
    meter = voltages[4]["location"]

    def change(row, k):
        return (
            value if (row["location"], row["quantity"]) == (meter, "vm") and (throughout or k == 5) else None
        )

    file, _ = spoiled(tmp_path, name, change)
    clean, result = (
        mase("run", case / "scenario.yaml"),
        mase("run", case / "scenario.yaml", measurements=file),
    )
    assert meter in result.stderr
    errors = [score(case / "truth.csv.gz", each.out / "state.csv")["vm"] for each in (clean, result)]
    assert errors[1] < 1.1 * errors[0]
