"""The lists of stops, loadings and unserved orders, and how they are written as CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.report.clock import Calendar, time_of_day
from rollspace.report.trips import Trip, Visit

Value = str | float | None
Row = dict[str, Value]

_STOP_COLUMNS = (
    *("route", "stop", "order", "name", "day", "date", "start", "end", "window", "arrive_date", "arrive"),
    *("quantity", "compartments", "distance", "drive_minutes", "rest_minutes", "wait_minutes", "vehicle_type"),
)
_LOADING_COLUMNS = (
    *("route", "compartment", "stop", "order", "name", "item", "category", "quantity"),
    *("compartment_load", "compartment_capacity", "leave_date", "leave", "deliver_date", "deliver", "vehicle_type"),
)
_UNSERVED_COLUMNS = ("order", "name", "quantity", "reason")
DATE_COLUMNS = ("date", "arrive_date", "leave_date", "deliver_date")
TIME_COLUMNS = ("start", "end", "arrive", "leave", "deliver")
# Opened with another separator, a file has a new cell after each semicolon, tab or line break, quoted or not.
_FORMULA_START = re.compile(r'^(?=\s*[=+@-])|(?:;|(?<=\S) *[\t\r\n]+)(?=[\s"]*[=+@-])')


class Sheet(NamedTuple):
    columns: list[str]
    rows: list[list[Value]]
    own_columns: tuple[str, ...]  # the others are notes, and may have any heading


def stops_sheet(instance: Instance, trips: list[Trip]) -> Sheet:
    note_columns = _note_columns(instance, _STOP_COLUMNS)
    rows = (row for trip in trips for row in _stop_rows(instance, trip, note_columns))
    return _sheet(_STOP_COLUMNS, note_columns, rows)


def loading_sheet(instance: Instance, trips: list[Trip]) -> Sheet:
    note_columns = _note_columns(instance, _LOADING_COLUMNS)
    rows = (row for trip in trips for row in _loading_rows(Calendar(instance.start), trip, note_columns))
    return _sheet(_LOADING_COLUMNS, note_columns, rows)


def unserved_sheet(instance: Instance, plan: Plan) -> Sheet:
    note_columns = _note_columns(instance, _UNSERVED_COLUMNS)
    orders = {order.id: order for order in instance.orders}
    rows: list[list[Value]] = []
    for row in plan.unserved:
        order = orders[row.order]
        rows.append([order.id, order.place.name, order.quantity, row.reason, *map(order.notes.get, note_columns)])
    return Sheet([*_UNSERVED_COLUMNS, *note_columns.values()], rows, _UNSERVED_COLUMNS)


def _note_columns(instance: Instance, own_columns: tuple[str, ...]) -> dict[str, str]:
    """A header for each of the orders' extra columns, renamed where the sheet has one of that name."""
    taken = set(own_columns)
    headers = {}
    for note in dict.fromkeys(note for order in instance.orders for note in order.notes):
        header = note
        while header.strip().lower() in taken:
            header += " (note)"
        taken.add(header.strip().lower())
        headers[note] = header
    return headers


def _stop_rows(instance: Instance, trip: Trip, note_columns: dict[str, str]) -> Iterator[Row]:
    calendar = Calendar(instance.start)
    truck: Row = {"route": trip.id, "vehicle_type": trip.vehicle.id}
    depot: Row = {"name": instance.depot.name or "Depot"}
    used = {(row.order, row.compartment) for row in trip.route.loading}
    yield truck | depot | {"stop": "leave"} | _start_cells(calendar, trip.leave)
    for number, (order, visit) in enumerate(zip(trip.orders, trip.stops, strict=True), 1):
        yield {
            **truck,
            **_start_cells(calendar, visit.start),
            **_leg_cells(calendar, visit),
            "stop": number,
            "order": order.id,
            "name": order.place.name,
            "end": time_of_day(visit.end),
            "window": calendar.window(*visit.window, visit.start) if visit.window else None,
            "quantity": order.quantity,
            # Excel would read "1,2" as a number and "1/2" or "1-2" as a date.
            "compartments": " & ".join(part.id for part in trip.vehicle.compartments if (order.id, part.id) in used),
            **{note_columns[note]: text for note, text in order.notes.items()},
        }
    yield truck | depot | {"stop": "return"} | _start_cells(calendar, trip.home.start) | _leg_cells(calendar, trip.home)


def _start_cells(calendar: Calendar, minutes: float) -> Row:
    return {"day": calendar.weekday(minutes), "date": calendar.date(minutes), "start": time_of_day(minutes)}


def _leg_cells(calendar: Calendar, visit: Visit) -> Row:
    return {
        "arrive_date": calendar.date(visit.arrive),
        "arrive": time_of_day(visit.arrive),
        "distance": round(visit.distance, 2),
        "drive_minutes": round(visit.minutes("drive")),
        "rest_minutes": round(visit.minutes("rest")),
        "wait_minutes": round(visit.minutes("wait")),
    }


def _loading_rows(calendar: Calendar, trip: Trip, note_columns: dict[str, str]) -> Iterator[Row]:
    position = {order.id: index for index, order in enumerate(trip.orders)}
    departure: Row = {"leave_date": calendar.date(trip.leave), "leave": time_of_day(trip.leave)}
    for compartment in trip.vehicle.compartments:
        held = [row for row in trip.route.loading if row.compartment == compartment.id]
        load = sum(row.quantity for row in held)
        # The last stop's goods go in first.
        for row in sorted(held, key=lambda row: (-position[row.order], row.item)):
            order, visit = trip.orders[position[row.order]], trip.stops[position[row.order]]
            yield {
                **departure,
                "route": trip.id,
                "compartment": compartment.id,
                "stop": position[row.order] + 1,
                "order": order.id,
                "name": order.place.name,
                "item": row.item + 1,
                "category": order.items[row.item].category,
                "quantity": row.quantity,
                "compartment_load": load,
                "compartment_capacity": compartment.capacity,
                "deliver_date": calendar.date(visit.start),
                "deliver": time_of_day(visit.start),
                "vehicle_type": trip.vehicle.id,
                **{note_columns[note]: text for note, text in order.notes.items()},
            }


def _sheet(own_columns: tuple[str, ...], note_columns: dict[str, str], rows: Iterable[Row]) -> Sheet:
    columns = [*own_columns, *note_columns.values()]
    return Sheet(columns, [list(map(row.get, columns)) for row in rows], own_columns)


def as_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, sheet.columns))
    writer.writerows(map(_cell, row) for row in sheet.rows)
    # Without the byte-order mark Excel assumes the local code page.
    return text.getvalue().encode("utf-8-sig", errors="replace")


@lru_cache(maxsize=8192)  # most cells repeat: routes, dates, clock times
def _cell(value: Value) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\g<0>'", value)
    if value is None or value == math.inf:
        return ""
    return f"{value:.6f}".rstrip("0").rstrip(".")
