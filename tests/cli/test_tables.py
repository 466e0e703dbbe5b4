"""The tables. Their expected values come from power flows, from the readings, or from planted faults."""

import shutil

import numpy as np
import pytest
import street
from circuits import VILLAGE, edited, readings_of, scenario, with_noise
from conftest import ROOT, read_rows, shared

LIVING = ROOT / "tests" / "data" / "living.dss"
FIRST = ROOT / "examples" / "first-estimate"
TABLES = ["customers", "excursions", "transformers", "lines", "meter-health", "energy"]


def keyed(result, table):
    rows = result.rows(f"{table}.csv")
    return {next(iter(row.values())): row for row in rows}


def figures(row, *names):
    return [float(row[name]) for name in names]


@pytest.fixture
def flow(mase, tmp_path):
    def solve(*commands):
        return mase("powerflow", edited(tmp_path, "Set controlmode=off", *commands, base=LIVING)).rows()

    return solve


@pytest.fixture
def run(mase, tmp_path):
    """Estimates from exact readings of some states, which are `seconds` apart."""

    def estimate(states, seconds=3600, start=0, feeder=None, vm=0.0002, **settings):
        rows = [
            f"{np.datetime64('2025-01-01T00:00:00') + start + k * seconds}Z," + ",".join(map(str, row))
            for k, state in enumerate(states)
            for row in readings_of(state, vm=vm, power=0.01)
        ]
        feeder = feeder or edited(tmp_path, "Set controlmode=off", name="model.dss", base=LIVING)
        path = scenario(tmp_path, feeder=feeder)
        (tmp_path / "readings.csv").write_text("\n".join(["time,location,quantity,value,sigma", *rows, ""]))
        return mase("run", path, **{"outputs": "[tables, residuals]"} | settings)

    return estimate


def mean_vm(state, bus):
    return np.mean([float(row["vm"]) for row in state if row["node"].startswith(f"{bus}.")])


def test_an_excursion_has_its_span_its_worst_voltage_and_its_hours(run, flow):
    usual, low, lower = (flow(f"Set loadmult={level}") for level in (0.5, 1.2, 1.4))
    limit = (mean_vm(usual, "c") + mean_vm(low, "c")) / 2
    result = run([usual, low, lower, usual, low, usual], seconds=1800, voltage_limits=f"[{limit}, 1.1]")
    customer = keyed(result, "customers")["load.c"]
    assert figures(customer, "vm_min", "vm_max") == pytest.approx(
        [mean_vm(lower, "c"), mean_vm(usual, "c")], abs=1e-5
    )
    assert figures(customer, "hours_low", "hours_high", "hours_out") == [1.5, 0, 0]
    assert (customer["certainty"], customer["basis"]) == ("sure", "metered")
    spans = [row for row in result.rows("excursions.csv") if row["load"] == "load.c"]
    assert [(r["kind"], r["from"][11:16], r["to"][11:16]) for r in spans] == [
        ("low", "00:30", "01:00"),
        ("low", "02:00", "02:00"),
    ]
    assert [float(r["worst"]) for r in spans] == pytest.approx(
        [mean_vm(s, "c") for s in (lower, low)], abs=1e-5
    )
    assert keyed(result, "customers")["load.d"]["certainty"] == ""


@pytest.mark.parametrize(("sigmas", "word"), [(4, "sure"), (1, "possible"), (-1, "unlikely"), (-3, "")])
def test_a_finding_is_as_sure_as_its_band(run, flow, sigmas, word):
    states = [flow()] * 2
    vm, sigma = figures(keyed(run(states, vm=0.01), "customers")["load.c"], "vm_min", "sigma_vm_min")
    result = run(states, vm=0.01, voltage_limits=f"[{vm + sigmas * sigma}, 1.2]")
    assert keyed(result, "customers")["load.c"]["certainty"] == word


def test_limits_go_by_voltage_level(mase):
    def limits(text):
        rows = keyed(
            mase("run", FIRST / "scenario.yaml", outputs="[tables]", voltage_limits=text), "customers"
        )
        return [figures(rows[load], "limit_low", "limit_high") for load in ("load.oak_1", "load.dairy")]

    assert limits("ansi-b") == [pytest.approx([110 / 120, 127 / 120])] * 2
    assert limits("{0.48: [0.9, 1.2], lv: ansi-a}") == [[0.95, 1.05], [0.9, 1.2]]


def test_ansi_is_narrower_at_medium_voltage(run, flow):
    row = keyed(run([flow()], voltage_limits="ansi-a"), "customers")["load.c"]
    assert figures(row, "limit_low", "limit_high") == [117 / 120, 126 / 120]


