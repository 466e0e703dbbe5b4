"""What the tests of the package share. They import it as it is installed."""

import os
import subprocess
from pathlib import Path

import mase
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
VILLAGE = ROOT / "data" / "village.dss"


def pytest_configure(config):
    for module in ("pandapower", "power_grid_model"):
        config.addinivalue_line("filterwarnings", f"ignore:::{module}")
    config.addinivalue_line("filterwarnings", "ignore::mase.MaseWarning")


def command(*arguments, code=0):
    """Calls the program, and returns its standard error."""
    words = [os.environ.get("MASE", ROOT / "build" / "mase"), *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=200, stdin=subprocess.DEVNULL)
    assert done.returncode == code, done.stderr
    return done.stderr


def phasors(result):
    return (result.vm * np.exp(1j * np.radians(result.va))).to_numpy()


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """A folder with a simulated series of the village, and its scenario."""
    folder = tmp_path_factory.mktemp("day")
    command("simulate", ROOT / "configs" / "example.yaml", "--set=simulate.steps=12", "--out", folder)
    (folder / "plain.yaml").write_text(f"feeder: {VILLAGE}\nmeasurements: measurements.csv\n")
    return folder


@pytest.fixture
def readings(day):
    return pd.read_csv(day / "measurements.csv", dtype={"location": str}, float_precision="round_trip")


@pytest.fixture(scope="session")
def village():
    return mase.Network.read(VILLAGE)
