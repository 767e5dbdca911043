"""Cheapest insertion in plain Python: a first plan for a small week, while the search is still being compiled."""

from collections.abc import Iterator

from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

MOST_ORDERS = 150


def plain_routes(problem: Problem) -> list[Route]:
    routes, loader = list[Route](), Loader(problem.cargo)
    for stop in range(1, problem.orders + 1):
        spare = problem.spare_vehicles(routes)
        ways = [
            (new.cost - old.cost, index, new)
            for index, old in enumerate(routes)
            for new in _with_stop(problem, old, stop)
        ]
        ways += [
            (problem.solution([*routes, new]).cost - problem.solution(routes).cost, len(routes), new)
            for new in problem.routes_alone(stop)
            if spare[new.kind] > 0
        ]
        for _, index, new in sorted(ways):
            if loader.carries(new) and can_drive(problem, new):
                routes[index : index + 1] = [new]
                break
    return routes


def _with_stop(problem: Problem, route: Route, stop: int) -> Iterator[Route]:
    """Inside a trip, or on a last trip of its own."""
    kind, stops, loads = route.kind, route.stops, route.loads
    for at in range(problem.has_trips, len(stops) + 1):
        yield problem.route(kind, (*stops[:at], stop, *stops[at:]), loads and (*loads[:at], NO_LOAD, *loads[at:]))
    if loads and len(route.trips) < problem.fleet.vehicles["max_trips"][kind]:
        yield problem.route(kind, (*stops, stop), (*loads, loads[0]))
