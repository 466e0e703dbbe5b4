"""mase generate, the simulate block and mase simulate."""

from collections import Counter

import numpy as np
import pytest
from conftest import ROOT, phasors

VILLAGE = ROOT / "data" / "village.dss"
TINY = """New Circuit.tiny bus1=s basekv=12.47
New Loadshape.day npts=4 interval=1 mult=[0.2 0.4 0.6 0.8]
New Line.main bus1=s bus2=b r1=0.5 x1=0.5 c1=0 c0=0
New Load.shop bus1=b.1 phases=1 kv=7.2 kw=100 kvar=30 daily=day
New Load.farm bus1=b.2 phases=1 kv=7.2 kw=50 kvar=10
New PVSystem.roof bus1=b.3 phases=1 kv=7.2 pmpp=40 kva=40
Set VoltageBases=[12.47]
CalcVoltageBases
"""


@pytest.fixture
def scenario(tmp_path):
    def write(block, feeder=VILLAGE, more=""):
        (tmp_path / "tiny.dss").write_text(TINY)
        (tmp_path / "scenario.yaml").write_text(f"feeder: {feeder}\nsimulate: {block}\n{more}")
        return tmp_path / "scenario.yaml"

    return write


def series(result, node, column="p"):
    return np.array([float(row[column]) for row in result.rows("truth.csv") if row["node"] == node])


def noise_in_sigmas(result):
    truth = {(row["time"], row["node"]): row for row in result.rows("truth.csv")}
    rows = result.rows("measurements.csv")
    return np.array(
        [
            (float(r["value"]) - float(truth[r["time"], r["location"]][r["quantity"]])) / float(r["sigma"])
            for r in rows
        ]
    )


def read_at(result, quantity):
    """The steps, from 1, at which each location has this quantity read."""
    step = {time: k + 1 for k, time in enumerate(sorted({row["time"] for row in result.rows("truth.csv")}))}
    steps = {}
    for row in result.rows("measurements.csv"):
        if row["quantity"] == quantity:
            steps.setdefault(row["location"], []).append(step[row["time"]])
    return steps


@pytest.mark.parametrize(("nodes", "options"), [(100, []), (1000, ["--three-phase"]), (12000, ["--seed", 7])])
def test_a_generated_feeder_has_its_size_and_sane_voltages(mase, nodes, options):
    made = mase("generate", "--nodes", nodes, *options)
    rows = mase("powerflow", made.out / "feeder.dss").rows()
    vm = np.abs(phasors(rows))
    assert len(rows) == made.summary["nodes"] == pytest.approx(nodes, rel=0.03)
    assert 0.95 < vm.min() < 1.01 and vm.max() < 1.05
    phases = set(Counter(row["node"].split(".")[0] for row in rows).values())
    assert phases == {3} if "--three-phase" in options else {1, 3} <= phases


@pytest.mark.parametrize(
    "command, name",
    [("generate", "feeder.dss"), ("generate", "scenario.yaml"), ("simulate", "measurements.csv")],
)
def test_made_files_replace_their_like_but_not_the_users(mase, scenario, tmp_path, command, name):
    arguments = ["--nodes", 100] if command == "generate" else [scenario("{steps: 2}")]
    mase(command, *arguments, out=mase(command, *arguments).out)
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / name).write_text("mine")
    assert "would be replaced" in mase(command, *arguments, out=tmp_path / "own", code=2).stderr
    assert (tmp_path / "own" / name).read_text() == "mine"


def test_the_seed_alone_decides_the_feeder(mase):
    first, again, other = (
        (mase("generate", "--nodes", 200, "--seed", seed, ranks=ranks).out / "feeder.dss").read_text()
        for seed, ranks in [(1, 1), (1, 2), (2, 1)]
    )
    assert first == again
    assert first.splitlines()[1:] != other.splitlines()[1:]


@pytest.mark.parametrize("method", ["wls", "tensor", "matrix"])
def test_a_generated_scenario_runs_with_every_method(mase, method):
    made = mase("generate", "--nodes", 300)
    summary = mase("run", made.out / "scenario.yaml", method=method, **{"simulate.steps": 12}).summary
    assert summary["steps"] == 12
    assert summary["errors"]["vm"] < 0.8  # a reading's own mean error


def test_files_give_the_estimate_that_memory_gives_on_any_ranks(mase, scenario):
    path = scenario("{steps: 5}", more="window: 2\noutputs: [csv]\n")
    direct = mase("run", path, ranks=2)
    from_files = mase("run", mase("simulate", path).out / "scenario.yaml")
    assert np.abs(phasors(direct.rows()) - phasors(from_files.rows())).max() < 1e-6
    assert direct.summary["errors"] == pytest.approx(from_files.summary["errors"], rel=1e-3)


def test_noise_has_the_sigma_that_is_stated(mase, scenario):
    block = "{steps: 20, sampling: [{kind: random, quantities: [vm, va]}, pseudo]}"
    noise = noise_in_sigmas(mase("simulate", scenario(block)))
    assert abs(noise.mean()) < 4 / np.sqrt(noise.size)
    assert noise.std() == pytest.approx(1, abs=0.03)


def test_gross_errors_have_their_share_and_size(mase, scenario):
    block = "{steps: 20, sampling: random, gross_errors: {share: 0.1, sigmas: 15}}"
    noise = np.abs(noise_in_sigmas(mase("simulate", scenario(block))))
    assert np.mean(noise > 6) == pytest.approx(0.1, abs=0.02)
    assert noise[noise > 6] == pytest.approx(15, rel=1e-3)


