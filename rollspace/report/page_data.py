"""What the report's scripts draw from, as compact JSON values."""

import math
from itertools import pairwise
from typing import Any

from pipeline.model.instance import Depot, Instance, Order, Place, Span, VehicleType
from pipeline.model.plan import Plan
from rollspace.checker.cargo import Parcel
from rollspace.checker.shifts import is_work
from rollspace.formats.validate.coherence import ordered_categories
from rollspace.report.changes import News
from rollspace.report.geojson import has_positions
from rollspace.report.hours import Usage, route_hours, shift_hours
from rollspace.report.journeys import DrivenTrip, Journey, Truck, Visit, depot_name, open_hours, total_of, window_used
from rollspace.report.outlines import outlines_around
from rollspace.report.roads import Drawing, position_of
from rollspace.report.sheets import measures_of, stop_cells
from rollspace.roads.positions import packed, reach_of
from rollspace.roads.settings import CREDIT

Point = tuple[float, float]
Rows = dict[tuple[type, str], int]  # positions in the page's places; a depot and an order may share an id


def page_data(instance: Instance, plan: Plan, trucks: list[Truck], drawing: Drawing) -> dict[str, Any]:
    geographic, points = _points(instance)
    known = [point for point in points if point]
    journeys = [journey for truck in trucks for journey in truck.journeys]
    times = [moment for journey in journeys for moment in (journey.leave, journey.finish)] or [instance.horizon[0]]
    # A day's margin shows the windows just missed, and keeps an endless horizon out of the JSON.
    shown = (max(instance.horizon[0], min(times) - 1440), min(instance.horizon[1], max(times) + 1440))
    depots, measures = instance.all_depots, measures_of(instance)
    stops: list[Depot | Order] = [*depots, *instance.orders]
    rows: Rows = {(type(at), at.id): row for row, at in enumerate(stops)}
    return {
        "start": instance.start.isoformat() if instance.start else None,
        "span": [min(times), max(times)],
        "units": {"distance": instance.distance_unit, "load": instance.load_unit},
        "outlines": outlines_around(known) if geographic else None,
        "roads": _roads(drawing, journeys, rows, known) if drawing.shapes or drawing.ground else None,
        "depots": len(depots),
        "places": [_place(instance, at, point, shown) for at, point in zip(stops, points, strict=True)],
        "categories": sorted(ordered_categories(instance)),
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


def news_data(news: News | None) -> dict[str, Any]:
    """Of a replan. A step of the past is its kind, start, end and place."""
    if news is None:
        return {"replan": None}
    past = {
        truck: [
            [[step.kind, _short(step.start), _short(step.end), step.order or step.depot] for step in own]
            for own in routes
        ]
        for truck, routes in news.past.items()
    }
    return {"replan": {"now": news.now, "changed": sorted(news.sheets), "past": past}}


def _roads(drawing: Drawing, journeys: list[Journey], rows: Rows, places: list[Point]) -> dict[str, Any]:
    """A leg goes by the rows of its two ends."""
    legs, reach = {}, reach_of(places)
    for journey in journeys:
        stops: list[Depot | Order] = [journey.origin, *(visit.at for visit in journey.visits)]
        for start, end in pairwise(stops):
            here, there = position_of(start.place), position_of(end.place)
            if here and there and (shape := drawing.shapes.get((here, there))):
                legs[f"{rows[type(start), start.id]}-{rows[type(end), end.id]}"] = packed(shape, reach)
    return {"legs": legs, "ground": drawing.ground, "credit": CREDIT}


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
        is_yard = at.supplies == () and (at.takes == () or not instance.collects)
        address = instance.source_details.get("depot_addresses", {}).get(at.id)
        return {**common, "name": depot_name(instance, at), "yard": is_yard, "address": address}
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
    shifts = shift_hours(driver, journey)
    return {
        "id": journey.id,
        "distance": _short(journey.route.distance),
        "origin": rows[Depot, journey.origin.id],
        "leave": _short(journey.leave),
        "trips": [_trip(instance, journey, trip, rows, measures) for trip in journey.trips],
        "home": journey.home and _visit(journey.home, rows),
        "shifts": [[_short(start), _short(end), _usages(usages)] for start, end, usages in shifts],
        "hours": _usages(route_hours(driver, journey)),
        "since": _short(min([journey.leave, *(step.start for step in journey.duty if is_work(step))])),
    }


def _trip(instance: Instance, journey: Journey, trip: DrivenTrip, rows: Rows, measures: list[str]) -> dict[str, Any]:
    position = {stop.order.id: index for index, stop in enumerate(trip.stops)}

    def cargo(parcels: list[Parcel]) -> dict[str, Any]:
        """A row names its stop by position. Goods that have none go by their order's id, if they have that."""
        held: dict[str, list[object]] = {part.id: [] for part in journey.vehicle.compartments}
        for each in parcels:
            if each.order or each.quantity:
                held[each.compartment].append(
                    (position.get(each.order or "", each.order), each.category, each.quantity)
                )
        return {"held": list(held.values()), "totals": [total_of(parcels, name) for name in (None, *measures)]}

    facts = [[stop_cells(instance, journey, trip, stop)] if instance.version > 2 else [] for stop in trip.stops]
    return {
        "underway": trip.haul.underway is not None,
        "load": trip.load and _visit(trip.load, rows),
        "stops": [_visit(stop.visit, rows) + more for stop, more in zip(trip.stops, facts, strict=True)],
        "unload": trip.unload and _visit(trip.unload, rows),
        "loaded": cargo(trip.cargoes[0]),
        "unloaded": trip.unload and cargo(trip.haul.unloaded),
        "fullest": [trip.fullest(name) for name in (None, *measures)],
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
