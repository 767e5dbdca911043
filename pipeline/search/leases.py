"""A plan whose routes are lent out region by region. A lease costs about the same in a plan of any size."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from pipeline.rules.ties import TIES, tied_groups
from pipeline.search.regions import Region, whole_region

_ABSENT, _HOPELESS = -1, -2
_SEEDS_DRAWN = 24
_REACH = 4  # routes are sought among this many times the stops that are wanted
_MOST_ABSENT = 200


class Leases:
    """Regions that are out at the same time share no order and no vehicle."""

    def __init__(self, problem: Problem, routes: Sequence[Route], rng: np.random.Generator, visits: np.ndarray) -> None:
        """`visits` counts how often each stop has been lent, and outlives this plan."""
        self._problem, self._rng, self._visits = problem, rng, visits
        self._routes: dict[int, Route] = {}
        self._numbers, self._lent = (
            itertools.count(),
            dict[int, list[int]](),
        )  # the routes lent, by a region's first stop
        self._owner = np.full(problem.orders + 1, _HOPELESS)
        self._is_lent = np.zeros(problem.orders + 1, bool)
        self._used, self._spare = problem.routes_by_kind(routes), problem.spare_vehicles(routes)
        self._surplus = len(routes) - problem.fleet.min_routes
        self._served = 0
        self._owner[list(whole_region(problem, routes).absent)] = _ABSENT
        self._add(routes)

    @property
    def routes(self) -> tuple[Route, ...]:
        return tuple(self._routes.values())

    def __len__(self) -> int:
        return len(self._routes)

    def lease(self, size: int, rivals: int = 1, seed: int | None = None) -> Region | None:
        """About `size` routes near the seed, or near a stop that has been searched little; None if none is free.

        It gets one part in `rivals` of the spare vehicles.
        """
        problem, wanted = self._problem, size * self._problem.orders // max(len(self), 1)
        town = seed if seed and problem.prize[seed] < np.inf else None  # it may lie far from every route
        seed = seed or self._draw_seed()
        near = problem.nearest_stops(seed, _REACH * wanted + 1)
        near = near[~self._is_lent[near]]
        numbers = self._with_ties(self._nearest_routes(seed, np.unique(self._owner[near]), size))
        members = tuple(self._routes[number] for number in numbers)
        if not members and not (len(near) and (town or not self._routes)):
            return None
        stops = [stop for route in members for stop in route.stops]
        own, share = problem.routes_by_kind(members), -(-self._spare // rivals)
        closable = min(max(self._surplus, 0), len(members)) if problem.fleet.min_routes else len(members)
        least = len(members) - closable if self._surplus >= 0 else problem.fleet.min_routes
        self._spare, self._surplus = self._spare - share, self._surplus - (len(members) - least)
        fleet = problem.fleet._replace(
            count=own + share, min_routes=least, taken=problem.fleet.taken + self._used - own
        )
        region = Region(members, self._absent_near(near, stops, town), fleet)
        self._is_lent[region.stops], self._lent[min(stops, default=0)] = True, numbers
        self._visits[region.stops] += 1
        return region

    def draw_left_out(self) -> int | None:
        """A free stop that is left out for its prize, as often as such stops occur: a seed where no route may be."""
        stop = int(self._rng.integers(1, self._problem.orders + 1))
        is_left_out = self._owner[stop] == _ABSENT and self._problem.prize[stop] < np.inf
        return stop if is_left_out and not self._is_lent[stop] else None

    def give_back(self, region: Region, routes: Sequence[Route]) -> None:
        """`routes` take the place of the region's."""
        stops = region.stops
        for number in self._lent.pop(min((stop for route in region.routes for stop in route.stops), default=0), ()):
            self._served -= len(self._routes.pop(number).stops)
        self._used = self._used + self._problem.routes_by_kind(routes) - self._problem.routes_by_kind(region.routes)
        self._owner[stops], self._is_lent[stops] = _ABSENT, False
        self._spare = self._spare + region.fleet.count - self._problem.routes_by_kind(routes)
        self._surplus += len(routes) - region.fleet.min_routes
        self._add(routes)

    def _add(self, routes: Iterable[Route]) -> None:
        for route, number in zip(routes, self._numbers, strict=False):
            self._routes[number], self._owner[list(route.stops)] = route, number
            self._served += len(route.stops)

    def _draw_seed(self) -> int:
        drawn = self._rng.integers(1, self._problem.orders + 1, _SEEDS_DRAWN)
        is_free = ~self._is_lent[drawn] & (self._owner[drawn] >= 0)
        return int(drawn[np.argmin(np.where(is_free, self._visits[drawn], np.inf))])

    def _with_ties(self, numbers: list[int]) -> list[int]:
        """About as many routes: the first of these, each with all that are tied to it."""
        if not self._problem.rules & TIES:
            return numbers
        everyone = list(self._routes)
        groups = ([everyone[index] for index in group] for group in tied_groups(self._problem, self.routes))
        group_of, chosen = {number: group for group in groups for number in group}, list[int]()
        for number in numbers:
            if len(chosen) < len(numbers) and number not in chosen:
                chosen += group_of[number]
        return chosen

    def _nearest_routes(self, seed: int, owners: np.ndarray, size: int) -> list[int]:
        """By their nearest stop and their mean distance, with some noise, so that regions differ each time."""
        numbers = owners[owners >= 0]
        routes = [self._routes[number] for number in numbers.tolist()]
        if not routes:
            return []
        sizes = np.array([len(route.stops) for route in routes])
        stops = np.fromiter(itertools.chain.from_iterable(route.stops for route in routes), np.int64)
        reach, starts = np.minimum(self._problem.roads.distance[seed, stops], 1e12), np.cumsum(sizes) - sizes
        nearness = np.minimum.reduceat(reach, starts) + np.add.reduceat(reach, starts) / sizes
        nearest = np.argsort(nearness * self._rng.uniform(0.8, 1.2, len(routes)), kind="stable")[:size]
        return numbers[nearest].tolist()

    def _absent_near(self, near: np.ndarray, stops: list[int], town: int | None) -> tuple[int, ...]:
        """Those that must be served, and the region's share of those with prizes: nearest its routes, or `town`."""
        absent = near[self._owner[near] == _ABSENT]
        has_prize = np.isfinite(self._problem.prize[absent])
        optional, share = (
            absent[has_prize],
            max(len(stops) * self._problem.orders // max(self._served, 1) - len(stops), 0),
        )
        centres, share = ([town], _MOST_ABSENT) if town else (stops, share)
        if centres and len(optional) > share:
            apart = self._problem.roads.distance[np.ix_(optional, np.array(centres))].min(axis=1)
            optional = optional[np.argsort(apart, kind="stable")[: share + 1]]
        return *absent[~has_prize][:_MOST_ABSENT].tolist(), *optional.tolist()
