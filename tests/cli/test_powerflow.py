import re

import numpy as np
import pytest
from circuits import CIRCUITS, VILLAGE, edited, gap, readings_of, recorded, scenario
from conftest import phasors, read_rows, score, shared

FEEDERS = ["baran-wu-33", "ckt24", "ckt5", "ckt7", "european-lv", "ieee123", "ieee13", "ieee34", "ieee37"]
FEEDERS += ["ieee8500", "j1"]


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name", ["village", "mesh", "regulators", "switched_capacitors"])
def test_gives_opendss_answer_on_any_number_of_ranks(mase, name, ranks):
    rows = mase("powerflow", CIRCUITS / f"{name}.dss", ranks=ranks).rows()
    expected = recorded(CIRCUITS / f"{name}.dss")
    assert [row["node"] for row in rows] == list(expected)
    assert np.max(abs(phasors(rows) - list(expected.values()))) < 1e-6


@pytest.mark.parametrize("ranks", [2, 3])
def test_tiny_switches_in_a_floating_section_may_lie_between_areas(mase, ranks):
    circuit = CIRCUITS / "published" / "tiny_switch_in_delta.dss"
    rows = mase("powerflow", circuit, ranks=ranks).rows()
    assert np.max(abs(phasors(rows) - list(recorded(circuit).values()))) < 2e-5
    assert gap(rows, mase("powerflow", circuit).rows()) < 1e-8


@pytest.mark.parametrize(
    "name", ["autotrans", "fault", "invcontrol", "isource", "millimetre_busbar", "switch_without_phases"]
)
def test_an_estimate_from_exact_readings_is_the_power_flow(mase, tmp_path, name):
    circuit = CIRCUITS / "published" / f"{name}.dss"
    flow = mase("powerflow", circuit).rows()
    assert gap(mase("run", scenario(tmp_path, readings_of(flow), feeder=circuit)).rows(), flow) < 1e-5


@pytest.mark.parametrize("areas", [1, 3])
def test_power_may_be_read_where_a_series_source_meets_another(mase, tmp_path, areas):
    circuit = CIRCUITS / "sources.dss"
    flow = mase("powerflow", circuit).rows()
    path = scenario(tmp_path, readings_of(flow), feeder=circuit)
    assert gap(mase("run", path, areas=areas).rows(), flow) < 1e-5


def test_a_disabled_line_is_in_no_result_until_a_reading_closes_it(mase, tmp_path):
    feeder = edited(tmp_path, "New Line.spare bus1=a bus2=d enabled=no")
    head = ("a.1", "vm", 1.0, 0.01)
    result = mase(
        "run",
        scenario(tmp_path, [head], [head, ("line.spare", "closed", 1, "")], feeder=feeder),
        outputs="[flows]",
    )
    assert [row["time"] for row in read_rows(result.out / "flows.csv") if row["element"] == "line.spare"] == [
        "1"
    ]
    plain = (mase("powerflow", VILLAGE).out / "network.json").read_text()
    assert (mase("powerflow", feeder).out / "network.json").read_text() == plain


@pytest.mark.parametrize("name", FEEDERS)
def test_matches_the_public_feeders(mase, name):
    reference = shared(f"feeders/{name}/powerflow.csv")
    for ranks in (1, 5) if name in ("ckt24", "ieee37", "ieee8500") else (1,):
        result = mase("powerflow", reference.with_name("fixed.dss"), ranks=ranks)
        assert gap(result.rows(), read_rows(reference)) < 1e-6
        figures = score(reference, result.out / "state.csv")
        assert max(figures["p"], figures["q"]) < 0.01


@pytest.mark.parametrize("name", ["ckt24", "ieee123", "ieee13", "ieee34", "ieee37", "ieee8500", "j1"])
def test_published_controls_settle_where_opendss_puts_them(mase, name):
    fixed = shared(f"feeders/{name}/fixed.dss")
    master = fixed.parent / re.search(r'Redirect "(.*)"', fixed.read_text())[1]
    result = mase("powerflow", master, ranks=2 if name == "ieee8500" else 1)
    assert gap(result.rows(), read_rows(fixed.with_name("powerflow.csv"))) < 1e-6
    regulators = result.summary["controls"]["regulators"]
    assert regulators
    for one in regulators:
        assert one["at_limit"] or abs(one["volts"] - one["target_volts"]) <= one["band_volts"] / 2


def test_summary_lists_where_the_controls_settled(mase, tmp_path):
    feeder = edited(
        tmp_path,
        "New RegControl.reg transformer=reg winding=2 vreg=126 band=1 ptratio=60",
        "New CapControl.bank capacitor=bank element=Line.mn type=voltage ptratio=60 on=110 off=115",
    )
    controls = mase("powerflow", feeder, ranks=3).summary["controls"]
    (regulator,), (capacitor,) = controls["regulators"], controls["capacitors"]
    assert abs(regulator["volts"] - 126) <= 0.5
    assert regulator["tap"] == pytest.approx(1 + 0.00625 * regulator["position"])
    assert (capacitor["capacitor"], capacitor["closed"]) == ("bank", False)


