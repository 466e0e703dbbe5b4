"""The estimate and its statistics against independent solutions."""

import dense_wls as dense
import numpy as np
import pytest
from circuits import VILLAGE, at_time, column, gap, readings_of, scenario, with_noise
from conftest import phasors, read_rows, score, shared
from test_powerflow import FEEDERS

POWERS = [(node, quantity, 25) for node in dense.LOADED for quantity in "pq"]
VOLTAGES = [("s.1", "vm", 0.004), ("d.2", "vm", 0.003), ("i.3", "vm", 0.002), ("k.1", "vm", 2e-6)]
PHASORS = [("h.2", "va", 0.05), ("j.1", "vre", 0.002), ("j.1", "vim", 0.001), ("line.gh@g.3", "ia", 1.5)]
PHASORS += [("f.1.2", "vm", 0.001), ("k.3.1", "va", 0.04)]
FLOWS = [
    ("line.ab@a.1", "p", 9),
    ("line.ab@b.2", "q", 9),
    ("line.cd@d.1", "p", 4),
    ("line.aj@j.2", "im", 0.6),
]
TOTALS = [("e", "p", 12), ("line.sa@s", "q", 20), ("i.1", "p", 10), ("b.1", "p", 3), ("s.2", "q", 15)]


def dense_case(folder, meters, offset=0.0):
    random = np.random.default_rng(4)
    truth = dense.unknowns(dense.RATED * random.uniform(0.6, 1.2, len(dense.RATED)), 1.01, offset)
    values = dense.read(truth, [meter[:2] for meter in meters])
    rows = with_noise([(*m[:2], value, m[2]) for m, value in zip(meters, values, strict=True)], random)
    (folder / "dense.dss").write_text(dense.feeder_text())
    return rows, scenario(folder, rows, feeder="dense.dss")


def assert_same(result, optimum):
    assert np.max(abs(phasors(result.rows()) - optimum.phasors)) < 2e-7
    assert column(result.rows(), "sigma_vm") == pytest.approx(np.sqrt(np.diag(optimum.covariance)), rel=0.01)
    by_value = sorted(result.rows("residuals.csv"), key=lambda row: float(row["value"]))
    expected = optimum.normalized[np.argsort(optimum.values)]
    assert column(by_value, "normalized") == pytest.approx(expected, abs=0.02)
    (fit,) = result.rows("fit.csv")
    assert float(fit["chi_square"]) == pytest.approx(optimum.chi_square, rel=1e-3)
    return int(fit["degrees_of_freedom"])


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_every_kind_of_reading_gives_the_dense_optimum(mase, tmp_path, ranks):
    rows, path = dense_case(tmp_path, POWERS + VOLTAGES + PHASORS + FLOWS + TOTALS)
    optimum = dense.Optimum(rows, source_sigma=0.03)
    result = mase("run", path, ranks=ranks, areas=2 * ranks - 1)
    assert assert_same(result, optimum) == optimum.degrees_of_freedom


@pytest.mark.parametrize("areas", [1, 5])
def test_an_unknown_angle_reference_is_estimated(mase, tmp_path, areas):
    rows, path = dense_case(tmp_path, POWERS + VOLTAGES + PHASORS + [("c.3", "va", 0.02)], offset=2.9)
    optimum = dense.Optimum(rows, source_sigma=0.03, offset=2.9)
    result = mase("run", path, areas=areas, angle_reference="unknown")
    assert assert_same(result, optimum) == optimum.degrees_of_freedom


@pytest.mark.parametrize("areas", [1, 5])
def test_pseudo_measurements_share_a_load_level(mase, tmp_path, areas):
    rows, path = dense_case(tmp_path, VOLTAGES + FLOWS)
    rated, zero = dense.RATED, np.zeros(len(dense.RATED))
    sizes = np.concatenate([np.maximum(abs(part), 0.3 * abs(rated)) for part in (rated.real, rated.imag)])
    level, reactive = np.concatenate([rated.real, rated.imag]), np.concatenate([zero, rated.imag])
    covariance = np.diag(sizes**2 / 4) + np.outer(level, level) + 0.09 * np.outer(reactive, reactive)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    optimum = dense.Optimum(rows, source_sigma=0.03, prior=lambda x: whiten @ (x[:-2] - level))
    assert assert_same(mase("run", path, areas=areas, pseudo_measurements="rated"), optimum) == len(rows)


@pytest.mark.parametrize("reference", ["source", "unknown"])
def test_gradient_ends_at_the_dense_optimum(mase, tmp_path, reference):
    offset = 2.9 if reference == "unknown" else None
    rows, path = dense_case(tmp_path, POWERS + VOLTAGES[:3] + PHASORS + FLOWS + TOTALS, offset or 0.0)
    optimum = dense.Optimum(rows, source_sigma=0.03, offset=offset)
    result = mase("run", path, solver="gradient", areas=4, angle_reference=reference)
    assert np.max(abs(phasors(result.rows()) - optimum.phasors)) < 2e-5


