"""An instance as the flat arrays that kernels read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.model.cargo import Cargo, build_cargo
from pipeline.model.instance import Instance
from pipeline.model.roads import Roads, build_roads, map_positions
from pipeline.model.solution import Route, Solution
from pipeline.model.timing import Timing, build_timing
from pipeline.rules.fleet import Fleet, build_fleet
from pipeline.rules.scope import HOLDS_UNDER, Rule, rules_of


@dataclass(frozen=True)
class Problem:
    """Place 0 is the depot and places 1 to `orders` are the stops."""

    roads: Roads
    timing: Timing
    cargo: Cargo
    fleet: Fleet
    positions: np.ndarray | None  # (places, 2) around the depot, if the instance has coordinates
    rules: Rule

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        roads = build_roads(instance)
        parts = (roads, build_timing(instance), build_cargo(instance), build_fleet(instance))
        return cls(*parts, map_positions(instance), rules_of(instance, roads.triangular))

    def allows(self, device: str) -> bool:
        """Whether a bound, cut or method holds under all the rules that this problem uses."""
        return self.rules in HOLDS_UNDER[device]

    @property
    def orders(self) -> int:
        return len(self.timing.service) - 1

    @property
    def vehicle_types(self) -> int:
        return len(self.fleet.count)

    def among(self, stops: Sequence[int] | np.ndarray, fleet: Fleet | None = None) -> "Problem":
        """The problem of these stops alone, in which `stops[k]` is stop k + 1."""
        places = np.concatenate([[0], stops]).astype(np.int64)
        positions = None if self.positions is None else self.positions[places]
        parts = (self.roads.among(places), self.timing.among(places), self.cargo.among(places))
        return Problem(*parts, fleet or self.fleet, positions, self.rules)

    def route(self, vehicle_type: int, stops: Iterable[int]) -> Route:
        """The route with its distance and cost. It does not ask whether the route can be driven or loaded."""
        kind, sequence = int(vehicle_type), tuple(map(int, stops))
        start, end = self.fleet.vehicles["start"][kind], self.fleet.vehicles["end"][kind]
        distance = float(self.roads.distance[(start, *sequence), (*sequence, end)].sum())
        cost = float(self.fleet.opening_costs[kind] + self.fleet.rates[kind] * distance)
        return Route(kind, sequence, distance, cost)

    def solution(self, routes: Iterable[Route]) -> Solution:
        return Solution.of(routes, self.orders, self.fleet.min_routes)

    def vehicles_used(self, routes: Iterable[Route]) -> np.ndarray:
        """(types,)"""
        return np.bincount([route.vehicle_type for route in routes], minlength=self.vehicle_types)

    def spare_vehicles(self, routes: Iterable[Route]) -> np.ndarray:
        """(types,), negative where the routes use more than there are."""
        return self.fleet.count - self.vehicles_used(routes)

    def replaced(self, routes: Sequence[Route], old: Sequence[Route], new: Sequence[Route]) -> list[Route] | None:
        """`routes` with the change from `old` to `new` made, or None if it clashes with changes made since."""
        was, now = {route[:2] for route in old}, {route[:2] for route in new}
        dropped = was - now
        kept = [route for route in routes if route[:2] not in dropped]
        merged = kept + [route for route in new if route[:2] not in was]
        stops = [stop for route in merged for stop in route.stops]
        if len(kept) + len(dropped) != len(routes) or len(set(stops)) < len(stops):
            return None
        return merged if (self.spare_vehicles(merged) >= 0).all() else None