def test_controls_that_hunt_are_reported(mase, tmp_path):
    hunter = "New CapControl.bank capacitor=bank element=Line.cd type=kvar on=150 off=140"
    result = mase("powerflow", edited(tmp_path, hunter), code=3)
    assert "still hunt" in result.stderr
    assert not result.summary["controls"]["settled"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_island_is_reported_and_de_energised(mase, tmp_path, ranks):
    feeder = edited(tmp_path, "Open Line.gate 1", "New Line.lost bus1=x bus2=y", "CalcVoltageBases")
    result = mase("powerflow", feeder, ranks=ranks)
    dead = {row["node"] for row in result.rows() if float(row["vm"]) == 0}
    assert {node.split(".")[0] for node in dead} == {"spur", "farm", "x", "y"}
    assert set(result.summary["de_energised"]) == dead
    assert "no source reaches 10 nodes" in result.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_feeder_loaded_beyond_its_limit_has_no_solution(mase, tmp_path, ranks):
    feeder = edited(tmp_path, "Edit Load.farm kw=9000 kvar=3000 vminpu=0 vlowpu=0")
    result = mase("powerflow", feeder, ranks=ranks, code=3)
    assert result.stderr.count("no solution") == 1
    assert "farm.1" in result.stderr
    assert not result.summary["converged"]


def test_a_load_close_to_the_limit_is_solved(mase, tmp_path):
    # Through a resistance R from a source E, the power P leaves (1 + √(1 − 4 P R / E²)) / 2, here 0.55 p.u.
    (tmp_path / "nose.dss").write_text(
        "New Circuit.nose bus1=s phases=1 basekv=1 r1=1e-6 x1=1e-6 r0=1e-6 x0=1e-6\n"
        "New Line.l bus1=s.1 bus2=t.1 phases=1 r1=1 x1=0 r0=1 x0=0 c1=0 c0=0\n"
        "New Load.t bus1=t.1 phases=1 kv=1 kw=247.5 kvar=0 vminpu=0 vlowpu=0\n"
        "Set VoltageBases=[1.7320508]\nCalcVoltageBases\n"
    )
    assert float(mase("powerflow", "nose.dss").rows()[1]["vm"]) == pytest.approx(0.55, abs=1e-5)


def test_more_ranks_than_pieces_says_how_many_to_use(mase, tmp_path):
    (tmp_path / "two.dss").write_text(
        "New Circuit.two bus1=s basekv=12\nNew Line.l bus1=s bus2=t\n"
        "Set VoltageBases=[12]\nCalcVoltageBases\n"
    )
    assert "at most 2 areas and 2 ranks" in mase("powerflow", "two.dss", ranks=3, code=2).stderr


def write_areas(folder, **areas):
    """The village's nodes in area `main`, but for the buses listed."""
    area_of = {bus: area for area, buses in areas.items() for bus in buses.split()}
    rows = [
        f"{node},{area_of.get(node, area_of.get(node.split('.')[0], 'main'))}" for node in recorded(VILLAGE)
    ]
    (folder / "areas.csv").write_text("\n".join(["node,area", *rows, ""]))
    return folder / "areas.csv"


def test_the_users_areas_are_kept(mase, tmp_path):
    path = scenario(tmp_path, [("a.1", "vm", 1.0, 0.01)])
    result = mase(
        "run", path, ranks=2, areas=write_areas(tmp_path, east="e f g h spur farm", mill="yard mill")
    )
    areas = {area["area"]: (area["nodes"], area["neighbours"]) for area in result.summary["areas"]}
    assert areas["east"] == (16, ["main"])
    assert areas["mill"] == (6, ["main"])
    assert gap(result.rows(), mase("run", path).rows()) < 1e-7


def test_the_users_areas_may_cut_a_loop(mase, tmp_path):
    path = scenario(tmp_path, readings_of(mase("powerflow", VILLAGE).rows()))
    result = mase("run", path, ranks=3, areas=write_areas(tmp_path, east="g spur farm", side="f"))
    assert {area["area"] for area in result.summary["areas"]} == {"main", "east", "side"}
    assert gap(result.rows(), mase("run", path).rows()) < 1e-7


@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ({"ends": "farm mill"}, "area ends is in pieces"),
        ({"half": "mill.2"}, "bus mill has nodes in areas main and half"),
    ],
)
def test_areas_in_pieces_or_through_a_bus_are_refused(mase, tmp_path, areas, message):
    path = scenario(tmp_path, [("a.1", "vm", 1.0, 0.01)])
    assert message in mase("run", path, areas=write_areas(tmp_path, **areas), code=2).stderr


def test_an_areas_file_must_match_the_feeder(mase, tmp_path):
    path, areas = scenario(tmp_path, [("a.1", "vm", 1.0, 0.01)]), write_areas(tmp_path)
    text = areas.read_text()
    areas.write_text(text.replace("farm.1,main\n", ""))
    assert "no area for 1 node of village.dss: farm.1" in mase("run", path, areas=areas, code=2).stderr
    areas.write_text(text + "farm.2,main\n")
    assert re.search(r'areas.csv:\d+: no node "farm.2"', mase("run", path, areas=areas, code=2).stderr)
