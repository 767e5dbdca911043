"""The lists of stops, loadings, shifts, costs and orders left out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import Step
from rollspace.checker.costs import CostPart, move_cost
from rollspace.plans.left_out import LeftOut
from rollspace.report.clock import moment_of, window_text
from rollspace.report.hours import shift_hours
from rollspace.report.journeys import DrivenTrip, Journey, Stop, Visit, depot_name, total_of, window_used

Value = str | float | None
Row = dict[str, Value]
NotedRow = tuple[Row, Mapping[str, str]]  # with the notes of its order

_STOP_COLUMNS = (
    *("route", "stop", "order", "name", "day", "date", "start", "end", "window", "arrive_date", "arrive"),
    *("quantity", "compartments", "distance", "drive_minutes", "rest_minutes", "wait_minutes", "vehicle_type"),
)
_LOADING_COLUMNS = (
    *("route", "compartment", "stop", "order", "name", "item", "category", "quantity"),
    *("compartment_load", "compartment_capacity", "leave_date", "leave", "deliver_date", "deliver", "vehicle_type"),
)
# Later versions' columns come last, after the notes too, so that no other column moves.
_TRIP_COLUMNS = ("truck", "period", "trip", "depot")
_LATER_STOP_COLUMNS = (*_TRIP_COLUMNS, "break_minutes", "load_minutes")
_LATER_LOADING_COLUMNS = (*_TRIP_COLUMNS, "load_date", "load_start", "load_end", "total_quantity", "capacity")
_VERSION_3_STOP_COLUMNS = (
    *("collected", "aboard", "topped_up", "part", "parts", "late_minutes", "late_cost", "move_cost"),
    *("unload_depot", "unload_minutes"),
)
_VERSION_3_LOADING_COLUMNS = ("way", "unload_depot", "unload_date", "unload_start", "unload_end")
_SHIFT_COLUMNS = ("route", "truck", "vehicle_type", "shift", "day", "date", "start", "end_date", "end")
DATE_COLUMNS = ("date", "arrive_date", "leave_date", "deliver_date", "load_date", "unload_date", "end_date", "old_date")
TIME_COLUMNS = (
    "start",
    "end",
    "arrive",
    "leave",
    "deliver",
    "load_start",
    "load_end",
    "unload_start",
    "unload_end",
    "old_start",
)


class Listing(NamedTuple):
    columns: list[str]
    rows: list[list[Value]]
    own_columns: tuple[str, ...]  # the others are notes, and may have any other heading


def _sheet(
    first: Sequence[str], rows: Iterable[NotedRow], orders: Iterable[Order] = (), later: Sequence[str] = ()
) -> Listing:
    """The first columns, one for each of the orders' notes, and the later ones. A row may hold cells to spare."""
    taken, headings = {column.lower() for column in (*first, *later)}, {}
    for note in dict.fromkeys(note for order in orders for note in order.notes):
        heading = note
        while heading.strip().lower() in taken:
            heading += " (note)"
        taken.add(heading.strip().lower())
        headings[note] = heading
    cells = [[*map(row.get, first), *map(notes.get, headings), *map(row.get, later)] for row, notes in rows]
    return Listing([*first, *headings.values(), *later], cells, (*first, *later))


def stops_sheet(instance: Instance, journeys: list[Journey]) -> Listing:
    rows = (row for journey in journeys for row in _stop_rows(instance, journey))
    later = [*_LATER_STOP_COLUMNS, *(_VERSION_3_STOP_COLUMNS if instance.version > 2 else ())]
    return _sheet(_STOP_COLUMNS, rows, instance.orders, later if instance.version > 1 else ())


def loading_sheet(instance: Instance, journeys: list[Journey]) -> Listing:
    measures = measures_of(instance)
    later = [*_LATER_LOADING_COLUMNS, *(f"{what}_{name}" for name in measures for what in ("item", "trip", "limit"))]
    later += _VERSION_3_LOADING_COLUMNS if instance.version > 2 else ()
    rows = (row for each in journeys for trip in each.trips for row in _loading_rows(instance, each, trip, measures))
    return _sheet(_LOADING_COLUMNS, rows, instance.orders, later if instance.version > 1 else ())


