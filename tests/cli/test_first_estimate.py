"""docs/first-estimate.md works as printed. scripts/make_first_estimate.py says what there is to find."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import BINARY, ROOT, read_rows

PAGE = (ROOT / "docs" / "first-estimate.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The example's folder after all the page's commands."""
    start = tmp_path_factory.mktemp("manual")
    env = os.environ | {"PATH": f"{Path(BINARY).resolve().parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-e", "-c", "".join(blocks("sh"))], cwd=start, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return start / "sample" / "first-estimate"


def test_the_page_quotes_the_files(folder):
    texts = [file.read_text() for file in folder.iterdir() if file.is_file()]
    quoted = blocks("yaml") + blocks("csv")
    assert len(quoted) >= 3 and all(any(block in text for text in texts) for block in quoted)


def test_calibration_finds_the_two_faults(folder):
    found = {
        (row["kind"], row["element"]): float(row["found"])
        for row in read_rows(folder / "calibrated" / "findings.csv")
    }
    assert found == {
        ("phase", "transformer.t11"): 3,
        ("meter", "load.oak_6"): pytest.approx(0.015, abs=0.002),
    }


def test_the_corrected_run_fits_and_keeps_the_true_findings(folder):
    corrected = folder / "corrected"
    assert {row["trusted"] for row in read_rows(corrected / "fit.csv")} == {"1"}
    assert not any(row["likely_cause"] for row in read_rows(corrected / "meter-health.csv"))
    overloaded = [
        row["transformer"]
        for row in read_rows(corrected / "transformers.csv")
        if float(row["hours_over"]) > 0
    ]
    assert overloaded == ["transformer.t5"]
    assert sum(float(row["hours_out"]) == 3 for row in read_rows(corrected / "customers.csv")) == 9
    assert (corrected / "report.html").is_file() and (folder / "results" / "report.html").is_file()


def test_the_exported_peak_solves_to_the_estimate(folder):
    head = read_rows(folder / "substation.csv")
    peak = max(range(len(head)), key=lambda k: sum(float(head[k][c]) for c in head[k] if c.endswith(" p")))
    solved = {row["node"]: float(row["vm"]) for row in read_rows(folder / "peak-flow" / "state.csv")}
    estimate = read_rows(folder / "corrected" / "state.csv")[peak * len(solved) :][: len(solved)]
    assert {row["node"]: float(row["vm"]) for row in estimate} == pytest.approx(solved, abs=1e-5)
