"""A sheet's header, with what each column was taken for."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from rollspace.formats.cells import column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.columns import Vocabulary
from rollspace.formats.sheets.units import split_heading


@dataclass(frozen=True)
class WindowColumns:
    """One column of ranges, or a pair for the two ends."""

    day: str  # the weekday or date in the heading, if any
    first: int
    second: int | None = None
    lone_end: str = ""  # "from" or "to", where the fleet file names one end only
    series: str = ""  # the windows of one series add up, and each series must hold


@dataclass
class Header:
    number: int  # of its last row, from 1
    headings: list[str]
    samples: list[list[str]]  # some of each column's filled cells
    vocabulary: Vocabulary
    mistakes: Mistakes
    columns: dict[str, int] = field(default_factory=dict)
    measures: dict[str, int] = field(default_factory=dict)  # further ones, such as kg
    windows: list[WindowColumns] = field(default_factory=list)

    @property
    def window_columns(self) -> list[int]:
        return [end for each in self.windows for end in (each.first, each.second) if end is not None]

    @property
    def notes(self) -> list[int]:
        used = {*self.columns.values(), *self.measures.values(), *self.window_columns}
        return [column for column in range(len(self.headings)) if column not in used]

    def heading(self, column: str | int) -> str:
        """By our name for the column, or by its index."""
        column = self.columns[column] if isinstance(column, str) else column
        return (self.headings[column] if column < len(self.headings) else "") or f"column {column_letter(column)}"

    def shown(self, column: str | int) -> str:
        return shown(self.heading(column))

    def unit(self, name: str) -> str:
        return split_heading(self.heading(name))[1] if name in self.columns else ""

    def fault(self, message: str) -> None:
        self.mistakes.add(f"row {self.number}", message)

    def warn(self, message: str) -> None:
        self.mistakes.warn(f"row {self.number}", message)

    def ask_which(self, name: str, columns: Sequence[int], question: str = "", further: str = "") -> None:
        """For several columns that could each be the one of this name."""
        listed = " and ".join(f"{column_letter(each)} ({self.shown(each)})" for each in columns)
        cure = f"Write {as_column(name, *map(self.heading, columns))}, or rename all but one{further}"
        self.fault(f'columns {listed} could each be "{name}"{f"; {question}?" if question else "."} {cure}')


def as_column(name: str, *headings: str) -> str:
    """What to write to have one of these headings read."""
    key = name if name.isidentifier() and name.isascii() else json.dumps(name)
    lines = dict.fromkeys(f"{key} = {json.dumps(heading, ensure_ascii=False)}" for heading in headings)
    return f"{' or '.join(lines)} under [sheet.columns] in the fleet file"


def as_note(heading: str) -> str:
    return f"notes = [{json.dumps(heading, ensure_ascii=False)}] under [sheet] in the fleet file"
