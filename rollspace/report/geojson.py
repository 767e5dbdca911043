"""routes.geojson: a line for each route and a point for each depot and order."""

import json
import math
from itertools import pairwise
from typing import Any

from pipeline.model.instance import Instance, Place
from pipeline.model.plan import Plan
from rollspace.plans.left_out import left_out
from rollspace.report.clock import moment_of
from rollspace.report.journeys import Journey
from rollspace.report.roads import Drawing, position_of, positions_of
from rollspace.report.sheets import route_cells, stop_cells, trip_cells
from rollspace.roads.positions import Position
from rollspace.roads.settings import CREDIT

Feature = dict[str, Any]


def has_positions(instance: Instance) -> bool:
    return any(map(position_of, instance.places))


def routes_geojson(instance: Instance, plan: Plan, journeys: list[Journey], drawing: Drawing) -> bytes:
    features = [_route_feature(instance, journey, drawing) for journey in journeys]
    for depot in instance.all_depots:
        features.append(_point_feature(depot.place, kind="depot", **{"depot": depot.id} if instance.depots else {}))
    for journey in journeys:
        for trip in journey.trips:
            shared = route_cells(instance, journey) | trip_cells(instance, trip)
            for stop in trip.stops:
                own = {"stop": stop.number, "order": stop.order.id} | stop_cells(instance, journey, trip, stop)
                start = str(moment_of(instance, stop.visit.start))
                features.append(_point_feature(stop.order.place, kind="stop", **shared, **own, start=start))
    unserved, optional = left_out(instance, plan)
    for order, reason in unserved:
        features.append(_point_feature(order.place, kind="unserved", order=order.id, reason=reason))
    for order, reason in optional:
        features.append(_point_feature(order.place, kind="left_out", order=order.id, reason=reason, prize=order.prize))
    credit = {"attribution": CREDIT} if drawing.shapes else {}
    return json.dumps({"type": "FeatureCollection", **credit, "features": features}, separators=(",", ":")).encode()


def _point_feature(place: Place, **properties: object) -> Feature:
    position = position_of(place)
    geometry = {"type": "Point", "coordinates": position} if position else None
    return {"type": "Feature", "geometry": geometry, "properties": {**properties, "name": place.name}}


def _route_feature(instance: Instance, journey: Journey, drawing: Drawing) -> Feature:
    properties = {
        "kind": "route",
        **route_cells(instance, journey),
        "stops": len(journey.stops),
        "trips": len(journey.trips),
        "distance": round(journey.route.distance, 2),
        "leave": str(moment_of(instance, journey.leave)),
        "return": str(moment_of(instance, journey.finish)) if journey.home else None,
    }
    geometry = _line(drawing.along(positions_of(journey.places)))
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