@pytest.mark.parametrize(("minutes", "verdict", "hours"), [(2, "passes", 0), (10, "fails", 1 / 6)])
def test_en_50160_judges_means_of_ten_minutes(run, flow, minutes, verdict, hours):
    usual, sag = flow(), flow("Edit Vsource.source pu=0.92")
    assert mean_vm(sag, "c") < 0.9 < 0.8 * mean_vm(usual, "c") + 0.2 * mean_vm(sag, "c")
    states = [usual] * 5 + [sag] * (minutes // 2) + [usual] * (10 - minutes // 2)
    row = keyed(run(states, seconds=120, voltage_limits="en50160"), "customers")["load.c"]
    assert row["en50160"] == verdict and float(row["hours_low"]) == pytest.approx(hours)


def test_only_a_stated_rating_is_judged(run, flow, tmp_path):
    state = flow()
    bus = [row for row in state if row["node"].startswith("f.")]
    kva = abs(complex(float(bus[0]["p"]), float(bus[0]["q"])))
    amps = kva / (float(bus[0]["vm"]) * 12.47 / 3**0.5)
    plain = run([state] * 3)
    line = keyed(plain, "lines")["line.ef"]
    assert [line[key] for key in ("amps", "peak_percent", "hours_over", "certainty")] == [""] * 4
    assert float(line["peak_amps"]) == pytest.approx(amps, rel=1e-4)
    assert "No rating is stated for 9 elements" in plain.stderr

    (tmp_path / "ratings.csv").write_text("element,amps,kva\nLine.EF,10,\ntransformer.reg,,0\n")
    rated = run([state] * 3, ratings="ratings.csv")
    line = keyed(rated, "lines")["line.ef"]
    assert figures(line, "amps", "peak_percent", "hours_over") == pytest.approx([10, 10 * amps, 3], rel=1e-4)
    assert (line["certainty"], line["basis"]) == ("sure", "metered")
    assert [keyed(r, "transformers")["transformer.reg"]["kva"] for r in (plain, rated)] == ["20000", ""]


@pytest.mark.parametrize(
    ("ammeter", "expected"), [(False, ["possible", "inferred", "0"]), (True, ["sure", "metered", "100"])]
)
def test_a_load_that_is_only_assumed_overloads_nothing_for_sure(mase, tmp_path, flow, ammeter, expected):
    (tmp_path / "ratings.csv").write_text("element,amps,kva\nline.ef,1,\n")  # its load is rated at 19.5 A
    readings = [row for row in readings_of(flow()) if row[0][0] in "abc"]
    readings += [(f"line.ef@e.{phase}", "im", 19.5, 0.2) for phase in (1, 2, 3) if ammeter]
    path = scenario(tmp_path, readings, feeder=LIVING)
    line = keyed(mase("run", path, outputs="[tables]", ratings="ratings.csv"), "lines")["line.ef"]
    assert [line["certainty"], line["basis"], line["metered_percent"]] == expected


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("voltage_limits", "ansi", "ansi-a"),
        ("voltage_limits", "{medium: ansi-a}", "lv, mv, hv"),
        ("timezone", "Mars/Olympus", "Europe/Berlin"),
        ("ratings", "element,amps\nef,1\n", "write line.ef"),
        ("ratings", "element,amps\nline.ef,-1\n", "must be positive"),
        ("ratings", "element,rating\nline.ef,1\n", "element,amps,kva"),
    ],
)
def test_a_bad_key_is_refused_with_its_remedy(mase, tmp_path, key, value, words):
    if key == "ratings":
        (tmp_path / "ratings.csv").write_text(value)
        value = "ratings.csv"
    path = scenario(tmp_path, [("a.1", "vm", 1, 0.01)], feeder=LIVING)
    assert words in mase("run", path, code=2, **{key: value}).stderr


def test_the_energy_adds_up_by_the_local_day(run, flow):
    state = flow()
    supplied = sum(float(row["p"]) for row in state if row["node"].startswith("sub."))
    lost = sum(float(row["p"]) for row in state)
    days = run([state] * 5, start=3 * 3600, timezone="America/New_York").rows("energy.csv")
    assert [(row["day"], row["hours"]) for row in days] == [("2024-12-31", "2"), ("2025-01-01", "3")]
    assert figures(days[1], "supplied_kwh", "metered_kwh", "lost_kwh", "unaccounted_kwh") == pytest.approx(
        [3 * supplied, 3 * (supplied - lost), 3 * lost, 0], abs=0.1
    )


def test_an_untrusted_step_counts_in_nothing(run, flow):
    usual = flow()
    wild = [row | {"vm": float(row["vm"]) * (0.8, 1)[k % 2]} for k, row in enumerate(usual)]
    result = run([usual, usual, wild, usual], bad_data="off", equipment="fixed", code=(0, 3))
    assert [row["trusted"] for row in result.rows("fit.csv")] == ["1", "1", "0", "1"]
    assert float(keyed(result, "customers")["load.c"]["vm_min"]) == pytest.approx(
        mean_vm(usual, "c"), abs=1e-5
    )
    assert result.rows("energy.csv")[0]["hours"] == "3"


