"""Taps, capacitors and switches that move with no reading of them."""

import numpy as np
import pytest
from circuits import at_time, column, edited, gap, readings_of, scenario, with_noise
from conftest import ROOT

LIVING = ROOT / "tests" / "data" / "living.dss"
TRANSFER = ("Open Line.cut1 1", "Close Line.tie 1")


@pytest.fixture
def flow(mase, tmp_path):
    """The power flow after some commands, with the controls off."""

    def solve(*commands, tap=1.025, bank=1):
        settings = [
            "Set controlmode=off",
            f"Transformer.reg.taps=[1 {tap}]",
            f"Capacitor.bank.states=[{bank}]",
        ]
        return mase("powerflow", edited(tmp_path, *settings, *commands, base=LIVING)).rows()

    return solve


def read(state, random):
    live = with_noise(readings_of(state, vm=0.0005, power=0.01), random)
    dead = [row["node"] for row in state if float(row["vm"]) == 0 and row["node"][0] in "ef"]
    return live + [(node, quantity, 0, 0.001) for node in dead for quantity in ("vm", "p", "q")]


def run(mase, tmp_path, states, **settings):
    random = np.random.default_rng(5)
    return mase("run", scenario(tmp_path, *(read(s, random) for s in states), feeder=LIVING), **settings)


def values(result, location):
    return column([row for row in result.rows("equipment.csv") if row["location"] == location], "value")


def events(result):
    return sorted((e["kind"], e["location"], str(e["from"]), str(e["to"])) for e in result.summary["events"])


def worst_gap(result, states):
    return max(gap(at_time(result.rows(), step), state) for step, state in enumerate(states))


@pytest.mark.parametrize(
    ("method", "ranks"), [("wls", 1), ("wls", 2), ("wls", 3), ("matrix", 1), ("matrix", 3)]
)
def test_a_tap_and_a_capacitor_are_followed(mase, tmp_path, flow, method, ranks):
    taps, banks = [1.025, 1.025, 1.03125, 1.0375, 1.0375, 1.03125], [1, 1, 1, 0, 0, 1]
    states = [flow(tap=tap, bank=bank) for tap, bank in zip(taps, banks, strict=True)]
    result = run(mase, tmp_path, states, method=method, ranks=ranks)
    assert values(result, "transformer.reg") == pytest.approx(taps, abs=0.002)
    assert values(result, "capacitor.bank") == pytest.approx(banks, abs=0.15)
    assert worst_gap(result, states) < 0.003
    assert events(result) == []


def test_a_step_that_does_not_fit_is_said_first(mase, tmp_path, flow):
    result = run(mase, tmp_path, [flow(tap=1.1)] * 2, equipment="fixed")
    summary = [line for line in result.stderr.splitlines() if not line.startswith("warning")]
    assert "fit" in summary[0]


def test_fixed_equipment_says_that_it_does_not_fit(mase, tmp_path, flow):
    result = run(mase, tmp_path, [flow(tap=1.1)] * 2, equipment="fixed")
    assert [event[0] for event in events(result)] == ["misfit"]
    assert {row["trusted"] for row in result.rows()} == {"0"}


def test_a_reading_of_a_tap_overrides_its_estimate(mase, tmp_path, flow):
    rows = readings_of(flow()) + [("transformer.reg", "tap", 1.03125, 0.001)]
    result = mase("run", scenario(tmp_path, rows, feeder=LIVING))
    (row,) = (row for row in result.rows("equipment.csv") if row["location"] == "transformer.reg")
    assert (float(row["value"]), row["origin"]) == (1.03125, "read")


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_load_transfer_is_found_and_kept(mase, tmp_path, flow, ranks):
    usual, moved = flow(), flow(*TRANSFER)
    states = [usual] * 3 + [moved] * 2 + [usual] * 2
    result = run(mase, tmp_path, states, ranks=ranks)
    assert events(result) == [("switching", f"line.{name}", t, t) for name in ("cut1", "tie") for t in "35"]
    assert worst_gap(result, states) < 0.003


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("opened", ["tie", "cut1"])
def test_a_loop_is_found_and_so_is_the_switch_that_opens_it(mase, tmp_path, flow, opened, ranks):
    usual = flow()
    states = (
        [usual] * 2 + [flow("Close Line.tie 1")] * 2 + [usual if opened == "tie" else flow(*TRANSFER)] * 2
    )
    result = run(mase, tmp_path, states, ranks=ranks)
    assert events(result) == sorted(
        [("switching", "line.tie", "2", "2"), ("switching", f"line.{opened}", "4", "4")]
    )
    assert worst_gap(result, states) < 0.003


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_loop_is_found_though_the_whole_step_still_fits(mase, tmp_path, flow, ranks):
    """Many readings that say nothing of it hide its share of the sum of squares."""
    random = np.random.default_rng(5)
    states = [flow()] * 2 + [flow("Close Line.tie 1")] * 2 + [flow()] * 2
    steps = [
        readings_of(state, vm=0.002, power=0.1)
        + with_noise(readings_of(state, vm=0.1, power=0) * 100, random)
        for state in states
    ]
    path = scenario(tmp_path, *steps, feeder=LIVING)
    assert events(mase("run", path, ranks=ranks)) == [("switching", "line.tie", t, t) for t in "24"]


