"""Reads a planner's own plan: a plan.json, or a sheet with a row for each stop."""

import datetime
import itertools
import os
import re
from functools import partial
from pathlib import Path

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.cells import HEADER_WITHIN, Row, cell_text, column_letter, date_text, moment_text
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.plan_json import read_plan
from rollspace.formats.sheets.languages import fold, headings
from rollspace.formats.sheets.layout import looks
from rollspace.formats.table import is_workbook, open_table
from rollspace.formats.text import open_text
from rollspace.formats.wording import listed
from rollspace.own_plans.draft import Draft, Stamp
from rollspace.own_plans.sheet_drafts import SheetStop, drafts_of_stops

_STOP_COLUMNS = ("route", "order", "stop", "vehicle_type")
_FLEET_COLUMNS = ("truck", "period", "trip", "depot")  # read from version 2
_GOODS_COLUMNS = {  # read from version 3
    "unload_depot": {"unloaddepot", "unloadingdepot", "unloadat", "unloadsat"},
    "quantity": {"quantity", "delivered"},
    "collected": {"collected"},
}
_TIME_COLUMNS = {
    "day": looks.day,
    "date": looks.day_or_serial,
    "start": looks.window_end,
    "end": looks.window_end,
    "arrive": looks.window_end,
}


def _spellings(name: str) -> list[set[str]]:
    """Groups of headings. Each stands in only where no column has one of the groups before it."""
    english, *others = headings("route_columns", name)
    loose = {"route": ["truck", "vehicle"], "order": ["orders", "id", "customer"]}.get(name, [])
    as_in_orders = headings("columns", name) if name in ("order", "date") else []
    return [set(english), set(loose), set(itertools.chain(*others, *as_in_orders))]


_SPELLINGS = {1: {name: _spellings(name) for name in (*_STOP_COLUMNS, *_TIME_COLUMNS)}}
_SPELLINGS[2] = {name: _spellings(name) for name in _FLEET_COLUMNS}
_NO_ROUTES = {key for groups in _SPELLINGS[2].values() for group in groups for key in group}
_SPELLINGS[2] |= _SPELLINGS[1] | {"route": [group - _NO_ROUTES for group in _SPELLINGS[1]["route"]]}
_SPELLINGS[3] = _SPELLINGS[2] | {name: [keys] for name, keys in _GOODS_COLUMNS.items()}
_DEPOT_STOPS = ("leave", "load", "return")  # as in the stop list that Rollspace writes

Spellings = dict[str, list[set[str]]]


def read_own_plan(path: str | os.PathLike[str], instance: Instance | None = None) -> Plan | list[Draft]:
    """From version 2, a sheet may also give trucks, periods, trips and depots; from 3, what each visit moves."""
    path = Path(path)
    if not is_workbook(path) and open_text(path).head().lstrip().startswith(("{", "[")):
        return read_plan(path)
    return _read_sheet(path, instance if instance and instance.version > 1 else None)


def _read_sheet(path: Path, instance: Instance | None) -> list[Draft]:
    spellings = _SPELLINGS[instance.version if instance else 1]
    mistakes, table = Mistakes(path), open_table(path, is_header=partial(_header_score, spellings))
    rows = list(table.rows())
    header, columns = _layout(rows, spellings, mistakes)
    table.require_calculated(lambda row, column: row > header and column in columns.values())
    _drop_columns_without_times(rows, header, columns, mistakes)
    _warn_of_unchecked_times(rows, header, columns, mistakes)
    label = "route" if "route" in columns else "truck"
    stops = []
    for number, row in enumerate(rows[header:], header + 1):
        cells = {name: _text(row, columns.get(name)) for name in (*_STOP_COLUMNS, *_FLEET_COLUMNS, *_GOODS_COLUMNS)}
        name, order, stop = cells[label], cells["order"], cells.pop("stop")
        if not (name or order) or (header and row == rows[header - 1]) or (not order and stop in ("break", "rest")):
            continue
        is_depot = not order and stop in _DEPOT_STOPS
        if name and (order or is_depot):
            where = f"{path}, row {number}"
            stamp = _stamp(row, columns, table.marks.day_zero, where, order, stop if is_depot else "")
            stops.append(SheetStop(row=number, number=stop, stamp=stamp, **cells))
            continue
        lacking, other = (label, f"order {shown(order)}") if order else ("order", f"{label} {shown(name)}")
        where = f"row {number}, column {column_letter(columns[lacking])}"
        mistakes.add(where, f"{other} has no {lacking} beside it; fill that in on every row, or delete the row")
    _warn_of_oddities(stops, table.marks.hidden_rows, mistakes)
    drafts = drafts_of_stops(stops, instance, mistakes)
    mistakes.raise_any()
    if not drafts:
        mistakes.stop("", "there are no stops under the header; write one row for each, in the order of driving")
    return drafts


