"""The shapes of meter exports give the readings that were worked out by hand, however they were saved."""

import csv
import io
import re
from datetime import datetime

import pytest
from exports import SIGMA, reader, taken, values
from workbooks import workbook

read = pytest.fixture(reader)

IDS = "id,location\nA1,h.1\nA2,h.1\n007,a.1\n"
USED = {"sign": "consumption"}


def nem12_day(day, first, flag="A"):
    return f"300,{day},{','.join(f'{first + k / 10:.1f}' for k in range(4))},{flag},,,20250516010000,\n"


NEM12 = (
    "100,NEM12,202505160100,FROM,TO\n200,A1,E1E2B1,1,E1,N1,M7,KWH,360,\n"
    + nem12_day(20250514, 6, "V")
    + "400,1,3,A,,\n400,4,4,N,,\n500,O,S01,20250516010000,\n200,A1,E1E2B1,2,E2,N2,M7,WH,360,\n"
    + "300,20250514,600,500,400,,A,,,20250516010000,\n200,A1,E1E2B1,3,B1,N1,M7,KWH,360,\n"
    + "300,20250514,0,12.6,0.6,3,S14,,,20250516010000,\n200,A1,V1,4,V1,N1,M7,V,360,\n"
    + nem12_day(20250514, 230)
    + "900\n"
)

# A file, its keys, and the readings of p that it must give.
SHAPES = {
    "phase column": (
        "time,location,Phase,quantity,value\n0,a,1,p,-9.5\n0,a,3,p,-10.5\n0,a,ABC,p,-30\n0,h.1,A,p,-1\n",
        {},
        [("0", "a", -30), ("0", "a.1", -9.5), ("0", "a.3", -10.5), ("0", "h.1", -1)],
    ),
    "import and export in rows": (
        "meter,time,channel,value\nA1,2025-05-14 11:00,In,0.1\nA1,2025-05-14 11:00,Out,0.35\n"
        "A1,2025-05-14 11:15,Out,0\nA1,2025-05-14 11:15,In,0.5\nA1,2025-05-14 11:15,Temp,21.5\n",
        {
            "columns": {"meter": "location", "channel": "quantity"},
            "quantities": {"in": "p_import [kWh]", "out": "p_export [kWh]"},
            "ignore": ["temp"],
            "locations": "ids.csv",
            "interval": "15min",
        }
        | USED,
        [("14T11:00", "h.1", 1), ("14T11:15", "h.1", -2)],
    ),
    "two tariffs": (
        "time,T1,T2,Fed\n0,1.5,0.25,0.5\n",
        {"columns": {"T1": "h.1 p_import", "T2": "h.1 p_import", "Fed": "h.1 p_export"}},
        [("0", "h.1", -1.25)],
    ),
    "a sum, of equal values too, and not where one is missing": (
        "location,time,p\nA1,0,1.5\nA2,0,1.5\nA2,0,1.5\nA1,1,2.5\nA2,1,\nA1,2,1\nA2,2,2.5\n",
        {"locations": "ids.csv", "combine": "sum"} | USED,
        [("0", "h.1", -3), ("2", "h.1", -3.5)],
    ),
    "a register, newest first, that rolls over, drops out and is reset": (
        "time,h.1 p [kWh]\n"
        + "".join(
            reversed(
                [
                    f"2025-05-14 {hour:02}:00,{total}\n"
                    for hour, total in enumerate([99996.5, 99998.5, 1.5, 2.5, 1002.5, 3.5, 6, 8.5, 0.5, 2])
                ]
            )
        ),
        {"energy": "register"} | USED,
        [
            (f"14T{hour:02}:00", "h.1", -kw)
            for hour, kw in [(0, 2), (1, 3), (2, 1), (5, 2.5), (6, 2.5), (8, 1.5)]
        ],
    ),
    "a row per day, whose titles end at midnight": (
        "Meter,Date,06:00,12:00,18:00,00:00,Total\n007,2025-05-14,30,60,,45.6,135.6\n",
        {"columns": {"Meter": "location"}, "cells": "p [kWh]", "locations": "ids.csv"} | USED,
        [("14T00:00", "a.1", -5), ("14T06:00", "a.1", -10), ("14T18:00", "a.1", -7.6)],
    ),
    "a row per day and direction, with numbered intervals": (
        "Date,Quantity,kWh 1,kWh 2\n20250514,p_import,24,1.2\n20250514,p_export,6,13.2\n",
        {"cells": "h.1 p [kWh]", "timezone": "+02:00"},
        [("13T22:00", "h.1", -1.5), ("14T10:00", "h.1", 1)],
    ),
    "NEM12": (
        NEM12,
        {"locations": "ids.csv"} | USED,
        [
            ("13T14:00", "h.1", -1.1),
            ("13T20:00", "h.1", 1),
            ("14T02:00", "h.1", -1),
            ("14T08:00", "h.1", 0.5),
        ],
    ),
    "tags in rows": (
        "location,time,value\nTake,0,1500\nGive,0,0.25\nU,0,230.5\n",
        {"locations": "tags.csv"},
        [("0", "h.1", -1.25)],
    ),
    "tags in titles": (
        "time,Take,Give,U\n0,1500,0.25,230.5\n",
        {"locations": "tags.csv"},
        [("0", "h.1", -1.25)],
    ),
    "status words": (
        "time,a.1 p\n0,Pt Created\n1,-9.5\n2,[-11059] No Good Data\n3,Error 404\n4,???\n",
        {},
        [("1", "a.1", -9.5)],
    ),
    "a row of units": (
        "Time,a.1 p,a.2 p,a.3 p\nUTC,[W],MW,\n2025-05-14 10:00,-9500,-0.0105,-8.5\n",
        {},
        [("14T10:00", "a.1", -9.5), ("14T10:00", "a.2", -10.5), ("14T10:00", "a.3", -8.5)],
    ),
    "titles that wrap": (
        '"Time\nstamp","Power\nused","a.2 p\n\n[W]"\n0,9.5,10500\n',
        {"columns": {"Power used": "a.1 p"}} | USED,
        [("0", "a.1", -9.5), ("0", "a.2", -10.5)],
    ),
    "ids with a hash": (
        "location,time,p,note\n# a remark\n#1,0,-9.5,\n",
        {"locations": "hash.csv"},
        [("0", "a.1", -9.5)],
    ),
    "an infinite sigma": (
        "time,location,quantity,value,sigma\n0,a.1,p,-9.5,0.1\n0,a.2,p,7,Inf\n",
        {},
        [("0", "a.1", -9.5)],
    ),
}
DIRECTORIES = {
    "ids.csv": IDS,
    "hash.csv": "id,location,note\n#1,a.1,\n",
    "tags.csv": "id,location,quantity,unit\ntake,h.1,p_import,W\ngive,h.1,p_export,\nu,h.1,vm,V\n",
}


