"""What the end-to-end tests share: a way to call the program, and to read what it wrote."""

import csv
import gzip
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
BINARY = os.environ.get("MASE", ROOT / "build" / "mase")


def shared(relative):
    """A path in the shared material; the test is skipped where that is absent."""
    if not (SHARED / relative).exists():
        pytest.skip(f"../shared/{relative} is absent")
    return SHARED / relative


def read_rows(path):
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt", newline="") as file:
        return list(csv.DictReader(file))


def phasors(rows):
    return np.array([float(r["vm"]) * np.exp(1j * np.radians(float(r["va"]))) for r in rows])


def score(truth, state):
    """The shared scorer's figures."""
    command = ["python3", shared("score"), truth, state]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@dataclass
class Result:
    code: int
    stdout: str
    stderr: str
    out: Path

    @property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    def rows(self, name="state.csv"):
        return read_rows(self.out / name)


@pytest.fixture
def mase(tmp_path):
    """Calls the program, each time with a new output folder. Keywords other than those named become --set."""
    calls = []

    def call(*arguments, ranks=1, code=0, out=None, env=None, **settings):
        out = out or tmp_path / f"out{len(calls)}"
        command = [ROOT / "scripts" / "launch", ranks] if ranks > 1 else []
        command += [BINARY, *arguments, "--out", out]
        for key, value in settings.items():
            command += ["--set", f"{key}={value}"]
        done = subprocess.run(
            [str(word) for word in command],
            capture_output=True,
            text=True,
            timeout=200,
            stdin=subprocess.DEVNULL,
            cwd=tmp_path,
            env=os.environ | (env or {}),
        )
        calls.append(command)
        assert done.returncode in (code if isinstance(code, tuple) else (code,)), done.stderr
        return Result(done.returncode, done.stdout, done.stderr, out)

    return call
