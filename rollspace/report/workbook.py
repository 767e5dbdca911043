"""plan.xlsx. Its XML is written here, since a workbook library takes seconds over a large week."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from html import escape

from rollspace.formats.cells import column_letter
from rollspace.report.sheets import DATE_COLUMNS, TIME_COLUMNS, Listing, Value

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_HEADING, _DATE, _TIME = 1, 2, 3  # positions in cellXfs
# Format 14 is the reader's own short date, and 20 is hours and minutes.
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}">'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="4"><xf xfId="0"/><xf fontId="1" xfId="0" applyFont="1"/>'
    '<xf numFmtId="14" xfId="0" applyNumberFormat="1"/><xf numFmtId="20" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_DAY_ZERO = datetime.date(1899, 12, 30)
_LONGEST_TEXT = 32_767  # UTF-16 units
_NOT_IN_XML = r"\x00-\x08\x0b-\x1f\ufffe\uffff"  # with the carriage return, which XML reads as a line feed
_ESCAPED = re.compile(rf"[{_NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{_NOT_IN_XML}])")


def workbook(sheets: Mapping[str, Listing]) -> bytes:
    numbered = list(enumerate(sheets, 1))
    kinds = {"workbook.xml": "sheet.main", "styles.xml": "styles"}
    kinds |= {f"worksheets/sheet{number}.xml": "worksheet" for number, _ in numbered}
    overrides = (
        f'<Override PartName="/xl/{part}" ContentType="{_CONTENT}.{kind}+xml"/>' for part, kind in kinds.items()
    )
    listed = (f'<sheet name="{_text(name)}" sheetId="{number}" r:id="rId{number}"/>' for number, name in numbered)
    links = [("worksheet", f"worksheets/sheet{number}.xml") for number, _ in numbered]
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(overrides)}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{''.join(listed)}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations([*links, ("styles", "styles.xml")]),
        "xl/styles.xml": _STYLES,
        **{f"xl/worksheets/sheet{number}.xml": _worksheet(sheets[name]) for number, name in numbered},
    }
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, xml in parts.items():
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'.encode(errors="replace")
            # A ZipInfo bears a fixed date, so the same plan gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return data.getvalue()


def _relations(links: list[tuple[str, str]]) -> str:
    entries = (
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(links, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{"".join(entries)}</Relationships>'


def _worksheet(sheet: Listing) -> str:
    letters = [column_letter(index) for index in range(len(sheet.columns))]
    known = dict.fromkeys(DATE_COLUMNS, _DATE) | dict.fromkeys(TIME_COLUMNS, _TIME)
    styles = [known.get(name, 0) if name in sheet.own_columns else 0 for name in sheet.columns]
    rows = [_row(1, letters, [_HEADING] * len(letters), list(sheet.columns))]
    rows += [_row(number, letters, styles, row) for number, row in enumerate(sheet.rows, 2)]
    longest = (max(len(str(cell)) for cell in cells) for cells in zip(sheet.columns, *sheet.rows[:200], strict=True))
    widths = (
        f'<col min="{number}" max="{number}" width="{min(70, 3 + length)}" customWidth="1"/>'
        for number, length in enumerate(longest, 1)
    )
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{len(rows)}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{''.join(widths)}</cols><sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _row(number: int, letters: list[str], styles: list[int], values: list[Value]) -> str:
    cells = zip(letters, map(_cell, values, styles), strict=True)
    written = [f'<c r="{letter}{number}"{rest}' for letter, rest in cells if rest]
    return f'<row r="{number}">{"".join(written)}</row>'


@lru_cache(maxsize=8192)  # most cells repeat: routes, dates, clock times
def _cell(value: Value, style: int) -> str:
    """What follows the cell's address. Text is marked as such, so it never becomes a formula or a number."""
    if value is None or value in ("", math.inf):
        return ""
    if not isinstance(value, str):
        return f"><v>{value:.12g}</v></c>"
    if style == _TIME:
        return f' s="{_TIME}"><v>{(int(value[:2]) * 60 + int(value[3:])) / 1440}</v></c>'
    if style == _DATE and value[0].isdigit():  # not "day 3"
        return f' s="{_DATE}"><v>{(datetime.date.fromisoformat(value) - _DAY_ZERO).days}</v></c>'
    return f' s="{style * (style == _HEADING)}" t="inlineStr"><is><t xml:space="preserve">{_text(value)}</t></is></c>'


def _text(text: str) -> str:
    """Cut to what a cell holds, never within a character, and with ECMA-376's _xHHHH_ for what XML cannot carry."""
    text = text.encode("utf-16-le", "replace")[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
    return escape(_ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
