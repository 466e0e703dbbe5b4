"""mase export. The power flow, which is checked against OpenDSS elsewhere, solves what it writes.

scripts/bench/findings.py gives the same files to OpenDSS itself.
"""

import re
import shutil

import numpy as np
import pytest
import street
from circuits import CIRCUITS, LIVING, at_time, edited, living_readings, readings_of, scenario, with_noise
from conftest import ROOT, phasors, shared

FIRST = ROOT / "examples" / "first-estimate"


def exported(mase, result, time, *options):
    """The file's text and its step, once its power flow has been held against the estimate."""
    done = mase("export", result.out, "--time", time, *options)
    text = (done.out / "state.dss").read_text()
    step = re.search(r"state at (\S+)\.\n", text)[1]
    estimate = {row["node"]: row for row in at_time(result.rows(), step)}
    solved = mase("powerflow", done.out / "state.dss").rows()
    assert {node for node, row in estimate.items() if float(row["vm"])} <= {row["node"] for row in solved}
    assert max(abs(phasors(solved) - phasors([estimate[row["node"]] for row in solved]))) < 1e-6
    assert "warning" not in done.stderr
    return text, step


def kw_of(text, name):
    return sum(map(float, re.findall(rf'"{name}(?:_\d)?" .*kW=(\S+)', text)))


@pytest.mark.parametrize(
    "name",
    [
        "village",
        "generation",
        "load_models",
        "load_sizes",
        "transformers",
        "ungrounded",
        "switching",
        "mesh",
        "banks",
    ],
)
def test_the_power_flow_is_the_estimate(mase, tmp_path, name):
    feeder = CIRCUITS / f"{name}.dss"
    readings = with_noise(readings_of(mase("powerflow", feeder).rows()), np.random.default_rng(1))
    exported(mase, mase("run", scenario(tmp_path, readings, feeder=feeder)), 0)


@pytest.mark.parametrize(("ranks", "outputs"), [(1, "[csv]"), (2, "[csv, hdf5]"), (3, "[csv, residuals]")])
def test_the_equipment_is_as_estimated(mase, tmp_path, ranks, outputs):
    usual = living_readings(mase, tmp_path)
    moved = living_readings(
        mase,
        tmp_path,
        "Open Line.cut1 1",
        "Close Line.tie 1",
        "Transformer.reg.taps=[1 1.0125]",
        "Vsource.source.pu=1.03",
    )
    path = scenario(tmp_path, *[usual] * 3, *[moved] * 3, feeder=LIVING)
    text, _ = exported(mase, mase("run", path, ranks=ranks, outputs=outputs), 5)
    assert 'Open "line.cut1" 1' in text and 'Open "line.tie"' not in text
    assert float(re.search(r'reg" wdg=2 tap=(\S+)', text)[1]) == pytest.approx(1.0125, abs=0.002)
    assert float(re.search(r'source" pu=(\S+)', text)[1]) == pytest.approx(1.03, abs=0.001)


def test_a_load_keeps_its_name_and_is_split_only_where_its_phases_differ(mase, tmp_path):
    readings = living_readings(mase, tmp_path, "New Load.extra phases=1 bus1=c.2 kv=7.2 kw=90 pf=1")
    path = scenario(tmp_path, readings, feeder=LIVING)
    text, _ = exported(mase, mase("run", path), 0)
    read = [-value for place, quantity, value, _ in readings if place[:2] == "c." and quantity == "p"]
    assert [kw_of(text, f"load.c_{k}") for k in (1, 2, 3)] == pytest.approx(read, rel=1e-3)

    result = mase("run", FIRST / "scenario.yaml")
    text, step = exported(mase, result, "peak")
    [house] = [
        row
        for row in at_time(result.rows("residuals.csv"), step)
        if (row["location"], row["quantity"]) == ("load.elm_4", "p")
    ]
    assert 'Edit "load.elm_4" kW=' in text
    assert kw_of(text, "load.elm_4") == pytest.approx(-float(house["value"]), rel=0.04)


def test_devices_of_one_node_keep_what_their_meters_read(mase, tmp_path):
    feeder = edited(tmp_path, "New Load.shop bus1=c kv=12.47 kw=100", name="own.dss", base=LIVING)
    readings = [*living_readings(mase, tmp_path), ("load.shop", "p", -333, 0.1)]
    text, _ = exported(mase, mase("run", scenario(tmp_path, readings, feeder=feeder)), 0)
    total = -sum(value for place, quantity, value, _ in readings if place[:2] == "c." and quantity == "p")
    assert [kw_of(text, "load.shop"), kw_of(text, "load.c")] == pytest.approx([333, total - 333], rel=0.01)


def test_an_unsure_capacitor_is_made_up_by_reactors(mase, tmp_path):
    readings = [row for row in living_readings(mase, tmp_path) if row[1] == "p" and row[0] == "a.1"]
    text, _ = exported(mase, mase("run", scenario(tmp_path, *[readings] * 3, feeder=LIVING)), 2)
    assert "reactor.mase_unsure_bank" in text


