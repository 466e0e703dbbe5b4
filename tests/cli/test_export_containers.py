"""Workbooks, archives, folders and patterns give what one plain file gives, and bombs are refused."""

import gzip
import struct
from datetime import date, datetime, time

import pytest
from exports import reader, taken
from workbooks import Styled, archive, parts, workbook

read = pytest.fixture(reader)

IDS = "id,location\n007,a.1\n6000000001,a.2\n"
KEYS = {"locations": "ids.csv", "timezone": "Europe/Berlin"}
HEADER = ["Location", "Timestamp", "P", "Sigma"]
ROWS = [
    [meter, datetime(2025, 5, day, 10, 15), -9.125 - day, "2%"]
    for day in (12, 13)
    for meter in ("007", "6000000001")
]
EXPECTED = [(f"{day}T08:15", node, -9.125 - day) for day in (12, 13) for node in ("a.1", "a.2")]


def text(rows):
    """The first day's file cannot tell whether its day or its month comes first."""
    lines = [HEADER, *([meter, f"{when:%d/%m/%Y %H:%M}", *rest] for meter, when, *rest in rows)]
    return "".join(",".join(map(str, line)) + "\r\n" for line in lines)


def cells(rows):
    """As a spreadsheet stores them: ids and percentages are numbers."""
    return [[Styled(int(meter), "000"), when, p, Styled(0.02, 9)] for meter, when, p, _ in rows]


