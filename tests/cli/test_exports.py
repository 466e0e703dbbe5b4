"""Readings as utilities export them give what the plain file gives."""

import gzip
import json
import math
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from conftest import phasors, shared

FEEDER = """New Circuit.c basekv=11 bus1=a
New Line.ab bus1=a bus2=b r1=2 x1=1 r0=4 x0=3
New Line.bc bus1=b bus2=c r1=2 x1=1 r0=4 x0=3
New Load.b bus1=b kv=11 kw=300 kvar=90
New Load.c bus1=c kv=11 kw=600 kvar=150
Set voltagebases=[11]
CalcVoltageBases
"""
BASE = 11000 / math.sqrt(3)
NEW_YORK = ZoneInfo("America/New_York")
# Half-hourly, across the hour that repeats there.
TIMES = [datetime(2025, 11, 2, 4, 30, tzinfo=UTC) + timedelta(minutes=30 * k) for k in range(7)]
SIGMA = {"vm": 0.005, "p": 20, "q": 20}
NODES = [f"{bus}.{phase}" for bus in "bc" for phase in (1, 2, 3)]
CHANNELS = [(node, quantity) for node in NODES for quantity in SIGMA]


def value(time, node, quantity):
    wobble = 0.1 * math.sin(TIMES.index(time) + NODES.index(node))
    load = 1 if node[0] == "b" else 2
    return {"vm": 0.98 - wobble / 30, "p": -100 * load * (1 + wobble), "q": -27 * load * (1 - wobble)}[
        quantity
    ]


def table(header, rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *rows])


def long(spell=datetime.isoformat, change=lambda quantity, x: x, order=None):
    keys = order or [(time, *channel) for time in TIMES for channel in CHANNELS]
    rows = [(spell(t), n, j, change(j, value(t, n, j)), abs(change(j, SIGMA[j]))) for t, n, j in keys]
    return table(["time", "location", "quantity", "value", "sigma"], rows)


def local(pattern):
    return lambda time: time.astimezone(NEW_YORK).strftime(pattern)


