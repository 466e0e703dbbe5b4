"""The estimator as a Python user meets it."""

import gc
import os
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import mase
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, VILLAGE, command


def gap(a, b):
    assert a.index.equals(b.index) and a.columns.equals(b.columns)
    return abs(a - b).to_numpy().max()


def as_arrays(estimator, readings):
    table = readings.pivot(index="time", columns=["location", "quantity"], values=["value", "sigma"])
    channels = estimator.channels(*zip(*table["value"].columns, strict=True))
    return table.index, channels, table["value"].to_numpy(), table["sigma"].to_numpy()


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
def test_one_call_gives_what_the_command_gives(day, readings, village, tmp_path, method):
    command("run", day / "plain.yaml", f"--set=method={method}", "--out", tmp_path)
    written, result = mase.open(tmp_path), mase.Estimator(village, method=method).estimate(readings)
    assert result.converged
    for name in mase._core.state_columns:
        pd.testing.assert_frame_equal(getattr(result, name), getattr(written, name), rtol=1e-6, atol=1e-7)
    for name in "residuals", "equipment":
        mine = getattr(result, name)
        pd.testing.assert_frame_equal(
            mine, getattr(written, name)[mine.columns], atol=1e-5, check_dtype=False
        )


def test_step_by_step_gives_what_one_call_gives(readings, village):
    estimator = mase.Estimator(village)
    steps = pd.concat([estimator.estimate(rows).vm for _, rows in readings.groupby("time")])
    assert gap(steps, mase.Estimator(village).estimate(readings).vm) < 1e-9


def test_from_and_to_choose_steps_across_calls(readings, village):
    whole = mase.Estimator(village).estimate(readings).vm
    estimator = mase.Estimator(village, from_=whole.index[3], to=whole.index[7], outputs=["csv"], keep="2d")
    results = [estimator.estimate(rows) for _, rows in readings.groupby("time")]
    assert [len(result.vm) for result in results] == [0] * 3 + [1] * 5 + [0] * 4
    assert results[0].residuals.empty and results[0].equipment.empty and results[-1].converged
    assert gap(pd.concat([result.vm for result in results[3:8]]), whole[3:8]) < 1e-9


@pytest.mark.parametrize("history", ["early.csv", "early"])
def test_a_history_and_corrections_count_as_in_the_command(readings, village, tmp_path, monkeypatch, history):
    monkeypatch.chdir(tmp_path)
    is_early = readings.time < sorted(set(readings.time))[8]
    late = readings[~is_early & (readings.quantity == "vm")]
    readings[is_early].to_csv("early.csv", index=False)
    late.to_csv("late.csv", index=False)
    line = re.search(r"(?i)new (line\.\S+) .*length", VILLAGE.read_text())[1]
    (tmp_path / "found.csv").write_text(
        f"kind,element,found\nmeter,{late.location.iloc[0]},0.002\nimpedance,{line},1.3\n"
    )
    (tmp_path / "s.yaml").write_text(f"feeder: {VILLAGE}\nmeasurements: early.csv\ncorrections: found.csv\n")
    mase.run("s.yaml", out="early")
    written = mase.run("s.yaml", out="late", measurements="late.csv", history=history).vm
    keys = {"history": history, "corrections": "found.csv"}
    assert gap(mase.Estimator(village, **keys).estimate(late).vm, written) < 1e-7
    assert gap(mase.Estimator(village, measurements="late.csv", **keys).estimate().vm, written) < 1e-7
    for key, value in keys.items():
        assert gap(mase.Estimator(village, **{key: value}).estimate(late).vm, written) > 1e-5


def test_arrays_give_what_a_frame_gives(readings, village):
    readings = readings.drop(readings.index[::7])
    estimator = mase.Estimator(village)
    times, channels, values, sigmas = as_arrays(estimator, readings)
    assert np.isnan(values).any()
    first = estimator.estimate_arrays(times[:5], channels, np.asfortranarray(values[:5]), sigmas[:5])
    rest = estimator.estimate_arrays(times[5:], channels, values[5:], sigmas[5:])
    assert gap(pd.concat([first.vm, rest.vm]), mase.Estimator(village).estimate(readings).vm) < 1e-7


