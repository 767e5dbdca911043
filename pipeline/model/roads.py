"""Distances and driving times between all places."""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.distances import ROUNDINGS, Distances, Metric
from pipeline.model.instance import EARTH_RADIUS, Instance, Place
from pipeline.model.places import back_places, matrix_rows
from pipeline.native.bundles import bundle
from pipeline.native.jit import inlined

MOST_DENSE_PLACES = 4500  # 160 MB in each process; beyond this, distances come from the coordinates as needed


@bundle
class Roads(NamedTuple):
    """`inf` is no road. With a constant speed both matrices are one array, to save memory."""

    distance: Any  # (places, places): an array, or Distances, which no kernel can take
    duration: Any  # (places, places); times `pace` gives minutes
    pace: float
    triangular: bool  # known to keep the triangle inequality, so that dropping a stop never breaks a route

    @property
    def is_dense(self) -> bool:
        return isinstance(self.distance, np.ndarray)

    def among(self, places: np.ndarray) -> "Roads":
        """Always dense."""
        if not self.is_dense:
            distance = self.distance.among(places)
            return self._replace(distance=distance, duration=distance)
        cells = np.ix_(places, places)
        distance = self.distance[cells]
        duration = distance if self.duration is self.distance else self.duration[cells]
        return self._replace(distance=distance, duration=duration)


@inlined
def minutes_between(roads: Roads, origin: int, destination: int) -> float:
    return roads.duration[origin, destination] * roads.pace


def build_roads(instance: Instance) -> Roads:
    """The end of an open route is reached at once from everywhere, and no leg leaves it."""
    travel, back = instance.travel, back_places(instance)
    if travel.distance is None or travel.duration is None:
        points, radius = points_of(instance), EARTH_RADIUS[instance.distance_unit] * (travel.metric == "haversine")
        lengths = Distances(
            Metric(points, radius, float(travel.circuity), ROUNDINGS.index(travel.rounding), len(points) - back)
        )
        roads = Roads(lengths, lengths, 60 / travel.speed, travel.rounding == "none")
        return roads.among(np.arange(len(points))) if len(points) <= MOST_DENSE_PLACES else roads
    distance, duration = (np.array(cells, np.float64, order="C") for cells in (travel.distance, travel.duration))
    no_road = np.isinf(distance) | np.isinf(duration)
    for cells in (distance, duration):
        cells[no_road] = np.inf
        np.fill_diagonal(cells, 0.0)
    roads = Roads(distance, distance if np.array_equal(distance, duration) else duration, 1.0, False)
    if back:
        roads = roads.among(matrix_rows(instance))
        for cells in roads[:2]:
            cells[:, -back] = cells[-back] = 0.0
    return roads


def _places(instance: Instance) -> list[Place]:
    rows = [*(depot.place for depot in instance.all_depots), *(order.place for order in instance.orders)]
    return [rows[row] for row in matrix_rows(instance).tolist()]


def points_of(instance: Instance) -> np.ndarray:
    """(places, 3): points on the unit sphere for the haversine metric, else in the plane z = 0."""
    places = _places(instance)
    if instance.travel.metric != "haversine":
        return np.array([(place.x, place.y, 0.0) for place in places], np.float64)
    lat, lon = np.radians(np.array([(place.lat, place.lon) for place in places], np.float64)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def map_positions(instance: Instance) -> np.ndarray | None:
    """(places, 2): east and north of the depot on a flat map, or None where a place has no coordinates."""
    places = _places(instance)
    if instance.travel.metric != "euclidean" and all(p.lat is not None and p.lon is not None for p in places):
        lon, lat = np.array([(place.lon, place.lat) for place in places], np.float64).T
        east = ((lon - lon[0] + 180) % 360 - 180) * math.cos(math.radians(lat[0]))
        return np.column_stack([east, lat - lat[0]])
    if all(place.x is not None and place.y is not None for place in places):
        positions = np.array([(place.x, place.y) for place in places], np.float64)
        return positions - positions[0]
    return None
