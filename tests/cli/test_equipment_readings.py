"""Taps, capacitors and switches that are read: batch, live and resumed runs follow them alike."""

import contextlib
import csv
import subprocess

import numpy as np
import pytest
from circuits import VILLAGE, at_time, column, edited, gap, readings_of, scenario, with_noise
from test_durability import started, wait_for_steps
from test_live import command

# What moves, as readings and as OpenDSS commands.
MOVES = [
    ([], []),
    ([("transformer.reg", "tap", 1.0375, "")], ["Edit Transformer.reg wdg=2 tap=1.0375"]),
    ([("capacitor.bank", "closed", 0, "")], ["Open Capacitor.bank 1"]),
    (
        [("line.tie", "closed", 1, ""), ("line.mn", "closed", 0, "")],
        ["Close Line.tie 1", "Close Line.tie 2", "Open Line.mn 1", "Open Line.mn 2"],
    ),
    ([("transformer.reg", "tap", 1.0, "")], ["Edit Transformer.reg wdg=2 tap=1.0"]),
]


def moving_steps(mase, folder, steps_each, moves=MOVES):
    rng, commands, steps = np.random.default_rng(2), [], []
    for equipment, more in moves:
        commands += more
        rows = readings_of(mase("powerflow", edited(folder, *commands)).rows())
        for step in range(steps_each):
            steps.append([row for row in with_noise(rows, rng) if rng.random() < 0.7])
            steps[-1] += equipment if step == 0 else []
    return steps


def run_live(path, out, ranks, *settings):
    lines = (path.parent / "readings.csv").read_text()
    done = subprocess.run(command(path, out, ranks, *settings), input=lines, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(done.stdout.splitlines()))


def assert_same_state(rows, expected):
    assert gap(rows, expected) < 1e-6
    np.testing.assert_allclose(column(rows, "sigma_vm"), column(expected, "sigma_vm"), rtol=0.01)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_live_run_follows_them_as_a_batch_run_does(mase, tmp_path, ranks):
    path = scenario(tmp_path, *moving_steps(mase, tmp_path, 2))
    assert_same_state(run_live(path, tmp_path / "live", ranks), mase("run", path).rows())


@pytest.mark.parametrize(("method", "steps_each"), [("wls", 16), ("matrix", 4)])
def test_a_resumed_run_follows_them_as_an_unbroken_one_does(mase, tmp_path, method, steps_each):
    path = scenario(tmp_path, *moving_steps(mase, tmp_path, steps_each))
    settings = {"method": method, "window": 2, "areas": 3, "outputs": "[csv, flows]"}
    reference = mase("run", path, **settings)
    size, interrupted = (reference.out / "state.csv").stat().st_size, 0
    for share in (0.3, 0.5, 0.7, 0.85):
        out = tmp_path / f"killed{share}"
        with started(path, out, **settings) as process:
            wait_for_steps(process, out, share * size)
            with contextlib.suppress(OSError):
                process.kill()
            process.wait(60)
        interrupted += (out / "partial" / "checkpoint").exists()
        resumed = mase("run", path, "--resume", out=out, **settings)
        assert_same_state(resumed.rows(), reference.rows())
        flows = [column(result.rows("flows.csv"), "p") for result in (resumed, reference)]
        np.testing.assert_allclose(*flows, atol=0.01)
    assert interrupted > 0


def test_a_capacitor_is_no_switching_in_a_live_run(mase, tmp_path):
    """The last window of the live run holds the whole series, unless the capacitor has cut it short."""
    path = scenario(tmp_path, *moving_steps(mase, tmp_path, 3, [MOVES[0], MOVES[2]]))
    batch = mase("run", path, method="matrix", window=6).rows()
    live = run_live(path, tmp_path / "live", 1, "method=matrix", "window=6")
    assert_same_state(at_time(live, 5), at_time(batch, 5))


def test_closed_closes_a_line_with_one_phase_open(mase, tmp_path):
    whole = mase("powerflow", VILLAGE).rows()
    feeder = edited(tmp_path, "Open Line.gate 1 1")
    path = scenario(tmp_path, [*readings_of(whole), ("line.gate", "closed", 1, "")], feeder=feeder)
    assert gap(mase("run", path).rows(), whole) < 1e-5


def test_a_resumed_run_draws_the_network_of_the_first_step(mase, tmp_path):
    path = scenario(tmp_path, *moving_steps(mase, tmp_path, 40, [MOVES[0], MOVES[3]]))
    reference, out = mase("run", path, window=1), tmp_path / "killed"
    with started(path, out, window=1) as process:
        wait_for_steps(process, out, 0.55 * (reference.out / "state.csv").stat().st_size)
    mase("run", path, "--resume", out=out, window=1)
    assert (out / "network.json").read_text() == (reference.out / "network.json").read_text()
