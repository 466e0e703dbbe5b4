"""Writes .xlsx workbooks and zip archives for the tests, after ECMA-376."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape, quoteattr

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@dataclass
class Styled:
    """A number with a format: the id of a built-in one, or a code."""

    number: float
    format: int | str


def archive(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        for name, contents in members.items():
            file.writestr(name, contents)
    return data.getvalue()


def links(targets):
    items = (
        f'<Relationship Id="r{k}" Type="{LINKS}/{kind}" Target="{to}"/>'
        for k, (kind, to) in enumerate(targets)
    )
    return f"<Relationships>{''.join(items)}</Relationships>"


def column_letters(index):
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def parts(sheets, inline=False, from_1904=False):
    """The members of a workbook whose sheets, by name, are lists of rows."""
    strings, formats = {}, {0: 0}
    origin = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)

    def cell(value, reference):
        if isinstance(value, datetime):
            value = Styled((value - origin) / timedelta(days=1), r"dd/mm/yyyy\ hh:mm")
        elif isinstance(value, date):
            value = Styled((value - origin.date()).days, 14)
        elif isinstance(value, time):
            value = Styled(value.hour / 24 + value.minute / 1440, 20)
        if isinstance(value, Styled):
            style = formats.setdefault(value.format, len(formats))
            return f'<c r="{reference}" s="{style}"><v>{value.number:.15g}</v></c>'
        if not isinstance(value, str):
            return "" if value is None else f'<c r="{reference}"><v>{value:.17g}</v></c>'
        if inline:
            return f'<c r="{reference}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{reference}" t="s"><v>{strings.setdefault(value, len(strings))}</v></c>'

    members = {"_rels/.rels": links([("officeDocument", "xl/workbook.xml")])}
    for k, rows in enumerate(sheets.values()):
        body = "".join(
            f'<row r="{n}">{"".join(cell(x, f"{column_letters(j)}{n}") for j, x in enumerate(row))}</row>'
            for n, row in enumerate(rows, 1)
            if row
        )
        members[f"xl/worksheets/sheet{k}.xml"] = (
            f'<worksheet xmlns="{MAIN}"><sheetData>{body}</sheetData></worksheet>'
        )
    listed = "".join(f'<sheet name="{name}" r:id="r{k}"/>' for k, name in enumerate(sheets))
    members["xl/workbook.xml"] = (
        f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><workbookPr date1904="{int(from_1904)}"/>'
        f"<sheets>{listed}</sheets></workbook>"
    )
    members["xl/_rels/workbook.xml.rels"] = links(
        [("worksheet", f"worksheets/sheet{k}.xml") for k in range(len(sheets))]
        + [("styles", "styles.xml"), ("sharedStrings", "/xl/sharedStrings.xml")]
    )
    ids = {code: 164 + k if isinstance(code, str) else code for code, k in formats.items()}
    codes = "".join(f'<numFmt numFmtId="{n}" formatCode={quoteattr(c)}/>' for c, n in ids.items() if n >= 164)
    styles = "".join(f'<xf numFmtId="{n}"/>' for n in ids.values())
    members["xl/styles.xml"] = (
        f'<styleSheet><numFmts>{codes}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>'
        f"<cellXfs>{styles}</cellXfs></styleSheet>"
    )
    # Each in two runs and with a phonetic guide, as formatted and Japanese text is stored.
    runs = (
        f"<si><r><t>{escape(s[:1])}</t></r><r><t>{escape(s[1:])}</t></r><rPh><t>x</t></rPh></si>"
        for s in strings
    )
    members["xl/sharedStrings.xml"] = f"<sst>{''.join(runs)}</sst>"
    return members


def workbook(sheets, **options):
    return archive(parts(sheets, **options))
