"""Regions: the orders of neighbouring routes, searched as a problem of their own. They roll with the solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.drafts import routes_alone
from pipeline.rules.fleet import Fleet
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.needs import least_loads
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule

_ROUTES_FOR_A_LEG, _STOPS_FOR_A_LEG = 300, 20


class Region(NamedTuple):
    routes: tuple[Route, ...]
    absent: tuple[int, ...]  # unserved stops that it may take on
    fleet: Fleet  # the vehicles that it may use

    @property
    def stops(self) -> list[int]:
        return sorted({*(stop for route in self.routes for stop in route.stops), *self.absent})


def absent_stops(problem: Problem, routes: Sequence[Route]) -> np.ndarray:
    """The unserved stops that have no prize, but for those that plainly no route can serve."""
    cargo, stops = problem.cargo, _unserved(problem, routes, with_prize=False)
    fits = (cargo.demand[:, stops] <= cargo.limit[:, None] + LOAD_TOLERANCE).all(axis=2).any(axis=0)
    if problem.allows("judging an order alone"):
        fits[fits] = [any(can_drive(problem, route) for route in routes_alone(problem, stop)) for stop in stops[fits]]
    return stops[fits | (cargo.max_visits[stops] > 1)]


def _unserved(problem: Problem, routes: Sequence[Route], with_prize: bool) -> np.ndarray:
    is_out = np.isfinite(problem.prize) == with_prize
    is_out[[0, *(stop for route in routes for stop in route.stops)]] = False
    return np.flatnonzero(is_out)


def least_unserved(problem: Problem) -> int:
    """No plan leaves fewer orders out: the lightest ones already fill the whole fleet."""
    loads = np.where(problem.cargo.max_visits > 1, least_loads(problem), problem.cargo.demand[:, :, 0].min(axis=0))
    loads = np.sort(loads[np.isinf(problem.prize)][1:])
    room = (problem.fleet.count * problem.fleet.vehicles["max_trips"]) @ (problem.cargo.limit[:, 0] + LOAD_TOLERANCE)
    return len(loads) - int(np.searchsorted(np.cumsum(loads), room, side="right"))


def whole_region(problem: Problem, routes: Sequence[Route]) -> Region:
    absent = [*absent_stops(problem, routes).tolist(), *_unserved(problem, routes, with_prize=True).tolist()]
    return Region(tuple(routes), tuple(absent), problem.fleet)


def typical_leg(problem: Problem, routes: Sequence[Route]) -> float:
    """Its cost: between the mean, which the depot's legs swell, and the median. With no routes, from a made-up one."""
    sample = routes[:: 1 + len(routes) // _ROUTES_FOR_A_LEG]
    sample = sample or [problem.route(0, problem.nearest_stops(1, _STOPS_FOR_A_LEG))]
    by_route = [problem.leg_costs(route) for route in sample]
    # Divided orders fill trucks in few stops, and what a step can then gain lies between the stops.
    inner = [own[1:-1] for own in by_route if len(own) > 2 and Rule.VISITS in problem.rules]
    legs = np.concatenate(inner or by_route)
    return float(max(legs.mean() + np.median(legs), 1e-9) / 2)
