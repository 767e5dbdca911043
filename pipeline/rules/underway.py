"""Getting each truck under way to its end: straight there, or by way of some orders where no road leads straight."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.model.flows import STAND
from pipeline.model.solution import Route
from pipeline.rules.drafts import Trips, routes_through, with_one_more
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule
from pipeline.rules.thinning import without_orders

_NEAREST, _MOST_STOPS, _MOST_TRIED = 10, 3, 5000  # on a way by orders; routes in all


def without_route(problem: Problem, routes: Sequence[Route]) -> list[int]:
    """The kinds that are under way in this part of the problem, and have none of these routes."""
    kinds = set(np.flatnonzero(problem.fleet.is_underway).tolist()) - {route.kind for route in routes}
    return [kind for kind in sorted(kinds) if problem.stand_of(kind) is not None]


def idle_route(problem: Problem, kind: int) -> Route | None:
    """The cheapest that serves no order."""
    ways = sorted(routes_through(problem, kind, [[problem.stand_of(kind) or 0]]), key=lambda route: route.cost)
    return next((route for route in ways if can_drive(problem, route)), None)


def with_ways_home(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """These routes, and one for each further truck under way for which one is found.

    Where that needs an order which one of them has, all of them give way.
    """
    idle = {kind: idle_route(problem, kind) for kind in without_route(problem, routes)}
    stranded, straight = [kind for kind, route in idle.items() if route is None], list(filter(None, idle.values()))
    served = {stop for route in routes for stop in route.stops}
    ways = _disjoint_ways(problem, stranded, served) if stranded else []
    if ways is None and routes:
        return with_ways_home(problem, [])
    return [*routes, *straight, *(ways or ())]


def without_half_served(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """An order that is partly aboard has several stops, and the search may have placed only some. Those go too."""
    kept, order_of = list(routes), problem.cargo.order_of
    if Rule.UNDERWAY | Rule.VISITS not in problem.rules:
        return kept
    lacking = set(np.delete(order_of, [stop for route in kept for stop in route.stops]).tolist())
    while route := next((each for each in kept if lacking.intersection(order_of[list(each.stops)].tolist())), None):
        kept.remove(route)
        if rest := without_orders(problem, route, lacking, Loader(problem.cargo)):
            kept.append(rest)
        else:
            lacking.update(order_of[[stop for stop in route.stops if not problem.cargo.flows[stop] & STAND]].tolist())
    return kept


def _disjoint_ways(problem: Problem, kinds: list[int], served: set[int]) -> list[Route] | None:
    if not kinds:
        return []
    for route in itertools.islice(_ways_by_orders(problem, kinds[0], served), _NEAREST):
        if (others := _disjoint_ways(problem, kinds[1:], served | set(route.stops))) is not None:
            return [route, *others]
    return None


def _ways_by_orders(problem: Problem, kind: int, served: set[int]) -> Iterator[Route]:
    """Those with the fewest stops first, and one for each set of them."""
    stand, cargo, loader = problem.stand_of(kind) or 0, problem.cargo, Loader(problem.cargo)
    able = np.flatnonzero(np.isfinite(cargo.demand[kind, :, 0]) & (cargo.flows & STAND == 0))[1:]
    stops = [stop for stop in able[np.argsort(problem.roads.distance[stand, able])].tolist() if stop not in served]
    level: list[Trips] = [((stand,),)]
    most_trips = int(problem.fleet.vehicles["max_trips"][kind])
    found: set[frozenset[int]] = set()
    for _ in range(_MOST_STOPS * (Rule.SHORTCUTS in problem.rules)):
        longer = (
            way
            for trips in level
            for stop in stops[:_NEAREST]
            if not any(stop in trip for trip in trips)
            for way in with_one_more(trips, stop, most_trips)
        )
        level = list(dict.fromkeys(way for way in longer if way[0][0] == stand))[:_MOST_TRIED]
        for route in (route for trips in level for route in routes_through(problem, kind, trips)):
            if frozenset(route.stops) not in found and can_drive(problem, route) and loader.carries(route):
                found.add(frozenset(route.stops))
                yield route
