"""Trials, sweeps, benchmarks, the scenarios in configs/, and a run across two hosts."""

import shutil
import subprocess

import numpy as np
import pytest
from conftest import BINARY, ROOT, read_rows

EXAMPLE = ROOT / "configs" / "example.yaml"
SHORT = {"simulate.steps": 2}


def test_trials_are_runs_with_successive_seeds(mase):
    result = mase("run", EXAMPLE, ranks=2, **SHORT, **{"simulate.trials": 3, "simulate.seed": 5})
    alone = [mase("run", EXAMPLE, **SHORT, **{"simulate.seed": s}).summary["errors"]["vm"] for s in (5, 6, 7)]
    assert [float(row["vm"]) for row in result.rows("trials.csv")] == pytest.approx(alone)
    half_width = 4.303 * np.std(alone, ddof=1) / np.sqrt(3)  # Student's t for two degrees of freedom
    assert result.summary["trials"]["vm"] == pytest.approx(
        {"mean": np.mean(alone), "ci95": half_width}, rel=1e-3
    )


def test_a_sweep_runs_every_combination(mase):
    sweep = (
        "{who: {few: {simulate.sampling.1.share: 0.1}, all: {simulate.sampling.1.share: 1}}, areas: [1, 2]}"
    )
    result = mase("sweep", EXAMPLE, sweep=sweep, **SHORT)
    rows = result.rows("sweep.csv")
    assert [(row["who"], row["areas"]) for row in rows] == [
        ("few", "1"),
        ("few", "2"),
        ("all", "1"),
        ("all", "2"),
    ]
    alone = mase("run", EXAMPLE, **SHORT, **{"simulate.sampling.1.share": 1}).summary["errors"]
    assert float(rows[3]["vm"]) == pytest.approx(alone["vm"], rel=1e-3)
    assert float(rows[3]["p_mae"]) < float(rows[1]["p_mae"])
    assert "<svg" in (result.out / "sweep.html").read_text()


def test_a_sweep_refuses_a_bad_value_before_it_runs_any(mase):
    result = mase("sweep", EXAMPLE, sweep="{solver: [newton, nweton]}", code=2)
    assert "nweton" in result.stderr and not list(result.out.glob("case-*"))


def test_bench_has_a_row_for_each_area_count(mase):
    result = mase("bench", EXAMPLE, "--areas", "1,2,5", **{"simulate.steps": 8})
    one, two, five = rows = result.rows("bench.csv")
    assert ",".join(one) == "areas,seconds,critical_path_seconds,iterations,bytes,messages,vm,va"
    assert [row["areas"] for row in rows] == ["1", "2", "5"]
    assert int(one["bytes"]) == 0 < int(two["messages"]) < int(five["messages"])
    assert float(five["vm"]) == pytest.approx(float(one["vm"]), rel=1e-4)
    assert all(float(row["critical_path_seconds"]) > 0 for row in rows)
    page = (result.out / "bench.html").read_text()
    assert "projection" in page and "<svg" in page and "http" not in page


def test_bench_passes_on_bad_input_and_refuses_mpirun(mase):
    assert mase("bench", EXAMPLE, "--areas", "9999", "--ranks", 1, code=2).stderr.count("error:") == 1
    assert "without mpirun" in mase("bench", EXAMPLE, "--areas", "2", ranks=2, code=2).stderr
    assert "whole number" in mase("bench", EXAMPLE, "--areas", "1,,2", code=2).stderr


@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*-*.yaml")), ids=lambda path: path.stem)
def test_every_experiment_is_a_valid_sweep(mase, config):
    result = mase("sweep", config, "--list", feeder=ROOT / "data" / "village.dss")
    assert result.stderr.startswith("Case 1 of")


def test_two_hosts_give_the_result_of_one(mase, tmp_path):
    inputs = mase("simulate", EXAMPLE, **SHORT).out
    shutil.copy(ROOT / "data" / "village.dss", inputs)
    command = ["run", inputs / "scenario.yaml", "--set", f"feeder={inputs}/village.dss"]
    script = [ROOT / "tests" / "cli" / "two_hosts", inputs, BINARY]
    done = subprocess.run(
        [*script, *command, "--out", inputs / "two"], capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    if done.returncode == 77:
        pytest.skip(done.stderr)
    assert done.returncode == 0, done.stderr
    one = mase(*command)
    assert read_rows(inputs / "two" / "state.csv") == one.rows()
    assert int(done.stdout) > 10_000  # bytes over the link
