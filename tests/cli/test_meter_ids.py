"""A meter's own id goes with its readings, and mase check says what it understood of each source."""

import gzip
import json
import re
from datetime import datetime

import pytest
from conftest import phasors, shared
from exports import BASE, FEEDER, reader, taken
from workbooks import archive, workbook

read = pytest.fixture(reader)

IDS = 'id,location\nAb-01,a.1\n"0,2",a.2\nOne,h.1\nTwo,h.1\nSpare,a.3\n'
SECONDARY = """New Circuit.c basekv=12.47 bus1=s
New Transformer.t phases=1 windings=3 buses=[s.1.0 x.1.0 x.0.2] kvs=[7.2 .12 .12] kvas=[25 25 25]
New Line.drop bus1=x.1.2 bus2=y.1.2 phases=2 r1=0.01 x1=0.01 r0=0.01 x0=0.01
New Transformer.u buses=[s z] kvs=[12.47 0.208] kvas=[75 75]
New Load.legs bus1=y.1.2 phases=2 kv=0.208 kw=2
New Load.across bus1=y.1.2 phases=1 kv=0.208 kw=2
New Load.leg bus1=y.2 phases=1 kv=0.12 kw=1
New Load.wye bus1=z kv=0.208 kw=9
New Load.delta bus1=z conn=delta kv=0.208 kw=9
Set voltagebases=[12.47 0.208]
CalcVoltageBases
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_residuals_name_the_meter(read, ranks):
    files = {"e.csv": 'location,time,p\nab-01,0,-9\n"0,2",0,-10\none,0,-1\ntwo,0,-2\n', "i.csv": IDS}
    files["scada.csv"] = "time,location,quantity,value,sigma\n0,s.1,vm,1,0.01\n"
    result = read(files, {"locations": "i.csv", "combine": "sum"}, others=["scada.csv"], ranks=ranks)
    rows = result.rows("residuals.csv")
    assert list(rows[0])[-1] == "meter"
    assert {row["location"]: row["meter"] for row in rows} == {
        "a.1": "Ab-01",
        "a.2": "0,2",
        "h.1": "One+Two",
        "s.1": "",
    }


def test_warnings_errors_and_the_report_name_the_meter(read):
    keys = {"locations": "i.csv"}
    assert (
        "p at a.1 (meter Ab-01) is positive"
        in read({"e.csv": "location,time,p\nab-01,0,9\n", "i.csv": IDS}, keys).stderr
    )
    misplaced = {"e.csv": "location,time,p\nm7,0,9\n", "i.csv": "id,location\nM7,a.7\n"}
    assert "meter M7" in read(misplaced, keys, code=2).stderr

    scada = "time,s.1 vm,s.2 vm,s.3 vm,a.1 p,a.1 q,h.1 p,h.1 q\n0,0.997,0.997,0.997,-10,-3.3,0,-1.3\n"
    files = {"e.csv": "location,time,vm\nab-01,0,0.9\n", "i.csv": IDS, "scada.csv": scada}
    others = [{"file": "scada.csv", "sigma": {"vm": 0.001, "p": 0.1, "q": 0.1}}]
    result = read(files, keys, others=others, outputs="[report]", bad_data="remove")
    page = json.loads(
        re.search(r'application/json">(.*?)</script>', (result.out / "report.html").read_text())[1]
    )
    worst = page["rankings"]["untrusted"][0]["channel"]
    assert [page["channels"][key][worst] for key in ("location", "meter")] == ["a.1", "Ab-01"]


def test_check_shows_what_it_understood(read):
    export = "Meter,End,kWh,Volts\n" + "".join(
        f"{meter},2025-05-14 10:{minute},{kwh},{229 + kwh}\n"
        for meter in ("Ab-01", "Theirs")
        for minute, kwh in [(15, 2), (30, 3), (45, 2.5)]
    )
    keys = {
        "columns": {"Meter": "location", "End": "time", "kWh": "p [kWh]", "Volts": "vm [V]"},
        "locations": "i.csv",
        "unknown_meters": "skip",
        "sign": "consumption",
        "interval": "15min",
        "stamp": "end",
    }
    result = read({"e.csv": export, "i.csv": IDS}, keys, command="check")
    assert result.stderr.splitlines()[:5] == [
        "e.csv: 6 rows, 1 meter, from 2025-05-14T10:00:00Z to 2025-05-14T10:30:00Z, every 15min",
        "  p: 3 values from 2 to 3 kWh, typically 2.5 kWh, which is -10 kW",
        f"  vm: 3 values from 231 to 232 V, typically 231.5 V, which is {231.5 / BASE:.4g} pu",
        "  1 id that locations lacks: theirs",
        "  4 ids of locations without a row: 0,2, One, Two, Spare",
    ]
    (source,) = result.summary["sources"]
    assert (source["rows"], source["spacing"], source["unknown_ids"]) == (6, 900, ["theirs"])
    assert source["quantities"][0]["typical_in_default_unit"] == -10


def test_volts_are_divided_by_the_base_that_the_meter_sees(read):
    leg = 208 / 3**0.5
    meters = {
        "load.legs [V]": 2 * leg,
        "load.across [V]": 2 * leg,
        "load.leg [V]": leg,
        "load.wye [V LL]": 208,
    }
    meters |= {"load.delta [V LL]": 208, "z.1.2 [V]": 208}
    header = ",".join(title.replace(" [", " vm [") for title in meters)
    result = read(
        {"e.csv": f"time,{header}\n0,{','.join(str(0.99 * x) for x in meters.values())}\n"}, feeder=SECONDARY
    )
    assert [value for _, _, value in taken(result, "vm")] == [0.99] * len(meters)


@pytest.mark.parametrize(
    "export, words",
    [
        ("time,load.h p\n0,3\n", "p at load.h is positive where the feeder has only loads"),
        ("time,load.h p\n0,-3000\n", "units: {p: W}"),
        ("time,load.h vm\n0,0.23\n", "units: {vm: kV}"),
        ("time,load.h im\n0,0.013\n", "units: {im: kA}"),
        ("time,generator.pv p\n0,-3\n", "is negative where the feeder has only generation"),
    ],
)
def test_a_devices_readings_are_held_against_its_own_rating(read, export, words):
    assert words in read({"e.csv": export}, command="check", feeder=FEEDER).stderr


def test_a_case_gives_one_state_from_gzip_zip_and_a_workbook(mase, tmp_path):
    case = shared("cases/phases-european-lv")
    header, *lines = gzip.decompress((case / "ami.csv.gz").read_bytes()).decode().splitlines()
    rows = [
        [meter, datetime.fromisoformat(time.rstrip("Z")), *(float(x) if x else None for x in numbers)]
        for meter, time, *numbers in (line.split(",") for line in lines)
    ]
    (tmp_path / "ami.zip").write_bytes(archive({"ami.csv": "\n".join([header, *lines])}))
    (tmp_path / "ami.xlsx").write_bytes(
        workbook({"AMI": [["Export"], ["11 June"], header.split(","), *rows]})
    )
    keys = {
        "columns": {"meter": "location", "kW": "p", "volts": "vm [V]"},
        "locations": str(case / "meters.csv"),
        "sign": "consumption",
        "sigma": {"p": "1%", "vm": "0.2%"},
    }

    def state(file):
        sources = json.dumps([str(case / "scada.csv"), {"file": str(file)} | keys])
        return phasors(
            mase("run", case / "scenario.yaml", measurements=sources, step="2h", outputs="[csv]").rows()
        )

    reference = state(case / "ami.csv.gz")
    for file in ("ami.zip", "ami.xlsx"):
        assert abs(state(tmp_path / file) - reference).max() < 1e-6
