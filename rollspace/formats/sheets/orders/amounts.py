"""The numeric columns of a sheet of orders: quantities, durations and coordinates."""

import datetime
import math
import re

from rollspace.formats.cells import Cell, cell_text, minutes_in
from rollspace.formats.mistakes import shown
from rollspace.formats.numbers import BadCell, is_ambiguous, marks_shown, read_number, readings
from rollspace.formats.schema import DEGREES
from rollspace.formats.sheets.languages import fold, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow
from rollspace.formats.sheets.units import LOAD_UNITS, MINUTES_IN, load_unit, split_heading, split_unit
from rollspace.formats.sheets.windows.clock import DURATION

NUMERIC = ("quantity", "service", "x", "y", "prize", "up_to", "grace", "late_cost_per_hour")
TRUTHS = dict.fromkeys(words("yes"), True) | dict.fromkeys(words("no"), False)
SHORTEST_SERVICE = 0.25  # minutes; a smaller number is more likely a share of a day, as pandas writes durations


class Amounts:
    """Settles each column's decimal mark once, then reads its cells."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, rows, delimiter = sheet, sheet.rows, sheet.table.delimiter
        unit, decimal = sheet.fleet.instance.load_unit, sheet.fleet.settings.decimal
        further = {k: name for each in (sheet.measures, sheet.pickup_measures) for name, k in each.items()}
        further |= dict.fromkeys(sheet.pickups, unit)
        self._units: dict[str | int, str] = {name: unit for name in ("quantity", "up_to") if name in sheet.columns}
        self._units |= further.items()
        self._check_heading_units()
        self._time_units = {name: fold(sheet.unit(name)) for name in ("service", "grace")}
        numeric: list[str | int] = [*NUMERIC, *further]  # measures and pickups go by their columns
        cells = {name: [split_unit(row.cell(name))[0] for row in rows] for name in (*numeric, "lat", "lon")}
        in_column = {name: marks_shown(column) for name, column in cells.items()}
        in_sheet = set().union(*in_column.values())
        self.marks: dict[str | int, str | None] = {}
        for name in numeric:
            doubtful = [(row, cell) for row, cell in zip(rows, cells[name], strict=True) if is_ambiguous(cell)]
            if decimal or in_column[name] or not doubtful:
                self.marks[name] = decimal or _only(in_column[name])
            elif delimiter == "," and "," not in in_sheet and all("." in str(cell) for _, cell in doubtful):
                self.marks[name] = "."
            else:
                # Coordinates are often pasted from a map, with points, into a sheet whose semicolons suggest commas.
                self.marks[name] = None if delimiter == ";" and "." in in_sheet else _only(in_sheet)
                self._tell(name, *doubtful[0])

    def _tell(self, name: str | int, row: SheetRow, cell: Cell) -> None:
        if (mark := self.marks[name]) is not None:
            row.warn(
                f"{shown(cell)} in column {self.sheet.shown(name)} was read as "
                f'{read_number(cell, mark):g}, since other columns have the decimal mark "{mark}"; '
                "set decimal under [sheet] in the fleet file to confirm or change that"
            )

    def _check_heading_units(self) -> None:
        for column, ours in self._units.items():
            theirs = split_heading(self.sheet.heading(column))[1]
            if len({load_unit(theirs), load_unit(ours)} & set(LOAD_UNITS.values())) == 2:
                units = f"in {shown(theirs)} under {self.sheet.shown(column)}, and in {shown(ours)} in the fleet file"
                self.sheet.fault(f"the quantities are {units}; give both in one unit")

    def load(self, column: str | int, cell: Cell) -> float:
        """The quantity, or the amount of a further measure."""
        number, unit = split_unit(cell)
        if unit and load_unit(unit) != load_unit(self._units[column]):
            raise BadCell(f"is not a number of {shown(self._units[column])}, the fleet file's unit; write it like 1250")
        return _not_negative(read_number(number, self.marks[column]))

    def money(self, name: str, cell: Cell) -> float:
        bare = cell.strip("$\u20ac\u00a3 ") if isinstance(cell, str) else cell
        return _not_negative(read_number(bare, self.marks[name]))

    def grace(self, cell: Cell) -> float:
        if DURATION.fullmatch(text := cell_text(cell)) and not looks.duration(text):
            raise BadCell("could be a time of day; write the minutes by which service may be late, like 30")
        return self.duration("grace", cell)

    def duration(self, name: str, cell: Cell) -> float:
        if isinstance(cell, datetime.time | datetime.timedelta):
            return _not_negative(minutes_in(cell))
        if match := DURATION.fullmatch(cell_text(cell)):
            return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
        number, unit = split_unit(cell)
        if unit and fold(unit) not in MINUTES_IN:
            raise BadCell("is not a duration; write minutes like 45, or hours and minutes like 0:45")
        scale = MINUTES_IN.get(fold(unit) or self._time_units[name], 1.0)
        value = _not_negative(read_number(number, self.marks[name]))
        if not unit and scale == 1 and 0 < value < SHORTEST_SERVICE:
            raise BadCell(
                f"could be {value * 1440:.4g} minutes held as a share of a day; write minutes like 45, "
                'or end the heading in "(days)" or "(hours)"'
            )
        return value * scale

    def warn_if_short(self, name: str) -> None:
        texts = self.sheet.samples[self.sheet.columns[name]] if name in self.sheet.columns else []
        values = [min(readings(text).values(), default=math.inf) for text in texts]
        may_be_hours = name == "grace" or any(value % 1 for value in values)
        if not self._time_units[name] and 0 < max(values, default=0) <= 2 and may_be_hours:
            cure = 'end the heading in "(hours)" if it holds hours, or in "(min)" to confirm'
            self.sheet.warn(f"column {self.sheet.shown(name)} is read as minutes, and none is over 2; {cure}")

    def coordinate(self, name: str, cell: Cell) -> float:
        return read_number(cell, self.marks[name]) if name in NUMERIC else read_degrees(name, cell)


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _not_negative(value: float) -> float:
    if value < 0:
        raise BadCell("is negative; write 0 or more")
    return value


def read_degrees(name: str, cell: Cell) -> float:
    sign = 1
    if isinstance(cell, str) and (match := re.fullmatch(r"([NSEW]?) ?([-+\d.,]+) ?\u00b0? ?([NSEW]?)", cell)):
        cell, side = match[2], match[1] + match[3]
        if side and (side not in ({"N", "S"} if name == "lat" else {"E", "W"}) or not cell[0].isdigit()):
            raise BadCell("has the wrong compass letter, or a sign as well; write signed decimal degrees like -85.31")
        sign = -1 if side in ("S", "W") else 1
    # Degrees never reach a thousand, so a separator can only be the decimal mark.
    value = sign * read_number(cell, "," if "," in str(cell) else ".")
    if abs(value) > (90 if name == "lat" else 180):
        raise BadCell(f"is out of range; {DEGREES[name]}")
    return value


def read_visits(cell: Cell) -> int:
    if not (match := re.fullmatch(r"([1-9]\d{0,5})(?:[.,]00?)?", cell_text(cell))):
        raise BadCell("is not a number of visits; write a whole number from 1, or leave it empty")
    return int(match[1])


def read_truth(cell: Cell) -> bool:
    if (truth := TRUTHS.get(fold(cell_text(cell)))) is None:
        raise BadCell("is not yes or no; write one of them")
    return truth
