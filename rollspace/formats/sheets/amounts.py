"""The numeric columns of a sheet of orders: quantities, durations and coordinates."""

import datetime
import re
from collections.abc import Sequence

from rollspace.formats.cells import Cell, cell_text, minutes_in
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell, is_ambiguous, marks_shown, read_number
from rollspace.formats.sections import degrees_cure
from rollspace.formats.sheets.grid import SheetRow
from rollspace.formats.sheets.header import Header

NUMERIC = ("quantity", "service", "x", "y")
MINUTES_IN = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
}
LOAD_UNITS = {
    **{"pound": "lb", "kilogram": "kg", "kilo": "kg", "tonne": "t", "ton": "t", "litre": "l", "liter": "l"},
    **{"gallon": "gal", "m\u00b3": "m3", "pallet": "pallet"},
}
TRUTHS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "0", "-"), False),
}


def _split_unit(cell: Cell) -> tuple[Cell, str]:
    match = re.fullmatch(r"(.*?\d) ?([^\W\d]+3?)\.?", cell) if isinstance(cell, str) and len(cell) < 100 else None
    return (match[1], match[2].casefold()) if match and match[2] not in ("e3", "E3") else (cell, "")


def _load_unit(unit: str) -> str:
    singular = unit.casefold().rstrip(".").removesuffix("s")
    return LOAD_UNITS.get(singular, singular)


class Amounts:
    """Settles each column's decimal mark once, then reads its cells."""

    def __init__(
        self, rows: Sequence[SheetRow], header: Header, load_unit: str, decimal: str | None, delimiter: str | None
    ) -> None:
        self.header, self.load_unit = header, load_unit
        cells = {name: [_split_unit(row.cell(name))[0] for row in rows] for name in (*NUMERIC, "lat", "lon")}
        in_column = {name: marks_shown(column) for name, column in cells.items()}
        in_sheet = set().union(*in_column.values())
        self.marks: dict[str, str | None] = {}
        for name in NUMERIC:
            doubtful = [(row, cell) for row, cell in zip(rows, cells[name], strict=True) if is_ambiguous(cell)]
            if decimal or in_column[name] or not doubtful:
                self.marks[name] = decimal or _only(in_column[name])
            elif delimiter == "," and "," not in in_sheet and all("." in str(cell) for _, cell in doubtful):
                self.marks[name] = "."
            else:
                # Coordinates are often pasted from a map, with points, into a sheet whose semicolons suggest commas.
                self.marks[name] = None if delimiter == ";" and "." in in_sheet else _only(in_sheet)
                self._tell(name, *doubtful[0])

    def _tell(self, name: str, row: SheetRow, cell: Cell) -> None:
        if (mark := self.marks[name]) is not None:
            row.mistakes.warn(
                row.where,
                f"{shown(cell)} in column {shown(self.header.heading(self.header.columns[name]))} was read as "
                f'{read_number(cell, mark):g}, since other columns have the decimal mark "{mark}"; '
                "set decimal under [sheet] in the fleet file to confirm or change that",
            )

    def check_heading_unit(self, mistakes: Mistakes) -> None:
        unit, known = _load_unit(self.header.unit("quantity")), LOAD_UNITS.values()
        if unit in known and _load_unit(self.load_unit) in known and unit != _load_unit(self.load_unit):
            units = f"in {shown(self.header.unit('quantity'))}, and the fleet file's loads in {shown(self.load_unit)}"
            mistakes.add(f"row {self.header.number}", f"the quantities are {units}; give both in one unit")

    def quantity(self, cell: Cell) -> float:
        number, unit = _split_unit(cell)
        if unit and _load_unit(unit) != _load_unit(self.load_unit):
            raise BadCell(f"is not a number of the fleet file's load unit {shown(self.load_unit)}; write it like 1250")
        return _not_negative(read_number(number, self.marks["quantity"]))

    def service(self, cell: Cell) -> float:
        if isinstance(cell, datetime.time | datetime.timedelta):
            return _not_negative(minutes_in(cell))
        clock = r"(\d{1,3})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?min| ?m)?"
        if match := re.fullmatch(clock, cell_text(cell), re.IGNORECASE):
            return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
        number, unit = _split_unit(cell)
        if unit and unit not in MINUTES_IN:
            raise BadCell("is not a duration; write minutes like 45, or hours and minutes like 0:45")
        scale = MINUTES_IN.get(unit or self.header.unit("service").casefold(), 1.0)
        return _not_negative(read_number(number, self.marks["service"])) * scale

    def coordinate(self, name: str, cell: Cell) -> float:
        return read_number(cell, self.marks[name]) if name in NUMERIC else _degrees(name, cell)


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _not_negative(value: float) -> float:
    if value < 0:
        raise BadCell("is negative; write 0 or more")
    return value


def _degrees(name: str, cell: Cell) -> float:
    sign = 1
    if isinstance(cell, str) and (match := re.fullmatch(r"([NSEW]?) ?([-+\d.,]+) ?\u00b0? ?([NSEW]?)", cell)):
        cell, side = match[2], match[1] + match[3]
        if side and (side not in ({"N", "S"} if name == "lat" else {"E", "W"}) or not cell[0].isdigit()):
            raise BadCell("has the wrong compass letter, or a sign as well; write signed decimal degrees like -85.31")
        sign = -1 if side in ("S", "W") else 1
    # Degrees never reach a thousand, so a separator can only be the decimal mark.
    value = sign * read_number(cell, "," if "," in str(cell) else ".")
    if abs(value) > (90 if name == "lat" else 180):
        raise BadCell(f"is out of range; {degrees_cure(name)}")
    return value


def read_truth(cell: Cell) -> bool:
    if (truth := TRUTHS.get(cell_text(cell).casefold())) is None:
        raise BadCell("is not yes or no; write one of them")
    return truth
