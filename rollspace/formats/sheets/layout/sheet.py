"""A sheet of orders beside its fleet file: what each column was taken for, and the rows below the headings."""

import json
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from rollspace.formats.cells import Cell, Row, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, Spot, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.layout.columns import Vocabulary, folded
from rollspace.formats.sheets.units import split_heading
from rollspace.formats.table import Table

Value = TypeVar("Value")

FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)")


@dataclass(frozen=True)
class WindowColumns:
    """One column of ranges, or a pair for the two ends."""

    day: str  # the weekday or date in the heading, if any
    first: int
    second: int | None = None
    lone_end: str = ""  # "from" or "to", where the fleet file names one end only
    series: str = ""  # the windows of one series add up, and each series must hold


@dataclass
class Sheet(Spot):
    """Its own mistakes are told at the row of headings."""

    number: int  # of the last row of headings, from 1
    headings: list[str]
    samples: list[list[str]]  # some of each column's filled cells
    all_texts: list[set[str]]  # of each column, beside a fleet file of version 3
    vocabulary: Vocabulary
    table: Table
    fleet: FleetFile
    mistakes: Mistakes
    rows: list["SheetRow"] = field(default_factory=list)  # those that hold orders
    columns: dict[str, int] = field(default_factory=dict)
    measures: dict[str, int] = field(default_factory=dict)  # further ones, such as kg
    pickups: dict[int, str | None] = field(default_factory=dict)  # each with the category that its heading names
    pickup_measures: dict[str, int] = field(default_factory=dict)
    windows: list[WindowColumns] = field(default_factory=list)
    address: dict[str, int] = field(default_factory=dict)  # by part, where there are roads
    located: dict[str, int] = field(default_factory=dict)  # "matched" and "match", from `geocode`

    def __post_init__(self) -> None:
        self.where = f"row {self.number}" if self.table.number(self.number - 1) > 0 else "headings"

    @property
    def window_columns(self) -> list[int]:
        return [end for each in self.windows for end in (each.first, each.second) if end is not None]

    @property
    def notes(self) -> list[int]:
        used = {*self.columns.values(), *self.measures.values(), *self.window_columns}
        used |= {*self.pickups, *self.pickup_measures.values(), *self.address.values(), *self.located.values()}
        return [column for column in range(len(self.headings)) if column not in used]

    @property
    def free(self) -> list[int]:
        """The columns whose headings may still be given a meaning."""
        return [column for column, heading in enumerate(self.headings) if heading and self.vocabulary.is_free(heading)]

    def is_named(self, name: str) -> bool:
        """Whether the fleet file says which column this is."""
        return name in self.vocabulary.renamed.values()

    def reserve(self, columns: Collection[int]) -> None:
        self.vocabulary.reserved.update(folded(self.headings[column]) for column in columns)

    def choose(self, name: str, found: list[int]) -> int | None:
        """The column that the fleet file gives this name, or else the one that was found."""
        if self.is_named(name):
            found = [
                k for k, heading in enumerate(self.headings) if self.vocabulary.renamed.get(folded(heading)) == name
            ]
        if len(found) > 1:
            self.ask_which(name, found)
        self.reserve(found)
        return found[0] if found else None

    def take(self, name: str, found: list[int]) -> bool:
        if (column := self.choose(name, found)) is not None:
            self.columns[name] = column
        return column is not None

    def doubt(self, column: int, guess: str, name: str) -> None:
        """For a column that may be the one of this name. It is not asked about again."""
        heading = self.headings[column]
        cure = f"if so, write {as_column(name, heading)}; if it is a note, write {as_note(heading)}"
        self.fault(f"column {column_letter(column)} ({shown(heading)}) {guess}; {cure}")
        self.vocabulary.notes.add(folded(heading))

    def heading(self, column: str | int) -> str:
        """By our name for the column, or by its index."""
        column = self.columns[column] if isinstance(column, str) else column
        return (self.headings[column] if column < len(self.headings) else "") or f"column {column_letter(column)}"

    def shown(self, column: str | int) -> str:
        return shown(self.heading(column))

    def unit(self, name: str) -> str:
        return split_heading(self.heading(name))[1] if name in self.columns else ""

    def texts(self, column: str | int) -> set[str]:
        return {row.text(column) for row in self.rows}

    def ask_which(self, name: str, columns: Sequence[int], question: str = "", further: str = "") -> None:
        """For several columns that could each be the one of this name."""
        listed = " and ".join(f"{column_letter(each)} ({self.shown(each)})" for each in columns)
        cure = f"Write {as_column(name, *map(self.heading, columns))}, or rename all but one{further}"
        self.fault(f'columns {listed} could each be "{name}"{f"; {question}?" if question else "."} {cure}')


@dataclass
class SheetRow(Spot):
    number: int
    cells: Row
    sheet: Sheet
    mistakes: Mistakes

    def __post_init__(self) -> None:
        order = self.text("order")
        self.where = f"row {self.number} (order {shown(order)[1:-1]})" if order else f"row {self.number}"

    def cell(self, column: str | int | None) -> Cell:
        """By our name for the column, or by its index; "" where the sheet has none."""
        index = self.sheet.columns.get(column) if isinstance(column, str) else column
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def text(self, column: str | int | None) -> str:
        return cell_text(self.cell(column))

    def fault_in(self, column: str | int, complaint: str) -> None:
        subject = f"{shown(self.text(column))} in column" if self.text(column) else "column"
        self.fault(f"{subject} {self.sheet.shown(column)} {complaint}")

    def read(self, column: str | int, reader: Callable[[Cell], Value]) -> Value | None:
        """None for an empty cell, and after a mistake."""
        if self.cell(column) == "":
            return None
        try:
            if FORMULA_ERROR.fullmatch(self.text(column)):
                raise BadCell("is a spreadsheet's error; mend the formula or type the value")
            return reader(self.cell(column))
        except BadCell as error:
            self.fault_in(column, str(error))
            return None


def as_column(name: str, *headings: str) -> str:
    """What to write to have one of these headings read."""
    key = name if name.isidentifier() and name.isascii() else json.dumps(name)
    lines = dict.fromkeys(f"{key} = {json.dumps(heading, ensure_ascii=False)}" for heading in headings)
    return f"{' or '.join(lines)} under [sheet.columns] in the fleet file"


def as_note(heading: str) -> str:
    return f"notes = [{json.dumps(heading, ensure_ascii=False)}] under [sheet] in the fleet file"