@pytest.mark.parametrize(
    ("law", "least", "most"),
    [
        ("type=kvar onsetting=-2000 offsetting=-2500", 0.9, 1),
        ("type=kvar onsetting=4500 offsetting=4000", 0, 0.1),
        ("type=kvar onsetting=9000 offsetting=-9000", 0.3, 0.7),
        ("type=kvar onsetting=9000 offsetting=-9000 voltoverride=yes vmin=130 vmax=135", 0.9, 1),
        ("type=voltage onsetting=130 offsetting=135", 0.9, 1),
        ("type=voltage onsetting=105 offsetting=110 ptphase=max", 0, 0.1),
        ("type=current ctratio=1 onsetting=10 offsetting=5", 0.9, 1),
        ("type=current ctratio=1 onsetting=900 offsetting=800 ctphase=avg", 0, 0.1),
        ("type=pf onsetting=0.3 offsetting=0.4", 0, 0.1),
    ],
)
def test_a_capacitor_that_no_reading_sees_follows_its_control(mase, tmp_path, flow, law, least, most):
    feeder = edited(tmp_path, f"Edit CapControl.bank {law}", base=LIVING, name="law.dss")
    rows = [row for row in readings_of(flow()) if row[1] == "p"] + [("sub.1", "vm", 1.015, 0.02)]
    path = scenario(tmp_path, *[rows] * 12, feeder=feeder)
    closed = values(mase("run", path), "capacitor.bank")
    assert least <= closed[-1] <= most
    assert values(mase("run", path, areas=5), "capacitor.bank") == pytest.approx(closed, abs=1e-5)


@pytest.mark.parametrize("bad_data", ["report", "remove"])
def test_an_outage_is_no_short_circuit(mase, tmp_path, flow, bad_data):
    usual, dark = flow(), flow("Open Line.cut2 1")
    states = [usual] * 2 + [dark] * 2 + [usual]
    result = run(mase, tmp_path, states, bad_data=bad_data, ranks=2)
    assert events(result) == [("outage", "line.cut2", "2", "3")]
    assert worst_gap(result, states) < 0.003


def test_a_later_run_starts_with_the_switches_of_its_history(mase, tmp_path, flow):
    states = [flow()] * 3 + [flow(*TRANSFER)] * 4
    whole, first = run(mase, tmp_path, states), run(mase, tmp_path, states, to=4)
    second = run(mase, tmp_path, states, history=first.out, ranks=2, **{"from": 5})
    assert events(second) == []
    assert gap(second.rows(), at_time(whole.rows(), 5) + at_time(whole.rows(), 6)) < 1e-6


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
@pytest.mark.parametrize("value", [0, 2401, 65535])
def test_an_impossible_voltage_is_set_aside_and_named(mase, tmp_path, flow, method, value):
    state = flow()
    rows = readings_of(state)
    broken = [(*row[:2], value, row[3]) if row[:2] == ("e.2", "vm") else row for row in rows]
    result = mase("run", scenario(tmp_path, rows, broken, rows, feeder=LIVING), method=method)
    assert "e.2" in result.stderr
    assert [row["location"] for row in result.rows("residuals.csv") if row["status"] == "removed"] == ["e.2"]
    assert column(at_time(result.rows(), 1), "vm") == pytest.approx(column(state, "vm"), abs=0.005)


def simulated(tmp_path, controls):
    (tmp_path / "day.yaml").write_text(
        f"feeder: {LIVING}\nsimulate: {{steps: 48, interval: 1800, noise: 0.002, controls: {controls}}}\n"
    )
    return tmp_path / "day.yaml"


@pytest.mark.parametrize("controls", [True, False])
def test_a_simulated_regulator_holds_its_band_only_if_the_controls_run(mase, tmp_path, controls):
    truth = mase("simulate", simulated(tmp_path, controls)).rows("truth.csv")
    volts = column([row for row in truth if row["node"] == "ar.1"], "vm") * 12470 / 3**0.5 / 60
    assert bool(np.max(abs(volts - 122)) <= 1.01) == controls


def test_estimating_the_equipment_beats_holding_it_on_a_simulated_day(mase, tmp_path):
    day = simulated(tmp_path, True)
    estimated, held = mase("run", day), mase("run", day, equipment="fixed")
    assert estimated.summary["errors"]["vm"] < 0.7 * held.summary["errors"]["vm"]
    assert gap(mase("run", day, ranks=3).rows(), estimated.rows()) < 1e-6
