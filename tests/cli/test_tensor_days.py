"""Tensor completion over many days: what it learns, its sigmas, and gross errors."""

import csv
import subprocess

import numpy as np
import pytest
from circuits import column
from conftest import BINARY, read_rows, score, shared
from synthetic import Weeks, as_csv, make_grid, slabs


def table(result, name, nodes):
    rows = result.rows()
    assert [row["node"] for row in rows[: len(nodes)]] == nodes
    return column(rows, name).reshape(-1, len(nodes))


def long_gaps(weeks):
    """Each meter is silent twice for two days."""
    silent = np.zeros(weeks.truth["vm"].shape, bool)
    for node in range(len(weeks.nodes)):
        for start in (30 + 11 * node, 200 + 7 * node):
            silent[start : start + 48, node] = True
    return silent


@pytest.mark.parametrize("window", [288, 60])
def test_long_gaps_are_filled_from_the_profile_and_the_other_meters(mase, tmp_path, window):
    weeks = Weeks()
    silent = long_gaps(weeks)
    result = mase("run", weeks.write(tmp_path, silent), window=window)
    for name in ("vm", "p", "q"):
        errors = abs(table(result, name, weeks.nodes) - weeks.truth[name])[silent]
        # One who knew each true profile would still miss the weather.
        assert errors.mean() < 0.7 * abs(weeks.truth[name] - weeks.profile[name])[silent].mean(), name
        cover = np.mean(errors <= 1.96 * table(result, f"sigma_{name}", weeks.nodes)[silent])
        assert 0.88 <= cover <= 0.998, name


def test_a_meter_that_is_silent_for_whole_windows_keeps_its_profile_through_a_resume(mase, tmp_path):
    weeks = Weeks()
    silent = np.zeros(weeks.truth["vm"].shape, bool)
    silent[216:, 3] = True
    begun = mase("run", weeks.write(tmp_path, silent, steps=264), window=48)
    result = mase("run", weeks.write(tmp_path, silent), "--resume", out=begun.out, window=48)
    for name in ("vm", "p"):
        truth = weeks.truth[name][-48:, 3]
        assert abs(table(result, name, weeks.nodes)[-48:, 3] - truth).mean() < 0.35 * truth.std(), name


def test_what_is_learned_does_not_depend_on_the_ranks(mase, tmp_path):
    weeks = Weeks(days=7)
    scenario = weeks.write(tmp_path, long_gaps(weeks))
    one, *others = (mase("run", scenario, ranks=ranks, window=96) for ranks in (1, 2, 3))
    for other in others:
        for name in ("vm", "p", "sigma_vm", "sigma_q"):
            np.testing.assert_allclose(column(other.rows(), name), column(one.rows(), name), rtol=1e-6)


def test_without_angles_va_is_nominal_and_has_no_sigma(mase, tmp_path):
    weeks = Weeks(days=2)
    result = mase("run", weeks.write(tmp_path, np.zeros(weeks.truth["vm"].shape, bool)))
    assert {(row["va"], row["sigma_va"]) for row in result.rows()} == {("0", "")}
    assert "no angle is read" in result.stderr


TOO_NARROW = pytest.mark.xfail(
    reason="a power that swings as fast as it is read; see docs/tensor.md", strict=True
)


@pytest.mark.parametrize("name", ["va", pytest.param("p", marks=TOO_NARROW)])
def test_the_sigmas_of_angle_and_power_cover_their_errors(mase, tmp_path, name):
    grid = make_grid()
    result = mase("run", grid.write(tmp_path, grid.readings(lambda k, i: i % 5 == 0 or k % 7 == 3)))
    errors = abs(table(result, name, grid.nodes) - grid.truth[name])[:, ~grid.zero]
    sigmas = table(result, f"sigma_{name}", grid.nodes)[:, ~grid.zero]
    assert np.mean(errors <= 1.96 * sigmas) > 0.88 and sigmas.mean() < 3 * errors.mean(), name
    assert not table(result, "sigma_p", grid.nodes)[:, grid.zero].any()


@pytest.mark.parametrize(("quantity", "value"), [("vm", 0.8), ("vm", 1.3), ("p", -9999)])
def test_a_gross_error_is_named_and_does_no_harm(mase, tmp_path, quantity, value):
    grid = make_grid()
    rows = grid.readings(slabs)
    clean = mase("run", grid.write(tmp_path / "clean", rows)).summary["errors"][quantity]
    bad = next(row for row in rows if row[:3] == ["19", "b0.1", quantity])
    bad[3] = value
    result = mase("run", grid.write(tmp_path / "bad", rows), ranks=2)
    statuses = {tuple(row.values())[:3]: row["status"] for row in result.rows("residuals.csv")}
    assert statuses[tuple(bad[:3])] == "suspect" and "removed" not in statuses.values()
    assert result.summary["errors"][quantity] < 1.1 * clean


def test_a_sag_that_several_meters_see_is_no_gross_error(mase, tmp_path):
    grid = make_grid()
    grid.truth["vm"][20:23, ::3] -= 0.2
    result = mase("run", grid.write(tmp_path, grid.readings(lambda k, i: True)))
    assert abs(table(result, "vm", grid.nodes) - grid.truth["vm"]).max() < 0.01


def run_live(folder, grid, rows, window):
    scenario = grid.write(folder, rows, with_areas=False)
    scenario.write_text(f"measurements: '-'\nwindow: {window}\noutputs: [history]\n")
    command = [BINARY, "run", scenario, "--out", folder / "out"]
    output = subprocess.run(command, input=as_csv(rows), capture_output=True, text=True, check=True).stdout
    vm = column(list(csv.DictReader(output.splitlines())), "vm")
    return vm.reshape(len(grid.times), -1), read_rows(folder / "out" / "history.csv")


def test_a_live_meter_that_falls_silent_does_not_stay_at_its_last_bad_value(tmp_path):
    grid = make_grid(buses=4, steps=72)
    rows = grid.readings(lambda k, i: i != 7 or k <= 20)
    next(row for row in rows if row[:3] == ["20", grid.nodes[7], "vm"])[3] = 0.8
    vm, _ = run_live(tmp_path, grid, rows, 12)
    assert abs(vm - grid.truth["vm"])[21:, 7].max() < 0.03


def test_a_live_step_goes_on_from_the_last_fit(tmp_path):
    grid = make_grid(buses=6, steps=96)
    vm, history = run_live(tmp_path, grid, grid.readings(lambda k, i: k == 0 or slabs(k, i)), 48)
    sweeps = np.bincount(column(history, "window").astype(int))[49:]
    assert np.median(sweeps) < 10  # the fewest of a cold start
    assert abs(vm - grid.truth["vm"])[48:].mean() < 0.002  # a reading's own sigma


def test_the_recorded_busbars_meet_their_targets(mase):
    folder = shared("cases/gaps-dtu")
    targets = next(row for row in read_rows(shared("cases/living-targets.csv")) if row["case"] == folder.name)
    result = mase("run", folder / "scenario.yaml", outputs="[csv]")
    errors = score(folder / "truth.csv.gz", result.out / "state.csv")
    for name in ("vm", "p", "q"):
        assert errors[name] <= float(targets[name]), name
    assert float(targets["cover_from"]) <= errors["cover"] <= float(targets["cover_to"])
