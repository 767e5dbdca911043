"""routes.geojson: a line for each route and a point for the depot and each order."""

import json
import math
from itertools import pairwise
from typing import Any

from pipeline.model.instance import Instance, Place
from pipeline.model.plan import Plan
from rollspace.report.clock import Calendar
from rollspace.report.trips import Trip

Position = tuple[float, float]  # longitude, latitude
Feature = dict[str, Any]


def position_of(place: Place) -> Position | None:
    return None if place.lon is None or place.lat is None else (place.lon, place.lat)


def has_positions(instance: Instance) -> bool:
    return any(map(position_of, [instance.depot, *(order.place for order in instance.orders)]))


def routes_geojson(instance: Instance, plan: Plan, trips: list[Trip]) -> bytes:
    calendar = Calendar(instance.start)
    features = [_route_feature(instance, trip, calendar) for trip in trips]
    features.append(_point_feature(instance.depot, kind="depot"))
    for trip in trips:
        for number, (order, visit) in enumerate(zip(trip.orders, trip.stops, strict=True), 1):
            stop = {"route": trip.id, "stop": number, "order": order.id, "quantity": order.quantity}
            features.append(_point_feature(order.place, kind="stop", **stop, start=calendar.moment(visit.start)))
    places = {order.id: order.place for order in instance.orders}
    for row in plan.unserved:
        features.append(_point_feature(places[row.order], kind="unserved", order=row.order, reason=row.reason))
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":")).encode()


def _point_feature(place: Place, **properties: object) -> Feature:
    position = position_of(place)
    geometry = {"type": "Point", "coordinates": position} if position else None
    return {"type": "Feature", "geometry": geometry, "properties": {**properties, "name": place.name}}


def _route_feature(instance: Instance, trip: Trip, calendar: Calendar) -> Feature:
    places = [instance.depot, *(order.place for order in trip.orders), instance.depot]
    properties = {
        "kind": "route",
        "route": trip.id,
        "vehicle_type": trip.vehicle.id,
        "stops": len(trip.stops),
        "distance": round(trip.route.distance, 2),
        "leave": calendar.moment(trip.leave),
        "return": calendar.moment(trip.home.arrive),
    }
    geometry = _line([position for position in map(position_of, places) if position])
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(positions: list[Position]) -> dict[str, Any] | None:
    """Cut at the antimeridian, or a viewer would draw that leg the long way round the world."""
    if len(positions) < 2:
        return None
    parts = [[positions[0]]]
    for (from_lon, from_lat), (lon, lat) in pairwise(positions):
        if abs(lon - from_lon) > 180:
            edge = math.copysign(180, from_lon)
            span = lon + 2 * edge - from_lon
            crossing = from_lat + (lat - from_lat) * ((edge - from_lon) / span if span else 0)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
