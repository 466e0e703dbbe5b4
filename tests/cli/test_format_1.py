"""What the first release stored still opens and resumes."""

import shutil

import h5py
import numpy as np
import pytest
from circuits import column
from conftest import ROOT, read_rows


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "stored")


def assert_same_table(path, expected_path, tolerance):
    rows, expected = read_rows(path), read_rows(expected_path)
    assert len(rows) == len(expected)
    for name in expected[0]:
        if name in ("time", "node", "element", "from", "to", "location", "quantity", "status"):
            assert [row[name] for row in rows] == [row[name] for row in expected]
        else:
            np.testing.assert_allclose(column(rows, name), column(expected, name), tolerance, tolerance)


def test_a_result_is_drawn(mase, stored):
    folder = stored / "newton-finished"
    mase("report", folder, out=folder)
    assert '"far.1"' in (folder / "report.html").read_text()


def test_a_result_is_replaced_whole(mase, stored):
    folder = stored / "newton-finished"
    mase("report", folder, out=folder)
    mase("run", stored / "tensor.yaml", out=folder)
    assert sorted(file.name for file in folder.iterdir() if file.name != "fit.csv") == [
        "resume.bin",
        "state.csv",
        "summary.json",
    ]


@pytest.mark.parametrize(("name", "ranks"), [("newton", 1), ("tracker", 1), ("tensor", 1), ("tensor", 2)])
def test_a_stopped_run_goes_on_as_it_began(mase, stored, name, ranks):
    folder, finished = stored / f"{name}-stopped", stored / f"{name}-finished"
    begun = (folder / "partial" / "state.csv").read_text().splitlines()[:60]
    result = mase("run", stored / f"{name}.yaml", "--resume", out=folder, ranks=ranks)
    assert (folder / "state.csv").read_text().splitlines()[:60] == begun
    assert {line.count(",") for line in (folder / "state.csv").read_text().splitlines()} == {6}
    assert_same_table(folder / "state.csv", finished / "state.csv", 1e-5)
    if name != "newton":
        return
    for table in ("residuals.csv", "flows.csv"):
        assert_same_table(folder / table, finished / table, 1e-2)
    with h5py.File(folder / "state.h5") as file:
        np.testing.assert_allclose(file["vm"][:].ravel(), column(result.rows(), "vm"), atol=1e-9)


@pytest.mark.parametrize("change", [{"source_sigma": 0}, {"window": 3}, {"outputs": "[csv]"}])
def test_a_stopped_run_refuses_other_inputs(mase, stored, change):
    result = mase("run", stored / "newton.yaml", "--resume", out=stored / "newton-stopped", code=2, **change)
    assert "the inputs have changed" in result.stderr