def test_tables_outlive_their_result_without_a_copy(readings, village):
    result = mase.Estimator(village).estimate(readings)
    vm = result.vm.to_numpy()
    assert np.shares_memory(vm, result._tables.state("vm").to_numpy())
    expected = vm.copy()
    del result
    gc.collect()
    mase.Estimator(village, method="tensor").estimate(readings)
    assert (vm == expected).all()


def test_times_keep_their_zone_and_fall_into_steps(readings, village):
    codes = pd.factorize(readings.time, sort=True)[0]
    times = pd.date_range("2025-03-30 01:00:00.000001", periods=12, freq="15min", tz="Europe/Berlin")
    readings["time"] = times[codes]
    result = mase.Estimator(village).estimate(readings)
    assert list(result.vm.index) == list(times) and str(result.vm.index.tz) == "Europe/Berlin"
    assert str(result.residuals.time.dt.tz) == str(result.equipment.time.dt.tz) == "Europe/Berlin"
    hourly = mase.Estimator(village, step=pd.Timedelta(hours=1))
    index = hourly.estimate_arrays(*as_arrays(hourly, readings)).vm.index
    assert list(index.strftime("%H:%M:%S.%f")) == [f"0{hour}:00:00.000000" for hour in (1, 3, 4, 5)]


BAD = {
    'readings[3]: no node "nowhere.1"': {"location": "nowhere.1"},
    'readings[3]: the quantity "volts" is unknown': {"quantity": "volts"},
    'readings[3]: the sigma "0" is not positive': {"sigma": 0},
    'readings[3]: the value "high" is not a number': {"value": "high"},
    "neither numbers nor dates": {"time": "noon"},
}


@pytest.mark.parametrize("steps_before", [0, 4])
def test_after_bad_input_it_is_as_it_was(readings, village, steps_before):
    estimator, times = mase.Estimator(village), sorted(set(readings.time))
    early = readings.time.isin(times[:steps_before])
    if steps_before:
        estimator.estimate(readings[early])
        with pytest.raises(mase.InputError, match="give later times only"):
            estimator.estimate(readings)
    later = readings[~early].reset_index(drop=True)
    for message, change in BAD.items():
        bad = later.astype(object)
        bad.loc[0, "value"] = np.nan  # a gap does not shift the rows' names
        bad.loc[3, list(change)] = list(change.values())
        with pytest.raises(mase.InputError, match=re.escape(message)):
            estimator.estimate(bad)
    at, channels, values, sigmas = as_arrays(estimator, later)
    for message, arguments in {
        "has the shape": (at, channels, values.T, sigmas),
        r"times\[1\]": (at[::-1], channels, values, sigmas),
        r"sigmas\[0, 0\]": (at, channels, np.ones_like(values), -1),
    }.items():
        with pytest.raises(mase.InputError, match=message):
            estimator.estimate_arrays(*arguments)
    whole = mase.Estimator(village).estimate(readings).vm
    assert gap(estimator.estimate(later).vm, whole.iloc[steps_before:]) < 1e-9


def test_errors_read_as_the_commands_do(day, village, tmp_path):
    with pytest.raises(ValueError, match='did you mean "bad_data"'):
        mase.Estimator(village, bad_dta="remove")
    with pytest.raises(mase.InputError, match="there are no readings"):
        mase.Estimator(village).estimate()
    (tmp_path / "bad.dss").write_text("New Circuit.c\nNew Line.l lenght=1\n")
    with pytest.raises(mase.InputError) as error:
        mase.Network.read(tmp_path / "bad.dss")
    assert (
        command("powerflow", tmp_path / "bad.dss", "--out", tmp_path / "out", code=2)
        == f"error: {error.value}\n"
    )


def test_warnings_are_pythons_and_point_at_the_caller(readings, village):
    with pytest.warns(mase.MaseWarning, match="did not converge") as caught:
        result = mase.Estimator(village, iterations=1).estimate(readings)
    assert not result.converged
    assert {warning.filename for warning in caught} == {__file__}


def test_two_estimators_work_side_by_side(readings, village):
    def work(options):
        return mase.Estimator(village, **options).estimate(readings).vm

    choices = [{"areas": 3}, {"method": "matrix", "areas": 2}, {}, {"method": "tensor"}] * 2
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(work, choices))
    assert all(vm.equals(work(options)) for vm, options in zip(together, choices, strict=True))


