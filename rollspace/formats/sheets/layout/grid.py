"""The rows below a header, with mistakes reported by row and column."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rollspace.formats.cells import Cell, Row, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.languages import fold, words
from rollspace.formats.sheets.layout.header import Header

Value = TypeVar("Value")

FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)")
REMARK = re.compile(r"#( |$)")  # but "#1001" is an order


@dataclass(frozen=True)
class SheetRow:
    number: int
    cells: Row
    header: Header
    mistakes: Mistakes

    def cell(self, column: str | int | None) -> Cell:
        """By our name for the column, or by its index; "" where the sheet has none."""
        index = self.header.columns.get(column) if isinstance(column, str) else column
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def text(self, column: str | int | None) -> str:
        return cell_text(self.cell(column))

    @property
    def where(self) -> str:
        order = self.text("order")
        return f"row {self.number} (order {shown(order)[1:-1]})" if order else f"row {self.number}"

    def fault(self, column: str | int, complaint: str) -> None:
        subject = f"{shown(self.text(column))} in column" if self.text(column) else "column"
        self.refuse(f"{subject} {self.header.shown(column)} {complaint}")

    def refuse(self, message: str) -> None:
        self.mistakes.add(self.where, message)

    def warn(self, message: str) -> None:
        self.mistakes.warn(self.where, message)

    def read(self, column: str | int, reader: Callable[[Cell], Value]) -> Value | None:
        """None for an empty cell, and after a mistake."""
        if self.cell(column) == "":
            return None
        try:
            if FORMULA_ERROR.fullmatch(self.text(column)):
                raise BadCell("is a spreadsheet's error; mend the formula or type the value")
            return reader(self.cell(column))
        except BadCell as error:
            self.fault(column, str(error))
            return None


def is_remark(row: Row) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    return isinstance(first, str) and REMARK.match(first) is not None


def body_rows(rows: Sequence[Row], header: Header, is_csv: bool) -> list[SheetRow]:
    """Without empty rows, comments, totals and repeats of the header."""
    body, width = list(_filled(rows, header)), len(header.headings)
    if not is_csv:
        return body
    lengths = [len(row.cells) for row in body]
    if len(body) > 2 and lengths[-1] < min(width, *lengths[:-1]):
        body[-1].warn("the last row is shorter than all others; check that the whole file was saved")
    kept = []
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            row.refuse(
                f"it has cells up to column {column_letter(len(row.cells) - 1)}, but the header ends at "
                f"{column_letter(width - 1)}; put quotes around any cell that holds the separator, or add a heading",
            )
            continue
        if len(row.cells) > width and lengths.count(width) > len(body) / 2:
            row.warn("it has more cells than the other rows; check that its values are in their columns")
        kept.append(row)
    return kept


def _filled(rows: Sequence[Row], header: Header) -> Iterator[SheetRow]:
    headings = [heading.casefold() for heading in header.headings if heading]
    for number, cells in enumerate(rows[header.number :], header.number + 1):
        texts = [cell_text(cell) for cell in cells if cell != ""]
        row = SheetRow(number, cells, header, header.mistakes)
        if not texts or is_remark(cells):
            if texts and re.match(r"# \d", texts[0]) and row.text("order") not in ("", texts[0]):
                row.warn('it begins with "# " and was passed over; remove that to have it planned')
            continue
        if len(texts) == len(headings) and [text.casefold() for text in texts] == headings:
            continue
        if _is_total(row, texts[0]):
            header.mistakes.warn(f"row {number}", "it looks like a row of totals, and was skipped")
        else:
            yield row


def _is_total(row: SheetRow, first: str) -> bool:
    """An order may be called Total if it has a name, and a short word like SOM if it has a name or a place."""
    word = fold(row.text("order") or first).rstrip(": ")
    signs = ("name",) if "total" in word or word == "sum" else ("name", "lat", "x")
    return word in words("total") and not (row.text("order") and any(map(row.text, signs)))
