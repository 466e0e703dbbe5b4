"""What an operator meets: poor readings, switching, lying meters and steps that fail."""

import numpy as np
import pytest
from circuits import VILLAGE, at_time, column, edited, gap, readings_of, scenario, with_noise
from conftest import ROOT

SOLVERS = ["newton", "gradient"]


@pytest.fixture
def truth(mase):
    return mase("powerflow", VILLAGE).rows()


def changed(rows, place, quantity, value):
    return [(p, q, value if (p, q) == (place, quantity) else old, sigma) for p, q, old, sigma in rows]


def without(rows, *buses):
    return [row for row in rows if row[0].split(".")[0] not in buses]


def marked(result, status):
    rows = result.rows("residuals.csv")
    return [(row["time"], row["location"], row["quantity"]) for row in rows if row["status"] == status]


def flows(mase, folder, truth, *channels):
    """The true values of readings, as the estimate from exact ones has them."""
    rows = readings_of(truth) + [(*channel, 1, 1e9) for channel in channels]
    residuals = mase("run", scenario(folder, rows)).rows("residuals.csv")
    return [
        next(float(r["estimate"]) for r in residuals if (r["location"], r["quantity"]) == c) for c in channels
    ]


@pytest.mark.parametrize("solver", SOLVERS)
def test_exact_readings_give_the_state_back(mase, tmp_path, truth, solver):
    result = mase("run", scenario(tmp_path, readings_of(truth)), solver=solver)
    assert gap(result.rows(), truth) < (1e-6 if solver == "newton" else 1e-5)
    for power in "pq":
        assert column(result.rows(), power) == pytest.approx(column(truth, power), abs=0.05)
    assert result.summary["unobservable"] == []


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_estimate_does_not_depend_on_ranks_or_areas(mase, tmp_path, truth, solver):
    random = np.random.default_rng(2)
    path = scenario(tmp_path, *(with_noise(without(readings_of(truth), "f", "n"), random) for _ in range(3)))
    alone = mase("run", path, solver=solver).rows()
    for ranks, areas in [(2, 2), (3, 3), (2, 17)]:
        rows = mase("run", path, solver=solver, ranks=ranks, areas=areas).rows()
        assert gap(rows, alone) < 1e-6
        assert column(rows, "sigma_vm") == pytest.approx(column(alone, "sigma_vm"), rel=1e-3, nan_ok=True)


def test_sigmas_may_span_eight_orders_of_magnitude(mase, tmp_path, truth):
    random = np.random.default_rng(3)
    exact = readings_of(truth)
    steps = [[(*row[:3], row[3] * 10 ** random.uniform(-4.5, 1.3)) for row in exact] for _ in range(20)]
    assert all(max(row[3] for row in rows) > 1e8 * min(row[3] for row in rows) for rows in steps)
    result = mase("run", scenario(tmp_path, *(with_noise(rows, random) for rows in steps)), areas=3)
    errors = column(result.rows(), "vm") - np.tile(column(truth, "vm"), 20)
    assert np.all(abs(errors) < 5 * column(result.rows(), "sigma_vm") + 1e-7)
    assert np.nanstd(column(result.rows("residuals.csv"), "normalized")) == pytest.approx(1, abs=0.1)


def test_a_feeder_at_forty_percent_with_only_a_head_meter_comes_out_right(mase, tmp_path):
    feeder = edited(tmp_path, "Disable Generator.solar")
    light = mase("powerflow", edited(tmp_path, "Set LoadMult=0.4", name="light.dss", base=feeder)).rows()
    head = [("grid", power, column(light[:3], power).sum(), 10) for power in "pq"]
    for solver in SOLVERS:
        rows = mase("run", scenario(tmp_path, head, feeder=feeder), solver=solver, source_sigma=0).rows()
        assert gap(rows, light) < 1e-3
        assert column(rows, "p") == pytest.approx(column(light, "p"), rel=0.05, abs=0.1)


def test_loads_that_are_read_set_the_level_of_the_others(mase, tmp_path):
    light = mase("powerflow", edited(tmp_path, "Set LoadMult=0.4")).rows()
    rows = mase("run", scenario(tmp_path, without(readings_of(light, vm=0), "grid", "f"))).rows()
    assert [float(row["p"]) for row in rows if row["node"] == "f.1"] == pytest.approx([-0.4 * 140], rel=0.05)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_step_with_no_readings_falls_back_on_the_ratings(mase, tmp_path, truth, solver):
    path = scenario(tmp_path, readings_of(truth), [("capacitor.bank", "closed", 1, "")], readings_of(truth))
    result = mase("run", path, solver=solver, areas=2)
    assert gap(at_time(result.rows(), 1), truth) < 1e-3
    if solver == "newton":
        assert column(at_time(result.rows(), 1), "sigma_vm")[0] == pytest.approx(0.03 * 1.02, rel=0.02)
    blind = mase("run", path, solver=solver, pseudo_measurements="none")
    assert {"a.1", "farm.1", "mill.3"} <= set(blind.summary["unobservable"])
    assert gap(at_time(blind.rows(), 2), truth) < 1e-5


