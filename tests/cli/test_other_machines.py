"""Launchers of other MPIs, and file systems that lack things."""

import errno
import subprocess
from pathlib import Path

import pytest
from circuits import scenario

ENOTSUPP = 524  # what Cray's file systems answer


@pytest.fixture
def path(tmp_path):
    return scenario(tmp_path, *[[("a.1", "vm", 1.0, 0.01)]] * 3)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    library = tmp_path_factory.mktemp("odd") / "odd.so"
    source = Path(__file__).with_name("odd_file_system.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}


@pytest.mark.parametrize(
    ("env", "remedy"),
    [
        ({"PMI_SIZE": "2", "PMI_RANK": "0"}, "the launcher's MPI"),
        ({"MV2_COMM_WORLD_SIZE": "2", "MV2_COMM_WORLD_RANK": "0"}, "the launcher's MPI"),
        ({"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}, "srun --mpi=pmix"),
    ],
)
def test_processes_that_mpi_does_not_join_refuse_to_run_alone(mase, path, env, remedy):
    result = mase("run", path, env=env, code=2)
    assert "started 2 processes" in result.stderr and remedy in result.stderr
    assert not result.out.exists()
    assert mase("run", path, env=env | {"MASE_ALONE": "1"}).summary["ranks"] == 1


def test_only_the_first_of_them_says_so(mase, path):
    assert mase("run", path, env={"SLURM_NTASKS": "2", "SLURM_PROCID": "1"}, code=2).stderr == ""


@pytest.mark.parametrize(
    "env",
    [
        {"SLURM_NTASKS": "8", "SLURM_PROCID": "0"},  # a batch script
        {"SLURM_NTASKS": "8", "SLURM_STEP_ID": "4294967290"},  # the shell of salloc
        {"SLURM_NTASKS": "8", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "1"},
        {"PMI_SIZE": "1", "PMI_RANK": "0"},
    ],
)
def test_one_process_runs_under_any_launcher(mase, path, env):
    assert mase("run", path, env=env).summary["ranks"] == 1


@pytest.mark.parametrize("code", [errno.ENOLCK, ENOTSUPP])
def test_a_file_system_without_locks_or_links_will_do(mase, path, odd, code):
    env = odd | {"ODD_LOCKS": str(code), "ODD_LINKS": "1"}
    out = mase("run", path, env=env).out
    scenario(path.parent, *[[("a.1", "vm", 1.0, 0.01)]] * 5)
    assert mase("run", path, "--resume", out=out, env=env).summary["steps"] == 5
    mase("report", out, out=out, env=env)
    assert not (out / "partial").exists()


def test_files_are_synced_before_a_checkpoint_counts_on_them(mase, path, odd, tmp_path):
    out = mase("run", path, window=1, env=odd | {"ODD_LOG": str(tmp_path / "log")}).out
    log = (tmp_path / "log").read_text().replace(f"{out}", "").splitlines()
    first = log.index("rename /partial/checkpoint")
    for name in ("state.csv", "residuals.csv", "state.journal", "state-base.h5", "network.json"):
        assert f"sync /partial/{name}" in log[:first]
    assert log[first - 1] == "sync /partial/next" and log[first + 1] == "sync /partial"
    assert log.index("sync /partial/state.h5") < log.index("rename /state.h5")
    assert log[-2:] == ["rename /summary.json", "sync "]
