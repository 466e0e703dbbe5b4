"""The tensor method, from scenario to results."""

import itertools
import re

import h5py
import numpy as np
import pytest
from conftest import ROOT, phasors, read_rows, score, shared
from synthetic import make_grid, slabs

CASES = ["upmu", "slab", "noon", "fiber", "mixed", "ckt5"]
PAPER_VM = {"slab": 0.592, "fiber": 0.308, "mixed": 0.505, "noon": 0.549, "ckt5": 0.883}


@pytest.fixture
def grid():
    return make_grid()


@pytest.fixture
def scenario(grid, tmp_path):
    return grid.write(tmp_path / "case", grid.readings(slabs))


def column(result, name):
    return np.array([float(row[name]) for row in result.rows()])


def interpolation_error(grid, quantity, is_read=slabs):
    """The mean absolute error of straight lines through the noise-free slabs."""
    truth, errors = grid.truth[quantity], []
    for i in range(len(grid.nodes)):
        read = [k for k in range(len(grid.times)) if is_read(k, i)]
        errors.append(abs(np.interp(grid.times, grid.times[read], truth[read, i]) - truth[:, i]).mean())
    return np.mean(errors)


@pytest.mark.parametrize("config", ["tensor-areas-slab", "tensor-areas-large"])
def test_districts_read_in_turn_need_no_areas_file(mase, config):
    """Their offsets must not pass for sags, which would leave the estimate worse than the readings' mean."""
    feeder = mase("generate", "--nodes", 1000).out / "feeder.dss"
    call = ("run", ROOT / "configs" / f"{config}.yaml")
    settings = {"feeder": feeder, "solver": "bayes", "simulate.trials": 1, "outputs": "[csv]"}
    one, three = (mase(*call, ranks=ranks, **settings) for ranks in (1, 3))
    mean_of_six_readings = np.sqrt(2 / np.pi / 6)
    assert one.summary["errors"]["vm"] < mean_of_six_readings
    assert one.summary["errors"]["cover"] > 88
    assert np.abs(phasors(one.rows()) - phasors(three.rows())).max() < 1e-6


def test_a_few_meters_carry_a_common_swing_to_thousands_of_nodes(mase, tmp_path):
    random, nodes = np.random.default_rng(1), 2000
    swing = 1 + 0.025 * np.sin(np.arange(1, 49) * np.pi / 16)  # the same at the steps when all are read
    truth = swing[:, None] + random.normal(0, 0.005, nodes)
    noisy = truth + random.normal(0, 0.01, truth.shape)
    rows = [f"{k},n{i}.1,vm,{v},0.01\n" for (k, i), v in np.ndenumerate(noisy) if i < 15 or k % 16 == 15]
    (tmp_path / "readings.csv").write_text("time,location,quantity,value,sigma\n" + "".join(rows))
    (tmp_path / "scenario.yaml").write_text("measurements: readings.csv\noutputs: [csv]\n")
    result = mase("run", tmp_path / "scenario.yaml", ranks=2)
    errors = [float(r["vm"]) - truth[int(r["time"]), int(r["node"][1:-2])] for r in result.rows()]
    assert np.abs(errors).mean() < 0.005  # to miss the swing costs 0.016


@pytest.mark.parametrize("solver", ["bayes", "admm", "nls"])
def test_every_solver_beats_interpolation(mase, grid, tmp_path, solver):
    def is_read(step, node):
        # One pattern has a period of eight steps, so `slabs` sees it at one phase and cannot tell its size.
        return node % 5 == 0 or step % 7 == 3

    result = mase("run", grid.write(tmp_path / "case", grid.readings(is_read)), ranks=3, solver=solver)
    for quantity in ("vm", "p"):
        error = abs(column(result, quantity) - grid.truth[quantity].ravel()).mean()
        assert error < (0.7 if solver == "bayes" else 1) * interpolation_error(grid, quantity, is_read)
    zero = np.tile(grid.zero, len(grid.times))
    assert not column(result, "p")[zero].any() and not column(result, "q")[zero].any()


@pytest.mark.parametrize("with_areas", [True, False])
def test_the_estimate_does_not_depend_on_the_ranks(mase, grid, tmp_path, with_areas):
    scenario = grid.write(tmp_path / "case", grid.readings(slabs), with_areas)
    one, *others = (mase("run", scenario, ranks=ranks, window=32) for ranks in (1, 2, 3))
    for other in others:
        assert abs(phasors(other.rows()) - phasors(one.rows())).max() < 1e-8
        assert abs(column(other, "p") - column(one, "p")).max() < 1e-6


def test_sigma_covers_the_errors(mase, scenario):
    assert 88 <= mase("run", scenario).summary["errors"]["cover"] <= 99.9