def test_a_reading_that_nothing_checks_is_critical(mase, tmp_path):
    meters = [meter for meter in POWERS if meter[:2] != ("i.1", "p")] + [
        ("i.1", "vm", 0.002),
        ("c.2", "p", 9),
    ]
    _, path = dense_case(tmp_path, meters)
    result = mase("run", path, pseudo_measurements="none", source_sigma=0, areas=3)
    for row in result.rows("residuals.csv"):
        checked = (row["location"], row["quantity"]) == ("c.2", "p")
        assert (row["critical"], row["normalized"] != "") == ("0" if checked else "1", checked), row
    critical = mase("check", path, pseudo_measurements="none", source_sigma=0).summary["critical_readings"]
    assert set(critical) == {f"{quantity} at {place}" for place, quantity, _ in meters} - {"p at c.2"}


def test_sigmas_match_the_scatter_of_many_estimates(mase, tmp_path):
    truth, random = mase("powerflow", VILLAGE).rows(), np.random.default_rng(1)
    exact = readings_of(truth, vm=0.01, power=0.2)
    result = mase("run", scenario(tmp_path, *(with_noise(exact, random) for _ in range(300))), source_sigma=0)
    errors = column(result.rows(), "vm").reshape(300, -1) - column(truth, "vm")
    sigmas = column(result.rows(), "sigma_vm").reshape(300, -1).mean(axis=0)
    assert errors.std(axis=0) == pytest.approx(sigmas, rel=0.2)
    normalized = column(result.rows("residuals.csv"), "normalized").reshape(300, -1)
    assert normalized.std(axis=0) == pytest.approx(1, abs=0.2)
    assert np.mean(column(result.rows("fit.csv"), "p_value") < 0.2) == pytest.approx(0.2, abs=0.07)


@pytest.mark.parametrize("case", ["wls-textbook", "wls-ieee123", "wls-bad-data", "wls-ieee8500"])
def test_newton_matches_the_shared_optimum(mase, case):
    folder = shared(f"cases/{case}")
    for ranks in (1,) if case == "wls-textbook" else (1, 4):
        result = mase("run", folder / "scenario.yaml", ranks=ranks)
        assert gap(result.rows(), read_rows(folder / "optimum.csv.gz")) < 1e-6
    if case != "wls-textbook":
        assert 92 <= score(folder / "truth.csv.gz", result.out / "state.csv")["cover"] <= 98


def test_removes_the_bad_readings_of_the_shared_case_and_no_others(mase):
    folder = shared("cases/wls-bad-data")
    residuals = mase("run", folder / "scenario.yaml", areas=3).rows("residuals.csv")
    removed = {(row["time"], row["location"]) for row in residuals if row["status"] == "removed"}
    assert removed == {(row["time"], row["location"]) for row in read_rows(folder / "bad.csv")}


@pytest.mark.parametrize("name", FEEDERS)
def test_exact_readings_give_the_public_feeders_state_back(mase, tmp_path, name):
    reference = shared(f"feeders/{name}/powerflow.csv")
    truth = read_rows(reference)
    path = scenario(tmp_path, readings_of(truth), feeder=reference.with_name("fixed.dss"))
    result = mase("run", path, areas=3)
    assert gap(at_time(result.rows(), 0), truth) < 1e-6
    assert result.summary["readings"]["suspect"] == 0


def test_gradient_is_as_good_as_newton_on_the_shared_case(mase):
    folder = shared("cases/wls-ieee8500")

    def errors(**options):
        result = mase("run", folder / "scenario.yaml", truth=folder / "truth.csv.gz", **options)
        return result.summary["errors"], result.rows()

    assert errors(solver="gradient", iterations=20, code=3)[0]["vm"] <= 0.35
    newton, (gradient, rows) = errors()[0], errors(solver="gradient")
    assert gradient["vm"] <= 1.1 * newton["vm"]
    assert gradient["va"] <= 1.1 * newton["va"]
    assert gap(errors(solver="gradient", areas=8)[1], rows) < 1e-6


def test_gradient_bears_lost_messages(mase, tmp_path):
    _, path = dense_case(tmp_path, POWERS + VOLTAGES[:3] + FLOWS)
    sound = mase("run", path, solver="gradient", areas=5)
    lossy = mase("run", path, solver="gradient", areas=5, ranks=2, links="{drop: 0.2}")
    assert lossy.summary["iterations"] > sound.summary["iterations"]
    assert gap(lossy.rows(), sound.rows()) < 1e-5