def left_out_sheet(instance: Instance, rows: list[LeftOut], with_prizes: bool = False) -> Listing:
    noted = ((_order_cells(order) | {"reason": reason}, order.notes) for order, reason in rows)
    return _sheet(("order", "name", "quantity", "reason", *["prize"] * with_prizes), noted, instance.orders)


def shifts_sheet(instance: Instance, journeys: list[Journey]) -> Listing:
    rows: list[NotedRow] = []
    for journey in journeys:
        for number, (start, end, usages) in enumerate(shift_hours(instance.driver_of(journey.vehicle), journey), 1):
            row: Row = {"route": journey.id, "truck": journey.route.truck, "vehicle_type": journey.vehicle.id}
            row |= {"shift": number, **_start_cells(instance, start), **_time_cells(instance, "end", end)}
            for measure, used, limit in usages:
                row |= {measure: round(used, 2), f"{measure}_limit": limit}
            rows.append((row, {}))
    return _sheet(list(dict.fromkeys([*_SHIFT_COLUMNS, *(column for row, _ in rows for column in row)])), rows)


def costs_sheet(parts: list[CostPart]) -> Listing:
    columns = ("part", "for", "cost")
    return Listing(list(columns), [[name, basis, round(cost, 2)] for name, basis, cost in parts], columns)


def measures_of(instance: Instance) -> list[str]:
    """Those that a vehicle limits or an item states, besides the quantity."""
    limited = (name for vehicle in instance.vehicle_types for name in vehicle.limits)
    stated = (name for order in instance.orders for item in order.items for name in item.amounts)
    return list(dict.fromkeys([*limited, *stated]))


def route_cells(instance: Instance, journey: Journey) -> Row:
    cells: Row = {"route": journey.id, "vehicle_type": journey.vehicle.id}
    return cells | {"truck": journey.route.truck, "period": journey.route.period + 1} if instance.version > 1 else cells


def trip_cells(instance: Instance, trip: DrivenTrip) -> Row:
    cells: Row = {"trip": trip.number, "depot": trip.load.at.id if trip.load else None} if instance.version > 1 else {}
    return cells | {"unload_depot": trip.unload.at.id if trip.unload else None} if instance.version > 2 else cells


def stop_cells(instance: Instance, journey: Journey, trip: DrivenTrip, stop: Stop) -> Row:
    """What the stop moves and costs."""
    if instance.version < 3:
        return {"quantity": stop.order.quantity}
    return {
        "quantity": stop.delivered,
        "collected": stop.collected,
        "aboard": trip.aboard_after(stop.number - trip.stops[0].number + 1),
        "topped_up": stop.topped_up,
        "part": stop.part,
        "parts": stop.parts,
        "late_minutes": round(stop.late, 1),
        "late_cost": round(stop.late_cost, 2),
        "move_cost": move_cost(stop.order, journey.route),
    }


def _order_cells(order: Order) -> Row:
    return {"order": order.id, "name": order.place.name, "quantity": order.quantity, "prize": order.prize}


def _start_cells(instance: Instance, minutes: float) -> Row:
    return dict(zip(("day", "date", "start"), moment_of(instance, minutes), strict=True))


def _time_cells(instance: Instance, column: str, minutes: float) -> Row:
    moment = moment_of(instance, minutes)
    return {f"{column}_date": moment.date, column: moment.time}


