"""Reads what has gone otherwise than planned, from a sheet or from records."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rollspace.formats.cells import HEADER_WITHIN, Row, cell_text
from rollspace.formats.frames import Frame, is_frame
from rollspace.formats.mistakes import Mistakes, did_you_mean, shown
from rollspace.formats.open_files import hold
from rollspace.formats.table import open_table
from rollspace.formats.wording import listed

Events = str | os.PathLike[str] | Iterable[Mapping[str, Any]] | Any
COLUMNS = ("event", "truck", "order", "minutes")
_NEEDS = {"delay": ("truck", "minutes"), "out": ("truck",), "cancel": ("order",), "failed": ("order",)}
_LONGEST_DELAY = 7 * 1440


class Event(NamedTuple):
    where: str  # its row
    kind: str
    truck: str
    order: str
    minutes: float


def read_events(given: Events | None) -> tuple[list[Event], Mistakes]:
    """Those that are well formed, and the mistakes of the others. Their trucks and orders are not looked up yet."""
    mistakes = Mistakes(given if isinstance(given, str | os.PathLike) else "events")
    rows = () if given is None else _rows(given, mistakes)
    return [event for where, cells in rows if (event := _event(where, cells, mistakes))], mistakes


def _rows(given: Any, mistakes: Mistakes) -> Iterator[tuple[str, dict[str, str]]]:
    if is_frame(given):
        yield from _under_headings(Frame(given).rows(lambda _: True), -1, mistakes)
    elif isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        file = Path(given) if isinstance(given, str | os.PathLike) else hold(given)
        yield from _under_headings(list(open_table(file, is_header=_is_header).rows()), 1, mistakes)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        mistakes.stop("", f"a {type(given).__name__} was given; give a list of dicts, a table or the path of a sheet")
    else:
        for index, record in enumerate(given):
            if not isinstance(record, Mapping):
                mistakes.add(f"row {index}", f"{shown(record)} is no record; give a dict of {listed(COLUMNS)}")
                continue
            known = {str(key).lower(): value for key, value in record.items() if value is not None and value == value}
            yield f"row {index}", {name: cell_text(known.get(name, "")).strip() for name in COLUMNS}


def _is_header(row: Row) -> bool:
    return "event" in (cell_text(cell).lower() for cell in row)


def _under_headings(rows: list[Row], first: int, mistakes: Mistakes) -> Iterator[tuple[str, dict[str, str]]]:
    """`first` is the number of the first row."""
    header = next((index for index, row in enumerate(rows[:HEADER_WITHIN]) if _is_header(row)), None)
    if header is None:
        if not any(cell != "" for row in rows for cell in row):
            return
        mistakes.stop("", f'no column is headed "event"; begin with a row of the headings {", ".join(COLUMNS)}')
    names = [cell_text(cell).lower() for cell in rows[header]]
    for name in COLUMNS:
        if names.count(name) > 1:
            mistakes.stop(f"row {header + first}", f'two columns are headed "{name}"; rename or delete one')
    for number, row in enumerate(rows[header + 1 :], header + 1 + first):
        cells = dict(zip(names, map(cell_text, row), strict=False))
        if any(cells.get(name) for name in COLUMNS) and not cell_text(row[0]).startswith("# "):
            yield f"row {number}", {name: cells.get(name, "") for name in COLUMNS}


def _event(where: str, cells: dict[str, str], mistakes: Mistakes) -> Event | None:
    kind, minutes = cells["event"].lower(), 0.0
    if kind not in _NEEDS:
        cure = did_you_mean(kind, _NEEDS, f"write one of {', '.join(_NEEDS)}")
        mistakes.add(where, f"{shown(cells['event'])} is not an event; {cure}")
        return None
    if lacking := [f'"{name}"' for name in _NEEDS[kind] if not cells[name]]:
        mistakes.add(where, f'"{kind}" needs {listed(lacking)}; fill that in')
        return None
    if kind == "delay":
        number = re.fullmatch(r"\+?(\d+(?:\.\d+|,\d\d?)?(?:e[+-]?\d\d?)?) ?(?:min|minutes)?", cells["minutes"].lower())
        minutes = float(number[1].replace(",", ".")) if number else math.inf
        if minutes > _LONGEST_DELAY:
            cure = f"write a number of minutes from 0 to {_LONGEST_DELAY}"
            mistakes.add(where, f"{shown(cells['minutes'])} is not a delay; {cure}")
            return None
    elif kind == "out" and cells["minutes"].strip("0.,"):
        mistakes.add(where, '"out" is for the rest of the week, and takes no minutes; remove them, or write "delay"')
        return None
    return Event(where, kind, cells["truck"], cells["order"], minutes)
