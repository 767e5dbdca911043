"""Which of the rows below the headings hold orders."""

import re
from collections.abc import Iterator, Sequence

from rollspace.formats.cells import Row, cell_text, column_letter
from rollspace.formats.sheets.languages import fold, words
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow

REMARK = re.compile(r"#( |$)")  # but "#1001" is an order


def is_remark(row: Row) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    return isinstance(first, str) and REMARK.match(first) is not None


def body_rows(rows: Sequence[Row], sheet: Sheet) -> list[SheetRow]:
    """Without empty rows, comments, totals and repeats of the header."""
    body, width = list(_filled(rows, sheet)), len(sheet.headings)
    if sheet.table.delimiter is None:  # a workbook's cells cannot slip into other columns
        return body
    lengths = [len(row.cells) for row in body]
    if len(body) > 2 and lengths[-1] < min(width, *lengths[:-1]):
        body[-1].warn("the last row is shorter than all others; check that the whole file was saved")
    kept = []
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            row.fault(
                f"it has cells up to column {column_letter(len(row.cells) - 1)}, but the header ends at "
                f"{column_letter(width - 1)}; put quotes around any cell that holds the separator, or add a heading",
            )
            continue
        if len(row.cells) > width and lengths.count(width) > len(body) / 2:
            row.warn("it has more cells than the other rows; check that its values are in their columns")
        kept.append(row)
    return kept


def _filled(rows: Sequence[Row], sheet: Sheet) -> Iterator[SheetRow]:
    headings = [heading.casefold() for heading in sheet.headings if heading]
    for number, cells in enumerate(rows[sheet.number :], sheet.table.number(sheet.number)):
        texts = [cell_text(cell) for cell in cells if cell != ""]
        row = SheetRow(number, cells, sheet, sheet.mistakes)
        if not texts or is_remark(cells):
            if texts and re.match(r"# \d", texts[0]) and row.text("order") not in ("", texts[0]):
                row.warn('it begins with "# " and was passed over; remove that to have it planned')
            continue
        if len(texts) == len(headings) and [text.casefold() for text in texts] == headings:
            continue
        if _is_total(row, texts[0]):
            sheet.mistakes.warn(f"row {number}", "it looks like a row of totals, and was skipped")
        else:
            yield row


def _is_total(row: SheetRow, first: str) -> bool:
    """An order may be called Total if it has a name, and a short word like SOM if it has a name or a place."""
    word = fold(row.text("order") or first).rstrip(": ")
    signs = ("name",) if "total" in word or word == "sum" else ("name", "lat", "x")
    return word in words("total") and not (row.text("order") and any(map(row.text, signs)))