@pytest.fixture
def run(mase, tmp_path):
    """Runs sources given as (contents, keys)."""

    def call(*sources, files=None, command="run", **options):
        entries = []
        for number, (contents, keys) in enumerate(sources):
            name = f"source{number}.csv"
            (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
            entries.append({"file": name} | keys)
        for name, text in ({"f.dss": FEEDER} | (files or {})).items():
            (tmp_path / name).write_text(text)
        (tmp_path / "s.yaml").write_text(f"feeder: f.dss\nmeasurements: {json.dumps(entries)}\n")
        return mase(command, tmp_path / "s.yaml", **options)

    return call


def assert_same(result, reference, tolerance=2e-9):
    """The default allows for the last digit that state.csv gives of an angle of 120°."""
    assert [row["time"] for row in result.rows()] == [row["time"] for row in reference.rows()]
    assert abs(phasors(result.rows()) - phasors(reference.rows())).max() < tolerance


BY_METER = [(time, *channel) for channel in CHANNELS for time in TIMES]
ZONE = {"timezone": "America/New_York"}
FORMS = {
    "local times by time": (long(local("%Y-%m-%d %H:%M")), ZONE),
    "local times by meter": (long(local("%Y/%m/%d %H:%M:%S"), order=BY_METER), ZONE),
    "newest first": (long(local("%d-%b-%Y %H:%M"), order=BY_METER[::-1]), ZONE),
    "AM and PM": (long(local("%m/%d/%Y %I:%M %p")), ZONE | {"time_format": "%m/%d/%Y %I:%M %p"}),
    "fixed offset": (
        long(lambda t: (t + timedelta(hours=5.5)).strftime("%d.%m.%Y %H:%M")),
        {"timezone": "+05:30"},
    ),
    "zone abbreviations, shuffled": (
        long(local("%Y-%m-%d %I:%M\u202f%p %Z"), order=sorted(BY_METER, key=lambda key: value(*key))),
        ZONE,
    ),
    "Japanese dates": (long(local("%Y年%m月%d日 %H:%M")), {"timezone": "US/Eastern"}),
    "days that end at 24:00": (
        long(lambda t: (t - timedelta(hours=5)).strftime("%d/%m/%y %H:%M")).replace(
            "02/11/25 00:00", "01/11/25 24:00"
        ),
        {"timezone": "UTC-5", "time_format": "%d/%m/%y %H:%M"},
    ),
    # 45963 is 2 November 2025.
    "a spreadsheet's days": (
        long(lambda t: f"{45963 + t.astimezone(NEW_YORK).hour / 24 + t.minute / 1440:.5f}"),
        ZONE | {"time_format": "excel"},
    ),
    "epoch": (gzip.compress(long(lambda t: int(t.timestamp() * 1000)).encode()), {"time_format": "ms"}),
    "megawatts and kilovolts between phases": (
        long(change=lambda j, x: x * 11 if j == "vm" else x / 1000),
        {"units": {"vm": "kV LL", "p": "MW", "q": "Mvar"}},
    ),
    "negatives in brackets": (re.sub(r",-([\d.]+)", r",(\1)", long()), {}),
    "a minus at the end": (re.sub(r",-([\d.]+)", r",\1-", long()), {}),
    "consumption": (long(change=lambda j, x: x if j == "vm" else -x), {"sign": "consumption"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_long_forms(run, form):
    result = run(FORMS[form])
    assert_same(result, run((long(), {})))
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(
    "encoding, title",
    [
        ("cp1250", "Měřidlo"),
        ("cp1251", "Счётчик"),
        ("cp932", "計器番号"),
        ("gbk", "电表"),
        ("cp949", "계량기"),
    ],
)
def test_the_titles_that_columns_names_tell_the_code_page(run, tmp_path, encoding, title):
    places = table(["id", "location"], [(title + node, node) for node in NODES])
    (tmp_path / "ids.csv").write_text(places, encoding)
    export = long().replace("location", title).replace(",b.", f",{title}b.").replace(",c.", f",{title}c.")
    keys = {"columns": {title: "location"}, "locations": "ids.csv"}
    assert_same(run((export.encode(encoding), keys)), run((long(), {})))


def test_a_sigma_column_in_percent_is_a_share_of_the_value(run):
    result = run(("time,location,quantity,value,Sigma (%)\n0,b.1,p,-120,2.5\n0,b.1,vm,0.98,0.5\n", {}))
    sigmas = {row["quantity"]: float(row["sigma"]) for row in result.rows("residuals.csv")}
    assert sigmas == pytest.approx({"p": 3, "vm": 0.0049})


def test_a_wide_historian_export(run):
    units = {"vm": ("V", BASE), "p": ("W", 1000), "q": ("kvar", 1)}
    header = ["Date", "Time", *(f"{n} {j.upper()} [{units[j][0]}]" for n, j in CHANNELS), "Oil °C"]
    rows = [
        [
            *local("%d.%m.%Y %H:%M")(t).split(),
            *(f"{value(t, n, j) * units[j][1]:.8f}".replace(".", ",") for n, j in CHANNELS),
            41,
        ]
        for t in TIMES
    ]
    export = ("Substation Süd\n\n" + table(header, rows, ";")).replace("\n", "\r\n").encode("utf-16")
    result = run((export, ZONE | {"sigma": SIGMA}), ranks=2)
    assert_same(result, run((long(), {})))
    assert "skipped 1 column" in result.stderr and "Oil °C" in result.stderr


def test_smart_meters_with_voltages_in_a_second_file(run):
    ids = {node: f"00{number}" for number, node in enumerate(NODES)}
    rows = [
        [
            ids[n],
            (t + timedelta(minutes=30)).isoformat(),
            -500 * value(t, n, "p"),
            -value(t, n, "q") / 2,
            "ok",
        ]
        for n in NODES
        for t in TIMES
    ]
    rows += [["000", TIMES[1].isoformat(), 9e9, 0, "est"], ["999", TIMES[1].isoformat(), 5, 0, "ok"]]
    keys = {
        "columns": {
            "Meter": "location",
            "End": "time",
            "Wh": "p [Wh]",
            "kVARh": "q [kvarh]",
            "Flag": "quality",
        },
        "locations": "meters.csv",
        "ignore": ["999"],
        "sign": "consumption",
        "interval": "30min",
        "stamp": "end",
        "good_quality": ["OK"],
        "sigma": SIGMA,
    }
    voltages = long(order=[key for key in BY_METER if key[2] == "vm"])
    files = {"meters.csv": table(["id", "location"], [(ids[node], node) for node in NODES])}
    result = run((table(["Meter", "End", "Wh", "kVARh", "Flag"], rows), keys), (voltages, {}), files=files)
    assert_same(result, run((long(), {})))
    assert "skipped 1 row whose quality flag" in result.stderr and "that ignore lists" in result.stderr


def test_step_puts_meters_on_different_clocks_on_one_grid(run):
    early = long(lambda t: (t - timedelta(minutes=2)).isoformat(), lambda j, x: x * 1.01)
    late = long(lambda t: (t + timedelta(seconds=7)).isoformat(), lambda j, x: x * 0.99)
    result = run((early, {}), (late, {}), step="30min")
    assert_same(result, run((long(), {})))
    assert f"averaged {2 * len(BY_METER)} readings" in result.stderr


def test_without_a_feeder_volts_take_their_base_from_the_areas_file(run):
    files = {"areas.csv": table(["node", "area", "base_kv"], [(node, 1, BASE / 1000) for node in NODES])}
    tensor = {"files": files, "feeder": "null", "areas": "areas.csv"}
    volts = (long(change=lambda j, x: x * BASE if j == "vm" else x), {"units": {"vm": "V"}})
    assert_same(run(volts, **tensor), run((long(), {}), **tensor))
    assert "column base_kv" in run(volts, feeder="null", code=2).stderr


REFUSALS = {
    "time_format": (long(local("%m/%d/%Y %H:%M")), {}),
    "time_format: ns": (long(lambda t: int(t.timestamp()) * 10**9), {}),
    "the clocks skip": (long(lambda t: "2025-03-09 02:30"), ZONE),
    "order the rows by time": (long(local("%Y-%m-%d %H:%M"), order=2 * BY_METER), ZONE),
    "the timezone that it names": (long(local("%Y-%m-%d %H:%M %Z")), {}),
    "give sigma in its row's unit": ("time,b.1 vm [V],sigma [pu]\n0,6300,0.01\n", {}),
    'among "Zähler", "Zeit", "kWh"': ("Export\nZähler;Zeit;kWh\n7;0;1,5\n", {}),
    'time "" is empty': ("time,b.1 p\n0,-100\n,W\n", {"sigma": SIGMA}),
    "interval: 15min": (long(), {"units": {"p": "kWh"}}),
    "is no unit of p": (long(), {"units": {"p": "kvar"}}),
    "no sigma for vm": ("time,b.1 vm\n0,1\n", {}),
    'no column "Zeit"': (long(), {"columns": {"Zeit": "time"}}),
    "Europe/Berlin": (long(), {"timezone": "Mars/Olympus"}),
    "unpacks to over": (gzip.compress(long().encode() + b"\n" * 40_000_000), {}),
    "longer than 16 MB": (b"x" * 20_000_000, {}),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_what_is_ambiguous_or_beyond_the_limits_is_refused(run, words):
    assert words in run(REFUSALS[words], code=2).stderr


SLIPS = {
    "sign: consumption": lambda j, x: -x if j == "p" else x,
    "units: {p: W}": lambda j, x: 1000 * x if j == "p" else x,
    "units: {q: Mvar}": lambda j, x: x / 1000 if j == "q" else x,
    "units: {vm: V}": lambda j, x: x * BASE if j == "vm" else x,
    "units: {vm: kV}": lambda j, x: x * BASE / 1000 if j == "vm" else x,
    "kV LL": lambda j, x: x * math.sqrt(3) if j == "vm" else x,
    "stuck meter": lambda j, x: 0.98 if x in [value(t, "c.2", "vm") for t in TIMES] and j == "vm" else x,
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_named_with_the_key_that_fixes_it(run, words):
    warnings = run((long(change=SLIPS[words]), {}), command="check").summary["warnings"]
    assert any(words in warning for warning in warnings), warnings


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("folder", ["historian", "smart-meters", "logger"])
def test_the_shared_exports_give_the_clean_result(mase, folder, ranks):
    clean = mase("run", shared("field/clean/scenario.yaml"))
    assert clean.summary["warnings"] == []
    assert_same(mase("run", shared(f"field/{folder}/scenario.yaml"), ranks=ranks), clean, 1e-6)


@pytest.mark.parametrize(
    "folder, code, words",
    [
        ("wrong-sign", 0, "sign: consumption"),
        ("wrong-unit", 0, "units: {p: W}"),
        ("unknown-node", 2, 'measurements.csv:14: no node "18.4"'),
        ("negative-sigma", 2, "measurements.csv:14: sigma"),
        ("ambiguous-date", 2, "time_format"),
    ],
)
def test_the_shared_faulty_exports_are_named(mase, folder, code, words):
    assert words in mase("check", shared(f"field/{folder}/scenario.yaml"), ranks=3, code=code).stderr
