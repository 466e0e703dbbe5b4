"""Readings on standard input, states on standard output."""

import csv
import json
import select
import subprocess

import numpy as np
import pytest
from circuits import VILLAGE, gap, readings_of, scenario, with_noise
from conftest import BINARY, ROOT


@pytest.fixture
def case(mase, tmp_path):
    """A scenario, the lines of each of its steps, and its number of nodes."""
    state = mase("powerflow", VILLAGE).rows()
    rng = np.random.default_rng(1)
    steps = [[row for row in with_noise(readings_of(state), rng) if rng.random() < 0.8] for _ in range(6)]
    lines = [
        "".join(",".join(map(str, (time, *row))) + "\n" for row in rows) for time, rows in enumerate(steps)
    ]
    return scenario(tmp_path, *steps), lines, len(state)


def command(path, out, ranks, *settings):
    launcher = [ROOT / "scripts" / "launch", str(ranks)] if ranks > 1 else []
    return [
        *launcher,
        BINARY,
        "run",
        path,
        "--out",
        out,
        "--set",
        "measurements=-",
        *(f"--set={s}" for s in settings),
    ]


def read_lines(pipe, count):
    data = b""
    while data.count(b"\n") < count:
        assert select.select([pipe], [], [], 60)[0], "no state came"
        piece = pipe.read(1 << 16)
        assert piece, "the run ended"
        data += piece
    return data.decode()


@pytest.mark.parametrize("ranks", [1, 2])
def test_each_state_comes_as_soon_as_its_step_closes(mase, case, tmp_path, ranks):
    path, steps, nodes = case
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command(path, tmp_path / "live", ranks), **pipes) as process:
        output = read_lines(process.stdout, 1)
        process.stdin.write(f"time,location,quantity,value,sigma\n{steps[0]}\n".encode())
        output += read_lines(process.stdout, nodes)
        late = steps[0].splitlines(keepends=True)[0]
        process.stdin.write((late + steps[1] + steps[2]).encode())
        output += read_lines(process.stdout, nodes)
        output += process.communicate((late + "".join(steps[3:])).encode(), timeout=60)[0].decode()
    assert process.returncode == 0
    assert output.replace("\r", "") == (tmp_path / "live" / "state.csv").read_text()
    assert gap(list(csv.DictReader(output.splitlines())), mase("run", path).rows()) < 1e-6
    assert (
        "skipped 2 late rows" in json.loads((tmp_path / "live" / "summary.json").read_text())["warnings"][-1]
    )


def test_a_bound_holds_from_its_own_time_on(tmp_path):
    meters = [("farm.1", "p", -900, 5), ("c.2", "p", 50, 5), ("h.1", "p", 400, 5)]
    bounds = tmp_path / "bounds.csv"
    bounds.write_text("time,node,p_min\n,farm.1,-500\n2,farm.1,-60\n9,farm.1,-10\n")
    call = command(scenario(tmp_path, meters), tmp_path / "live", 1, "solver=gradient", f"bounds={bounds}")
    lines = "".join(",".join(map(str, (time, *row))) + "\n" for time in range(4) for row in meters)
    output = subprocess.run(call, input=lines, capture_output=True, text=True, check=True).stdout
    powers = [float(row["p"]) for row in csv.DictReader(output.splitlines()) if row["node"] == "farm.1"]
    assert powers == pytest.approx([-500, -500, -60, -60], rel=1e-3)


@pytest.mark.parametrize("method", ["tensor", "matrix"])
def test_the_low_rank_methods_slide_their_window(mase, case, tmp_path, method):
    """The last step's window holds the whole series, so its state is that of a run from the file."""
    path, steps, nodes = case
    call = command(path, tmp_path / "live", 2, f"method={method}", "window=6")
    output = subprocess.run(call, input="".join(steps), capture_output=True, text=True, check=True).stdout
    rows = list(csv.DictReader(output.splitlines()))
    assert len(rows) == 6 * nodes
    assert gap(rows[-nodes:], mase("run", path, method=method, window=6).rows()[-nodes:]) < 1e-6