FIRST, SECOND = text(ROWS[:2]), text(ROWS[2:])
TITLED = [["Export of the meters"], [], ["Made on", date(2025, 6, 1)], HEADER]
CONTAINERS = {
    "a pattern": (
        {"d/day-9.csv": FIRST, "d/day-10.csv": SECOND, "d/day-11.csv": "", "d/x.csv": FIRST},
        "d/day-*.csv",
    ),
    "a folder": (
        {
            "d/a.csv": FIRST,
            "d/b/c.csv.gz": gzip.compress(SECOND.encode()),
            "d/~$a.xlsx": "x",
            "d/read me.txt": "Hello",
        },
        "d",
    ),
    "a zip archive": (
        {
            "e.zip": archive(
                {"b\\2.csv": SECOND.encode("utf-16"), "1.csv": FIRST, "__MACOSX/._1.csv": b"\0\5\x16"}
            )
        },
        "e.zip",
    ),
    "a workbook and a gzip file in an archive": (
        {
            "e.zip": archive(
                {"1.xlsx": workbook({"S": [HEADER, *ROWS[:2]]}), "2.gz": gzip.compress(SECOND.encode())}
            )
        },
        "e.zip",
    ),
    "a workbook with titles": ({"e.xlsx": workbook({"S": TITLED + cells(ROWS)})}, "e.xlsx"),
    "a Macintosh workbook with inline text": (
        {"e.xlsx": workbook({"S": [HEADER, *ROWS]}, inline=True, from_1904=True)},
        "e.xlsx",
    ),
    "several sheets, and notes beside the table": (
        {
            "e.xlsx": workbook(
                {"About": [["Hello"]], "1": TITLED + ROWS[:2], "2": [HEADER, ROWS[2] + ["!"], ROWS[3]]}
            )
        },
        "e.xlsx",
    ),
    "a date and a time of day in cells of their own": (
        {
            "e.xlsx": workbook(
                {
                    "S": [["Date", "Time", "Location", "P", "Sigma"]]
                    + [
                        [when.date(), time(10, 15), meter, str(p).replace(".", ",") + "0", s]
                        for meter, when, p, s in ROWS
                    ]
                }
            )
        },
        "e.xlsx",
    ),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_each_container_gives_the_same_readings(read, name):
    files, file = CONTAINERS[name]
    result = read(files | {"ids.csv": IDS}, KEYS | {"file": file})
    assert taken(result) == EXPECTED
    sigmas = [float(row["sigma"]) / -float(row["value"]) for row in result.rows("residuals.csv")]
    assert sigmas == pytest.approx([0.02] * 4)
    assert "repeated" not in result.stderr


def test_a_workbook_keeps_the_keys_of_the_csv_that_it_was_made_from(read):
    keys = KEYS | {"time_format": "%d.%m.%y %H:%M", "decimal": "comma"}
    assert taken(read({"e.xlsx": workbook({"S": TITLED + cells(ROWS)}), "ids.csv": IDS}, keys)) == EXPECTED


def test_the_sheet_key_picks_sheets_and_locations_may_be_one(read):
    places = [["id", "location"], ["007", "a.1"], [6000000001, "a.2"]]
    files = {"e.xlsx": workbook({"May": [HEADER, *ROWS[:2]], "Draft": [HEADER, *ROWS[2:]], "Meters": places})}
    keys = KEYS | {"locations": "e.xlsx"}
    assert "skipped 1 table without the header of the readings: e.xlsx[Meters]" in read(files, keys).stderr
    assert taken(read(files, keys | {"sheet": "may"})) == EXPECTED[:2]


def test_the_meters_of_other_feeders_are_skipped_and_counted(read):
    files = {"d1.csv": FIRST, "d2.csv": SECOND, "ids.csv": "id,location\n007,a.1\n"}
    result = read(files, KEYS | {"file": "d?.csv", "unknown_meters": "skip"})
    assert taken(result) == EXPECTED[::2]
    assert "skipped 2 rows whose id is not in locations, the first on line 3 of d1.csv" in result.stderr


def with_sheet(xml):
    return archive(parts({"S": [HEADER]}) | {"xl/worksheets/sheet0.xml": xml})


def nested(depth):
    return archive({"e.zip": nested(depth - 1)}) if depth else FIRST


def with_field(data, offset, packed):
    """Changes a field of the first member's entry in the central directory."""
    at = data.index(b"PK\1\2") + offset
    return data[:at] + packed + data[at + len(packed) :]


LAUGHS = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
BLANK = FIRST + "\n" * 20_000_000
REFUSALS = {
    'e[S]:7: P "1x"': lambda: workbook({"S": [*TITLED, ROWS[0], [], ["007", ROWS[0][1], "1x"]]}),
    'e/1.csv:3: P "x1"': lambda: archive({"1.csv": FIRST.removesuffix("-21.125,2%\r\n") + "x1,2%"}),
    'among "Hello"': lambda: workbook({"Empty": [], "S": [["Hello"]]}),
    "holds no table": lambda: archive({}),
    "damaged or cut short": lambda: archive({"1.csv": FIRST})[:-30],
    "locked with a password": lambda: with_field(archive({"1.csv": FIRST}), 8, b"\1"),
    "old .xls workbook": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "OpenDocument": lambda: archive({"mimetype": "", "content.xml": ""}),
    "unpacks to over 200 times": lambda: archive({"1.csv": BLANK}),
    "more than the archive says": lambda: with_field(archive({"1.csv": BLANK}), 24, struct.pack("<I", 100)),
    "e: this unpacks to over": lambda: archive(
        {f"{k}.gz": gzip.compress(text(ROWS).encode() + b"\n" * 6_000_000) for k in range(3)}
    ),
    "deep in each other": lambda: nested(4),
    "declares a document type": lambda: with_sheet(f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]><a>&e9;</a>'),
    "elements lie over 100 deep": lambda: with_sheet("<a>" * 1000),
    "a tag is longer than 1 MB": lambda: with_sheet(f'<a b="{"x" * 2_000_000}"/>'),
    "which no table does": lambda: workbook({"S": [HEADER, ["x" * 100_000] * 1000]}),
    "row 1 follows row 2": lambda: with_sheet('<a><row r="2"/><row r="1"/></a>'),
    "shared string that is missing": lambda: with_sheet('<a><row><c t="s"><v>99</v></c></row></a>'),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_damage_and_bombs_are_refused_by_name(read, words):
    assert (
        words
        in read(
            {"e": REFUSALS[words](), "ids.csv": IDS}, KEYS | {"time_format": "%d/%m/%Y %H:%M"}, code=2
        ).stderr
    )


def test_a_pattern_must_fit_files_that_all_have_the_header(read):
    assert "fits no file" in read({"e.csv": FIRST}, {"file": "d*.csv"}, code=2).stderr
    files = {"d1.csv": SECOND, "d2.csv": "Other,Titles\n", "ids.csv": IDS}
    assert "d2.csv:1: no column time" in read(files, KEYS | {"file": "d*.csv"}, code=2).stderr
