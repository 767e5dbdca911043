"""Regions: the orders of neighbouring routes, searched as a problem of their own. They roll with the solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.fleet import Fleet
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

_MOST_ABSENT = 200


class Region(NamedTuple):
    routes: tuple[Route, ...]
    absent: tuple[int, ...]  # unserved stops that it may take on
    fleet: Fleet  # the vehicles that it may use

    @property
    def stops(self) -> list[int]:
        return sorted([*(stop for route in self.routes for stop in route.stops), *self.absent])


def absent_stops(problem: Problem, routes: Sequence[Route]) -> np.ndarray:
    """The unserved stops that have no prize, but for those that plainly no route can serve."""
    cargo, stops = problem.cargo, _unserved(problem, routes, with_prize=False)
    stops = stops[(cargo.demand[:, stops] <= cargo.limit[:, None] + LOAD_TOLERANCE).all(axis=2).any(axis=0)]
    if problem.allows("judging an order alone"):
        return stops[
            np.array([any(can_drive(problem, route) for route in problem.routes_alone(stop)) for stop in stops], bool)
        ]
    return stops


def _unserved(problem: Problem, routes: Sequence[Route], with_prize: bool) -> np.ndarray:
    is_out = np.isfinite(problem.prize) == with_prize
    is_out[[0, *(stop for route in routes for stop in route.stops)]] = False
    return np.flatnonzero(is_out)


def least_unserved(problem: Problem) -> int:
    """No plan leaves fewer orders out: the lightest ones already fill the whole fleet."""
    loads = np.sort(problem.cargo.demand[:, np.isinf(problem.prize), 0].min(axis=0)[1:])
    room = (problem.fleet.count * problem.fleet.vehicles["max_trips"]) @ (problem.cargo.limit[:, 0] + LOAD_TOLERANCE)
    return len(loads) - int(np.searchsorted(np.cumsum(loads), room, side="right"))


def whole_region(problem: Problem, routes: Sequence[Route]) -> Region:
    absent = [*absent_stops(problem, routes).tolist(), *_unserved(problem, routes, with_prize=True).tolist()]
    return Region(tuple(routes), tuple(absent), problem.fleet)


class RegionPicker:
    """Draws regions around the stops that have been searched least."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._visits = np.zeros(problem.orders + 1)

    def pick(
        self, routes: Sequence[Route], count: int, size: int, taken: frozenset[Route] = frozenset()
    ) -> list[Region]:
        """Up to `count` regions of `size` routes, which share no stop and no vehicle, and avoid `taken` routes.

        Unserved stops, and the freedom to close routes that the instance asks for, go to the first region.
        """
        problem = self._problem
        free = [route for route in routes if route not in taken] or list(routes)
        if not free:
            return [whole_region(problem, routes)]
        stops = np.array([stop for route in free for stop in route.stops])
        sizes = np.array([len(route.stops) for route in free])
        starts, open_routes = np.cumsum(sizes) - sizes, np.ones(len(free), bool)
        spare, absent = problem.spare_vehicles(routes), absent_stops(problem, routes)
        # An order that was left out for its prize goes with the route that passes nearest.
        optional = _unserved(problem, routes, with_prize=True)
        passes_nearest = np.repeat(np.arange(len(free)), sizes)[
            problem.roads.distance[np.ix_(optional, stops)].argmin(axis=1)
        ]
        used = problem.routes_by_kind(routes)
        regions: list[Region] = []
        while len(regions) < count and open_routes.any():
            need = np.where(np.repeat(open_routes, sizes), self._visits[stops], np.inf)
            seed = stops[np.argmin(need + 2 * self._rng.random(len(stops)))]
            reach = np.minimum(problem.roads.distance[seed], 1e12)
            nearness = np.minimum.reduceat(reach[stops], starts) + np.add.reduceat(reach[stops], starts) / sizes
            nearness *= self._rng.uniform(0.8, 1.2, len(free))
            chosen = [index for index in np.argsort(nearness, kind="stable") if open_routes[index]][:size]
            open_routes[chosen] = False
            members = tuple(free[index] for index in chosen)
            share = -(-spare // (count - len(regions)))
            spare = spare - share
            surplus = 0 if regions else len(routes) - problem.fleet.min_routes
            least = max(0, len(members) - surplus) if problem.fleet.min_routes else 0
            own = problem.routes_by_kind(members)
            fleet = problem.fleet._replace(count=own + share, min_routes=least, taken=problem.fleet.taken + used - own)
            near = [] if regions else absent[np.argsort(reach[absent], kind="stable")[:_MOST_ABSENT]].tolist()
            near += optional[np.isin(passes_nearest, chosen)].tolist()
            regions.append(Region(members, tuple(near), fleet))
            self._visits[regions[-1].stops] += 1
        return regions