def test_what_no_reading_determines_is_named_and_the_rest_is_estimated(mase, tmp_path, truth):
    path = scenario(tmp_path, [row for row in without(readings_of(truth), "pole", "house")])
    result = mase("run", path, pseudo_measurements="none", areas=3)
    assert result.summary["unobservable"] == ["pole.1", "pole.2", "house.1", "house.2"]
    assert gap(without_buses(result.rows(), "pole", "house"), without_buses(truth, "pole", "house")) < 1e-5
    check = mase("check", path, pseudo_measurements="none").summary
    assert check["unobservable"] == result.summary["unobservable"]
    # The primary side gives the sum of the house's two p and of its two q, but not their differences.
    assert check["observability"]["index_percent"] == pytest.approx(100 - 100 * 2 / (2 * (len(truth) - 3)))
    assert mase("check", path).summary["observability"]["index_percent"] == 100


def without_buses(state, *buses):
    return [row for row in state if row["node"].split(".")[0] not in buses]


def test_flow_meters_work_at_either_end_and_across_a_switch(mase, tmp_path, truth):
    ends = ["line.spur@spur.1", "line.spur@farm.1", "line.bolt@b.1", "line.bolt@c.1", "transformer.pole@m.2"]
    channels = [(end, power) for end in ends for power in "pq"]
    values = flows(mase, tmp_path, truth, *channels)
    assert values[2:4] == pytest.approx([-120, -45], abs=1e-3)
    assert 0 < values[0] - 120 < 1
    assert values[4] == pytest.approx(-values[6], abs=1e-3)
    loads = without(readings_of(truth, vm=0), "grid", "farm")
    for first in (0, 2, 4, 6):
        meters = [(*channels[k], values[k], 0.5) for k in (first, first + 1)]
        path = scenario(tmp_path, loads + meters)
        result = mase("run", path, pseudo_measurements="none", source_sigma=0, areas=17)
        assert gap(result.rows(), truth) < 1e-6
        assert result.summary["unobservable"] == []


@pytest.mark.parametrize("amps", [0.02, 0, -0.03])
def test_a_current_reading_near_zero_turns_its_load_off(mase, tmp_path, amps):
    meters = [("line.spur@farm.1", "im", amps, 0.05), ("line.idle@d.1", "im", abs(amps), 0.05)]
    meters += [("line.idle@d.2", "ia", 40, 1), ("line.tie@n.1", "im", abs(amps), 0.05)]
    rows = mase("run", scenario(tmp_path, meters), areas=4).rows()
    (farm,) = (row for row in rows if row["node"] == "farm.1")
    assert np.hypot(float(farm["p"]), float(farm["q"])) < 0.3


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("ranks", [1, 3])
def test_taps_and_switches_hold_from_their_step_on(mase, tmp_path, truth, solver, ranks):
    changes = [
        (("transformer.reg", "tap", 1.0375), "Edit Transformer.reg wdg=2 tap=1.0375"),
        (("line.gate", "closed", 0), "Open Line.gate 1"),
        (("capacitor.bank", "closed", 0), "Disable Capacitor.bank"),
        (("line.tie", "closed", 1), "Close Line.tie 1\nClose Line.tie 2"),
        (("line.gate", "closed", 1), "Close Line.gate 1"),
    ]
    states, steps = [truth], [readings_of(truth)]
    for count, (reading, _) in enumerate(changes, 1):
        states.append(mase("powerflow", edited(tmp_path, *(edit for _, edit in changes[:count]))).rows())
        steps.append([(*reading, ""), *readings_of(states[-1])])
    result = mase("run", scenario(tmp_path, *steps), solver=solver, ranks=ranks, window=2)
    for time, state in enumerate(states):
        assert gap(at_time(result.rows(), time), state) < 1e-5
    assert [row["vm"] for row in result.rows() if row["node"] == "farm.1"][2:5] == ["0"] * 3
    assert "with the switch states at 2, no source reaches 4 nodes" in result.stderr


