"""What a cell of a sheet can hold, and how it reads as text."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

# Only a workbook gives anything but text.
Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta
Row = list[Cell]
Position = tuple[int, int]  # a row's number from 1, and a column's index from 0

HEADER_WITHIN = 100  # rows
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))


class PaddedNumber(int):
    """A whole number whose format adds to it, as 000000 shows 4711 as 004711."""

    shown: str


class YearlessDate(datetime.date):
    """A date shown as 12-Aug or Aug-17, which is what a spreadsheet makes of 8-12 or 8-17."""


@dataclass(frozen=True)
class Marks:
    """What a workbook says beyond the values of its cells."""

    day_zero: datetime.date = datetime.date(1899, 12, 30)  # from which a date that has lost its format counts
    hidden_rows: frozenset[int] = frozenset()
    merged_into: Mapping[Position, int] = field(default_factory=dict)  # the row above whose value a cell repeats
    uncalculated: tuple[Position, ...] = ()  # formulas whose 0 only stands in for a value


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE)).replace("\xa0", " ").replace("\u202f", " ")
    text = text.strip()
    # Exporters write ="007" to keep Excel from dropping the zeros.
    if text.startswith('="') and (match := re.fullmatch(r'="([^"]*)"', text)):
        return match[1].strip()
    return text


def cell_text(cell: Cell) -> str:
    """A cell as its author sees it: 7 rather than 7.0, dates as year-month-day, times as 08:00."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, PaddedNumber):
        return cell.shown
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return f"{cell.date()} {cell_text(cell.time())}"
    if isinstance(cell, datetime.time | datetime.timedelta):
        minutes, seconds = divmod(round(minutes_in(cell) * 60), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell)


def minutes_in(cell: datetime.time | datetime.timedelta) -> float:
    """To the second, since Excel keeps a time as an inexact fraction of a day."""
    if isinstance(cell, datetime.time):
        return round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6) / 60
    return round(cell.total_seconds()) / 60


def column_letter(index: int) -> str:
    """A spreadsheet's name for the column at this index from 0."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def moment_text(cell: Cell, day_zero: datetime.date) -> str:
    """Excel keeps dates and times as counts of days, which show when a cell has lost its format."""
    if isinstance(cell, float) and 0 < cell < 1:
        return cell_text(datetime.timedelta(days=cell))
    if isinstance(cell, float) and 40_000 <= cell < 70_000 and cell % 1:
        midnight = datetime.datetime.combine(day_zero, datetime.time())
        return cell_text(midnight + datetime.timedelta(minutes=round(cell * 1440)))
    return cell_text(cell)


def date_text(cell: Cell, day_zero: datetime.date) -> str:
    text = cell_text(cell).removesuffix(" 00:00").removesuffix(" 00:00:00")
    return str(day_zero + datetime.timedelta(days=int(text))) if re.fullmatch(r"[4-6]\d{4}", text) else text