def test_a_customer_has_its_meters_voltage_and_its_outage(mase):
    result = mase("run", FIRST / "scenario.yaml", outputs="[tables]")
    outages = [row for row in result.rows("excursions.csv") if row["kind"] == "outage"]
    assert {(row["load"], row["from"], row["to"]) for row in outages} == {
        (f"load.ash_{k}", "2025-07-15T18:00:00Z", "2025-07-15T20:00:00Z") for k in range(1, 10)
    }
    house = keyed(result, "customers")["load.ash_9"]
    volts = [float(row["Volts"]) for row in read_rows(FIRST / "export.csv") if row["Meter"] == house["meter"]]
    assert float(house["vm_min"]) == pytest.approx(min(filter(None, volts)) / 240, abs=0.005)


def test_biased_meters_lead_the_list_and_the_models_faults_are_not_theirs(mase, tmp_path):
    faults = {
        ("meter", "load.house211"): 0.02,
        ("meter", "load.house520"): -0.01,
        ("ratio", "transformer.t43"): 1.025,
    }
    health = mase("run", street.write_case(tmp_path, faults), outputs="[tables]", equipment="fixed").rows(
        "meter-health.csv"
    )
    assert [(row["location"], row["likely_cause"]) for row in health[:2]] == [
        ("load.house211", "bias"),
        ("load.house520", "bias"),
    ]
    assert [float(row["bias"]) for row in health[:2]] == pytest.approx([0.02, -0.01], rel=0.15)
    assert "bias" not in {row["likely_cause"] for row in health[2:]}


def test_sound_meters_are_not_named_however_long_the_run(mase, tmp_path):
    (tmp_path / "scenario.yaml").write_text(f"feeder: {VILLAGE}\nsimulate: {{steps: 2880}}\n")
    result = mase("run", tmp_path / "scenario.yaml", outputs="[tables]")
    health = result.rows("meter-health.csv")
    assert sum(int(row["suspect"]) for row in health) > 0
    assert [row for row in health if row["likely_cause"]] == []


def assert_same_tables(one, other):
    for table in TABLES:
        rows, expected = one.rows(f"{table}.csv"), other.rows(f"{table}.csv")
        assert len(rows) == len(expected), table
        for row, wanted in zip(rows, expected, strict=True):
            for key, cell in row.items():
                assert cell == wanted[key] or float(cell) == pytest.approx(
                    float(wanted[key]), 1e-3, 1e-4
                ), key


@pytest.fixture
def noisy_steps(mase):
    rows, random = readings_of(mase("powerflow", VILLAGE).rows()), np.random.default_rng(1)
    return [with_noise(rows, random) for _ in range(16)]


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_tables_do_not_depend_on_the_ranks(mase, tmp_path, noisy_steps, ranks):
    path, settings = scenario(tmp_path, *noisy_steps), {"outputs": "[tables]", "voltage_limits": "[1.0, 1.1]"}
    assert_same_tables(mase("run", path, ranks=ranks, **settings), mase("run", path, **settings))


def test_a_resumed_run_carries_the_tables_on(mase, tmp_path, noisy_steps):
    settings = {"outputs": "[tables]", "window": 4, "voltage_limits": "[1.0, 1.1]"}
    whole = mase("run", scenario(tmp_path, *noisy_steps), **settings)
    assert whole.rows("excursions.csv")
    out = mase("run", scenario(tmp_path, *noisy_steps[:8]), **settings).out
    assert_same_tables(mase("run", scenario(tmp_path, *noisy_steps), "--resume", out=out, **settings), whole)


def test_without_a_feeder_the_nodes_are_judged(mase, tmp_path):
    rows = "".join(
        f"{t},{node},vm,{vm},0.001\n" for t in range(8) for node, vm in (("a.1", 1), ("=b.1", 0.9))
    )
    (tmp_path / "readings.csv").write_text("time,location,quantity,value,sigma\n" + rows)
    (tmp_path / "scenario.yaml").write_text("measurements: readings.csv\noutputs: [tables]\n")
    result = mase("run", tmp_path / "scenario.yaml")
    assert {name: row["certainty"] for name, row in keyed(result, "customers").items()} == {
        "a.1": "",
        "'=b.1": "sure",
    }
    assert result.rows("lines.csv") == []


def test_a_meters_id_stays_text(mase, tmp_path):
    folder = shutil.copytree(FIRST, tmp_path / "first")
    for file in folder / "export.csv", folder / "meters.csv":
        file.write_text(file.read_text().replace("0004711", '"=SUM(1,""2"")"'))
    result = mase("run", folder / "scenario.yaml", outputs="[tables]")
    assert keyed(result, "customers")["load.oak_1"]["meter"] == '\'=SUM(1,"2")'
    assert '\'=SUM(1,"2")' in keyed(result, "meter-health")


def test_the_week_of_switching_iowa_has_its_true_losses(mase):
    case = shared("cases/switching-iowa")
    result = mase("run", case / "scenario.yaml", outputs="[tables]")
    lost = sum(float(row["p"]) for row in read_rows(case / "truth.csv.gz"))
    assert sum(float(row["lost_kwh"]) for row in result.rows("energy.csv")) == pytest.approx(lost, rel=0.05)
