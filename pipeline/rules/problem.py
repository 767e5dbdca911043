"""An instance as the flat arrays that kernels read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.flows import DELIVERS, STAND
from pipeline.model.instance import Driver, Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Step
from pipeline.model.roads import Roads, build_roads, map_positions
from pipeline.model.solution import NO_TRUCK, Part, Route, Solution
from pipeline.model.stands import with_stands
from pipeline.model.stowage import build_cargo
from pipeline.model.timing import Timing, build_timing
from pipeline.rules.cost import route_cost, running_cost, surcharges_of
from pipeline.rules.fleet import Fleet, build_fleet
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
    pasts: tuple[tuple[Step, ...], ...]  # by kind: what its type's driver has worked

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        instance = with_stands(instance)
        arrays = build_roads(instance), build_timing(instance), build_cargo(instance), build_fleet(instance)
        prize = np.array([np.inf, *(np.inf if order.prize is None else order.prize for order in instance.orders)])
        types, surcharge = [kind.vehicle for kind in kinds_of(instance)], surcharges_of(instance, arrays[-1])
        drivers, pasts = tuple(map(instance.driver_of, types)), tuple(vehicle.worked for vehicle in types)
        rules = rules_of(instance, *arrays, surcharge)
        return cls(*arrays, map_positions(instance), prize, surcharge, drivers, rules, pasts)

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

    @property
    def packs_by_trip(self) -> bool:
        """Whether a set of stops that does not load may still be on one route: on two trips, or in another sequence."""
        return bool(self.rules & (Rule.TRIPS | Rule.MIXED))

    def among(self, stops: Sequence[int] | np.ndarray, fleet: Fleet | None = None) -> "Problem":
        """The problem of these stops alone, in which `stops[k]` is stop k + 1."""
        own = np.concatenate([[0], stops]).astype(np.int64)
        places = np.append(own, np.arange(self.orders + 1, len(self.timing.service)))
        positions = None if self.positions is None else self.positions[places]
        parts = (self.roads.among(places), self.timing.among(places), self.cargo.among(own), fleet or self.fleet)
        return Problem(
            *parts, positions, self.prize[own], self.surcharge.take(own, axis=1), self.drivers, self.rules, self.pasts
        )

    def by_visit(self, stops: Sequence[int], parts: Sequence[Part], fleet: Fleet | None = None) -> "Problem":
        """As `among`, where stops may repeat, and each is an order of its own that has the part given for it."""
        problem, cargo = self.among(stops, fleet), self.cargo.by_visit(stops, parts)
        problem.timing.release[: len(cargo.flows)][cargo.flows & DELIVERS == 0] = -np.inf
        prize = np.where([False, *map(bool, parts)], np.inf, problem.prize)
        cargo = cargo._replace(max_visits=np.ones_like(cargo.max_visits))
        return replace(problem, cargo=cargo, prize=prize, rules=self.rules & ~Rule.VISITS)

    def dense_for(self, routes: Sequence[Route]) -> tuple["Problem", list[Route]]:
        """These routes in a problem that kernels can read, and in which they have no parts."""
        if self.roads.is_dense and not any(route.parts for route in routes):
            return self, list(routes)
        stops, parts, visits = visits_of(routes)
        return self.by_visit(stops, parts), visits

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

    def route(
        self,
        kind: int,
        stops: Iterable[int],
        loads: Iterable[int] = (),
        unloads: Iterable[int] = (),
        parts: Iterable[Part] = (),
        truck: int = NO_TRUCK,
    ) -> Route:
        """The route with its distance and cost. It does not ask whether the route can be driven or loaded."""
        unloads, parts = tuple(map(int, unloads)), tuple(parts)
        ways = tuple(map(int, loads)), unloads * any(unloads), parts * any(parts), truck
        route = Route(int(kind), tuple(map(int, stops)), 0.0, 0.0, *ways)
        visits, work, surcharges = route.visits, 0.0, 0.0
        legs = self.legs(kind, visits)
        distance = float(self.roads.distance[legs].sum())
        if distance == np.inf:
            return route._replace(distance=distance, cost=distance)
        if Rule.COST_OF_TIME in self.rules:
            work = self.roads.duration[legs].sum() * self.roads.pace + self.timing.service[list(visits)].sum()
        if Rule.SURCHARGES in self.rules:
            surcharges = self.surcharge[kind, list(route.stops)].sum()
        if Rule.LATENESS in self.rules:
            surcharges += self.cost_of_lateness(route)
        cost = float(route_cost(self.fleet.vehicles[kind], distance, work, surcharges))
        return Route(route.kind, route.stops, distance, cost, *ways)

    def recosted(self, route: Route) -> Route:
        return self.route(route.kind, route.stops, *route[4:])

    def cost_of_lateness(self, route: Route) -> float:
        """0 for a route that cannot be driven."""
        cost = self.lateness([route])[0] if self.timing.late_rate[list(route.stops)].any() else 0.0
        return cost if cost < np.inf else 0.0

    def lateness(self, routes: Sequence[Route], as_week: bool = False) -> tuple[float, list[float]]:
        """See `late_minutes`. A week is a tied truck's routes in turn."""
        from pipeline.rules.lateness import late_minutes  # its kernels are loaded only where they are needed

        (problem, routes), fleet, kind = self.dense_for(routes), self.fleet, routes[0].kind
        past = (fleet.week_duties if as_week else fleet.first_duties)[kind]
        driven = [(fleet.vehicles[route.kind], route.visits) for route in routes]
        return late_minutes(problem.roads, problem.timing, fleet.laws[kind], past, driven)

    def is_tied(self, route: Route) -> bool:
        return Rule.ONE_DRIVER in self.rules and bool(self.fleet.is_tied[route.kind])

    def leg_costs(self, route: Route) -> np.ndarray:
        """Of the driving alone; 0 where there is no road."""
        legs, roads = self.legs(route.kind, route.visits), self.roads
        distance, duration = np.nan_to_num([roads.distance[legs], roads.duration[legs]], posinf=0.0)
        return running_cost(self.fleet.vehicles[route.kind], distance, duration * roads.pace, 0.0)

    def cost_of_vehicles(self, routes: Iterable[Route]) -> float:
        """What the routes and their trucks cost before they drive."""
        routes = list(routes)
        opening = self.fleet.opening_costs[[route.kind for route in routes]].sum()
        return float(opening) + self.fleet.cost_of_trucks(self.routes_by_kind(routes))

    def cost_of_driving(self, routes: Iterable[Route]) -> float:
        return float(sum(route.cost - self.fleet.opening_costs[route.kind] for route in routes))

    def stand_of(self, kind: int) -> int | None:
        """For a kind that is under way, if its stand is in this part of the problem."""
        if not self.fleet.is_underway[kind]:
            return None
        stands = np.flatnonzero((self.cargo.flows & STAND > 0) & np.isfinite(self.cargo.demand[kind, :, 0]))
        return int(stands[0]) if len(stands) else None

    def solution(self, routes: Iterable[Route]) -> Solution:
        kept, fleet = tuple(routes), self.fleet
        served, cost, trucks = sum(len(route.stops) for route in kept), sum(route.cost for route in kept), len(kept)
        if Rule.VISITS in self.rules:
            served = len({stop for route in kept for stop in route.stops})
        unserved = self.orders - served
        if self.rules & (Rule.PERIODS | Rule.ONE_DRIVER):
            used = self.routes_by_kind(kept)
            cost, trucks = cost + fleet.cost_of_trucks(used), int(fleet.trucks(used).sum())
        if Rule.PRIZES in self.rules:
            lost = np.delete(self.prize, [0, *(stop for route in kept for stop in route.stops)])
            cost, unserved = cost + float(lost[lost < np.inf].sum()), int(np.isinf(lost).sum())
        if Rule.UNDERWAY | Rule.VISITS in self.rules:  # an order that is partly aboard has several stops
            left = np.delete(np.arange(self.orders + 1), [0, *(stop for route in kept for stop in route.stops)])
            unserved = len(set(self.cargo.order_of[left[np.isinf(self.prize[left])]].tolist()))
        return Solution(kept, unserved, max(0, min(fleet.min_routes, served) - len(kept)), cost, trucks)

    def routes_by_kind(self, routes: Iterable[Route]) -> np.ndarray:
        """(kinds,). A tied truck is taken in all its periods, as no other route may have it without a test."""
        routes, fleet = list(routes), self.fleet
        used = np.bincount([route.kind for route in routes], minlength=self.kinds)
        if Rule.ONE_DRIVER not in self.rules:
            return used
        types = fleet.types
        named = {(types[route.kind], route.truck) for route in routes if route.truck != NO_TRUCK}
        trucks = np.bincount([each for each, _ in named], minlength=types[-1] + 1)
        return np.where(fleet.is_tied, np.maximum(trucks, fleet.trucks(used))[types], used)

    def spare_vehicles(self, routes: Iterable[Route]) -> np.ndarray:
        """(kinds,), negative where the routes use more than there are."""
        return self.fleet.count - self.routes_by_kind(routes)


def visits_of(routes: Sequence[Route]) -> tuple[list[int], list[Part], list[Route]]:
    """Each visit's stop and part, and the routes through the visits' own numbers, which count from 1."""
    stops, parts, numbered = list[int](), list[Part](), []
    for route in routes:
        numbered.append(route._replace(stops=tuple(range(len(stops) + 1, len(stops) + len(route.stops) + 1)), parts=()))
        stops += route.stops
        parts += route.parts or [()] * len(route.stops)
    return stops, parts, numbered
