"""mase calibrate and the corrections key, on faults that are planted in an independent power flow."""

import re

import numpy as np
import pytest
from conftest import phasors, read_rows, shared
from street import true_voltages, write_case

FAULTS = {
    ("phase", "line.lateral31"): 2,
    ("phase", "transformer.t42"): 3,
    ("phase", "load.shop53"): 1,
    ("ratio", "transformer.t22"): 1 / 0.975,
    ("ratio", "transformer.t42"): 1 / 1.05,
    ("impedance", "line.service631"): 6,
    ("meter", "load.house120"): -0.015,
    ("generation", "load.house232"): 9,
}
TOLERANCE = {"phase": 0, "ratio": 0.002, "impedance": 0.6, "meter": 0.002, "generation": 3}
NETWORK_FAULTS = {key: size for key, size in FAULTS.items() if key[0] != "meter"}


def sizes(rows):
    return {(row["kind"], row["element"]): float(row["found"]) for row in rows}


def write_findings(path, faults):
    rows = [f"{kind},{element},{size}" for (kind, element), size in faults.items()]
    path.write_text("\n".join(["kind,element,found", *rows, ""]))
    return path


def test_each_kind_of_fault_is_found_with_its_size_in_any_number_of_areas(mase, tmp_path):
    scenario = write_case(tmp_path / "case", FAULTS)
    alone = mase("calibrate", scenario)
    found = sizes(alone.rows("findings.csv"))
    assert found.keys() == FAULTS.keys()
    for key, size in FAULTS.items():
        assert found[key] == pytest.approx(size, abs=TOLERANCE[key[0]]), key
    assert "line.lateral31" in (alone.out / "report.html").read_text()
    for ranks in (2, 3):
        assert sizes(mase("calibrate", scenario, ranks=ranks).rows("findings.csv")) == pytest.approx(found)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_sound_model_has_no_findings_and_what_has_no_meter_is_listed(mase, tmp_path, seed):
    unmetered = ("load.house31", "load.house221", "load.shop62")
    result = mase("calibrate", write_case(tmp_path / "case", {}, unmetered=unmetered, seed=seed))
    assert result.rows("findings.csv") == []
    assert result.summary["unseen"]["unmetered_connections"] == ["line.lateral31", "load.shop62"]
    assert result.summary["unseen"]["unmetered_transformers"] == ["transformer.t31"]


def test_a_lone_meter_behind_a_transformer_gets_both_explanations(mase, tmp_path):
    faults = {("ratio", "transformer.t21"): 1 / 1.05, ("meter", "load.house430"): 0.04}
    unmetered = ("load.house211", "load.house212", "load.house431", "load.house432")
    rows = mase("calibrate", write_case(tmp_path / "case", faults, unmetered=unmetered)).rows("findings.csv")
    assert len(rows) == 2
    for name in ("21", "43"):
        (text,) = (row["element"] + row["evidence"] for row in rows if name in row["element"])
        assert f"transformer.t{name}" in text and f"load.house{name}0" in text


def test_the_corrected_scenario_fits_and_has_nothing_left_to_find(mase, tmp_path):
    scenario = write_case(tmp_path / "case", FAULTS)
    assert "mase calibrate" in mase("run", scenario).stderr
    first = mase("calibrate", scenario)
    corrected = mase("run", first.out / "scenario.yaml")
    assert "mase calibrate" not in corrected.stderr
    assert corrected.summary["readings"]["suspect"] < 10
    again = mase("calibrate", first.out / "scenario.yaml")
    assert again.rows("findings.csv") == []
    assert (again.out / "corrections.dss").read_text() == (first.out / "corrections.dss").read_text()
    assert mase("run", again.out / "scenario.yaml").rows() == corrected.rows()
    assert (
        "choose another --out" in mase("calibrate", first.out / "scenario.yaml", out=first.out, code=2).stderr
    )


def test_the_dss_file_gives_the_true_feeder_and_the_state_of_the_corrections_key(mase, tmp_path):
    scenario = write_case(tmp_path / "case", NETWORK_FAULTS)
    known = write_findings(tmp_path / "known.csv", NETWORK_FAULTS)
    out = mase("calibrate", scenario, corrections=known).out
    both = tmp_path / "both.dss"
    both.write_text(f'Redirect "{scenario.parent}/street.dss"\nRedirect "{out}/corrections.dss"\n')

    flow = {row["node"]: float(row["vm"]) for row in mase("powerflow", both).rows()}
    loads = {row["location"] for row in read_rows(scenario.parent / "readings.csv")}
    truth = true_voltages(NETWORK_FAULTS, {load: 30 if "shop" in load else 4 for load in loads})
    for load in (load for load in loads if "house" in load):
        assert flow[load.replace("load.house", "h") + ".1"] == pytest.approx(truth[load], abs=1e-5)

    def state(result):
        return phasors(sorted(result.rows(), key=lambda row: (row["time"], row["node"])))

    by_key, by_file = mase("run", out / "scenario.yaml"), mase("run", scenario, feeder=both)
    assert np.max(abs(state(by_key) - state(by_file))) < 1e-6


