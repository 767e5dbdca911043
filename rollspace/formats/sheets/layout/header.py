"""A sheet's header, with what each column was taken for."""

from dataclasses import dataclass, field

from rollspace.formats.cells import column_letter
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
    columns: dict[str, int] = field(default_factory=dict)
    measures: dict[str, int] = field(default_factory=dict)  # further ones, such as kg
    windows: list[WindowColumns] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"row {self.number}"

    @property
    def window_columns(self) -> list[int]:
        return [end for each in self.windows for end in (each.first, each.second) if end is not None]

    @property
    def notes(self) -> list[int]:
        used = {*self.columns.values(), *self.measures.values(), *self.window_columns}
        return [column for column in range(len(self.headings)) if column not in used]

    def heading(self, column: int) -> str:
        return (self.headings[column] if column < len(self.headings) else "") or f"column {column_letter(column)}"

    def unit(self, name: str) -> str:
        return split_heading(self.headings[self.columns[name]])[1] if name in self.columns else ""