def padded_rows(text):
    rows = list(csv.reader(io.StringIO(text)))
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]


def as_german_csv(text):
    """Semicolons, decimal commas, dates with points, rows of one length, and CR LF."""
    out = io.StringIO()
    for row in padded_rows(text):
        row = [re.sub(r"^(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", cell) for cell in row]
        csv.writer(out, delimiter=";").writerow(re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row)
    return out.getvalue().encode("utf-8-sig")


def as_unicode_text(text):
    out = io.StringIO()
    csv.writer(out, delimiter="\t", quoting=csv.QUOTE_ALL).writerows(padded_rows(text))
    return out.getvalue().encode("utf-16")


def as_workbook(text):
    def typed(cell):
        if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
            return float(cell)
        if re.fullmatch(r"\d\d:\d\d", cell):
            return datetime.strptime(cell, "%H:%M").time()
        return datetime.fromisoformat(cell) if re.match(r"\d{4}-", cell) else cell or None

    return workbook({"Export": [[typed(cell) for cell in row] for row in padded_rows(text)], "Sheet2": []})


@pytest.mark.parametrize("save", [str, as_german_csv, as_unicode_text, as_workbook])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_however_it_was_saved(read, shape, save):
    text, keys, expected = SHAPES[shape]
    files = {"export": text} | {name: DIRECTORIES[name] for name in DIRECTORIES if name in keys.values()}
    assert taken(read({name: save(contents) for name, contents in files.items()}, keys)) == expected


