"""The build tree, installed somewhere else and used from there."""

import subprocess
from pathlib import Path

import pytest
from conftest import BINARY


def call(*command, cwd=None):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    call("cmake", "--install", Path(BINARY).parent, "--prefix", folder / "installed")
    return (folder / "installed").rename(folder / "moved")


def test_the_installed_program_writes_its_example_and_runs_it(prefix, tmp_path):
    call(prefix / "bin" / "mase", "example", "village", cwd=tmp_path)
    call(prefix / "bin" / "mase", "run", "village/scenario.yaml", "--set", "simulate.steps=2", cwd=tmp_path)
    assert (tmp_path / "results" / "report.html").is_file()


def test_the_example_does_not_overwrite_a_users_scenario(mase, tmp_path):
    scenario = mase("example", ranks=2).out / "scenario.yaml"
    mase("example", out=scenario.parent)
    scenario.write_text("# mine")
    assert "name another folder" in mase("example", out=scenario.parent, code=2).stderr
    assert scenario.read_text() == "# mine"


def test_a_consumer_of_the_library_gets_the_textbooks_state(prefix, tmp_path):
    source = prefix / "share" / "mase" / "examples" / "consumer"
    call("cmake", "-S", source, "-B", tmp_path, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", tmp_path)
    text = call(tmp_path / "three_bus", source / "three-bus.dss")
    state = {node: (float(vm), float(va)) for node, vm, _, va, _ in map(str.split, text.splitlines())}
    # As printed by Abur and Gómez-Expósito.
    assert [state["1.1"], state["2.1"], state["3.1"]] == [(0.9996, 0), (0.9742, -1.2475), (0.9439, -2.7457)]