def test_slabs_read_some_nodes_throughout_and_all_nodes_sometimes(mase, scenario):
    result = mase("simulate", scenario("{steps: 6, sampling: {kind: slab, count: 4, snapshots: 2}}"))
    patterns = Counter(tuple(steps) for steps in read_at(result, "vim").values())
    assert patterns == {(1, 2, 3, 4, 5, 6): 4 + 3, (3, 6): result.summary["nodes"] - 7}


def test_fibers_read_either_power_or_voltage_but_both_at_the_source(mase, scenario):
    result = mase("simulate", scenario("{steps: 2, sampling: {kind: fiber, count: 9}}"))
    power, voltage = set(read_at(result, "p")), set(read_at(result, "vre"))
    assert power & voltage == {"b0.1", "b0.2", "b0.3"}
    assert (len(power), len(power | voltage)) == (12, result.summary["nodes"])


def test_each_area_may_have_its_own_sampling(mase, scenario, tmp_path):
    (tmp_path / "areas.csv").write_text("node,area\ns,town\nb,farm\n")
    sampling = """[{kind: fiber, area: town, quantities: vm, steps: {from: 2, every: 2}},
        {kind: meters, at: all, area: each, count: 1, quantities: va, steps: [3]}]"""
    result = mase("simulate", scenario(f"{{steps: 5, sampling: {sampling}}}", "tiny.dss", "areas: areas.csv"))
    assert read_at(result, "vm") == {f"s.{phase}": [2, 4] for phase in (1, 2, 3)}
    assert sorted((node[0], steps) for node, steps in read_at(result, "va").items()) == [
        ("b", [3]),
        ("s", [3]),
    ]


def test_a_list_of_meters_reads_flows(mase, scenario, tmp_path):
    (tmp_path / "meters.csv").write_text("location,quantity\nLine.main@b.1,p\nline.main@b.1,im\nb,vm\n")
    block = "{steps: 1, load: rated, noise: 0, sampling: {kind: meters, file: meters.csv}}"
    rows = mase("simulate", scenario(block, "tiny.dss")).rows("measurements.csv")
    value = {(row["location"], row["quantity"]): float(row["value"]) for row in rows}
    assert len(value) == 5
    assert value["line.main@b.1", "p"] == pytest.approx(-100)
    kv = value["b.1", "vm"] * 12.47 / np.sqrt(3)
    assert value["line.main@b.1", "im"] == pytest.approx(np.hypot(100, 30) / kv)


def test_loads_follow_the_feeders_shapes(mase, scenario):
    result = mase(
        "simulate", scenario("{steps: 3, start: '01:00', interval: 3600, load: feeder}", "tiny.dss")
    )
    assert series(result, "b.1") == pytest.approx([-20, -40, -60])
    assert series(result, "b.2") == pytest.approx([-50, -50, -50])


def test_loads_and_sun_follow_the_users_profiles(mase, scenario, tmp_path):
    (tmp_path / "load.csv").write_text("time,farm,shop\n0,1,4\n120,2,2\n")
    (tmp_path / "sun.txt").write_text("0\n250\n500\n")
    block = "{steps: 3, interval: 60, load: load.csv, solar: {profile: sun.txt, peak: 1000}}"
    result = mase("simulate", scenario(block, "tiny.dss"))
    assert series(result, "b.1") == pytest.approx([-100, -75, -50])
    assert series(result, "b.2") == pytest.approx([-25, -37.5, -50])
    assert series(result, "b.3") == pytest.approx([0, 10, 20], abs=1e-6)


def test_synthetic_loads_differ_and_the_sun_shines_by_day(mase, scenario):
    result = mase("simulate", scenario("{steps: 96}", "tiny.dss"))
    shop, farm, sun = -series(result, "b.1") / 100, -series(result, "b.2") / 50, series(result, "b.3")
    assert min(shop.min(), farm.min()) > 0.1 and np.std(shop - farm) > 0.02
    assert shop[4:20].mean() < 0.7 * shop[48:80].mean()
    assert not sun[:24].any() and not sun[73:].any() and 10 < sun.max() <= 40


def test_rooftops_take_their_output_off_the_load(mase, scenario):
    block = "{steps: 1, load: rated, solar: {profile: rated, rooftop_share: 1, rooftop_size: 1.5}}"
    assert series(mase("simulate", scenario(block, "tiny.dss")), "b.2") == pytest.approx([25])


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("{step: 3}", 'did you mean "steps"'),
        ("{start: noon}", "is no time"),
        ("{sampling: {kind: random, share: 30}}", "write 30% as 0.3"),
        ("{sampling: {kind: slab, count: 9999}}", "to choose from"),
        ("{sampling: {kind: slab, area: 1}}", "give the scenario an areas key"),
        ("{sampling: {kind: meters, at: [nowhere.1]}}", 'no node "nowhere.1"'),
        ("{sampling: {kind: random, steps: [500]}}", "reads nothing"),
    ],
)
def test_a_bad_block_names_its_line_and_the_remedy(mase, scenario, block, message):
    error = mase("simulate", scenario(block), code=2).stderr
    assert "scenario.yaml:2:" in error and message in error


def test_simulate_does_not_overwrite_its_own_scenario(mase, scenario, tmp_path):
    assert "choose another --out" in mase("simulate", scenario("{steps: 1}"), out=tmp_path, code=2).stderr