def test_a_tie_that_closes_across_the_users_areas_leaves_them_as_they_are(mase, tmp_path):
    meshed = mase("powerflow", edited(tmp_path, "Close Line.tie 1", "Close Line.tie 2")).rows()
    buses = {row["node"].split(".")[0] for row in meshed}
    rows = [f"{bus},{2 if bus in ('n', 'yard', 'mill') else 1}" for bus in buses]
    (tmp_path / "areas.csv").write_text("\n".join(["node,area", *rows]))
    path = scenario(tmp_path, [("a.1", "vm", 1, 0.01)], [("line.tie", "closed", 1, ""), *readings_of(meshed)])
    result = mase("run", path, ranks=2, areas="areas.csv")
    assert gap(at_time(result.rows(), 1), meshed) < 1e-6
    sizes = {area["area"]: area["nodes"] for area in result.summary["areas"]}
    assert sizes[2] == sum(row["node"].split(".")[0] in ("n", "yard", "mill") for row in meshed)
    assert gap(at_time(mase("run", path, areas=19).rows(), 1), meshed) < 1e-6


def test_a_wrong_tap_shows_in_the_residuals(mase, tmp_path):
    raised = mase("powerflow", edited(tmp_path, "Edit Transformer.reg wdg=2 tap=1.0375")).rows()
    result = mase("run", scenario(tmp_path, readings_of(raised)), equipment="fixed")
    assert result.summary["chi_square"]["failed"] == ["0"]
    assert {place.split(".")[0] for _, place, _ in marked(result, "suspect")} == {"grid", "sub"}


def test_bad_data_is_reported_removed_or_ignored(mase, tmp_path, truth):
    rows = changed(changed(readings_of(truth), "f.2", "vm", 1.06), "d.1", "p", -100)
    path, lies = scenario(tmp_path, rows), {("0", "f.2", "vm"), ("0", "d.1", "p")}
    assert lies <= set(marked(mase("run", path), "suspect"))
    assert marked(mase("run", path, bad_data="off"), "suspect") == []
    cleaned = mase("run", path, bad_data="remove", pseudo_measurements="none", ranks=2)
    assert len(marked(cleaned, "removed")) == 2
    assert ("0", "f.2", "vm") in marked(cleaned, "removed")
    assert cleaned.summary["chi_square"]["failed"] == []


def test_a_failed_step_is_marked_and_the_run_goes_on(mase, tmp_path, truth):
    good = readings_of(truth)
    path = scenario(tmp_path, good, changed(good, "farm.1", "p", -1.2e7), changed(good, "f.2", "vm", 1.06))
    result = mase("run", path, ranks=2, code=3)
    assert result.summary["unconverged"] == ["1"]
    assert [row["converged"] for row in result.rows("fit.csv")] == ["1", "0", "1"]
    assert "readings enough" in result.stderr
    assert "The worst residuals are p at farm.1" in result.stderr
    cleaned = mase("run", path, bad_data="remove", areas=3)
    assert marked(cleaned, "removed") == [("1", "farm.1", "p"), ("2", "f.2", "vm")]
    assert gap(cleaned.rows(), truth * 3) < 1e-5


def test_the_message_tells_why_a_step_failed(mase, tmp_path, truth):
    path = scenario(tmp_path, with_noise(readings_of(truth), np.random.default_rng(5)))
    assert "allow more iterations" in mase("run", path, iterations=2, code=3).stderr
    path = scenario(tmp_path, [("farm.1", "p", -1.2e7, 1), ("farm.1", "q", -45, 1), ("a.1", "vm", 1, 0.01)])
    failed = mase("run", path, pseudo_measurements="none", code=3)
    assert "readings are lacking" in failed.stderr
    assert {(row["sigma_vm"], row["sigma_p"], row["trusted"]) for row in failed.rows()} == {("", "", "0")}


def test_without_uncertainty_there_are_no_sigmas(mase, tmp_path, truth):
    result = mase("run", scenario(tmp_path, readings_of(truth)), uncertainty="false")
    assert gap(result.rows(), truth) < 1e-6
    assert {row["sigma_vm"] for row in result.rows()} == {""}
    assert {row["normalized"] for row in result.rows("residuals.csv")} == {""}


