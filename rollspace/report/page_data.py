"""What the report's scripts draw from, as compact JSON values."""

import math
from typing import Any

from pipeline.model.instance import Depot, Instance, Order, Place, Span, VehicleType
from pipeline.model.plan import Plan
from rollspace.report.geojson import has_positions, position_of
from rollspace.report.hours import Usage, route_hours, shift_hours
from rollspace.report.journeys import DrivenTrip, Journey, Truck, Visit, depot_name, open_hours, window_used
from rollspace.report.outlines import outlines_around
from rollspace.report.sheets import measures_of

Point = tuple[float, float]
Rows = dict[tuple[type, str], int]  # positions in the page's places; a depot and an order may share an id


def page_data(instance: Instance, plan: Plan, trucks: list[Truck]) -> dict[str, Any]:
    geographic, points = _points(instance)
    known = [point for point in points if point]
    journeys = [journey for truck in trucks for journey in truck.journeys]
    times = [moment for journey in journeys for moment in (journey.leave, journey.finish)] or [instance.horizon[0]]
    # A day's margin shows the windows just missed, and keeps an endless horizon out of the JSON.
    shown = (max(instance.horizon[0], min(times) - 1440), min(instance.horizon[1], max(times) + 1440))
    depots, measures = instance.all_depots, measures_of(instance)
    stops: list[Depot | Order] = [*depots, *instance.orders]
    rows: Rows = {(type(at), at.id): row for row, at in enumerate(stops)}
    categories = {item.category for order in instance.orders for item in order.items}
    return {
        "start": instance.start.isoformat() if instance.start else None,
        "span": [min(times), max(times)],
        "units": {"distance": instance.distance_unit, "load": instance.load_unit},
        "outlines": outlines_around(known) if geographic else None,
        "depots": len(depots),
        "places": [_place(instance, at, point, shown) for at, point in zip(stops, points, strict=True)],
        "categories": sorted(category for category in categories if category is not None),
        "measures": measures,
        "vehicles": [_vehicle(instance, vehicle, measures) for vehicle in instance.vehicle_types],
        "trucks": [
            {
                "name": name,
                "type": own[0].vehicle.id,
                "routes": [_route(instance, each, rows, measures) for each in own],
            }
            for name, own in trucks
        ],
        "unserved": [(rows[Order, row.order], row.reason) for row in plan.unserved],
        "seconds": _finite(plan.stats.get("seconds")),
        "history": [
            [moment.seconds, _finite(moment.cost), _finite(moment.lower_bound), moment.vehicles, moment.unserved]
            for moment in plan.history
        ],
    }


def _points(instance: Instance) -> tuple[bool, list[Point | None]]:
    """Whether the points are longitudes and latitudes, and a point for each depot and order that has one."""
    places = instance.places
    if instance.travel.metric == "euclidean" or not has_positions(instance):
        return False, [_plane_point(place) for place in places]
    positions = [position_of(place) for place in places]
    # Longitudes within half a turn of the first keep a map across the antimeridian in one piece.
    middle = next(position[0] for position in positions if position)
    return True, [at and (at[0] - 360 * round((at[0] - middle) / 360), at[1]) for at in positions]


def _plane_point(place: Place) -> Point | None:
    return None if place.x is None or place.y is None else (place.x, place.y)


def _place(instance: Instance, at: Depot | Order, point: Point | None, shown: Span) -> dict[str, Any]:
    common = {"at": point, "windows": open_hours(at.windows, shown) if at.windows else None}
    if isinstance(at, Depot):
        return {**common, "name": depot_name(instance, at), "yard": at.supplies == ()}
    notes = [(column, text) for column, text in (("needs", ", ".join(at.needs)), *at.notes.items()) if text]
    prize = {} if at.prize is None else {"prize": at.prize}
    return {**common, "id": at.id, "name": at.place.name, "quantity": at.quantity, "notes": notes, **prize}


def _vehicle(instance: Instance, vehicle: VehicleType, measures: list[str]) -> dict[str, Any]:
    return {
        "id": vehicle.id,
        "capacity": _finite(vehicle.capacity),
        "limits": [_finite(vehicle.limits.get(name)) for name in measures],
        "compartments": [{"id": part.id, "capacity": _finite(part.capacity)} for part in vehicle.compartments],
        "rules": instance.driver_of(vehicle).rules,
    }


def _route(instance: Instance, journey: Journey, rows: Rows, measures: list[str]) -> dict[str, Any]:
    driver = instance.driver_of(journey.vehicle)
    shifts = shift_hours(driver, journey.route)
    return {
        "id": journey.id,
        "distance": _short(journey.route.distance),
        "origin": rows[Depot, journey.origin.id],
        "leave": _short(journey.leave),
        "trips": [_trip(trip, journey.vehicle, rows, measures) for trip in journey.trips],
        "home": journey.home and _visit(journey.home, rows),
        "shifts": [[_short(start), _short(end), _usages(usages)] for start, end, usages in shifts],
        "hours": _usages(route_hours(driver, journey.route)),
    }


def _trip(trip: DrivenTrip, vehicle: VehicleType, rows: Rows, measures: list[str]) -> dict[str, Any]:
    position = {stop.order.id: index for index, stop in enumerate(trip.stops)}
    held: dict[str, list[tuple[int, str | None, float]]] = {part.id: [] for part in vehicle.compartments}
    for row in sorted(trip.loading, key=lambda row: position[row.order]):
        stop = position[row.order]
        held[row.compartment].append((stop, trip.stops[stop].order.items[row.item].category, row.quantity))
    return {
        "load": trip.load and _visit(trip.load, rows),
        "stops": [_visit(stop.visit, rows) for stop in trip.stops],
        "held": list(held.values()),
        "amounts": [trip.amount(name) for name in measures],
    }


def _visit(visit: Visit, rows: Rows) -> list[Any]:
    """In the order that `unpackVisit` in fleet.js reads."""
    window = window_used(visit)
    steps = [[step.kind, _short(step.start), _short(step.end), _short(step.distance or 0)] for step in visit.steps]
    times = map(_short, (visit.arrive, visit.start, visit.end))
    return [rows[type(visit.at), visit.at.id], *times, window and window[1], steps]


def _usages(usages: list[Usage]) -> list[tuple[str, float, float | None]]:
    return [(measure, _short(used), _finite(limit)) for measure, used, limit in usages]


def _short(value: float) -> float:
    """Four decimals; several times as quick as `round(value, 4)`."""
    return round(value * 10_000) / 10_000


def _finite(value: object) -> float | None:
    return value if isinstance(value, int | float) and math.isfinite(value) else None
