"""Which change of vehicles to try next: fewer trucks, other trucks, more trucks, or a route less."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.cost import running_cost
from pipeline.rules.needs import least_loads
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.search.regions import Region
from pipeline.search.tasks.refit import Refit

_HAND, _MOST_HANDS = 16, 4  # changes that are drawn together, of which one is tried
_MOST_DROPPED = 4  # trucks
_LIGHT_ENOUGH = 1.6  # times the lightest route of its kind, for a route that is dissolved
_USUAL_DRIVING_SAVED, _MOST_DRIVING_SAVED = 0.03, 0.3  # of what the dissolved routes drive; from another depot, all
_FEWEST_LURED = 16
_HARDLY_PAYS = 1.1  # times its cost; the other trucks may take over its best orders


class Refits:
    """A change is tried as often as it might save, and less often each time that it fails."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._loads = least_loads(problem)
        self._failures = Counter[tuple]()
        self.has_choice = problem.kinds > 1 or Rule.PRIZES in problem.rules

    def draw(self, region: Region, worth: float = 0.0) -> Refit | None:
        """None if no change turns up that could save more than `worth`."""
        if not self.has_choice:
            return None
        drawer = _Drawer(replace(self._problem, fleet=region.fleet), region, self._loads, self._rng)
        for _ in range(_MOST_HANDS):
            hand = {_name(refit): refit for refit in (drawer.draw() for _ in range(_HAND)) if refit}
            hopes = [(refit, promise) for refit in hand.values() if (promise := drawer.promise(refit)) > worth]
            if hopes:
                odds = np.array([promise / (1 + self.failures(refit)) ** 2 for refit, promise in hopes])
                odds /= [drawer.upheaval(refit) for refit, _ in hopes]
                return hopes[self._rng.choice(len(hopes), p=odds / odds.sum())][0]
        return None

    def sheds(self, region: Region, refit: Refit) -> bool:
        """Whether it leaves fewer trucks, or cheaper ones, for the same orders."""
        fleet = region.fleet
        trucks = fleet.trucks(fleet.taken + self._problem.routes_by_kind(region.routes))
        return bool(fleet.truck_costs @ (trucks - refit.trucks) > 0)

    def failures(self, refit: Refit) -> int:
        return self._failures[_name(refit)]

    def note(self, refit: Refit, has_paid: bool) -> None:
        self._failures[_name(refit)] = 0 if has_paid else self.failures(refit) + 1


def _name(refit: Refit) -> tuple:
    return refit.trucks.tobytes(), bool(refit.lured), refit.most_routes