def test_one_line_turns_the_controls_back_on(mase, tmp_path):
    readings = [
        *living_readings(mase, tmp_path, "Transformer.reg.taps=[1 0.95]"),
        ("transformer.reg", "tap", 0.95, ""),
    ]
    text, _ = exported(mase, mase("run", scenario(tmp_path, readings, feeder=LIVING)), 0)
    (tmp_path / "what-if.dss").write_text(text.replace("! Set ControlMode", "Set ControlMode"))
    [regulated] = [row for row in mase("powerflow", tmp_path / "what-if.dss").rows() if row["node"] == "ar.1"]
    assert float(regulated["vm"]) * 120 == pytest.approx(122, abs=1)


def test_the_words_choose_their_steps_and_pass_over_an_untrusted_one(mase, tmp_path):
    wild = [
        (*row[:2], row[2] * (0.5 + k % 2 * 2), row[3])
        for k, row in enumerate(living_readings(mase, tmp_path))
    ]
    steps = [
        living_readings(mase, tmp_path, command)
        for command in ("Set loadmult=1.2", "Vsource.source.pu=0.97", "Vsource.source.pu=1.05")
    ]
    feeder = edited(tmp_path, "Set controlmode=off", name="own.dss", base=LIVING)
    result = mase("run", scenario(tmp_path, *steps, wild, feeder=feeder), equipment="fixed", code=(0, 3))
    assert [exported(mase, result, word)[1] for word in ("peak", "lowest", "highest")] == ["0", "1", "2"]
    untrusted = mase("export", result.out, "--time", 3)
    assert "not trusted" in untrusted.stderr and "not trusted" in (untrusted.out / "state.dss").read_text()


def test_a_time_without_an_offset_is_on_the_reports_clock(mase):
    result = mase("run", FIRST / "scenario.yaml")
    text, step = exported(mase, result, "2025-07-15 14:00")
    assert (
        step == "2025-07-15T19:00:00Z" and 'Open "line.ash_switch"' in text and kw_of(text, "load.ash_1") == 0
    )
    assert exported(mase, result, "2025-07-15T14:00:00Z")[1] == "2025-07-15T14:00:00Z"
    missed = mase("export", result.out, "--time", "2025-07-15T14:10Z", code=2)
    assert "the nearest is --time 2025-07-15T14:00:00Z" in missed.stderr and not missed.out.exists()
    assert "peak, lowest or highest" in mase("export", result.out, "--time", "noon", code=2).stderr


def test_the_corrections_come_along(mase, tmp_path):
    faults = {
        ("phase", "line.lateral11"): 2,
        ("phase", "load.shop22"): 3,
        ("ratio", "transformer.t43"): 1.025,
        ("impedance", "line.service521"): 3,
    }
    rows = "".join(f"{kind},{element},{found}\n" for (kind, element), found in faults.items())
    (tmp_path / "findings.csv").write_text("kind,element,found\n" + rows)
    exported(
        mase, mase("run", street.write_case(tmp_path, faults, steps=2), corrections="findings.csv"), "peak"
    )


def test_names_stay_text(mase, tmp_path):
    folder = tmp_path / 'it\'s "here" !'
    folder.mkdir()
    loads = ['New [Load.x" kw=1 ! y] bus1=c kv=12.47 kw=50', "New Load.c_1 phases=1 bus1=c.1 kv=7.2 kw=20"]
    edited(folder, *loads, base=LIVING)
    readings = with_noise(living_readings(mase, tmp_path), np.random.default_rng(1))
    path = scenario(folder, readings, feeder="edited.dss")
    text, _ = exported(mase, mase("run", path), 0)
    assert "'load.x\" kw=1 ! y_1'" in text and '"load.c_1_"' in text


def test_a_feeder_that_has_moved_or_changed_is_noticed(mase, tmp_path):
    feeder = shutil.copy(LIVING, tmp_path / "own.dss")
    result = mase("run", scenario(tmp_path, living_readings(mase, tmp_path), feeder=feeder))
    feeder.unlink()
    assert "--feeder" in mase("export", result.out, "--time", 0, code=2).stderr
    exported(mase, result, 0, "--feeder", LIVING)
    edited(tmp_path, "Transformer.reg.xhl=9", name="own.dss", base=LIVING)
    assert "p.u. from the estimate" in mase("export", result.out, "--time", 0).stderr
    edited(tmp_path, "New Load.more bus1=c kv=12.47", name="own.dss", base=LIVING)
    assert "other buses or elements" in mase("export", result.out, "--time", 0, code=2).stderr


def test_what_cannot_be_exported_is_refused(mase, tmp_path):
    path = scenario(tmp_path, *[living_readings(mase, tmp_path)] * 3, feeder=LIVING)
    assert "method: wls" in mase("export", mase("run", path, method="tensor").out, "--time", 0, code=2).stderr
    result = mase("run", path)
    (tmp_path / "state.dss").write_text("! mine\n")
    assert "would be replaced" in mase("export", result.out, "--time", 0, out=tmp_path, code=2).stderr
    stored = (result.out / "feeder.bin").read_bytes()
    (result.out / "feeder.bin").write_bytes(stored[:100] + b"?" + stored[101:])
    assert "damaged" in mase("export", result.out, "--time", 0, code=2).stderr


def test_a_step_of_taps_ieee123(mase):
    exported(mase, mase("run", shared("cases/taps-ieee123") / "scenario.yaml"), "lowest")