@pytest.mark.parametrize("areas", [1, 2])
def test_ctrl_c_ends_endless_work_during_which_python_runs(readings, village, areas):
    """Another thread sends the signal, which it could not if the GIL were held."""
    estimator = mase.Estimator(village, solver="gradient", iterations=10**9, tolerance=0, areas=areas)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts without it
    for _ in range(2):  # the same times again, since it starts afresh
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            estimator.estimate(readings)


def test_the_progress_bar_shows_on_request_and_is_wiped(readings, village, capsys):
    mase.Estimator(village, window=3).estimate(readings)
    assert capsys.readouterr().err == ""
    mase.Estimator(village, window=3, progress=True).estimate(readings)
    shown = capsys.readouterr().err
    assert f"[{'#' * 15:<30}] 6 of 12 steps" in shown and shown.endswith(" \r")


def test_run_and_open(day, readings, tmp_path):
    result = mase.run(day / "plain.yaml", tmp_path, outputs=["hdf5", "flows"], areas=2)
    assert len(result.summary["areas"]) == 2 and len(result.table("flows"))
    assert gap(result.vm, mase.Estimator(feeder=VILLAGE).estimate(readings).vm) < 1e-6
    with pytest.raises(mase.InputError, match="there is no residuals.csv"):
        result.table("residuals")
    with pytest.raises(mase.InputError, match="name a result folder"):
        mase.open(day / "nothing")


def test_plots_and_the_summary(readings, village):
    result = mase.Estimator(village).estimate(readings)
    node = result.vm.min().idxmin()
    assert f"p.u. at {node}" in result._repr_html_() and "wls, newton" in repr(result)
    band = result.plot_node(node).collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((result.vm[node] + 1.96 * result.sigma_vm[node]).max())
    drawn = np.concatenate([series.lines[0].get_ydata() for series in result.plot_profile().containers])
    last = result.vm.iloc[-1]
    assert sorted(drawn) == sorted(last[last > 0.3])


ON_RANKS = """
import sys, mase, pandas as pd
from mpi4py import MPI
comm = MPI.COMM_WORLD
leads = comm.rank == 0
estimator = mase.Estimator(mase.Network.read(sys.argv[1]) if leads else None, comm=comm)
readings = pd.read_csv(sys.argv[2], dtype={"location": str}) if leads else None
try:
    estimator.estimate(readings.drop(columns="sigma") if leads else None)
    sys.exit("no error")
except mase.InputError:
    result = estimator.estimate(readings)
assert result.converged and result.vm.empty != leads
if leads:
    assert result.summary["ranks"] == comm.size
    result.vm.to_pickle(sys.argv[3])
"""


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_ranks_of_a_communicator_give_the_same(day, readings, village, tmp_path, ranks):
    arguments = [ranks, sys.executable, "-c", ON_RANKS, VILLAGE, day / "measurements.csv", tmp_path / "vm"]
    subprocess.run([ROOT / "scripts" / "launch", *map(str, arguments)], check=True, timeout=200)
    assert gap(pd.read_pickle(tmp_path / "vm"), mase.Estimator(village).estimate(readings).vm) < 1e-7


def test_calibrate_finds_a_planted_meter_error(tmp_path):
    (tmp_path / "week.yaml").write_text(
        f"feeder: {VILLAGE}\nsimulate:\n  steps: 48\n  interval: 3600\n  faults: {{meter: 0.02}}\n"
        "  sampling: [{kind: customers, share: 1}]\n"
    )
    command("simulate", tmp_path / "week.yaml", "--out", tmp_path / "made")
    true = pd.read_csv(tmp_path / "made" / "true-faults.csv", index_col="element").found
    findings = mase.calibrate(tmp_path / "made" / "scenario.yaml", tmp_path / "out")
    assert findings.set_index("element").found.to_dict() == pytest.approx(true.to_dict(), abs=0.003)
    assert findings.attrs["findings"]["meter"] == len(true) > 0
    with pytest.raises(mase.InputError, match="needs at least 24"):
        mase.calibrate(tmp_path / "made" / "scenario.yaml", tmp_path / "out", to="2025-06-21T05:00:00Z")