def test_gradient_keeps_injections_within_their_bounds(mase, tmp_path):
    meters = [("farm.1", "p", -900, 5), ("c.2", "p", 50, 5), ("h.1", "p", 400, 5)]
    path = scenario(tmp_path, meters, meters)

    def powers(time=0, **settings):
        rows = at_time(mase("run", path, solver="gradient", areas=3, **settings).rows(), time)
        return [next(float(row["p"]) for row in rows if row["node"] == meter[0]) for meter in meters]

    farm = np.hypot(120, 45)
    assert powers() == pytest.approx([-2 * farm, 0, 100], rel=1e-3)
    assert powers(bounds="{load: 3, generation: 2}") == pytest.approx([-3 * farm, 0, 200], rel=1e-3)
    assert powers(bounds="none") == pytest.approx([-900, 50, 400], rel=1e-3)
    (tmp_path / "bounds.csv").write_text("time,node,p_min,p_max\n,farm.1,-500,\n1,farm.1,-60,\n1,c.2,,20\n")
    assert powers(bounds="bounds.csv") == pytest.approx([-500, 0, 100], rel=1e-3)
    assert powers(1, bounds="bounds.csv") == pytest.approx([-60, 20, 100], rel=1e-3)
    (tmp_path / "bounds.csv").write_text("node,p_min,p_max\nfarm.1,0,-5\n")
    assert "bounds.csv:2" in mase("run", path, solver="gradient", bounds="bounds.csv", code=2).stderr


def test_one_gradient_iteration_a_step_tracks_the_state(mase, tmp_path):
    heavy = mase("powerflow", edited(tmp_path, "Set LoadMult=1.3")).rows()
    steps = [[("a.1", "vm", 1.02, 0.01)]] + [without(readings_of(heavy, vm=0.01, power=0.2), "grid")] * 60
    result = mase(
        "run", scenario(tmp_path, *steps), solver="gradient", iterations=1, source_sigma=0, window=7
    )
    assert result.summary["iterations"] == 61
    assert gap(at_time(result.rows(), 60), heavy) < gap(at_time(result.rows(), 0), heavy) / 20


def test_noisy_load_figures_do_not_set_the_tracker_swinging(mase):
    call = ("run", ROOT / "configs" / "wls-tracking.yaml")
    settings = {"feeder": mase("generate", "--nodes", 5000).out / "feeder.dss", "simulate.steps": 200}
    meters = "{kind: meters, at: all, share: 0.1, quantities: vm, noise: 0.002}"
    settings["simulate.sampling"] = f"[{meters}, {{kind: pseudo, noise: 0.5}}]"
    tracker = mase(*call, **settings).summary["errors"]
    optimum = mase(*call, solver="newton", iterations=60, **settings).summary["errors"]
    assert tracker["vm"] < 1.5 * optimum["vm"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_traffic_does_not_grow_with_the_areas(mase, tmp_path, solver):
    def bytes_sent(buses):
        text = ["New Circuit.chain bus1=b0 basekv=12.47"]
        for k in range(1, buses):
            text += [f"New Line.l{k} bus1=b{k - 1} bus2=b{k} length={20 / buses}"]
            text += [f"New Load.l{k} bus1=b{k} kv=12.47 kw={3000 / buses}"]
        (tmp_path / "chain.dss").write_text(
            "\n".join([*text, "Set VoltageBases=[12.47]", "CalcVoltageBases"])
        )
        path = scenario(tmp_path, [(f"b{k}.1", "vm", 0.99, 0.01) for k in range(buses)], feeder="chain.dss")
        result = mase("run", path, solver=solver, areas=2, iterations=2, tolerance=0, code=3)
        return sum(area["bytes_sent"] for area in result.summary["areas"])

    assert bytes_sent(2000) < 1.5 * bytes_sent(20) < 50_000


@pytest.mark.parametrize(
    ("place", "quantity", "message"),
    [
        ("farm.2", "vm", 'no node "farm.2" in village.dss'),
        ("a.1.2", "p", "no voltage between two phases"),
        ("a.1.4", "vm", 'no node "a.4"'),
        ("a", "vm", "needs a phase"),
        ("a.1", "im", "write line.NAME@NODE"),
        ("line.cd", "p", "write line.NAME@NODE"),
        ("line.spurr@farm.1", "p", 'did you mean "line.spur"'),
        ("line.spur@a.1", "p", "its nodes are spur.1, farm.1"),
        ("line.spur@farm.1", "vm", "is read at a node"),
        ("line.spur", "tap", "has no tap"),
    ],
)
def test_a_reading_at_no_such_place_is_refused(mase, tmp_path, place, quantity, message):
    path = scenario(tmp_path, [("a.1", "vm", 1, 0.01), (place, quantity, 1, 0.01)])
    error = mase("run", path, code=2).stderr
    assert "readings.csv:3" in error
    assert message in error