@pytest.mark.parametrize(
    ("case", "settings", "message"),
    [
        ({"steps": 10}, {}, "has 10 steps, and mase calibrate needs at least 24"),
        ({"quantities": ("p",)}, {}, "has no voltage readings at customers"),
        ({}, {"feeder": "null"}, "names no feeder"),
        ({}, {"method": "tensor"}, "method=wls"),
        ({}, {"measurements": "-"}, "reads standard input"),
    ],
)
def test_what_is_lacking_is_named(mase, tmp_path, case, settings, message):
    assert message in mase("calibrate", write_case(tmp_path / "case", {}, **case), code=2, **settings).stderr


@pytest.mark.parametrize(
    ("kind", "element", "size", "message"),
    [
        ("tap", "transformer.t11", 1.02, "must be one of phase, ratio"),
        ("ratio", "transformer.t111", 1.02, "did you mean"),
        ("ratio", "line.trunk1", 1.02, "needs a transformer"),
        ("phase", "line.trunk1", 2, "needs a one-phase line"),
        ("phase", "load.house110", 2, "has no phase 2"),
        ("phase", "load.shop11", 4, "must be the phase 1, 2 or 3"),
        ("impedance", "line.trunk1", 0, "must be a multiple"),
        ("meter", "load.house110", 1.5, "must be a share"),
        ("meter", "load.nobody", 0.01, "no reading is at"),
    ],
)
def test_a_bad_correction_is_refused_at_its_row(mase, tmp_path, kind, element, size, message):
    findings = write_findings(tmp_path / "findings.csv", {(kind, element): size})
    error = mase("run", write_case(tmp_path / "case", {}, steps=2), corrections=findings, code=2).stderr
    assert "findings.csv:2" in error and message in error


def planted(mase, tmp_path, faults, code=0, share=1):
    street = write_case(tmp_path / "case", {}, steps=2).parent / "street.dss"
    (tmp_path / "week.yaml").write_text(
        f"feeder: {street}\nsimulate:\n  steps: 168\n  interval: 3600\n  faults: {faults}\n"
        f"  sampling: [{{kind: customers, share: {share}}}, {{kind: meters, at: source, noise: 0.002}}]\n"
    )
    return mase("simulate", tmp_path / "week.yaml", code=code)


@pytest.mark.parametrize("kind", TOLERANCE)
def test_the_faults_that_simulate_plants_are_found(mase, tmp_path, kind):
    made = planted(mase, tmp_path, f"{{{kind}: 0.05}}")
    true = sizes(made.rows("true-faults.csv"))
    assert true and {key[0] for key in true} == {kind}
    result = mase("calibrate", made.out / "scenario.yaml")
    assert sizes(result.rows("findings.csv")) == pytest.approx(true, abs=TOLERANCE[kind])
    assert (result.out / "report.html").read_text().count('<svg class="plot"') == len(true)


def test_a_simulated_customer_reads_what_an_independent_power_flow_gives(mase, tmp_path):
    made = planted(mase, tmp_path, "{phase: 0.1, ratio: 0.1, impedance: 0.1}")
    exact = mase("simulate", tmp_path / "week.yaml", **{"simulate.noise": 0, "simulate.steps": 1})
    read = {(row["location"], row["quantity"]): float(row["value"]) for row in exact.rows("measurements.csv")}
    drawn = {location: -value for (location, quantity), value in read.items() if quantity == "p"}
    truth = true_voltages(sizes(made.rows("true-faults.csv")), drawn)
    assert {load: read[load, "vm"] for load in drawn} == pytest.approx(
        {load: truth[load] for load in drawn}, abs=1e-3
    )


@pytest.mark.parametrize(
    ("faults", "message"),
    [("0.1", "a share for each kind"), ("{tap: 0.1}", "tap"), ("{phase: 10}", "from 0 to 1")],
)
def test_bad_faults_are_refused(mase, tmp_path, faults, message):
    assert message in planted(mase, tmp_path, faults, code=2).stderr


def test_each_plot_shows_the_fault_before_and_not_after(mase, tmp_path):
    page = (mase("calibrate", write_case(tmp_path / "case", FAULTS)).out / "report.html").read_text()
    sections = page.split("<section")[1:]
    assert len(sections) == len(FAULTS)
    for section in sections:
        zero = float(re.search(r'<line [^>]*y1="(\d+)"', section)[1])
        before, after = (
            np.array(re.findall(r" (\d+)h0", points), float) - zero
            for points in re.findall(r' d="(.*?)"', section)
        )
        if ">generation<" in section:
            assert before.max() > 10 and len(after) == 0
        else:
            assert np.std([*after, *-after]) < 0.7 * np.std([*before, *-before]), section[:150]


@pytest.mark.parametrize("name", ["phases-european-lv", "phases-ckt5"])
def test_the_wrong_phases_of_a_public_feeder_are_found(mase, name):
    case = shared(f"cases/{name}")
    found = mase("calibrate", case / "scenario.yaml").rows("findings.csv")
    assert sizes(found) == sizes(read_rows(case / "true-faults.csv"))
