"""Readings at devices, against the voltages that OpenDSS recorded for the village."""

import numpy as np
import pytest
from circuits import VILLAGE, column, edited, gap, recorded, scenario
from conftest import phasors

V = recorded(VILLAGE)
ROOT3 = 3**0.5


def wye(bus):
    return np.mean([abs(V[f"{bus}.{k}"]) for k in (1, 2, 3)])


def delta(bus):
    return np.mean([abs(V[f"{bus}.{k}"] - V[f"{bus}.{k % 3 + 1}"]) for k in (1, 2, 3)]) / ROOT3


# What each device draws, which is its rating in the file, and the voltage that its meter sees.
DEVICES = {
    "load.a": (600 + 250j, wye("a")),
    "load.c": (180 + 60j, abs(V["c.2"])),
    "load.d": (750 + 330j, delta("d")),
    "load.f": (420 + 150j, wye("f")),
    "load.h": (140 + 50j, abs(V["h.3"])),
    "load.farm": (120 + 45j, abs(V["farm.1"])),
    "generator.solar": (-240, wye("h")),
    "load.n": (360 + 120j, wye("n")),
    "load.lights": (3 + 1j, abs(V["house.1"])),
    "load.stove": (8 + 1j, abs(V["house.1"] - V["house.2"]) / 2),
    "load.motor": (210 + 100j, delta("mill")),
    "load.welder": (40 + 25j, abs(V["yard.1"] - V["yard.2"]) / ROOT3),
    "load.lane1": (30 + 8j, abs(V["lane.1"] - V["lane.4"])),
    "load.lane2": (18 + 6j, abs(V["lane.2"] - V["lane.4"])),
    "load.lane3": (11 + 2j, abs(V["lane.3"] - V["lane.4"])),
}


def meters(name, quantities=("p", "q", "vm")):
    drawn, vm = complex(DEVICES[name][0]), DEVICES[name][1]
    values = {"p": (-drawn.real, 0.01), "q": (-drawn.imag, 0.01), "vm": (vm, 0.001)}
    values["pf"] = (abs(drawn.real) / abs(drawn) * (1 if drawn.imag * drawn.real >= 0 else -1), 1e-4)
    return [(name, quantity, *values[quantity]) for quantity in quantities]


@pytest.fixture
def misrated(tmp_path):
    return edited(tmp_path, *(f"Edit {name} kw={0.6 * abs(s)} pf=0.99" for name, (s, _) in DEVICES.items()))


def assert_recorded(rows, tolerance=1e-4):
    assert np.max(abs(phasors(rows) - np.array([V[row["node"]] for row in rows]))) < tolerance


@pytest.mark.parametrize(
    ("settings", "ranks"),
    [
        ({}, 1),
        ({}, 2),
        ({}, 3),
        ({"method": "matrix"}, 1),
        ({"method": "matrix"}, 3),
        ({"solver": "gradient"}, 2),
    ],
)
def test_every_device_read_gives_the_power_flow(mase, tmp_path, misrated, settings, ranks):
    rows = [row for name in DEVICES for row in meters(name)]
    result = mase("run", scenario(tmp_path, rows, feeder=misrated), ranks=ranks, **settings)
    assert_recorded(result.rows())
    residuals = result.rows("residuals.csv")
    assert (
        np.max(abs(column(residuals, "value") - column(residuals, "estimate")) / column(residuals, "sigma"))
        < 0.5
    )


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_total_is_shared_among_phases_by_the_loads_model(mase, tmp_path, ranks):
    """The power flow, which is checked against OpenDSS elsewhere, gives the totals and the state."""
    models = ["Edit Load.f model=4 cvrwatts=1.5 cvrvars=4 vminpu=0.7", "Edit Load.n model=2"]
    feeder = edited(tmp_path, *models, "Set ControlMode=off")
    flow = mase("powerflow", feeder).rows()
    rows = [row for name in DEVICES if name not in ("load.f", "load.n") for row in meters(name, "pq")]
    for bus in "fn":
        phases = [row for row in flow if row["node"][:2] == f"{bus}."]
        assert np.ptp(column(phases, "q")) > 0.1
        rows += [(f"load.{bus}", power, sum(column(phases, power)), 0.01) for power in "pq"]
    assert gap(mase("run", scenario(tmp_path, rows, feeder=feeder), ranks=ranks).rows(), flow) < 1e-6


