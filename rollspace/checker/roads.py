"""The legs between an instance's places."""

import math

from pipeline.model.instance import EARTH_RADIUS, Depot, Instance, Order, Place
from pipeline.model.plan import Step


class Legs:
    """Legs worked out one at a time from the instance as written, so no matrix is ever built."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.depots = instance.all_depots
        self.depot_row = {depot.id: row for row, depot in enumerate(self.depots)}
        self.row_of = {order.id: row for row, order in enumerate(instance.orders, len(self.depots))}
        self.stops: list[Depot | Order] = [*self.depots, *instance.orders]
        self.places = instance.places

    def row_at(self, step: Step) -> int | None:
        """Where a load, an unload or a service is; None if the instance has no such place."""
        return self.row_of.get(str(step.order)) if step.kind == "service" else self.depot_row.get(str(step.depot))

    def name(self, row: int) -> str:
        if row >= len(self.depots):
            return f"order {self.stops[row].id}"
        return f"depot {self.depots[row].id}" if self.instance.depots else "the depot"

    def leg(self, origin: int, target: int) -> tuple[float, float]:
        """Distance and minutes; infinite where there is no road."""
        travel = self.instance.travel
        if origin == target:
            return 0.0, 0.0
        if travel.distance is not None and travel.duration is not None:
            return float(travel.distance[origin, target]), float(travel.duration[origin, target])
        length = travel.circuity * self._as_the_crow_flies(self.places[origin], self.places[target])
        if travel.rounding == "nearest":
            length = float(int(length + 0.5))
        elif travel.rounding == "trunc1":
            length = int(10 * length + 1e-9) / 10  # 0.3 must not fall to 0.2 for being stored a hair low
        return length, 60 * length / travel.speed

    def _as_the_crow_flies(self, origin: Place, target: Place) -> float:
        if self.instance.travel.metric == "euclidean":
            return math.dist((origin.x or 0, origin.y or 0), (target.x or 0, target.y or 0))
        chord = math.dist(_on_unit_sphere(origin), _on_unit_sphere(target))
        return 2 * math.asin(min(1.0, chord / 2)) * EARTH_RADIUS[self.instance.distance_unit]


def _on_unit_sphere(place: Place) -> tuple[float, float, float]:
    north, east = math.radians(place.lat or 0), math.radians(place.lon or 0)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
