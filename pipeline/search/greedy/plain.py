"""Cheapest insertion in plain Python, which needs none of the search's kernels and so never waits for them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.drafts import routes_alone, routes_through, with_one_more
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.ties import as_plan
from pipeline.rules.underway import with_ways_home

_MOST_ALONE = 30  # ways to give a stop a route of its own
_FULL_AFTER = 600  # refused spots, since a stop last found one


def plain_routes(problem: Problem) -> list[Route]:
    """A first plan for a small week."""
    routes, loader = with_ways_home(problem, []), Loader(problem.cargo)
    for stop in sorted(set(range(1, problem.orders + 1)).difference(*(route.stops for route in routes))):
        spare, before = problem.spare_vehicles(routes), problem.solution(routes).cost
        ways = [
            (new.cost - old.cost, index, new)
            for index, old in enumerate(routes)
            for new in _with_stop(problem, old, stop)
        ]
        ways += [
            (problem.solution([*routes, new]).cost - before, len(routes), new)
            for new in itertools.islice(routes_alone(problem, stop), _MOST_ALONE)
            if spare[new.kind] > 0
        ]
        for _, index, new in sorted(ways):
            if loader.carries(new) and can_drive(problem, new):
                routes[index : index + 1] = [new]
                break
    return as_plan(problem, routes) or []


def filled_up(problem: Problem, given: Sequence[Route], stops: Iterable[int]) -> list[Route]:
    """The routes, which make no trips, with as many of the stops as fit, in turn."""
    routes, loader, refusals = list(given), Loader(problem.cargo), 0
    spare, kinds = np.array([_spare_room(problem, route) for route in routes]), [route.kind for route in routes]
    for stop in stops:
        roomy = np.flatnonzero(problem.cargo.demand[kinds, stop, 0] <= spare).tolist()
        spots = [
            (detour, index, at) for index in roomy for at, detour in enumerate(_detours(problem, routes[index], stop))
        ]
        for detour, index, at in sorted(spots):
            new = problem.route(routes[index].kind, (*routes[index].stops[:at], stop, *routes[index].stops[at:]))
            if detour < np.inf and can_drive(problem, new) and loader.carries(new):
                routes[index], spare[index] = new, _spare_room(problem, new)
                refusals = 0
                break
            refusals += 1
        if refusals > _FULL_AFTER:
            break
    return routes


def _spare_room(problem: Problem, route: Route) -> float:
    cargo = problem.cargo
    return cargo.limit[route.kind, 0] + LOAD_TOLERANCE - cargo.demand[route.kind, list(route.stops), 0].sum()


def _detours(problem: Problem, route: Route, stop: int) -> list[float]:
    distance, (tails, heads) = problem.roads.distance, problem.legs(route.kind, route.stops)
    return (distance[tails, stop] + distance[stop, heads] - distance[tails, heads]).tolist()


def _with_stop(problem: Problem, route: Route, stop: int) -> Iterator[Route]:
    trips = tuple(stops for _, stops in route.trips)
    for way in with_one_more(trips, stop, problem.fleet.vehicles["max_trips"][route.kind]):
        if way[0][0] != stop or not problem.fleet.is_underway[route.kind]:
            yield from itertools.islice(routes_through(problem, route.kind, way), 1)