class _Drawer:
    """Random changes to one region."""

    def __init__(self, problem: Problem, region: Region, loads: np.ndarray, rng: np.random.Generator) -> None:
        fleet = problem.fleet
        self._problem, self._fleet, self._routes, self._loads, self._rng = problem, fleet, region.routes, loads, rng
        self._left_out = np.array([stop for stop in region.absent if problem.prize[stop] < math.inf], np.int64)
        self._types, self._carried = fleet.types, [loads[list(route.stops)].sum() for route in region.routes]
        self._room = problem.cargo.limit[:, 0] * fleet.vehicles["max_trips"]
        self._room_of_truck = np.add.reduceat(self._room, fleet.first_kinds)
        self._price = fleet.truck_costs + fleet.opening_costs[fleet.first_kinds]
        self._trucks = fleet.trucks(fleet.taken + problem.routes_by_kind(region.routes))
        self._least, self._most = fleet.trucks(fleet.taken), fleet.trucks(fleet.taken + fleet.count)
        self._least = np.where(fleet.is_underway[fleet.first_kinds], self._trucks, self._least)

    def draw(self) -> Refit | None:
        ways = (self._fewer_trucks, self._other_trucks, self._other_trucks, self._more_trucks, self._route_less)
        return ways[self._rng.integers(len(ways))]()

    def promise(self, refit: Refit) -> float:
        """About what it could save."""
        fleet, starts, dissolved = self._fleet, self._fleet.vehicles["start"], self._dissolved(refit.kept)
        vehicles = self._price @ (self._trucks - refit.trucks)
        if refit.most_routes:
            vehicles = fleet.opening_costs[dissolved[0].kind]
        new_starts = set(starts[fleet.first_kinds[refit.trucks > self._trucks]])
        moved = [route for route in dissolved if new_starts - {starts[route.kind]}]
        prizes = self._problem.prize[self._left_out[np.isin(self._left_out, refit.lured)]].sum()
        plain, driving = (
            vehicles + prizes + self._problem.cost_of_driving(moved),
            self._problem.cost_of_driving(dissolved),
        )
        if plain + _MOST_DRIVING_SAVED * driving <= 0:
            return 0.0
        # Where time is what binds, the sums allow many trucks less, and hardly more than one can go at once.
        lost_room = self._room_of_truck @ (self._trucks - refit.trucks) / max(self._room_of_truck.mean(), 1e-9)
        return float(max(plain, 0.0) + _USUAL_DRIVING_SAVED * driving) / max(1.0, lost_room) ** 3

    def upheaval(self, refit: Refit) -> float:
        """The more trucks go, the longer it takes to find room, and the less likely that is."""
        return max(1.0, float(np.maximum(self._trucks - refit.trucks, 0).sum()))

    def _fewer_trucks(self) -> Refit | None:
        """Its orders move to the others if they have room. Otherwise they are given up, if they hardly pay for it."""
        trucks = self._without(1)
        kept = self._fitting(trucks)
        dissolved = self._dissolved(kept)
        if dissolved and not self._lacks_room(trucks, by_period=False):
            return Refit(kept, trucks, self._with_prizes(dissolved))
        earned = sum(self._problem.prize[list(self._with_prizes([route]))].sum() for route in dissolved)
        spent = self._price @ (self._trucks - trucks) + self._problem.cost_of_driving(dissolved)
        return Refit(kept, trucks) if 0 < earned < _HARDLY_PAYS * spent else None

    def _other_trucks(self) -> Refit | None:
        """Just enough new ones take the place of a few, or insertion would open one that is nearly empty."""
        trucks, by_period = self._without(int(self._rng.integers(1, _MOST_DROPPED + 1))), self._rng.random() < 0.5
        kept, fewer = self._fitting(trucks), trucks.copy()
        others = self._rng.permutation(np.flatnonzero(trucks < self._most))
        if self._rng.random() < 0.5:  # the cheapest room first
            others = others[np.argsort((self._price / np.maximum(self._room_of_truck, 1e-9))[others], kind="stable")]
        for other in others:
            while trucks[other] < self._most[other] and self._lacks_room(trucks, by_period):
                trucks[other] += 1
        # Time may be what binds, and then room says nothing.
        if len(others) and ((trucks == fewer).all() or self._rng.random() < 0.2):
            trucks[others[0]] = min(trucks[others[0]] + 1, self._most[others[0]])
        if not (trucks > self._trucks).any() or len(kept) == len(self._routes):
            return None
        return Refit(kept, trucks, self._with_prizes(self._dissolved(kept)))

    def _more_trucks(self) -> Refit | None:
        """For orders that are left out for their prizes, or else for the routes that pass nearest their depot."""
        trucks, new = self._trucks.copy(), int(self._rng.integers(len(self._trucks)))
        kinds = np.flatnonzero(self._types == new)
        if self._rng.random() < 0.8 and len(worthwhile := self._worthwhile(new, self._rng.random() < 0.7)):
            lured = self._some_of(worthwhile)
            needed = math.ceil(self._loads[lured].sum() / max(self._room_of_truck[new], 1e-9))
            trucks[new] = min(trucks[new] + self._rng.integers(needed // 2, needed + 2), self._most[new])
            return Refit(self._routes, trucks, tuple(lured.tolist()))
        if trucks[new] == self._most[new] or not self._routes:
            return None
        trucks[new] += 1
        nearest = sorted(self._routes, key=lambda route: self._apart(kinds[0], route) - self._apart(route.kind, route))
        kept = tuple(nearest[len(kinds) :])
        return Refit(kept, trucks, self._with_prizes(self._dissolved(kept)))

    def _route_less(self) -> Refit | None:
        """Where trucks drive in several periods, it is a day less for one of them."""
        if len(self._trucks) == self._problem.kinds or len(self._routes) < 2:
            return None
        kept = self._heaviest_first()[:-1]
        return Refit(tuple(kept), self._trucks, self._with_prizes(self._dissolved(kept)), len(kept))

    def _without(self, count: int) -> np.ndarray:
        """The trucks by type, less some that drive only here: of one type, or of any."""
        own = self._rng.permutation(np.repeat(np.arange(len(self._trucks)), self._trucks - self._least))
        if len(own) and self._rng.random() < 0.5:
            own = own[own == self._rng.choice(np.unique(own))]
        return self._trucks - np.bincount(own[:count], minlength=len(self._trucks))

    def _lacks_room(self, trucks: np.ndarray, by_period: bool) -> bool:
        """For the region's load. `by_period` takes it that no order can change its day."""
        group = np.unique(self._fleet.vehicles["opens"] * by_period, return_inverse=True)[1]
        room = np.bincount(group, self._room * np.minimum(self._fleet.count, trucks[self._types] - self._fleet.taken))
        return bool((np.bincount(group[[route.kind for route in self._routes]], self._carried, len(room)) > room).any())

    def _fitting(self, trucks: np.ndarray) -> tuple[Route, ...]:
        """The routes for which these trucks suffice."""
        free, kept = trucks[self._types] - self._fleet.taken, []
        for route in self._heaviest_first():
            free[route.kind] -= 1
            kept += [route] * int(free[route.kind] >= 0)
        return tuple(kept)

    def _heaviest_first(self) -> list[Route]:
        weights = np.array(self._carried) * self._rng.uniform(1, _LIGHT_ENOUGH, len(self._routes))
        return [self._routes[index] for index in np.argsort(-weights, kind="stable")]

    def _dissolved(self, kept: Sequence[Route]) -> list[Route]:
        return list((Counter(self._routes) - Counter(kept)).elements())

    def _apart(self, kind: int, route: Route) -> float:
        """The way from a kind's start to the middle of a route."""
        start, middle = self._fleet.vehicles["start"][kind], route.stops[len(route.stops) // 2]
        return min(float(self._problem.roads.distance[int(start), middle]), 1e12)

    def _with_prizes(self, routes: Sequence[Route]) -> tuple[int, ...]:
        return tuple(stop for route in routes for stop in route.stops if self._problem.prize[stop] < math.inf)

    def _worthwhile(self, truck_type: int, pays_for_truck: bool) -> np.ndarray:
        """The stops left out whose prizes cover their shares of a full trip there and back, and of a full truck."""
        problem, kind, stops = self._problem, self._fleet.first_kinds[truck_type], self._left_out
        vehicle, distance = self._fleet.vehicles[kind], problem.roads.distance
        way = np.nan_to_num(distance[int(vehicle["start"]), stops] + distance[stops, int(vehicle["end"])], posinf=0.0)
        cost_of_room = running_cost(vehicle, way, 0.0, 0.0) / max(problem.cargo.limit[kind, 0], 1e-9)
        cost_of_room += pays_for_truck * self._price[truck_type] / max(self._room_of_truck[truck_type], 1e-9)
        return stops[problem.prize[stops] > self._loads[stops] * cost_of_room]

    def _some_of(self, stops: np.ndarray) -> np.ndarray:
        """Those nearest to one of them: from a handful to all."""
        apart = self._problem.roads.distance[int(self._rng.choice(stops)), stops]
        count = _FEWEST_LURED * (3 * len(stops) / _FEWEST_LURED) ** self._rng.random()
        return stops[np.argsort(apart, kind="stable")[: math.ceil(count)]]
