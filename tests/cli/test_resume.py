"""Going on: with readings that have grown, and from damaged files."""

import json
import shutil

import numpy as np
import pytest
from circuits import VILLAGE, readings_of, scenario, with_noise
from test_durability import started, wait_for_steps

from results import assert_same_files


@pytest.fixture
def steps(mase):
    rows, rng = readings_of(mase("powerflow", VILLAGE).rows()), np.random.default_rng(1)
    return [[row for row in with_noise(rows, rng) if rng.random() < 0.7] for _ in range(64)]


@pytest.mark.parametrize("outputs", ["[csv, hdf5, residuals, history]", "[report]"])
def test_a_finished_run_adds_the_steps_that_its_files_have_gained(mase, tmp_path, steps, outputs):
    settings = {"outputs": outputs, "areas": 3, "window": 4}
    whole = mase("run", scenario(tmp_path, *steps[:12]), **settings)
    out = mase("run", scenario(tmp_path, *steps[:4]), **settings).out
    for done, count, ranks in [(4, 8, 2), (8, 12, 3), (12, 12, 1)]:
        path = scenario(tmp_path, *steps[:count])
        result = mase("run", path, "--resume", out=out, ranks=ranks, **settings)
        assert f"has estimated {done} of {count} steps" in result.stderr
    assert_same_files(out, whole.out)


@pytest.mark.parametrize("method", ["tensor", "matrix"])
def test_a_low_rank_method_leaves_the_earlier_steps_as_they_were(mase, tmp_path, steps, method):
    first = mase("run", scenario(tmp_path, *steps[:8]), method=method, window=6)
    before = first.rows()
    after = mase("run", scenario(tmp_path, *steps[:11]), "--resume", out=first.out, method=method, window=6)
    assert after.rows()[: len(before)] == before and len(after.rows()) == len(before) // 8 * 11


def test_the_new_day_may_come_as_another_file(mase, tmp_path, steps):
    whole = mase("run", scenario(tmp_path, *steps[:4]), window=2)
    header, *rows = (tmp_path / "readings.csv").read_text().splitlines(keepends=True)
    (tmp_path / "later.csv").write_text(header + "".join(row for row in rows if row[0] in "23"))
    path = scenario(tmp_path, *steps[:2])
    out = mase("run", path, window=2).out
    mase("run", path, "--resume", out=out, window=2, measurements="[later.csv, readings.csv]")
    assert_same_files(out, whole.out)


def test_a_finished_run_refuses_other_earlier_readings(mase, tmp_path, steps):
    out = mase("run", scenario(tmp_path, *steps[:3])).out
    before = (out / "state.csv").read_bytes()
    for other in (steps[1:5], steps[:2], [*steps[:2], steps[2][1:], steps[3]]):
        refusal = mase("run", scenario(tmp_path, *other), "--resume", out=out, code=2)
        assert "only later steps can be added" in refusal.stderr
    assert (out / "state.csv").read_bytes() == before and not (out / "partial").exists()


def test_the_last_step_may_gain_readings_from_the_next_day(mase, tmp_path, steps):
    out = mase("run", scenario(tmp_path, steps[0], steps[1][:-1])).out
    result = mase("run", scenario(tmp_path, *steps[:3]), "--resume", out=out)
    assert result.summary["steps"] == 3 and "the step at 1 has gained readings" in result.stderr


SLOW = {"method": "tensor", "window": 4}


@pytest.fixture
def unfinished(mase, tmp_path, steps):
    """A scenario, the folder of a run of it that was killed after two checkpoints, and an unbroken result."""
    for repeats in (4, 16, 64):  # the slower the disk, the further apart are the checkpoints
        path, out = scenario(tmp_path, *steps * repeats), tmp_path / f"killed{repeats}"
        with started(path, out, **SLOW) as process:
            wait_for_steps(process, out, 1, "checkpoint.old")
        stored = [file.read_bytes() for file in out.glob("partial/checkpoint*")]
        if len(stored) == 2 and all(b"state.journal" in checkpoint for checkpoint in stored):
            return path, out, mase("run", path, **SLOW).out
    pytest.fail("no run lasted for two checkpoints")


def damage(file, how, share):
    data = bytearray(file.read_bytes())
    at = int(share * len(data))
    data[at:] = b"" if how == "cut" else bytes(len(data[at : at + 512])) + data[at + 512 :]
    file.write_bytes(data)


def test_damage_is_passed_over_or_refused_but_never_published(mase, tmp_path, unfinished):
    path, killed, whole = unfinished
    outcomes = {}
    for file in sorted((killed / "partial").iterdir()):
        for how, share in [("zero", 0), ("cut", 0.7)][: 1 + (file.name in ("checkpoint", "state.csv"))]:
            out = shutil.copytree(killed, tmp_path / f"{file.name}-{how}")
            damage(out / "partial" / file.name, how, share)
            result = mase("run", path, "--resume", out=out, code=(0, 2), **SLOW)
            outcomes[file.name, how] = result
            if result.code == 0:
                assert_same_files(out, whole)
            else:
                assert f"{file.name} is damaged" in result.stderr and not (out / "summary.json").exists()
    assert outcomes["state.csv", "zero"].code == outcomes["state.journal", "zero"].code == 2
    assert outcomes["state.h5", "zero"].code == outcomes["summary.json", "zero"].code == 0
    assert "goes back to an earlier checkpoint" in outcomes["checkpoint", "cut"].stderr


@pytest.mark.parametrize("name", ["state.csv", "state.h5", "resume.bin"])
def test_a_damaged_result_is_not_added_to(mase, tmp_path, steps, name):
    out = mase("run", scenario(tmp_path, *steps[:2])).out
    damage(out / name, "zero", 0.01)
    refusal = mase("run", scenario(tmp_path, *steps[:3]), "--resume", out=out, code=2)
    assert f"{name} is damaged" in refusal.stderr


def test_an_unfinished_run_is_drawn_and_a_new_start_sets_it_aside(mase, unfinished):
    path, out, whole = unfinished
    assert "has not finished" in mase("report", out, out=out).stderr
    assert '"h.1"' in (out / "report.html").read_text()
    assert "earlier-1" in mase("run", path, out=out, method="tensor", outputs="[]", window=64).stderr
    assert json.loads((out / "earlier-1" / "partial" / "summary.json").read_text())["partial"]
    mase("run", path, "--resume", out=out / "earlier-1", **SLOW)
    assert_same_files(out / "earlier-1", whole)
