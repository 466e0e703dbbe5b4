"""The matrix method end to end: on a small street, whose truth is a power flow, and on the shared cases."""

import csv

import numpy as np
import pytest
from conftest import phasors, read_rows, score, shared

STEPS, POLES = 4, 24
SOLVERS = ["bayes", "als", "admm"]
METER_ERROR = 0.003 * np.sqrt(2 / np.pi)  # the mean error of a reading of |V|


def street(levels=None, tap=1, source=1):
    """A regulator, and a trunk with a load on each phase of each pole; the last is a floating delta."""
    text = [f"New Circuit.street bus1=s basekv=12.47 pu={source} mvasc3=400 mvasc1=400"]
    text += [f"New Transformer.reg buses=[s n0] kvs=[12.47 12.47] kvas=[9000 9000] xhl=1 taps=[1 {tap}]"]
    text += ["New Transformer.mill buses=[n9 mill] conns=[delta delta] kvs=[12.47 0.48] kvas=[500 500] xhl=4"]
    text += ["New Load.mill bus1=mill conn=delta kv=0.48 kw=150 kvar=60 vminpu=0.8"]
    for k in range(1, POLES + 1):
        text.append(f"New Line.l{k} bus1=n{k - 1} bus2=n{k} r1=0.12 x1=0.16 r0=0.25 x0=0.5")
        for phase in (1, 2, 3):
            level = 1 if levels is None else levels[k - 1, phase - 1]
            size = f"kw={40 * level} kvar={16 * level}"
            text.append(
                f"New Load.n{k}_{phase} bus1=n{k}.{phase} phases=1 kv=7.2 {size} vminpu=0.8 vmaxpu=1.2"
            )
    return "\n".join([*text, "Set VoltageBases=[12.47 0.48]", "CalcVoltageBases", ""])


def write_case(folder, readings, feeder=True):
    lines = ["time,location,quantity,value,sigma", *(",".join(map(str, row)) for row in readings), ""]
    (folder / "readings.csv").write_text("\n".join(lines))
    (folder / "street.dss").write_text(street())
    known = "feeder: street.dss\nsource_sigma: 0\n" if feeder else ""
    (folder / "scenario.yaml").write_text(f"{known}measurements: readings.csv\nmethod: matrix\n")
    return folder / "scenario.yaml"


@pytest.fixture
def solve_street(mase, tmp_path):
    """The true state at each step; keywords are lists by step."""

    def solve(**changes):
        random = np.random.default_rng(1)
        levels, rows = random.uniform(0.1, 0.9, (POLES, 3)), []
        for step in range(STEPS):
            levels = levels * random.normal(1.03, 0.04, levels.shape)
            (tmp_path / "true.dss").write_text(street(levels, **{key: v[step] for key, v in changes.items()}))
            rows += [row | {"time": step} for row in mase("powerflow", tmp_path / "true.dss").rows()]
        return rows

    return solve


@pytest.fixture
def truth(solve_street):
    return solve_street()


def sample(truth, share=0.4, quantities=("vm", "p", "q"), nodes=lambda name: name.startswith("n")):
    """Readings with 1% noise, and 0.3% on |V|."""
    random, readings = np.random.default_rng(2), []
    for row in truth:
        for quantity in quantities:
            value = float(row[quantity])
            sigma = {"vm": 0.003, "va": 0.01}.get(quantity, 0.01 * abs(value))
            if value and nodes(row["node"]) and random.random() < share:
                readings.append((row["time"], row["node"], quantity, value + sigma * random.normal(), sigma))
    return readings


