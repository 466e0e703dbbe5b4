"""What a folder of daily files and a workbook cost beside one CSV file, and how soon bombs are refused."""

import random
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness import measure

LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
HEADER = "meter,time,kWh\n"
METERS = 40
START = 1_650_067_200
SOURCE = """measurements:
  - file: "{}"
    columns: {{meter: location, kWh: "p [kWh]"}}
    locations: meters.csv
    sign: consumption
    interval: 1h
    sigma: {{p: 1%}}
window: 2
"""


def rows_of(day: int) -> Iterator[tuple[int, int, float]]:
    """The meter, the seconds since 1970 and the energy."""
    for meter in range(METERS):
        for hour in range(24):
            yield meter, START + 86400 * day + 3600 * hour, round(random.uniform(0.1, 3), 3)


def spelled(seconds: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.gmtime(seconds))


def write_zip(path: Path, members: dict[str, Iterable[str]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, pieces in members.items():
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in pieces:
                    member.write(piece.encode())


def write_workbook(path: Path, sheet: Iterable[str], strings: Iterable[str]) -> None:
    kinds = ("worksheet", "sharedStrings", "styles")
    links = "".join(
        f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="{kind}.xml"/>' for kind in kinds
    )
    members: dict[str, Iterable[str]] = {
        "xl/workbook.xml": [
            f'<workbook xmlns:r="{LINKS}"><sheets><sheet name="S" r:id="worksheet"/></sheets></workbook>'
        ],
        "xl/_rels/workbook.xml.rels": [f"<Relationships>{links}</Relationships>"],
        "xl/styles.xml": [
            '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>'
        ],
        "xl/sharedStrings.xml": strings,
        "xl/worksheet.xml": sheet,
    }
    write_zip(path, members)


def sheet_of(days: int) -> Iterator[str]:
    """Each row also has a remark of its own, so that there are as many shared strings as rows."""
    yield "<worksheet><sheetData><row>" + "".join(f'<c t="s"><v>{k}</v></c>' for k in range(4)) + "</row>"
    for day in range(days):
        yield "".join(
            f'<row r="{n}"><c r="A{n}"><v>{meter}</v></c>'
            f'<c r="B{n}" s="1"><v>{25569 + seconds / 86400}</v></c>'
            f'<c r="C{n}"><v>{kwh}</v></c><c r="D{n}" t="s"><v>{n + 2}</v></c></row>'
            for n, (meter, seconds, kwh) in enumerate(rows_of(day), 2 + day * 24 * METERS)
        )
    yield "</sheetData></worksheet>"


def strings_of(rows: int) -> Iterator[str]:
    yield "<sst>" + "".join(f"<si><t>{title}</t></si>" for title in ("meter", "time", "kWh", "remark"))
    for first in range(0, rows, 1000):
        yield "".join(f"<si><t>Read by collector, job {k:09}</t></si>" for k in range(first, first + 1000))
    yield "</sst>"


def compare_containers(folder: Path) -> None:
    days, workbook_days = 1000, 1042
    (folder / "meters.csv").write_text("id,location\n" + "".join(f"{k},n{k}.1\n" for k in range(METERS)))
    (folder / "days").mkdir()
    with open(folder / "all.csv", "w") as whole:
        whole.write(HEADER)
        for day in range(days):
            rows = "".join(f"{meter},{spelled(seconds)},{kwh}\n" for meter, seconds, kwh in rows_of(day))
            (folder / "days" / f"day-{day}.csv").write_text(HEADER + rows)
            whole.write(rows)
    runs = [
        [measure(folder, SOURCE.format(file)).read for file in ("all.csv", "days/*.csv")] for _ in range(5)
    ]
    one, many = map(min, zip(*runs, strict=True))
    print(
        f"{days * 24 * METERS:,} rows: {one:.2f} s in one file, {many / one:.2f} times that in {days:,} files"
    )

    count = workbook_days * 24 * METERS
    write_workbook(folder / "all.xlsx", sheet_of(workbook_days), strings_of(count))
    run = measure(folder, SOURCE.format("all.xlsx"))
    print(f"A workbook of {count:,} rows: exit {run.code}, read in {run.read:.2f} s, {run.megabytes:.0f} MB")


def write_bombs(folder: Path) -> dict[str, str]:
    """Their files, by label."""
    write_zip(folder / "bomb.zip", {"a.csv": ["\n" * (1 << 24)] * 64})
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    write_workbook(
        folder / "laughs.xlsx", [f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e10;</a>'], ["<sst/>"]
    )
    cells = '<c t="s"><v>0</v></c>' * 10_000
    write_workbook(
        folder / "strings.xlsx", [f"<a><row>{cells}</row></a>"], [f"<sst><si><t>{'x' * 10**6}</t></si></sst>"]
    )
    return {
        "A zip bomb of 1 GB": "bomb.zip",
        "XML entities of 20 GB": "laughs.xlsx",
        "A shared string repeated to 10 GB": "strings.xlsx",
    }
