"""The rows below a header, with mistakes reported by row and column."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rollspace.formats.cells import Cell, Row, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.header import Header

Value = TypeVar("Value")

FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)")
TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?", re.IGNORECASE)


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
        heading = self.header.heading(self.header.columns[column] if isinstance(column, str) else column)
        subject = f"{shown(self.text(column))} in column" if self.text(column) else "column"
        self.mistakes.add(self.where, f"{subject} {shown(heading)} {complaint}")

    def read(self, column: str, reader: Callable[[Cell], Value]) -> Value | None:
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


def body_rows(rows: Sequence[Row], header: Header, is_csv: bool, mistakes: Mistakes) -> list[SheetRow]:
    """Without empty rows, comments, totals and repeats of the header."""
    body = list(_filled(rows, header, mistakes))
    width = len(header.headings)
    if not is_csv:
        return body
    lengths = [len(row.cells) for row in body]
    if len(body) > 2 and lengths[-1] < min(width, *lengths[:-1]):
        mistakes.warn(body[-1].where, "the last row is shorter than all others; check that the whole file was saved")
    kept = []
    for row in body:
        if len(row.cells) > width and any(row.cells[width:]):
            mistakes.add(
                row.where,
                f"it has cells up to column {column_letter(len(row.cells) - 1)}, but the header ends at "
                f"{column_letter(width - 1)}; put quotes around any cell that holds the separator, or add a heading",
            )
            continue
        if len(row.cells) > width and lengths.count(width) > len(body) / 2:
            mistakes.warn(
                row.where, "it has more cells than the other rows; check that its values are in their columns"
            )
        kept.append(row)
    return kept


def _filled(rows: Sequence[Row], header: Header, mistakes: Mistakes) -> Iterator[SheetRow]:
    headings = [heading.casefold() for heading in header.headings if heading]
    for number, cells in enumerate(rows[header.number :], header.number + 1):
        texts = [cell_text(cell) for cell in cells if cell != ""]
        if not texts or re.match(r"#( \D|$)", texts[0]):  # but "#1001" is an order
            continue
        if len(texts) == len(headings) and [text.casefold() for text in texts] == headings:
            continue
        row = SheetRow(number, cells, header, mistakes)
        if TOTAL.fullmatch(row.text("order") or texts[0]) and not (row.text("order") and row.text("name")):
            mistakes.warn(f"row {number}", "it looks like a row of totals, and was skipped")
        else:
            yield row