@pytest.mark.parametrize(
    "shape, words",
    [
        ("status words", 'skipped 4 rows with a status word in place of a value ("???", "Error 404"'),
        ("a sum, of equal values too, and not where one is missing", "the first lacks p at h.1 (meter A2)"),
        (
            "a register, newest first, that rolls over, drops out and is reset",
            "3 intervals in which a register was",
        ),
        ("NEM12", 'skipped 4 intervals of a channel that is neither import nor export ("V1")'),
        ("NEM12", "netted 1 reading with a missing channel taken as 0"),
        ("an infinite sigma", "skipped 1 row that an infinite sigma switches off"),
    ],
)
def test_what_is_skipped_is_counted(read, shape, words):
    text, keys, _ = SHAPES[shape]
    assert words in read({"export": text} | DIRECTORIES, keys).stderr


def register(read, totals, title="h.1 p [kWh]", **keys):
    rows = "".join(f"2025-05-14 {hour:02}:00,{total}\n" for hour, total in enumerate(totals))
    return read({"r.csv": f"time,{title}\n{rows}"}, {"energy": "register"} | USED | keys)


@pytest.mark.parametrize(
    "totals, title, expected",
    [
        ([63000, 65000, 964, 1964], "h.1 p [Wh]", [-2, -1.5, -1]),
        ([9999.5, 0.5], "h.1 p [kWh]", [-1]),
        ([7341, 7343, 0, 7346, 7347], "h.1 p [kWh]", [-2, -1]),
        ([9500, 9502, 0.5, 2], "h.1 p [kWh]", [-2, -1.5]),
        ([7341, 7343, 7342, 7345], "h.1 p [kWh]", [-2, 1, -3]),
        ([7341, 7343, 7342, 7345], "h.1 p_export [kWh]", [2, 3]),
        ([7341, 7343, 5120, 5121], "h.1 p [kWh]", [-2, -1]),
    ],
    ids=["16 bits", "two totals", "dropout", "reset", "net meter", "export never falls", "new meter"],
)
def test_a_register_that_falls(read, totals, title, expected):
    assert values(register(read, totals, title)) == expected


def test_a_register_gives_no_power_over_a_gap_longer_than_its_interval(read):
    result = register(read, [10, 12, "", 15, 16], interval="1h", stamp="end")
    assert taken(result) == [("14T00:00", "h.1", -2), ("14T03:00", "h.1", -1)]
    assert values(register(read, [10, 12, "", 15, 16])) == [-2, -1.5, -1]


def test_a_meter_that_replaces_another_leaves_the_sum_whole(read):
    ids = "id,location\nA,h.1\nold,h.1\nnew,h.1\n"
    export = "location,time,p\nA,0,-1\nold,0,-2\nA,1,-1\nnew,1,-3\n"
    assert values(read({"e.csv": export, "i.csv": ids}, {"locations": "i.csv", "combine": "sum"})) == [-3, -4]


def test_two_ids_at_one_place_both_count_and_ask_for_combine(read):
    files = {"e.csv": "location,time,p\nA1,0,-2\nA2,0,-2\n", "ids.csv": IDS}
    unsaid = read(files, {"locations": "ids.csv"})
    assert values(unsaid) == [-2, -2] and "such as A1, A2 at h.1" in unsaid.stderr
    assert read(files, {"locations": "ids.csv", "combine": "same"}).summary["warnings"] == []


@pytest.mark.parametrize("titles", ["clock", "numbers"])
@pytest.mark.parametrize(
    "day, hours, first", [("2025-03-30", 23, "29T23:00"), ("2025-10-26", 25, "25T22:00")]
)
def test_a_row_per_day_when_the_clocks_change(read, titles, day, hours, first):
    header = [f"{h:02}:00" for h in [0, 1, 2, *range(2, 24)]] if titles == "clock" else range(1, 26)
    cells = [-1 - k / 8 for k in range(hours)]
    row = cells[:2] + ["", ""] + cells[2:] if titles == "clock" and hours == 23 else cells
    export = f"date,{','.join(map(str, header))}\n{day},{','.join(map(str, row))}\n"
    result = read({"e.csv": export}, {"cells": "h.1 p [kWh]", "timezone": "Europe/Berlin"})
    assert values(result) == cells and taken(result)[0][0] == first


def test_switch_states_may_be_words(read):
    result = read({"e.csv": "time,s.1 vm,line.ah closed\n0,1,CLOSED\n1,1,Open\n2,1,Scan Off\n3,1,TRUE\n"})
    assert [float(row["vm"]) > 0.5 for row in result.rows() if row["node"] == "h.1"] == [
        True,
        False,
        False,
        True,
    ]


