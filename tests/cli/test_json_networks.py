"""pandapower's and power-grid-model's files, read by the program alone."""

import json
import subprocess

import numpy as np
import pytest
from conftest import BINARY, phasors, shared

ENDS = {"from_status": 1, "to_status": 1}


def chain(**more):
    """10 kV. A source at node 1, and three lines of 2 + j1 Ω to 1 MW and 0.3 Mvar at node 4."""
    line = {"r1": 2, "x1": 1, "c1": 0, "tan1": 0, "r0": 5, "x0": 3, "c0": 0, "tan0": 0, "i_n": 100, **ENDS}
    data = {
        "node": [{"id": k, "u_rated": 1e4} for k in (1, 2, 3, 4)],
        "line": [{"id": 10 + k, "from_node": k, "to_node": k + 1, **line} for k in (1, 2, 3)],
        "source": [{"id": 20, "node": 1, "status": 1, "u_ref": 1.0, "sk": 1e40}],
        "sym_load": [{"id": 30, "node": 4, "status": 1, "type": 0, "p_specified": 1e6, "q_specified": 3e5}],
    }
    return {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}, "data": data | more}


def far_voltage(source=1.0):
    """The root of the two-bus equation, for the chain."""
    drop = (6 + 3j) * (1e6 - 3e5j) / 1e8
    half = source**2 / 2 - drop.real
    return np.sqrt(half + np.sqrt(half**2 - abs(drop) ** 2))


def net(**tables):
    """The same chain, as pandapower writes it."""
    line = {"length_km": 2, "r_ohm_per_km": 1, "x_ohm_per_km": 0.5, "c_nf_per_km": 0, "max_i_ka": 0.1}
    tables = {
        "bus": [{"vn_kv": 10}] * 4,
        "line": [{"from_bus": k, "to_bus": k + 1, **line} for k in range(3)],
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "load": [{"bus": 3, "p_mw": 1, "q_mvar": 0.3}],
    } | tables
    content = {"f_hz": 50, "std_types": {"odd": float("nan")}}
    for name, rows in tables.items():
        frame = {
            "columns": list(rows[0]),
            "index": list(range(len(rows))),
            "data": [list(r.values()) for r in rows],
        }
        content[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(frame)}
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}


@pytest.fixture
def write(tmp_path):
    def scenario(document, keys=""):
        (tmp_path / "grid.txt").write_text(document if isinstance(document, str) else json.dumps(document))
        (tmp_path / "s.yaml").write_text(f"feeder: grid.txt\n{keys}")
        return tmp_path / "grid.txt", tmp_path / "s.yaml"

    return scenario


def test_the_validation_cases_of_power_grid_model_agree():
    command = ["python3", shared("try-peer-cases"), BINARY, shared("peers/power-grid-model")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(("document", "first"), [(chain(), 1), (net(), 0)], ids=["pgm", "pandapower"])
def test_a_node_is_a_bus_with_totals_or_one_of_three_phases(mase, write, document, first):
    grid, _ = write(document)
    one, three = mase("powerflow", grid).rows(), mase("powerflow", grid, "--phases", 3, ranks=2).rows()
    assert [row["node"] for row in one] == [str(first + k) for k in range(4)]
    assert [row["node"] for row in three[:4]] == [f"{first}.1", f"{first}.2", f"{first}.3", f"{first + 1}.1"]
    assert abs(phasors(one))[3] == pytest.approx(far_voltage(), abs=1e-8)
    assert np.allclose(phasors(three)[1::3], phasors(one) * np.exp(-2j * np.pi / 3), atol=1e-8, rtol=0)
    assert (float(one[3]["p"]), float(three[9]["p"])) == pytest.approx((-1000, -1000 / 3))


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_own_readings_set_the_source_and_the_load_whatever_the_file_says(mase, write, ranks):
    sensor = {"id": 41, "measured_object": 30, "measured_terminal_type": 4, "power_sigma": 1e4}
    document = chain(
        sym_voltage_sensor=[
            {"id": 40, "measured_object": 4, "u_measured": 1e4 * far_voltage(1.12), "u_sigma": 100}
        ],
        sym_power_sensor=[sensor | {"p_measured": 1e6, "q_measured": 3e5}],
        sym_load=[{"id": 30, "node": 4, "status": 1, "type": 0}],
    )
    result = mase("run", write(document)[1], ranks=ranks, outputs="[csv, flows]")
    assert phasors(result.rows())[0] == pytest.approx(1.12, abs=1e-7)
    assert result.summary["unobservable"] == []
    amps = abs(1e6 + 3e5j) / (np.sqrt(3) * 1e4 * far_voltage(1.12))
    assert float(result.rows("flows.csv")[0]["current"]) == pytest.approx(amps, rel=1e-4)


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
def test_every_method_takes_the_balanced_equivalent(mase, write, method):
    loads = [{"bus": bus, "p_mw": 0.3, "q_mvar": 0.1} for bus in (1, 2, 3)]
    summary = mase("run", write(net(load=loads), "simulate: {steps: 24}\n")[1], method=method).summary
    assert summary["nodes"] == 4 and summary["errors"]["vm"] < 1


def test_a_voltage_regulator_holds_its_node_until_its_limit(mase, write):
    generator = {"id": 31, "node": 4, "status": 1, "type": 0, "p_specified": 0, "q_specified": 0}
    regulator = {"id": 50, "regulated_object": 31, "status": 1, "u_ref": 0.98}
    free = mase("powerflow", write(chain(sym_gen=[generator], voltage_regulator=[regulator]))[0]).rows()
    assert float(free[3]["vm"]) == pytest.approx(0.98, abs=1e-8)
    held = chain(sym_gen=[generator], voltage_regulator=[regulator | {"q_max": 1e5}])
    assert float(mase("powerflow", write(held)[0]).rows()[3]["q"]) == pytest.approx(-200)


def test_a_class_that_the_file_names_is_never_loaded(mase, write, tmp_path):
    document = net()
    document["_object"]["hook"] = {"_module": "os", "_class": "mkdir", "_object": str(tmp_path / "made")}
    assert len(mase("powerflow", write(document)[0]).rows()) == 4
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"node": [', "grid.txt: this is not valid JSON"),
        ('{"buses": []}', "no network that mase knows"),
        (chain() | {"type": "update"}, "give power-grid-model's input dataset"),
        (chain(windmill=[{"id": 60}]), 'no model of "windmill"'),
        (chain(source=[]), "no source has the status 1"),
        (chain(link=[{"id": 1, "from_node": 1, "to_node": 2, **ENDS}]), "link 1: its id is that of node 1"),
        (
            chain(link=[{"id": 9, "from_node": 1, "to_node": 7, **ENDS}]),
            'link 9: to_node "7" is the id of no',
        ),
        (chain(node=[{"id": 1, "u_rated": "high"}]), 'node 1: u_rated "high" is not a number'),
        (chain(), "has no readings of its own"),
        (net(tcsc=[{"from_bus": 0, "to_bus": 1, "in_service": True}]), "tcsc 0: mase has no model of tcsc"),
        (net(load=[{"bus": 9, "p_mw": 1}]), 'load 0: bus "9" is not in the bus table'),
        (net(asymmetric_load=[{"bus": 3}]), "line 0: it has no"),
        (net(gen=[{"bus": 3, "p_mw": -90, "vm_pu": 1.0}]), "the power flow has no solution"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused_by_name(mase, write, document, message):
    assert message in mase("run", write(document)[1], code=2).stderr