def _warn_of_oddities(stops: list[SheetStop], hidden_rows: frozenset[int], mistakes: Mistakes) -> None:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(stop.label for stop in stops):
        if (twin := spellings.setdefault(fold(name).strip(". "), name)) != name:
            row, cure = next(stop.row for stop in stops if stop.label == name), "spell them alike if they are one"
            mistakes.warn(f"row {row}", f"{shown(name)} and {shown(twin)} are taken as two routes; {cure}")
    if hidden := [str(stop.row) for stop in stops if stop.row in hidden_rows]:
        mistakes.warn(f"row {listed(hidden, 5)}", "hidden or filtered out, but read; delete what is void")


def _layout(rows: list[Row], spellings: Spellings, mistakes: Mistakes) -> tuple[int, dict[str, int]]:
    """The header's row number, which is 0 if there is none, and each column's index."""
    for number, row in enumerate(rows[:HEADER_WITHIN], 1):
        if _header_score(spellings, row):
            columns = _columns(spellings, row)
            for name, found in columns.items():
                letters = " and ".join(map(column_letter, found))
                if len(found) > 1 and name not in (*_TIME_COLUMNS, "quantity", "collected"):
                    mistakes.add(f"row {number}", f'columns {letters} could both be "{name}"; rename or delete one')
                elif len(found) > 1:
                    mistakes.warn(f"row {number}", f'columns {letters} could both be "{name}"; the first is checked')
            mistakes.raise_any()
            return number, {name: found[0] for name, found in columns.items() if found}
    shapes = {tuple(index for index, cell in enumerate(row) if cell != "") for row in rows} - {()}
    if [len(shape) for shape in shapes] != [2]:
        mistakes.stop("", 'this is neither a plan.json nor a sheet of routes; head two columns "route" and "order"')
    return 0, dict(zip(("route", "order"), shapes.pop(), strict=True))


def _columns(spellings: Spellings, row: Row) -> dict[str, list[int]]:
    keys = [re.sub(r"[\W_]", "", fold(cell_text(cell))) for cell in row]
    found = {}
    for name, groups in spellings.items():
        matches = ([index for index, key in enumerate(keys) if key in group] for group in groups)
        found[name] = next((match for match in matches if match), [])
    return found


def _header_score(spellings: Spellings, row: Row) -> int:
    """In plan.xlsx, the list of stops goes before that of loadings."""
    columns = _columns(spellings, row)
    if not ((columns["route"] or columns.get("truck")) and columns["order"]):
        return 0
    return 1 if "compartment_load" in row else 2


def _drop_columns_without_times(rows: list[Row], header: int, columns: dict[str, int], mistakes: Mistakes) -> None:
    """A column headed "start" may hold towns, and "time" the minutes of driving."""
    for name in [name for name in _TIME_COLUMNS if name in columns]:
        texts = [text for row in rows[header:] if (text := _text(row, columns[name]))]
        if texts and not any(_TIME_COLUMNS[name](text) or looks.hours(text) or "day " in text for text in texts):
            heading = shown(_text(rows[header - 1], columns.pop(name)))
            mistakes.warn(f"row {header}", f"column {heading} holds no dates or times of day, and is not checked")


def _warn_of_unchecked_times(rows: list[Row], header: int, columns: dict[str, int], mistakes: Mistakes) -> None:
    for column, cell in enumerate(rows[header - 1] if header else ()):
        texts = [text for row in rows[header:] if (text := _text(row, column))]
        is_unchecked = not columns.keys() & {"start", "arrive"} and looks.mostly(looks.clock_time, texts)
        is_unchecked |= not columns.keys() & {"day", "date"} and looks.mostly(looks.date, texts)
        if is_unchecked and column not in columns.values():
            cure = 'if it says when the stops are made, head it "date" or "start"'
            mistakes.warn(f"row {header}", f"column {shown(cell_text(cell))} is not checked; {cure}")


def _stamp(row: Row, columns: dict[str, int], day_zero: datetime.date, where: str, order: str, kind: str) -> Stamp:
    cells = {name: row[columns[name]] if columns.get(name, len(row)) < len(row) else "" for name in _TIME_COLUMNS}
    start, end, arrive = (moment_text(cells[name], day_zero) for name in ("start", "end", "arrive"))
    day, date = date_text(cells["day"], day_zero), date_text(cells["date"], day_zero)
    if ":" in date and not start:  # a date with its time
        date, start = "", date
    # Beside a column of starts, an arrival may be on the day before, and is not the planner's promise.
    time, own_kind = (start, "start") if start or "start" in columns or not arrive else (arrive, "arrive")
    return Stamp(where, kind or own_kind, order, day, date, time, end)


def _text(row: Row, column: int | None) -> str:
    """It drops the apostrophes that keep a spreadsheet from taking an id for a formula."""
    if column is None or column >= len(row):
        return ""
    return re.sub(r"""(?<![^;\t\r\n])'(?=[\s"]*[=+@-])""", "", cell_text(row[column]))
