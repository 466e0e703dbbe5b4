"""flows.csv against the currents that OpenDSS recorded."""

import numpy as np
import pytest
from circuits import VILLAGE, at_time, readings_of, scenario
from conftest import ROOT

SWITCHED = ROOT / "tests" / "data" / "flows" / "switched.dss"
SWITCHING = [
    ("transformer.reg", "tap", 1.0375, ""),
    ("line.gate", "closed", 0, ""),
    ("capacitor.bank", "closed", 0, ""),
    ("line.tie", "closed", 1, ""),
]


def abc(bus, *more):
    return [f"{bus}.1", f"{bus}.2", f"{bus}.3", *more]


# By element: the nodes of each terminal's conductors, its phases, and its rating in amperes. A line has
# OpenDSS's default, and a transformer 110% of its kVA.
ELEMENTS = {
    "transformer.station": ([abc("grid", "ground"), abc("sub", "ground")], 3, 8800 / 69 / 3**0.5),
    "transformer.reg": ([abc("sub", "ground"), abc("head", "ground")], 3, 8800 / 12.47 / 3**0.5),
    "transformer.pole": ([["m.2", "ground"], ["pole.1", "ground"], ["ground", "pole.2"]], 1, 27.5 / 7.2),
    "line.ab2": ([abc("b"), abc("a")], 3, 400),
    "line.bolt": ([abc("b"), abc("c")], 3, 400),
    "line.gate": ([abc("g"), abc("spur")], 3, 400),
    "line.tie": ([abc("n"), abc("d")], 3, 400),
    "line.spur": ([["spur.1"], ["farm.1"]], 1, 400),
    "line.drop": ([["pole.1", "pole.2"], ["house.1", "house.2"]], 2, 400),
}


def recorded_flows(circuit):
    volts, amps = {"ground": 0}, {}
    for kind, name, *numbers in map(str.split, circuit.with_suffix(".txt").read_text().splitlines()):
        table = {"node": volts, "currents": amps}.get(kind, {})
        table[name] = np.array(numbers[kind == "node" :], float).view(complex).squeeze()
    for name, (terminals, phases, rating) in ELEMENTS.items():
        currents = amps[name].reshape(len(terminals), -1)
        power = np.array([[volts[node] for node in nodes] for nodes in terminals]) * currents.conj() / 1000
        current = abs(currents[: 2 if name.startswith("line") else 1, :phases]).max()
        into, loss = power[0].sum(), power.sum()
        yield name, [into.real, into.imag, current, 100 * current / rating, loss.real, loss.imag]


@pytest.mark.parametrize("ranks", [1, 3])
def test_flows_follow_taps_and_switches(mase, tmp_path, ranks):
    before, after = (readings_of(mase("powerflow", circuit).rows()) for circuit in (VILLAGE, SWITCHED))
    path = scenario(tmp_path, before, SWITCHING + after, after)
    rows = mase("run", path, ranks=ranks, outputs="[flows]", pseudo_measurements="none").rows("flows.csv")
    for time, circuit in enumerate([VILLAGE, SWITCHED, SWITCHED]):
        found = {row["element"]: row for row in at_time(rows, time)}
        assert (found["line.ab2"]["from"], found["line.ab2"]["to"]) == ("b", "a")
        for name, expected in recorded_flows(circuit):
            values = [float(found[name][key]) for key in ("p", "q", "current", "loading", "loss_p", "loss_q")]
            assert values == pytest.approx(expected, rel=1e-4, abs=5e-3), (time, name)


def test_flows_need_a_network_model(mase, tmp_path):
    path = scenario(tmp_path, [("a.1", "vm", 1, 0.01)])
    assert "need a feeder" in mase("run", path, outputs="[flows]", method="tensor", code=2).stderr
