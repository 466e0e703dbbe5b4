"""Kills, full disks and rival runs lose nothing."""

import contextlib
import json
import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from circuits import VILLAGE, column, gap, readings_of, scenario, with_noise
from conftest import BINARY, ROOT

STEPS = 120
# The steps of a series, and of its windows.
METHODS = {"tensor": (64, 8), "matrix": (15, 3), "wls": (40, 2)}


def make_series(mase, folder, count):
    rows = readings_of(mase("powerflow", VILLAGE).rows())
    rng = np.random.default_rng(1)
    steps = [[row for row in with_noise(rows, rng) if rng.random() < 0.7] for _ in range(count)]
    return scenario(folder, *steps)


@pytest.fixture
def series(mase, tmp_path):
    return make_series(mase, tmp_path, STEPS)


@contextlib.contextmanager
def started(series, out, ranks=1, **settings):
    command = [ROOT / "scripts" / "launch", str(ranks)] if ranks > 1 else []
    command += [
        BINARY,
        "run",
        series,
        "--out",
        out,
        *(f"--set={key}={value}" for key, value in settings.items()),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_steps(process, out, size, name="state.csv"):
    """Until that file has grown to `size` bytes, or the run has ended."""
    while process.poll() is None:
        with contextlib.suppress(FileNotFoundError):
            if (out / "partial" / name).stat().st_size >= size:
                return
        time.sleep(0.0005)


def ranks_of(process, ranks):
    if ranks == 1:
        return [process.pid]
    files = Path(f"/proc/{process.pid}/task").glob("*/children")
    return sorted(int(pid) for file in files for pid in file.read_text().split())


def assert_same_result(result, reference):
    assert gap(result.rows(), reference.rows()) < 1e-6
    sigmas = [column(one.rows(), "sigma_vm") for one in (result, reference)]
    np.testing.assert_allclose(*sigmas, rtol=0.01)
    assert [row["time"] for row in result.rows()] == [row["time"] for row in reference.rows()]
    assert len(result.rows("residuals.csv")) == len(reference.rows("residuals.csv"))
    assert result.summary["readings"]["total"] == reference.summary["readings"]["total"]
    with h5py.File(result.out / "state.h5") as file:
        np.testing.assert_allclose(file["vm"][:].ravel(), column(reference.rows(), "vm"), atol=1e-6)
    assert not (result.out / "partial").exists()


@pytest.mark.parametrize("method", METHODS)
def test_a_run_killed_at_any_moment_resumes_to_the_same_result(mase, tmp_path, method):
    steps, window = METHODS[method]
    series, settings = make_series(mase, tmp_path, steps), {"method": method, "window": window}
    reference = mase("run", series, **settings)
    size = (reference.out / "state.csv").stat().st_size
    chance, interrupted = random.Random(method), 0
    for trial in range(7):
        out, ranks = tmp_path / f"killed{trial}", 1 + trial % 3
        with started(series, out, ranks, **settings) as process:
            wait_for_steps(process, out, chance.uniform(0, 0.8) * size)
            time.sleep(chance.uniform(0, 0.003))
            with contextlib.suppress(OSError, IndexError):  # the run may just have ended
                os.kill(chance.choice(ranks_of(process, ranks)), signal.SIGKILL)
            process.wait(60)
        interrupted += (out / "partial" / "checkpoint").exists()
        assert_same_result(mase("run", series, "--resume", out=out, ranks=ranks, **settings), reference)
    assert interrupted > 0


def test_sigterm_stops_cleanly_and_spares_the_earlier_result(mase, series):
    settings = {"method": "tensor", "window": 4}
    earlier = mase("run", series, **settings)
    before = (earlier.out / "state.csv").read_bytes()
    with started(series, earlier.out, **settings) as process:
        wait_for_steps(process, earlier.out, len(before) / 10)
        process.send_signal(signal.SIGSTOP)
        assert "another run is writing here" in mase("run", series, out=earlier.out, code=2).stderr
        process.terminate()
        process.send_signal(signal.SIGCONT)
        assert "stopped by SIGTERM" in process.communicate(timeout=60)[1] and process.returncode == 1
    assert (earlier.out / "state.csv").read_bytes() == before
    assert json.loads((earlier.out / "partial" / "summary.json").read_text())["partial"]
    assert before.startswith((earlier.out / "partial" / "state.csv").read_bytes())

    refusal = mase("run", series, "--resume", out=earlier.out, code=2, seed=2, **settings)
    assert "the inputs have changed" in refusal.stderr
    readings = series.parent / "readings.csv"
    original = readings.read_text()
    *rows, last = original.splitlines()
    readings.write_text("\n".join([*rows, last.rsplit(",", 1)[0] + ",7\n"]))  # one sigma differs
    assert (
        "the inputs have changed"
        in mase("run", series, "--resume", out=earlier.out, code=2, **settings).stderr
    )
    readings.write_text(original)
    assert (
        mase("run", series, "--resume", out=earlier.out, **settings).out / "state.csv"
    ).read_bytes() == before


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("outputs", ["[csv]", "[hdf5]"])
def test_running_out_of_room_is_a_clear_error_and_the_run_resumes(mase, series, tmp_path, ranks, outputs):
    """A limit on the size of files stands in for a full disk."""
    out, settings = tmp_path / "full", {"method": "tensor", "window": 8, "outputs": outputs}
    with started(series, out, ranks, **settings) as process:
        wait_for_steps(process, out, 0, "summary.json")
        resource.prlimit(ranks_of(process, ranks)[0], resource.RLIMIT_FSIZE, (200_000, 200_000))
        message = process.communicate(timeout=60)[1]
        assert process.returncode == 1 and message.count("error: cannot write") == 1
    assert mase("run", series, "--resume", out=out, ranks=ranks, **settings).summary["steps"] == STEPS


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_unwritable_folder_is_a_clear_error(mase, series, ranks):
    result = mase("run", series, out=series / "results", ranks=ranks, code=2)
    assert result.stderr.count("error:") == 1 and "choose another --out" in result.stderr