def test_the_summary_has_the_figures_of_the_shared_scorer(mase, scenario):
    result = mase("run", scenario)
    for name, value in score(scenario.parent / "truth.csv", result.out / "state.csv").items():
        assert result.summary["errors"][name] == pytest.approx(value, rel=1e-3)


def test_hdf5_agrees_with_csv(mase, grid, scenario):
    result = mase("run", scenario, ranks=2, window=20)
    rows = result.rows()
    with h5py.File(result.out / "state.h5") as file:
        pairs = itertools.product(file["time"].asstr()[:], file["node"].asstr()[:])
        assert list(pairs) == [(row["time"], row["node"]) for row in rows]
        for name in ("vm", "va", "p", "q", "sigma_vm"):
            assert file[name].shape == (len(grid.times), len(grid.nodes))
            np.testing.assert_allclose(file[name][:].ravel(), column(result, name), rtol=1e-9)
        assert file["p"].attrs["units"] == "kW"
        assert file.attrs["format_version"] == 2
        assert "window: 20" in file.attrs["scenario"]


def test_windows_report_each_reading_once(mase, grid, scenario):
    result = mase("run", scenario, window=20)
    assert len(result.rows("residuals.csv")) == len(grid.readings(slabs))
    assert {row["window"] for row in result.rows("history.csv")} == {"1", "2", "3"}


def test_a_node_that_falls_silent_is_remembered_in_later_windows(mase, tmp_path):
    grid = make_grid(steps=96)
    grid.truth["vm"][:, 7] += 0.04
    rows = grid.readings(lambda k, i: k < 24 if i == 7 else slabs(k, i))
    vm = column(mase("run", grid.write(tmp_path / "case", rows), window=32), "vm").reshape(96, -1)
    assert abs(vm - grid.truth["vm"])[64:, 7].mean() < 0.015


def test_angles_may_drift_through_full_turns(mase, tmp_path):
    grid = make_grid(drift=37)
    errors = mase("run", grid.write(tmp_path / "case", grid.readings(slabs)), ranks=2).summary["errors"]
    assert errors["va"] < 0.1


def test_uneven_steps_follow_their_times(mase, tmp_path):
    grid = make_grid(times=np.cumsum(np.random.default_rng(1).choice([0.1, 0.5, 3], 48)))
    result = mase("run", grid.write(tmp_path / "case", grid.readings(slabs)))
    assert abs(column(result, "vm") - grid.truth["vm"].ravel()).mean() < interpolation_error(grid, "vm")


@pytest.mark.parametrize("solver", ["bayes", "admm", "nls"])
@pytest.mark.parametrize("rows", ["0,a.1,vm,1.01,0.01", "0,a.1,p,0,1\n1,a.2,vim,-0.86,0.01\n2,a.4,vm,0,1e-9"])
def test_next_to_no_readings_still_give_numbers(mase, tmp_path, solver, rows):
    (tmp_path / "r.csv").write_text(f"time,location,quantity,value,sigma\n{rows}\n")
    (tmp_path / "s.yaml").write_text("measurements: r.csv\n")
    result = mase("run", tmp_path / "s.yaml", solver=solver)
    assert all(np.isfinite(column(result, name)).all() for name in ("vm", "va", "p", "q"))
    assert any("no reactive power is read" in warning for warning in result.summary["warnings"])


def test_too_few_iterations_exit_3_with_results(mase, scenario):
    result = mase("run", scenario, ranks=2, iterations=2, code=3)
    assert not result.summary["converged"] and len(result.summary["unconverged"]) == 48
    assert "raise iterations" in result.stderr


def test_gross_errors_are_removed(mase, grid, tmp_path):
    rows = grid.readings(slabs)
    clean = mase("run", grid.write(tmp_path / "clean", rows)).summary["errors"]["vm"]
    bad = [row for row in rows if row[2] == "vm"][5::40]
    for row in bad:
        row[3] += 25 * row[4]
    result = mase("run", grid.write(tmp_path / "bad", rows), ranks=3, bad_data="remove")
    removed = {(r["time"], r["location"]) for r in result.rows("residuals.csv") if r["status"] == "removed"}
    assert {(row[0], row[1]) for row in bad} <= removed and len(removed) <= len(bad) + 3
    assert result.summary["errors"]["vm"] < 1.2 * clean


def test_a_gross_error_in_a_rectangular_reading_is_told_from_its_fellows(mase, grid, tmp_path):
    random, rows = np.random.default_rng(2), []
    for k, i in itertools.product(range(48), range(len(grid.nodes))):
        v = grid.truth["vm"][k, i] * np.exp(1j * np.radians(grid.truth["va"][k, i]))
        parts = {"vm": abs(v), "vre": v.real, "vim": v.imag} if slabs(k, i) else {}
        rows += [[str(k), grid.nodes[i], j, random.normal(x, 0.005), 0.005] for j, x in parts.items()]
    bad = rows[7::97]
    for row in bad:
        row[3] += 30 * row[4]
    result = mase("run", grid.write(tmp_path / "case", rows), ranks=2, bad_data="remove")
    removed = {tuple(r.values())[:3] for r in result.rows("residuals.csv") if r["status"] == "removed"}
    assert {tuple(row[:3]) for row in bad} <= removed and len(removed) <= len(bad) + 3