def values(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def vm_errors(result, truth):
    return abs(values(result.rows(), "vm") - values(truth, "vm"))


def cover(result, truth):
    return np.mean(vm_errors(result, truth) <= 1.96 * values(result.rows(), "sigma_vm") + 1e-6)


def warns(result, words):
    return any(words in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("solver", SOLVERS)
def test_few_readings_give_voltages_better_than_the_meters(mase, tmp_path, truth, solver):
    result = mase("run", write_case(tmp_path, sample(truth)), solver=solver, ranks=3)
    assert vm_errors(result, truth).mean() < METER_ERROR / 2
    assert abs(phasors(result.rows()) - phasors(truth)).mean() < METER_ERROR
    assert np.all(np.isfinite(values(result.rows("residuals.csv"), "estimate")))


def test_the_default_does_not_depend_on_ranks_or_areas(mase, tmp_path, truth):
    case = write_case(tmp_path, sample(truth, nodes=lambda name: True))
    alone = mase("run", case, source_sigma=0.02).rows()
    for ranks, areas in [(2, 2), (3, 3), (2, 11)]:
        rows = mase("run", case, source_sigma=0.02, ranks=ranks, areas=areas).rows()
        assert abs(phasors(rows) - phasors(alone)).max() < 1e-6
        assert values(rows, "sigma_vm") == pytest.approx(values(alone, "sigma_vm"), rel=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("window", [1, 3])
def test_taps_and_the_source_are_followed_across_windows(mase, tmp_path, solve_street, solver, window):
    truth = solve_street(tap=[1, 1.02, 1.02, 0.98], source=[1.02] * STEPS)
    taps = [(1, "transformer.reg", "tap", 1.02, ""), (3, "transformer.reg", "tap", 0.98, "")]
    case = write_case(tmp_path, sample(truth) + taps)
    result = mase("run", case, solver=solver, window=window, source_sigma=0.03, ranks=2)
    # A tap missed at a step would cost 0.02 there.
    assert vm_errors(result, truth).reshape(STEPS, -1).mean(axis=1).max() < METER_ERROR


def test_a_head_meter_sets_the_level_of_unread_loads(mase, tmp_path, truth):
    head = sample(truth, 1, "pq", lambda name: name.startswith("s."))
    result = mase("run", write_case(tmp_path, head), ranks=2)
    assert vm_errors(result, truth).mean() < 0.001
    assert cover(result, truth) > 0.85


def test_angles_with_an_unknown_reference(mase, tmp_path, truth):
    angles = [(t, node, q, value + 100 * t, sigma) for t, node, q, value, sigma in sample(truth, 0.3, ["va"])]
    result = mase(
        "run", write_case(tmp_path, sample(truth, 0.2) + angles), angle_reference="unknown", ranks=2
    )
    assert abs(values(result.rows(), "va") - values(truth, "va")).mean() < 0.02
    assert result.summary["readings"]["suspect"] == 0


def test_a_window_without_powers_gets_a_warning_and_honest_sigmas(mase, tmp_path, truth):
    case = write_case(tmp_path, sample(truth, 0.1, ["vm"]))
    result = mase("run", case, ranks=2)
    assert warns(result, "no power readings") and warns(mase("check", case), "no power readings")
    assert cover(result, truth) > 0.85
    assert values(result.rows(), "sigma_vm").mean() < 0.003
    for solver in ["als", "admm"]:
        assert warns(mase("run", case, solver=solver, ranks=2), "no power readings")


def test_an_area_without_readings_gets_a_warning_and_honest_sigmas(mase, tmp_path, truth):
    near = sample(truth, nodes=lambda name: name[0] == "n" and int(name[1:].split(".")[0]) < 14)
    case = write_case(tmp_path, near)
    result = mase("run", case, ranks=3)
    assert warns(result, "area 3 has no readings") and warns(
        mase("check", case, areas=3), "area 3 has no readings"
    )
    assert cover(result, truth) > 0.85


def test_gross_errors_are_reported_or_removed(mase, tmp_path, truth):
    readings = sample(truth, 0.7)
    places = [(20, "vm"), (60, "vm"), (400, "vm"), (250, "q")]
    bad = [next(k for k, row in enumerate(readings) if k > first and row[2] == q) for first, q in places]
    for k in bad:
        time, node, quantity, value, sigma = readings[k]
        readings[k] = (time, node, quantity, value + (25 if quantity == "vm" else 300) * sigma, sigma)
    case = write_case(tmp_path, readings)

    def marked(status, **settings):
        rows = mase("run", case, **settings).rows("residuals.csv")
        return {
            (int(row["time"]), row["location"], row["quantity"]) for row in rows if row["status"] == status
        }

    expected = {readings[k][:3] for k in bad}
    assert marked("suspect") >= expected
    assert marked("removed", bad_data="remove") == marked("removed", bad_data="remove", ranks=3) == expected
    assert marked("suspect", bad_data="off") == set()


@pytest.mark.parametrize("solver", SOLVERS)
def test_loads_that_no_feeder_could_carry_do_not_converge(mase, tmp_path, truth, solver):
    in_watts = [
        (t, node, q, 1000 * value, 1000 * sigma) for t, node, q, value, sigma in sample(truth, 0.5, "pq")
    ]
    result = mase("run", write_case(tmp_path, in_watts), solver=solver, ranks=2, code=3)
    assert np.all(np.isfinite(values(result.rows(), "vm")))


def test_check_and_admm_agree_on_what_truncation_loses(mase, tmp_path, truth):
    case = write_case(tmp_path, sample(truth, 1, ["vm"]) + sample(truth, 0.4, "pq"))
    two, five = mase("check", case, areas=2).summary, mase("check", case, areas=5).summary
    assert two["truncation"] < 1e-6 < 0.1 < five["truncation"]
    assert mase("run", case, solver="admm", areas=5).summary["truncation"] == pytest.approx(
        five["truncation"], 1e-3
    )
    errors = five["linear_flow_error"]
    assert errors["full"]["vm"] < 0.02 and errors["truncated"]["vm"] > 2 * errors["full"]["vm"]
    assert five["percent_read"][-1]["vm"] == 100 and 20 < five["percent_read"][-1]["p"] < 60
    assert sum(five["singular_values"]) == pytest.approx(1) and sum(five["singular_values"][:4]) > 0.95


def test_admm_survives_lossy_links(mase, tmp_path, truth):
    case = write_case(tmp_path, sample(truth))
    clean = mase("run", case, solver="admm", areas=3).rows()
    lossy = mase("run", case, solver="admm", areas=3, links="{drop: 0.2, delay: 0.1}").rows()
    assert 0 < abs(phasors(lossy) - phasors(clean)).max() < 3e-4


@pytest.mark.parametrize(("solver", "ranks"), [("als", 1), ("als", 3), ("admm", 2)])
def test_without_a_feeder_a_low_rank_matrix_is_recovered(mase, tmp_path, solver, ranks):
    random = np.random.default_rng(4)
    vm = 1 + 0.01 * random.normal(size=(20, 2)) @ random.normal(size=(2, 60))
    readings = [
        (t, f"b{n}.1", "vm", value, 1e-4) for (t, n), value in np.ndenumerate(vm) if random.random() < 0.6
    ]
    case = write_case(tmp_path, [*readings, (0, "b60.1", "p", -1, 0.1)], feeder=False)
    result = mase("run", case, solver=solver, ranks=ranks)
    assert abs(values(result.rows(), "vm").reshape(20, 61)[:, :60] - vm).mean() < 0.03 * vm.std()
    assert result.summary["unobservable"] == mase("check", case).summary["unobservable"] == ["b60.1"]
    assert warns(result, "cannot recover va")


def test_settings_without_effect_and_readings_without_use_are_named(mase, tmp_path, truth):
    case = write_case(tmp_path, [*sample(truth), (0, "line.l1@n0.1", "p", 500, 50)])
    assert warns(mase("run", case, rank=3), "rank has no effect")
    assert warns(mase("run", case, solver="als"), "some readings have no effect")
    case = write_case(tmp_path, [(0, "line.l1@n0.1", "p", 500, 50)], feeder=False)
    assert "without a feeder" in mase("run", case, code=2).stderr


def scored(mase, case, **settings):
    folder = shared(f"cases/{case}")
    result = mase("run", folder / "scenario.yaml", **settings)
    return score(folder / "truth.csv.gz", result.out / "state.csv")


def test_the_shared_cases_meet_their_targets_with_honest_sigmas(mase):
    covers = []
    for target in read_rows(shared("cases/targets.csv")):
        if target["case"].startswith("matrix"):
            figures = scored(mase, target["case"], ranks=2)
            assert all(figures[name] <= float(target[name]) for name in ("vm", "va", "p", "q")), (
                target,
                figures,
            )
            covers.append(figures["cover"])
    assert 85 < np.mean(covers) < 99.5


@pytest.mark.parametrize(("solver", "areas"), [("als", 1), ("admm", 5)])
def test_the_papers_solvers_reach_the_papers_figures(mase, solver, areas):
    figures = scored(mase, "matrix-50", solver=solver, areas=areas)
    assert figures["vm"] < 0.182 and figures["va"] < 0.118
    assert scored(mase, "matrix-10", solver=solver, areas=areas)["vm"] < 2


def test_removing_one_percent_of_bad_readings_keeps_the_accuracy(mase, tmp_path):
    random = np.random.default_rng(5)
    rows = read_rows(shared("cases/matrix-50/measurements.csv"))
    for k in random.choice(len(rows), len(rows) // 100, replace=False):
        shift = random.choice([-1, 1]) * random.uniform(10, 40) * float(rows[k]["sigma"])
        rows[k]["value"] = float(rows[k]["value"]) + shift
    with open(tmp_path / "bad.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    cleaned = scored(mase, "matrix-50", measurements=tmp_path / "bad.csv", bad_data="remove")
    assert cleaned["vm"] < 1.2 * scored(mase, "matrix-50")["vm"]