def test_snapshots_go_to_the_interval_that_holds_them(read):
    scada = "time,a.2 p\n2025-05-14 10:00,-8\n2025-05-14 10:59,-10\n2025-05-14 11:40,-12\n"
    ami = {"file": "ami.csv", "sigma": SIGMA, "interval": "1h", "stamp": "end"}
    files = {
        "scada.csv": scada,
        "ami.csv": "time,a.1 p [kWh]\n2025-05-14 10:59:58,-7\n2025-05-14 12:00:01,-6\n",
    }
    assert taken(read(files, others=[ami], step="1h")) == [
        ("14T10:00", "a.1", -7),
        ("14T10:00", "a.2", -9),
        ("14T11:00", "a.1", -6),
        ("14T11:00", "a.2", -12),
    ]
    assert [time for time, _, _ in taken(read(files, step="1h"))] == ["14T10:00", "14T11:00", "14T12:00"]


@pytest.mark.parametrize(
    "times",
    [
        ["05/06/2025 01:00:00 PM", "05/06/2025 12:15:00 AM"],
        ["05/06/2025", "05/06/2025 00:15"],
        ["5-6-25 13:00", "5-6-25 13:15"],
        ["Thu 05 Jun 25 13:00:00.250 +0200", "Thu 05 Jun 25 13:15:00.000 +0200"],
        ["05JUN2025:13:00:00", "05JUN2025:13:15:00"],
        ["20250605130000", "20250605131500"],
        ["1749128400000", "1749129300000"],
        ["45813.5", "45813.75"],
        ["45812", "45813"],
        ["20250604", "20250605"],
    ],
    ids=lambda times: times[0],
)
def test_a_refused_date_is_quoted_and_the_suggested_format_reads_the_file(read, times):
    files = {"e.csv": "time,a.1 p\n" + "".join(f"{time},-9\n" for time in times)}
    message = read(files, code=2, step="15min").stderr
    assert f'"{times[0]}"' in message
    suggested = re.search(r'the time_format "([^"]+)"', message)[1]
    result = read(files, {"time_format": suggested}, step="15min")
    assert sorted({row["time"] for row in result.rows()})[1].startswith("2025-06-05T")


@pytest.mark.parametrize("keys", [{}, {"timezone": "Europe/Berlin"}])
@pytest.mark.parametrize("start", [0, 43200, 900_000, 1_749_128_400])
def test_seconds_as_plain_numbers_take_a_step_of_minutes_and_a_timezone(read, start, keys):
    files = {"e.csv": f"time,a.1 p\n{start + 2},-9\n{start + 899.5},-8\n"}
    result = read(files, keys, step="15min")
    assert sorted({float(row["time"]) for row in result.rows()}) == [start, start + 900]
    assert ("time_format" in result.stderr) == bool(keys or start > 1e9)


def test_plain_numbers_within_one_step_are_averaged_with_a_warning(read):
    result = read({"e.csv": "time,a.1 p\n0,-9\n1,-8\n"}, step="15min")
    assert values(result) == [-8.5] and "lie within one step" in result.stderr


