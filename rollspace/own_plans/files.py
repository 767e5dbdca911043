"""Reads a planner's own plan: a plan.json, or a sheet with a row for each stop."""

import itertools
import os
import re
from pathlib import Path
from typing import NamedTuple

from pipeline.model.plan import Plan
from rollspace.formats.cells import HEADER_WITHIN, column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.plan_json import read_plan
from rollspace.formats.table import Row, cell_text, is_workbook, open_table
from rollspace.formats.text import open_text
from rollspace.own_plans.draft import Draft

_HEADERS = {
    "route": ("route", "routeid", "routeno", "routenumber", "routename", "tour", "trip"),
    "order": ("order", "orderid", "orderno", "ordernumber"),
    "stop": ("stop", "stopno", "stopnumber", "sequence", "seq"),
    "vehicle_type": ("vehicletype", "trucktype"),
}
# They stand in only where no column has one of the names above.
_LOOSE_HEADERS = {"route": ("truck", "vehicle"), "order": ("orders", "id", "customer")}
_DEPOT_STOPS = ("leave", "return")  # as in the stop list that Rollspace writes


class _Stop(NamedTuple):
    row: int
    order: str
    number: str
    vehicle_type: str


def read_own_plan(path: str | os.PathLike[str]) -> Plan | list[Draft]:
    path = Path(path)
    if not is_workbook(path) and open_text(path).head().lstrip().startswith(("{", "[")):
        return read_plan(path)
    return _read_sheet(path)


def _read_sheet(path: Path) -> list[Draft]:
    mistakes, rows = Mistakes(path), list(open_table(path, is_header=_is_header).rows())
    header, columns = _layout(rows, mistakes)
    routes: dict[str, list[_Stop]] = {}
    for number, row in enumerate(rows[header:], header + 1):
        route, order, stop, vehicle_type = (_text(row, columns.get(name)) for name in _HEADERS)
        if not (route or order) or (header and row == rows[header - 1]) or (not order and stop in _DEPOT_STOPS):
            continue
        if route and order:
            routes.setdefault(route, []).append(_Stop(number, order, stop, vehicle_type))
            continue
        lacking, other = ("route", f"order {shown(order)}") if order else ("order", f"route {shown(route)}")
        where = f"row {number}, column {column_letter(columns[lacking])}"
        mistakes.add(where, f"{other} has no {lacking} beside it; fill that in on every row, or delete the row")
    drafts = [_draft(name, stops, mistakes) for name, stops in routes.items()]
    mistakes.raise_any()
    if not drafts:
        mistakes.stop("", "there are no stops under the header; write one row for each, in the order of driving")
    return drafts


def _layout(rows: list[Row], mistakes: Mistakes) -> tuple[int, dict[str, int]]:
    """The header's row number, which is 0 if there is none, and each column's index."""
    for number, row in enumerate(rows[:HEADER_WITHIN], 1):
        if _is_header(row):
            columns = _columns(row)
            for name, found in columns.items():
                if len(found) > 1:
                    letters = " and ".join(map(column_letter, found))
                    mistakes.add(f"row {number}", f'columns {letters} could both be "{name}"; rename or delete one')
            mistakes.raise_any()
            return number, {name: found[0] for name, found in columns.items() if found}
    shapes = {tuple(index for index, cell in enumerate(row) if cell != "") for row in rows} - {()}
    if [len(shape) for shape in shapes] != [2]:
        mistakes.stop("", 'this is neither a plan.json nor a sheet of routes; head two columns "route" and "order"')
    return 0, dict(zip(("route", "order"), shapes.pop(), strict=True))


def _columns(row: Row) -> dict[str, list[int]]:
    keys = [re.sub(r"[\W_]", "", cell_text(cell).casefold()) for cell in row]

    def named(names: tuple[str, ...]) -> list[int]:
        return [index for index, key in enumerate(keys) if key in names]

    return {name: named(names) or named(_LOOSE_HEADERS.get(name, ())) for name, names in _HEADERS.items()}


def _is_header(row: Row) -> bool:
    columns = _columns(row)
    return bool(columns["route"] and columns["order"])


def _text(row: Row, column: int | None) -> str:
    """It drops the apostrophe that keeps a spreadsheet from taking an id for a formula."""
    return "" if column is None or column >= len(row) else re.sub(r"^'(?=[=+@-])", "", cell_text(row[column]))


def _draft(name: str, stops: list[_Stop], mistakes: Mistakes) -> Draft:
    types = {stop.vehicle_type: stop.row for stop in stops if stop.vehicle_type}
    if len(types) > 1:
        given = " and ".join(map(shown, types))
        mistakes.add(f"row {[*types.values()][1]}", f"route {name} has the vehicle types {given}; keep one")
    if any(stop.number for stop in stops):
        stops = _by_number(name, stops, mistakes)
    # A sheet of orders with a column of routes added has a row for each of an order's items.
    orders = tuple(order for order, _ in itertools.groupby(stop.order for stop in stops))
    return Draft(name, orders, next(iter(types), None))


def _by_number(name: str, stops: list[_Stop], mistakes: Mistakes) -> list[_Stop]:
    cure = "number the route's stops 1, 2, 3, or delete that column to go by the order of the rows"
    numbered: dict[int, _Stop] = {}
    for stop in stops:
        whole = re.fullmatch(r"(\d{1,9})([.,]0{1,2})?", stop.number)
        if whole is None:
            mistakes.add(f"row {stop.row}", f"{shown(stop.number)} is not a stop number; {cure}")
        elif numbered.setdefault(int(whole[1]), stop).order != stop.order:
            mistakes.add(f"row {stop.row}", f"route {name} has a second stop {stop.number}; {cure}")
    if list(numbered) != sorted(numbered):
        mistakes.warn("", "some rows are not in the order of their stop numbers; the numbers decide")
    return [numbered[number] for number in sorted(numbered)]
