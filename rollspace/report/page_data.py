"""What the report's scripts draw from, as compact JSON values."""

import math
from typing import Any

from pipeline.model.instance import Instance, Order, Place
from pipeline.model.plan import Plan
from rollspace.report.geojson import has_positions, position_of
from rollspace.report.outlines import outlines_around
from rollspace.report.trips import Trip, Visit, open_hours

Point = tuple[float, float]


def page_data(instance: Instance, plan: Plan, trips: list[Trip]) -> dict[str, Any]:
    geographic, points = _points(instance)
    known = [point for point in points if point]
    times = [moment for trip in trips for moment in (trip.leave, trip.home.arrive)] or [instance.horizon[0]]
    # A day's margin shows the windows just missed, and keeps an endless horizon out of the JSON.
    shown = (max(instance.horizon[0], min(times) - 1440), min(instance.horizon[1], max(times) + 1440))
    order_index = {order.id: index for index, order in enumerate(instance.orders)}
    categories = {item.category for order in instance.orders for item in order.items}
    return {
        "start": instance.start.isoformat() if instance.start else None,
        "span": [min(times), max(times)],
        "units": {"distance": instance.distance_unit, "load": instance.load_unit},
        "outlines": outlines_around(known) if geographic else None,
        "depot": {"name": instance.depot.name or "Depot", "at": points[0]},
        "categories": sorted(category for category in categories if category is not None),
        "orders": [_order(order, point, shown) for order, point in zip(instance.orders, points[1:], strict=True)],
        "routes": [_route(trip, order_index) for trip in trips],
        "unserved": [order_index[row.order] for row in plan.unserved],
        "seconds": _finite(plan.stats.get("seconds")),
        "history": [
            [moment.seconds, _finite(moment.cost), _finite(moment.lower_bound), moment.vehicles, moment.unserved]
            for moment in plan.history
        ],
    }


def _points(instance: Instance) -> tuple[bool, list[Point | None]]:
    """Whether the points are longitudes and latitudes, and a point for the depot and each order that has one."""
    places = [instance.depot, *(order.place for order in instance.orders)]
    if instance.travel.metric == "euclidean" or not has_positions(instance):
        return False, [_plane_point(place) for place in places]
    positions = [position_of(place) for place in places]
    # Longitudes within half a turn of the first keep a map across the antimeridian in one piece.
    middle = next(position[0] for position in positions if position)
    return True, [at and (at[0] - 360 * round((at[0] - middle) / 360), at[1]) for at in positions]


def _plane_point(place: Place) -> Point | None:
    return None if place.x is None or place.y is None else (place.x, place.y)


def _order(order: Order, point: Point | None, shown: tuple[float, float]) -> dict[str, Any]:
    return {
        "id": order.id,
        "name": order.place.name,
        "at": point,
        "quantity": order.quantity,
        "windows": open_hours(order, shown) if order.windows else None,
        "notes": [(column, text) for column, text in order.notes.items() if text],
    }


def _route(trip: Trip, order_index: dict[str, int]) -> dict[str, Any]:
    position = {order.id: index for index, order in enumerate(trip.orders)}
    held: dict[str, list[tuple[int, str | None, float]]] = {part.id: [] for part in trip.vehicle.compartments}
    for row in sorted(trip.route.loading, key=lambda row: position[row.order]):
        stop = position[row.order]
        held[row.compartment].append((stop, trip.orders[stop].items[row.item].category, row.quantity))
    return {
        "id": trip.id,
        "vehicle": trip.vehicle.id,
        "capacity": _finite(trip.vehicle.capacity),
        "distance": _short(trip.route.distance),
        "leave": trip.leave,
        "orders": [order_index[order.id] for order in trip.orders],
        "visits": [_visit(visit) for visit in (*trip.stops, trip.home)],
        "compartments": [
            {"id": part.id, "capacity": _finite(part.capacity), "held": held[part.id]}
            for part in trip.vehicle.compartments
        ],
    }


def _visit(visit: Visit) -> dict[str, Any]:
    return {
        "times": [_short(visit.arrive), _short(visit.start), _short(visit.end)],
        "distance": _short(visit.distance),
        "steps": [[step.kind, _short(step.start), _short(step.end)] for step in visit.steps],
    }


def _short(value: float) -> float:
    """Four decimals; several times as quick as `round(value, 4)`."""
    return round(value * 10_000) / 10_000


def _finite(value: object) -> float | None:
    return value if isinstance(value, int | float) and math.isfinite(value) else None
