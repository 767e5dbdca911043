"""The lists of stops, loadings, shifts, costs and orders left out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import Step
from rollspace.report.clock import Calendar, time_of_day
from rollspace.report.costs import CostPart, LeftOut
from rollspace.report.journeys import Journey, Trip, depot_name, window_used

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
# Version 2's columns come last, after the notes too, so that no other column moves.
_TRIP_COLUMNS = ("truck", "period", "trip", "depot")
_LATER_STOP_COLUMNS = (*_TRIP_COLUMNS, "break_minutes", "load_minutes")
_LATER_LOADING_COLUMNS = (*_TRIP_COLUMNS, "load_date", "load_start", "load_end", "total_quantity", "capacity")
_SHIFT_COLUMNS = ("route", "truck", "vehicle_type", "shift", "day", "date", "start", "end_date", "end")
DATE_COLUMNS = ("date", "arrive_date", "leave_date", "deliver_date", "load_date", "end_date")
TIME_COLUMNS = ("start", "end", "arrive", "leave", "deliver", "load_start", "load_end")


class Sheet(NamedTuple):
    columns: list[str]
    rows: list[list[Value]]
    own_columns: tuple[str, ...]  # the others are notes, and may have any other heading


class _Layout:
    """The sheet's first columns, a column for each of the orders' notes, and then its later columns."""

    def __init__(self, first: Sequence[str], orders: Iterable[Order] = (), later: Sequence[str] = ()) -> None:
        self._own = (*first, *later)
        taken = {column.lower() for column in self._own}
        self._headers = {}
        for note in dict.fromkeys(note for order in orders for note in order.notes):
            header = note
            while header.strip().lower() in taken:
                header += " (note)"
            taken.add(header.strip().lower())
            self._headers[note] = header
        self._columns = [*first, *self._headers.values(), *later]

    def notes(self, order: Order) -> Row:
        return {self._headers[note]: text for note, text in order.notes.items()}

    def sheet(self, rows: Iterable[Row]) -> Sheet:
        return Sheet(self._columns, [list(map(row.get, self._columns)) for row in rows], self._own)


def stops_sheet(instance: Instance, journeys: list[Journey]) -> Sheet:
    layout = _Layout(_STOP_COLUMNS, instance.orders, _LATER_STOP_COLUMNS if instance.version > 1 else ())
    return layout.sheet(row for journey in journeys for row in _stop_rows(instance, journey, layout))


def loading_sheet(instance: Instance, journeys: list[Journey]) -> Sheet:
    measures = measures_of(instance)
    later = [*_LATER_LOADING_COLUMNS, *(f"{what}_{name}" for name in measures for what in ("item", "trip", "limit"))]
    layout = _Layout(_LOADING_COLUMNS, instance.orders, later if instance.version > 1 else ())
    return layout.sheet(
        row
        for journey in journeys
        for trip in journey.trips
        for row in _loading_rows(instance, journey, trip, measures, layout)
    )


def left_out_sheet(instance: Instance, rows: list[LeftOut], with_prizes: bool = False) -> Sheet:
    layout = _Layout(("order", "name", "quantity", "reason", *["prize"] * with_prizes), instance.orders)
    return layout.sheet(
        {"order": order.id, "name": order.place.name, "quantity": order.quantity, "reason": reason}
        | {"prize": order.prize}
        | layout.notes(order)
        for order, reason in rows
    )


def shifts_sheet(instance: Instance, journeys: list[Journey]) -> Sheet:
    calendar, rows = Calendar(instance.start), []
    for journey in journeys:
        for number, (start, end, usages) in enumerate(journey.shifts, 1):
            row: Row = {"route": journey.id, "truck": journey.route.truck, "vehicle_type": journey.vehicle.id}
            row |= {"shift": number, "end_date": calendar.date(end), "end": time_of_day(end)}
            for measure, used, limit in usages:
                row |= {measure: round(used, 2), f"{measure}_limit": limit}
            rows.append(row | _start_cells(calendar, start))
    return _Layout(list(dict.fromkeys([*_SHIFT_COLUMNS, *(column for row in rows for column in row)]))).sheet(rows)


def costs_sheet(parts: list[CostPart]) -> Sheet:
    columns = ("part", "for", "cost")
    return Sheet(list(columns), [[name, basis, round(cost, 2)] for name, basis, cost in parts], columns)


def measures_of(instance: Instance) -> list[str]:
    """Those that a vehicle limits or an item states, besides the quantity."""
    limited = (name for vehicle in instance.vehicle_types for name in vehicle.limits)
    stated = (name for order in instance.orders for item in order.items for name in item.amounts)
    return list(dict.fromkeys([*limited, *stated]))


def route_cells(instance: Instance, journey: Journey) -> Row:
    cells: Row = {"route": journey.id, "vehicle_type": journey.vehicle.id}
    return cells | {"truck": journey.route.truck, "period": journey.route.period + 1} if instance.version > 1 else cells


def trip_cells(instance: Instance, trip: Trip) -> Row:
    return {"trip": trip.number, "depot": trip.depot.id} if instance.version > 1 else {}


def _stop_rows(instance: Instance, journey: Journey, layout: _Layout) -> Iterator[Row]:
    calendar, route = Calendar(instance.start), route_cells(instance, journey)
    used = {(row.order, row.compartment) for row in journey.route.loading}
    yield (
        route | {"stop": "leave", "name": depot_name(instance, journey.origin)} | _start_cells(calendar, journey.leave)
    )
    for trip in journey.trips:
        shared = route | trip_cells(instance, trip)
        by_depot = trip.load.steps if trip.load else ()  # a loading has no row, so it counts towards the next stop
        for number, order, visit in trip.stops:
            window = window_used(visit, instance.horizon)
            parts = (part.id for part in journey.vehicle.compartments if (order.id, part.id) in used)
            yield {
                **shared,
                **_start_cells(calendar, visit.start),
                **_leg_cells(instance, calendar, visit.arrive, by_depot + visit.steps),
                "stop": number,
                "order": order.id,
                "name": order.place.name,
                "end": time_of_day(visit.end),
                "window": calendar.window(*window, visit.start) if window else None,
                "quantity": order.quantity,
                "compartments": " & ".join(parts),  # Excel would read "1,2" as a number and "1/2" or "1-2" as a date
                **layout.notes(order),
            }
            by_depot = ()
    if (home := journey.home) and journey.destination:
        yield {
            **route,
            **_start_cells(calendar, home.start),
            **_leg_cells(instance, calendar, home.arrive, home.steps),
            "stop": "return",
            "name": depot_name(instance, journey.destination),
        }


def _start_cells(calendar: Calendar, minutes: float) -> Row:
    return {"day": calendar.weekday(minutes), "date": calendar.date(minutes), "start": time_of_day(minutes)}


def _leg_cells(instance: Instance, calendar: Calendar, arrive: float, steps: Sequence[Step]) -> Row:
    minutes = dict.fromkeys(("drive", "rest", "wait", "break", "load", "service"), 0.0)
    for step in steps:
        minutes[step.kind] += step.end - step.start
    if instance.version == 1:  # which has no column for breaks
        minutes["wait"] += minutes["break"]
    return {
        "arrive_date": calendar.date(arrive),
        "arrive": time_of_day(arrive),
        "distance": round(sum(step.distance or 0.0 for step in steps), 2),
        **{f"{kind}_minutes": round(minutes[kind]) for kind in ("drive", "rest", "wait")},
        **{f"{kind}_minutes": round(minutes[kind]) for kind in ("break", "load") if instance.version > 1},
    }


def _ticket_cells(instance: Instance, journey: Journey, trip: Trip, measures: list[str]) -> Row:
    """What all the rows of one trip's loading share."""
    calendar, vehicle = Calendar(instance.start), journey.vehicle
    leave = trip.leave if trip.load else journey.leave
    cells = route_cells(instance, journey) | trip_cells(instance, trip)
    cells |= {"leave_date": calendar.date(leave), "leave": time_of_day(leave)}
    if load := trip.load:
        cells |= {"load_date": calendar.date(load.start), "total_quantity": trip.quantity, "capacity": vehicle.capacity}
        cells |= {"load_start": time_of_day(load.start), "load_end": time_of_day(load.end)}
    for name in measures:
        cells |= {f"trip_{name}": round(trip.amount(name), 6), f"limit_{name}": vehicle.limits.get(name)}
    return cells


def _loading_rows(
    instance: Instance, journey: Journey, trip: Trip, measures: list[str], layout: _Layout
) -> Iterator[Row]:
    calendar, ticket = Calendar(instance.start), _ticket_cells(instance, journey, trip, measures)
    stops = {stop.order.id: stop for stop in trip.stops}
    for compartment in journey.vehicle.compartments:
        held = [row for row in trip.loading if row.compartment == compartment.id]
        load = sum(row.quantity for row in held)
        # The last stop's goods go in first.
        for row in sorted(held, key=lambda row: (-stops[row.order].number, row.item)):
            number, order, visit = stops[row.order]
            item = order.items[row.item]
            share = row.quantity / item.quantity if item.quantity else 1.0
            yield {
                **ticket,
                "compartment": compartment.id,
                "stop": number,
                "order": order.id,
                "name": order.place.name,
                "item": row.item + 1,
                "category": item.category,
                "quantity": row.quantity,
                "compartment_load": load,
                "compartment_capacity": compartment.capacity,
                "deliver_date": calendar.date(visit.start),
                "deliver": time_of_day(visit.start),
                **{f"item_{name}": round(share * item.amounts.get(name, 0.0), 6) for name in measures},
                **layout.notes(order),
            }