def test_a_power_factor_stands_for_q(mase, tmp_path, misrated):
    rows = [row for name in DEVICES for row in meters(name, ("p", "pf", "vm"))]
    result = mase("run", scenario(tmp_path, rows, feeder=misrated))
    assert_recorded(result.rows(), 3e-4)
    factors = [row for row in result.rows("residuals.csv") if row["quantity"] == "pf"]
    np.testing.assert_allclose(abs(column(factors, "estimate")), column(factors, "value"), atol=1e-4)


@pytest.mark.parametrize(
    ("name", "volts", "legs"), [("load.farm", 12470 / ROOT3, 1), ("load.d", 12470 / ROOT3, 3)]
)
def test_a_current_and_a_power_factor_give_the_power(mase, tmp_path, misrated, name, volts, legs):
    drawn, vm = DEVICES[name]
    rows = [row for other in DEVICES if other != name for row in meters(other)]
    rows += [*meters(name, ("pf",)), (name, "im", 1000 * abs(drawn) / (legs * vm * volts), 0.001)]
    assert_recorded(mase("run", scenario(tmp_path, rows, feeder=misrated)).rows())


def test_an_unread_device_keeps_its_rating_beside_a_read_one(mase, tmp_path):
    """h.3 has a third of the generator's 240 kW, and a load that reads 40 kW in place of its rated 140."""
    rows = [("load.h", "p", -40, 0.01)]
    state = {row["node"]: row for row in mase("run", scenario(tmp_path, rows)).rows()}
    assert float(state["h.3"]["p"]) == pytest.approx(80 - 40, abs=0.1)


def test_phases_by_letter_and_against_a_neutral(mase, tmp_path):
    rows = [("C.B", "p", -77, 0.01), ("farm.L1", "p", -55, 0.01), ("lane.a.n", "p", -21, 0.001)]
    result = mase("run", scenario(tmp_path, rows))
    state = {row["node"]: float(row["p"]) for row in result.rows()}
    assert [state["c.2"], state["farm.1"]] == pytest.approx([-77, -55], abs=0.01)
    assert float(result.rows("residuals.csv")[2]["estimate"]) == pytest.approx(-21, abs=0.01)


@pytest.mark.parametrize("settings", [{"method": "tensor"}, {"method": "matrix", "solver": "als"}])
def test_solvers_of_nodes_add_up_devices_and_name_what_they_leave_out(mase, tmp_path, settings):
    feeder = edited(tmp_path, "New Load.barn bus1=farm.1 phases=1 kv=7.2 kw=30 kvar=5")
    rows = [("load.farm", "p", -100, 0.1), ("load.barn", "p", -35, 0.1), *meters("load.d"), *meters("load.c")]
    result = mase("run", scenario(tmp_path, *[rows] * 4, feeder=feeder), **settings)
    assert [float(row["p"]) for row in result.rows() if row["node"] == "farm.1"] == pytest.approx(
        [-135] * 4, rel=0.1
    )
    assert "leaves out some at 1 device: load.d" in result.stderr


def test_a_read_total_outranks_the_ratings_of_its_parts(mase, tmp_path):
    result = mase("run", scenario(tmp_path, [("f", "p", -4000, 5), ("c.2", "p", -180, 1)]), bad_data="remove")
    assert sum(float(row["p"]) for row in result.rows() if row["node"][:2] == "f.") == pytest.approx(
        -4000, abs=1
    )


@pytest.mark.parametrize("method", ["wls", "matrix"])
def test_power_at_a_node_without_a_load_is_used(mase, tmp_path, method):
    result = mase("run", scenario(tmp_path, [("e.1", "p", -90, 0.1), ("g.1", "p", 0.1, 0.1)]), method=method)
    state = {row["node"]: float(row["p"]) for row in result.rows()}
    assert state["e.1"] == pytest.approx(-90, abs=0.1) and state["g.1"] == 0
    assert "power is read at e.1" in result.stderr


def test_a_position_counts_steps_from_neutral(mase, tmp_path):
    rows = [row for name in DEVICES for row in meters(name)] + [("transformer.reg", "position", 2, "")]
    feeder = edited(tmp_path, "Edit Transformer.reg wdg=2 tap=0.95")
    assert_recorded(mase("run", scenario(tmp_path, rows, feeder=feeder), source_sigma=0).rows())


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("transformer.reg", "tap", 4, ""), "give it as the quantity position"),
        (("transformer.reg", "position", 17, ""), "beyond its range of -16 to 16"),
        (("load.fram", "p", -1, 1), 'did you mean "load.farm"'),
        (("load.d", "va", 0, 1), "has no single va"),
        (("house.1.2", "p", -1, 1), "name one node"),
    ],
)
def test_what_cannot_be_read_is_refused(mase, tmp_path, row, words):
    assert words in mase("run", scenario(tmp_path, [row]), code=2).stderr