REFUSALS = {
    "write %I for the hour": ("time,a.1 p\n", {"time_format": "%m/%d/%Y %H:%M %p"}),
    "add %p for AM and PM": ("time,a.1 p\n", {"time_format": "%m/%d/%Y %I:%M"}),
    "leaves the date open": ("time,a.1 p\n", {"time_format": "%d/%m %H:%M"}),
    "names the zone CET": ("time,a.1 p\n", {"time_format": "%F %R CET"}),
    "asks for a date": ("time,a.1 p\n45813,-9\n", {"timezone": "Europe/Berlin"}),
    "was rounded by a spreadsheet": ("time,a.1 p\n1.74913E+12,-9\n", {"time_format": "ms"}),
    'has rounded "6e+09" as a number': ("location,time,p\n6E+09,0,-9\n", {"locations": "ids.csv"}),
    '"7" differs from "007" only in leading zeros': ("location,time,p\n7,0,-9\n", {"locations": "ids.csv"}),
    'the id "x" is not in ids.csv, nor y, z': (
        "location,time,p\nx,0,1\ny,0,1\nz,0,1\n",
        {"locations": "ids.csv"},
    ),
    '"Mai 25" is not a finite number': ("time;a.1 p\n0;Mai 25\n", {}),
    '"9 kW" is not a finite number': ("time,a.1 p\n0,9 kW\n", {}),
    'in place of a value ("Scan Off")': ("time,a.1 p\n0,Scan Off\n", {}),
    'the phase "Y" is unknown': ("time,location,phase,p\n0,a,Y,-9\n", {}),
    "has rows for several phases": ("time,location,phase,p\n0,load.a,A,-9\n0,load.a,B,-8\n", {}),
    "import and export both count upwards": ("time,h.1 p_export\n0,-2\n", {}),
    "is another unit than the column's": ("time,a.1 p [kW]\n,W\n0,-9\n", {}),
    "is no power factor": ("time,line.sa@s.1 pf\n0,95\n", {"sigma": {"pf": 0.01}}),
    "the columns are 6h apart": ("date,00:00,06:00\n", {"cells": "h.1 p [kWh]", "interval": "12h"}),
    "the day does not have 48 values": (NEM12.replace(",360,", ",30,"), {"locations": "ids.csv"}),
    "has no intervals": ("100,NEM13,202505160100,FROM,TO\n", {}),
    "tells the rows that": ("time,location,p\n0,a.1,-9\n", {"combine": "sum"}),
    "is for energy": ("time,a.1 p\n0,9\n", {"energy": "register"}),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_what_would_be_misread_is_refused(read, words):
    text, keys = REFUSALS[words]
    assert words in read({"e.csv": text, "ids.csv": IDS}, keys, code=2).stderr


def quarter_hours(title, cells):
    return f"time,{title}\n" + "".join(
        f"2025-05-14 {10 + k // 4}:{k % 4 * 15:02},{x}\n" for k, x in enumerate(cells)
    )


SLIPS = {
    "units: {im: kA}": (quarter_hours("line.sa@s.1 im", [0.05, 0.06]), {}),
    "as if in A for kA, or in mA": (quarter_hours("line.sa@s.1 im", [50000, 60000]), {}),
    "units: {p: W}": (quarter_hours("line.sa@s p", [30000, 31000]), {}),
    "units: {p: MW}": (quarter_hours("line.sa@s p", [0.03, 0.031]), {}),
    "p at line.sa@s.2 is a flow that is read in the wrong direction": (
        quarter_hours("line.sa@s.2 p", [-9, -10]),
        {},
    ),
    "p at line.sa@a is a flow that is read in the wrong direction": (
        quarter_hours("line.sa@a p", [30, 31]),
        {},
    ),
    "time_format: excel": ("time,h.1 p\n45791.5,-4\n45791.75,-3\n", {}),
    "energy: register": (quarter_hours("h.1 p [kWh]", [7341.2, 7341.7, 7342.4]), {"interval": "15min"}),
    'too small; if each row has the energy since the last, set "interval: 15min"': (
        quarter_hours("h.1 p [kWh]", [-1, -0.5, -0.7]),
        {"interval": "1h"},
    ),
    'too large; if each row has the energy since the last, set "interval: 15min"': (
        quarter_hours("h.1 p [kWh]", [-1, -0.5, -0.7]),
        {"interval": "5min"},
    ),
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_gets_one_warning_that_names_it(read, words):
    text, keys = SLIPS[words]
    warnings = read({"e.csv": text}, keys, command="check").summary["warnings"]
    assert [words in warning for warning in warnings if warning.startswith("e.csv")] == [True], warnings


def test_the_reactive_power_of_the_head_is_not_held_against_the_customers(read):
    export = "time,s.1 p,s.1 q,h.1 p,a.1 p,a.2 p\n0,900,400,-1,-2,-1\n"
    warnings = read({"e.csv": export}, command="check").summary["warnings"]
    assert not [warning for warning in warnings if "1,000 times" in warning]


def test_sound_flows_and_reverse_flow_from_generation_get_no_warning(read):
    export = "time,line.sa@s p,line.sa@a.2 p,line.ah@a.1 p,line.sa@s.2 im\n0,27,-10,-3,45.6\n"
    assert read({"e.csv": export}, command="check").summary["warnings"] == []
