"""An instance as the flat arrays that kernels read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.model.cargo import Cargo, build_cargo
from pipeline.model.instance import Driver, Instance
from pipeline.model.places import kinds_of
from pipeline.model.roads import Roads, build_roads, map_positions
from pipeline.model.solution import NO_LOAD, Route, Solution
from pipeline.model.timing import Timing, build_timing
from pipeline.rules.cost import route_cost, running_cost, surcharges_of
from pipeline.rules.fleet import Fleet, build_fleet
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.scope import HOLDS_UNDER, Rule, rules_of


@dataclass(frozen=True)
class Problem:
    """`model.places` says how places and kinds are numbered. Cargo and prizes have no back places."""

    roads: Roads
    timing: Timing
    cargo: Cargo
    fleet: Fleet
    positions: np.ndarray | None  # (places, 2) around the depot, if the instance has coordinates
    prize: np.ndarray  # (stops + 1,): the cost of leaving a stop out; infinite where it must be served
    surcharge: np.ndarray  # (kinds, stops + 1): see `rules.cost`
    drivers: tuple[Driver, ...]  # by kind
    rules: Rule

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        roads, fleet = build_roads(instance), build_fleet(instance)
        prize = np.array([np.inf, *(np.inf if order.prize is None else order.prize for order in instance.orders)])
        drivers = tuple(instance.driver_of(kind.vehicle) for kind in kinds_of(instance))
        parts = (roads, build_timing(instance), build_cargo(instance), fleet, map_positions(instance))
        surcharge = surcharges_of(instance, fleet)
        return cls(*parts, prize, surcharge, drivers, rules_of(instance, roads, fleet, surcharge))

    def allows(self, device: str) -> bool:
        """Whether a bound, cut or method holds under all the rules that this problem uses."""
        return self.rules in HOLDS_UNDER[device]

    @property
    def orders(self) -> int:
        return len(self.prize) - 1

    @property
    def stops(self) -> slice:
        """Where the stops are in an array of places."""
        return slice(1, self.orders + 1)

    @property
    def kinds(self) -> int:
        return len(self.fleet.count)

    @property
    def has_trips(self) -> bool:
        return Rule.TRIPS in self.rules

    def among(self, stops: Sequence[int] | np.ndarray, fleet: Fleet | None = None) -> "Problem":
        """The problem of these stops alone, in which `stops[k]` is stop k + 1."""
        own = np.concatenate([[0], stops]).astype(np.int64)
        places = np.append(own, np.arange(self.orders + 1, len(self.timing.service)))
        positions = None if self.positions is None else self.positions[places]
        parts = (self.roads.among(places), self.timing.among(places), self.cargo.among(own), fleet or self.fleet)
        return Problem(*parts, positions, self.prize[own], self.surcharge.take(own, axis=1), self.drivers, self.rules)

    def nearest_stops(self, stop: int, count: int) -> np.ndarray:
        """In no order."""
        if count >= self.orders:
            return np.arange(1, self.orders + 1)
        if self.roads.is_dense:
            return np.argpartition(self.roads.distance[stop, self.stops], count)[:count] + 1
        places = self.roads.distance.nearest(stop, count + 1)
        return places[(places > 0) & (places <= self.orders)]

    def legs(self, kind: int, visits: Sequence[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The places where a route's legs begin, and where they end: an index into the matrices."""
        vehicle = self.fleet.vehicles[kind]
        return (int(vehicle["start"]), *visits), (*visits, int(vehicle["end"]))

    def route(self, kind: int, stops: Iterable[int], loads: Iterable[int] = ()) -> Route:
        """The route with its distance and cost. It does not ask whether the route can be driven or loaded."""
        route = Route(int(kind), tuple(map(int, stops)), 0.0, 0.0, tuple(map(int, loads)))
        visits, work, surcharges = route.visits, 0.0, 0.0
        legs = self.legs(kind, visits)
        distance = float(self.roads.distance[legs].sum())
        if distance == np.inf:
            return route._replace(distance=distance, cost=distance)
        if Rule.COST_OF_TIME in self.rules:
            work = self.roads.duration[legs].sum() * self.roads.pace + self.timing.service[list(visits)].sum()
        if Rule.SURCHARGES in self.rules:
            surcharges = self.surcharge[kind, list(route.stops)].sum()
        cost = float(route_cost(self.fleet.vehicles[kind], distance, work, surcharges))
        return Route(route.kind, route.stops, distance, cost, route.loads)

    def leg_costs(self, route: Route) -> np.ndarray:
        """Of the driving alone; 0 where there is no road."""
        legs, roads = self.legs(route.kind, route.visits), self.roads
        distance, duration = np.nan_to_num([roads.distance[legs], roads.duration[legs]], posinf=0.0)
        return running_cost(self.fleet.vehicles[route.kind], distance, duration * roads.pace, 0.0)

    def cost_of_vehicles(self, routes: Iterable[Route]) -> float:
        """What the routes and their trucks cost before they drive."""
        used = self.routes_by_kind(routes)
        return float(self.fleet.opening_costs @ used) + self.fleet.cost_of_trucks(used)

    def cost_of_driving(self, routes: Iterable[Route]) -> float:
        return float(sum(route.cost - self.fleet.opening_costs[route.kind] for route in routes))

    def routes_alone(self, stop: int) -> Iterator[Route]:
        """Each way to give a stop a route of its own that the sums allow, whether or not it can be driven."""
        cargo = self.cargo
        for kind in np.flatnonzero((cargo.demand[:, stop] <= cargo.limit + LOAD_TOLERANCE).all(axis=1)).tolist():
            if not self.has_trips:
                yield self.route(kind, [stop])
            for depot in self.fleet.depots[kind].tolist() if self.has_trips else ():
                if depot != NO_LOAD and cargo.stocked[depot, stop]:
                    yield self.route(kind, [stop], [depot])

    def solution(self, routes: Iterable[Route]) -> Solution:
        kept, fleet = tuple(routes), self.fleet
        served, cost, trucks = sum(len(route.stops) for route in kept), sum(route.cost for route in kept), len(kept)
        unserved = self.orders - served
        if Rule.PERIODS in self.rules:
            used = self.routes_by_kind(kept)
            cost, trucks = cost + fleet.cost_of_trucks(used), int(fleet.trucks(used).sum())
        if Rule.PRIZES in self.rules:
            lost = np.delete(self.prize, [0, *(stop for route in kept for stop in route.stops)])
            cost, unserved = cost + float(lost[lost < np.inf].sum()), int(np.isinf(lost).sum())
        return Solution(kept, unserved, max(0, min(fleet.min_routes, served) - len(kept)), cost, trucks)

    def routes_by_kind(self, routes: Iterable[Route]) -> np.ndarray:
        """(kinds,)"""
        return np.bincount([route.kind for route in routes], minlength=self.kinds)

    def spare_vehicles(self, routes: Iterable[Route]) -> np.ndarray:
        """(kinds,), negative where the routes use more than there are."""
        return self.fleet.count - self.routes_by_kind(routes)

    def replaced(self, routes: Sequence[Route], old: Sequence[Route], new: Sequence[Route]) -> list[Route] | None:
        """`routes` with the change from `old` to `new` made, or None if it clashes with changes made since."""
        was, now = set(map(_sequence, old)), set(map(_sequence, new))
        dropped = was - now
        kept = [route for route in routes if _sequence(route) not in dropped]
        merged = kept + [route for route in new if _sequence(route) not in was]
        stops = [stop for route in merged for stop in route.stops]
        if len(kept) + len(dropped) != len(routes) or len(set(stops)) < len(stops):
            return None
        return merged if (self.spare_vehicles(merged) >= 0).all() else None


def _sequence(route: Route) -> tuple:
    return route.kind, route.stops, route.loads
