"""Loads whose meters fall silent after ten days, and which draw nothing like their ratings."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from circuits import column, gap
from conftest import ROOT

FEEDER = ROOT / "tests" / "data" / "living.dss"
# By bus: the mean kW of a phase, and the hour of its peak.
LOADS = {"a": (150, 19), "b": (500, 12), "c": (60, 3), "d": (400, 8), "e": (90, 21), "f": (200, 15)}
DAYS = 10


def stamp(hour):
    return (datetime(2025, 3, 3) + timedelta(hours=hour)).strftime("%Y-%m-%dT%H:%M:%SZ")


TODAY = {"from": stamp(24 * DAYS)}


@pytest.fixture
def case(tmp_path):
    """The scenario, and the true p by time and node."""
    random = np.random.default_rng(3)
    truth, past, present = {}, [], []
    for hour in range(24 * (DAYS + 1)):
        for bus, (mean, peak) in LOADS.items():
            for node in (f"{bus}.{phase}" for phase in (1, 2, 3)):
                p = -mean * (1 + 0.6 * np.cos((hour - peak) * np.pi / 12)) * (1 + 0.05 * random.normal())
                truth[stamp(hour), node] = p
                if hour < 24 * DAYS:
                    past.append(f"{stamp(hour)},{node},p,{p},0.5")
        (past if hour < 24 * DAYS else present).append(f"{stamp(hour)},sub.1,vm,1.015,0.02")
    for name, rows in (("past.csv", past), ("present.csv", present)):
        (tmp_path / name).write_text("\n".join(["time,location,quantity,value,sigma", *rows, ""]))
    (tmp_path / "scenario.yaml").write_text(f"feeder: {FEEDER}\nmeasurements: [past.csv, present.csv]\n")
    return tmp_path / "scenario.yaml", truth


def errors_of_p(result, truth):
    """Each load's error, its true power and its sigma."""
    rows = [row for row in result.rows() if (row["time"], row["node"]) in truth]
    true = np.array([truth[row["time"], row["node"]] for row in rows])
    return abs(column(rows, "p") - true), abs(true), column(rows, "sigma_p")


def test_a_learned_profile_beats_the_rating_and_its_band_holds(mase, case):
    scenario, truth = case
    error, true, sigma = errors_of_p(mase("run", scenario, **TODAY), truth)
    assert len(error) == 24 * 18
    assert error.sum() < 0.1 * true.sum()
    assert np.mean(error < 1.96 * sigma) > 0.9
    assert np.mean(sigma / true) < 0.4
    rated, *_ = errors_of_p(mase("run", scenario, pseudo_measurements="rated", **TODAY), truth)
    assert rated.sum() > 0.5 * true.sum()


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_going_on_from_a_result_gives_the_whole_run(mase, case, tmp_path, ranks):
    scenario, _ = case
    whole = mase("run", scenario, **TODAY).rows()
    earlier = mase("run", scenario, to=stamp(24 * DAYS - 1), ranks=2)
    assert earlier.summary["steps"] == 24 * DAYS
    for settings in (TODAY, {"measurements": tmp_path / "present.csv"}):
        assert gap(mase("run", scenario, history=earlier.out, ranks=ranks, **settings).rows(), whole) < 1e-6


def test_sources_of_history_are_learned_from_and_not_written(mase, case, tmp_path):
    scenario, _ = case
    result = mase("run", scenario, measurements=tmp_path / "present.csv", history=tmp_path / "past.csv")
    assert gap(result.rows(), mase("run", scenario, **TODAY).rows()) < 1e-9


def test_nothing_looks_ahead(mase, case):
    scenario, _ = case
    short = mase("run", scenario, to=stamp(30)).rows()
    assert gap(short, mase("run", scenario, to=stamp(90)).rows()[: len(short)]) < 1e-9


def test_a_history_that_has_seen_the_steps_is_refused(mase, case):
    scenario, _ = case
    earlier = mase("run", scenario, to=stamp(30))
    refused = mase("run", scenario, history=earlier.out, code=2, **{"from": stamp(10)})
    assert f"reaches to {stamp(30)}" in refused.stderr


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"from": "noon"}, "is no time"),
        ({"from": 7}, "another kind of time"),
        ({"from": stamp(9), "to": stamp(8)}, "lies before from"),
        ({"from": stamp(9999)}, "no step lies between"),
    ],
)
def test_a_period_that_cannot_be_is_refused(mase, case, settings, words):
    assert words in mase("run", case[0], code=2, **settings).stderr