def _stop_rows(instance: Instance, journey: Journey) -> Iterator[NotedRow]:
    route = route_cells(instance, journey)
    origin = depot_name(instance, journey.origin)
    aboard = journey.trips[0].aboard_after(0) if journey.trips[0].haul.underway else None
    yield route | {"stop": "leave", "name": origin, "aboard": aboard} | _start_cells(instance, journey.leave), {}
    by_depot: tuple[Step, ...] = ()  # a loading or an unloading has no row, so it counts towards the next one
    for trip in journey.trips:
        by_depot += trip.load.steps if trip.load else ()
        for stop in trip.stops:
            order, visit, used = stop.order, stop.visit, {parcel.compartment for parcel in stop.parcels}
            row = route | trip_cells(instance, trip) | _order_cells(order) | _visit_cells(instance, visit, by_depot)
            row |= {"stop": stop.number, "end": moment_of(instance, visit.end).time}
            row |= stop_cells(instance, journey, trip, stop)
            if window := window_used(visit, instance.horizon):
                row["window"] = window_text(instance, window, visit.start)
            # Excel would read "1,2" as a number, and "1/2" or "1-2" as a date.
            row["compartments"] = " & ".join(box.id for box in journey.vehicle.compartments if box.id in used)
            yield row, order.notes
            by_depot = ()
        by_depot += trip.unload.steps if trip.unload else ()
    last = journey.trips[-1].unload
    if home := journey.home or (last and last._replace(steps=())):  # an open route may end with an unloading
        row = route | {"stop": "return", "name": depot_name(instance, home.at)}
        yield row | _visit_cells(instance, home, by_depot), {}


def _visit_cells(instance: Instance, visit: Visit, earlier: tuple[Step, ...] = ()) -> Row:
    steps = earlier + visit.steps
    minutes = dict.fromkeys(("drive", "rest", "wait", "break", "load", "unload", "service"), 0.0)
    for step in steps:
        minutes[step.kind] += step.end - step.start
    if instance.version == 1:  # which has no column for breaks
        minutes["wait"] += minutes["break"]
    return {
        **_start_cells(instance, visit.start),
        **_time_cells(instance, "arrive", visit.arrive),
        "distance": round(sum(step.distance or 0.0 for step in steps), 2),
        **{f"{kind}_minutes": round(total) for kind, total in minutes.items()},
    }


def _ticket_cells(instance: Instance, journey: Journey, trip: DrivenTrip, measures: list[str]) -> Row:
    """What all the rows of one trip's loading share."""
    cells = route_cells(instance, journey) | trip_cells(instance, trip)
    if trip.load or trip.number == 1:
        cells |= _time_cells(instance, "leave", trip.leave if trip.load else journey.leave)
    for kind, visit in (("load", trip.load), ("unload", trip.unload)):
        if visit:
            start, end = moment_of(instance, visit.start), moment_of(instance, visit.end)
            cells |= {f"{kind}_date": start.date, f"{kind}_start": start.time, f"{kind}_end": end.time}
    cells |= {"total_quantity": trip.fullest(), "capacity": journey.vehicle.capacity}
    for name in measures:
        cells |= {f"trip_{name}": round(trip.fullest(name), 6), f"limit_{name}": journey.vehicle.limits.get(name)}
    return cells


def _loading_rows(instance: Instance, journey: Journey, trip: DrivenTrip, measures: list[str]) -> Iterator[NotedRow]:
    ticket = _ticket_cells(instance, journey, trip, measures)
    stops = {stop.order.id: stop for stop in trip.stops}
    for compartment in journey.vehicle.compartments:
        held = [parcel for parcel in trip.haul.parcels if parcel.compartment == compartment.id]
        shared: Row = ticket | {"compartment": compartment.id, "compartment_capacity": compartment.capacity}
        loads = ([each for each in cargo if each.compartment == compartment.id] for cargo in trip.cargoes)
        shared["compartment_load"] = max(map(total_of, loads))
        # In the order of coming aboard: the last stop's goods go in first.
        for parcel in sorted(held, key=lambda parcel: (parcel.on, -parcel.off, parcel.item)):
            row = shared | {"order": parcel.order, "item": parcel.item + 1 if parcel.order else None, "way": "carry"}
            if stop := stops.get(parcel.order or ""):
                row |= _order_cells(stop.order) | _time_cells(instance, "deliver", stop.visit.start)
                row |= {"stop": stop.number, "way": "collect" if parcel.on else "deliver"}
            row |= {"category": parcel.category, "quantity": parcel.quantity}
            row |= {f"item_{name}": round(parcel.amounts.get(name, 0.0), 6) for name in measures}
            yield row, stop.order.notes if stop else {}