def test_admm_bears_the_loss_of_a_fifth_of_its_messages(mase, scenario):
    ring = {"solver": "admm", "neighbours": "[[1, 2], [2, 3], [3, 1]]"}
    lossless, lossy = (mase("run", scenario, ranks=3, links=f"{{drop: {d}}}", **ring) for d in (0, 0.2))
    assert lossy.summary["errors"]["vm"] != lossless.summary["errors"]["vm"]
    assert lossy.summary["errors"]["vm"] < 1.1 * lossless.summary["errors"]["vm"]


@pytest.mark.parametrize("solver", ["bayes", "admm"])
def test_traffic_does_not_grow_with_the_nodes(mase, tmp_path, solver):
    sent = []
    for buses in (9, 90):
        grid = make_grid(buses)
        scenario = grid.write(tmp_path / str(buses), grid.readings(slabs))
        result = mase("run", scenario, solver=solver, iterations=12, tolerance=0, code=3)
        sent.append([area["bytes_sent"] for area in result.summary["areas"]])
    assert sent[0] == sent[1] and min(sent[0]) > 0


@pytest.mark.parametrize("solver", ["bayes", "admm", "nls"])
def test_only_neighbours_talk(mase, grid, tmp_path, solver):
    """By Open MPI's own traffic monitor, on a chain of five areas."""
    monitor = {"enable": "2", "enable_output": "3", "filename": str(tmp_path / "traffic")}
    env = {f"OMPI_MCA_pml_monitoring_{key}": value for key, value in monitor.items()}
    scenario = grid.write(tmp_path / "case", grid.readings(slabs), with_areas=False)
    mase("run", scenario, ranks=5, env=env, solver=solver)
    text = "".join(path.read_text() for path in tmp_path.glob("traffic.*.prof"))
    pairs = {(int(a), int(b)) for a, b in re.findall(r"^[EI]\t(\d+)\t(\d+)\t[1-9]\d* bytes", text, re.M)}
    assert {(a, b) for a, b in pairs if a and b} == {(1, 2), (2, 1), (2, 3), (3, 2), (3, 4), (4, 3)}


def test_check_gives_the_sampling_conditions_and_the_fit(mase, scenario):
    summary = mase("check", scenario, ranks=2).summary
    assert summary["sampling"]["mutually_identifiable"] == [[1, 2], [1, 3], [2, 3]]
    # The best full block is 54 x 5 x 6, which allows 2^(2 + 2 - 2); or 11 x 5 x 48, 2^(3 + 2 - 2).
    assert summary["sampling"]["largest_rank"] == 8
    fit = [row["voltage_sigmas"] for row in summary["fit_against_rank"]]
    assert fit[0] > 1.3 * fit[-1]


@pytest.mark.parametrize("command", ["check", "run"])
def test_gaps_are_named_in_plain_words(mase, grid, tmp_path, command):
    def is_read(step, node):
        return node != 2 and (step >= 40 if grid.areas[node] == 3 else step < 40)

    result = mase(command, grid.write(tmp_path / "case", grid.readings(is_read)), rank=40)
    assert result.summary["unobservable"] == ["b0.3"]
    for words in ("no voltage is read at 1 node (b0.3)", "mutually identifiable with the rest: 1 area (3)"):
        assert words in result.stderr
    assert "rank is 40, but" in result.stderr


@pytest.mark.parametrize("case", CASES)
def test_the_shared_cases_meet_their_targets(mase, case):
    folder = shared(f"cases/tensor-{case}")
    targets = next(row for row in read_rows(shared("cases/targets.csv")) if row["case"] == folder.name)
    result = mase("run", folder / "scenario.yaml", ranks=3, truth=folder / "truth.csv.gz", outputs="[]")
    errors = result.summary["errors"]
    for quantity in ("vm", "va", "p", "q"):
        assert errors[quantity] <= float(targets[quantity]), quantity
    assert case == "upmu" or 88 <= errors["cover"] <= 99


@pytest.mark.parametrize("solver", ["admm", "nls"])
@pytest.mark.parametrize("case", PAPER_VM)
def test_the_papers_solvers_reach_the_papers_errors(mase, case, solver):
    folder = shared(f"cases/tensor-{case}")
    settings = {"solver": solver, "truth": folder / "truth.csv.gz", "outputs": "[]"}
    errors = mase("run", folder / "scenario.yaml", **settings).summary["errors"]
    assert errors["vm"] <= PAPER_VM[case] and errors["va"] < 1
