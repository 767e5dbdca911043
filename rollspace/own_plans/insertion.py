"""Finding places in given routes for the orders that they lack."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.loading.loader import pack
from pipeline.rules.loading.scratch import FITS, new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule

# This runs before the search, outside its deadline, so its effort is capped. The search places whatever is left.
_MOST_ORDERS = 500
_PLACES_TRIED = 60
_PACKING_BUDGET = 2000


def with_missing_orders(problem: Problem, given: Sequence[Route]) -> list[Route]:
    """The routes with each missing order at its cheapest place that works, or else on a free truck."""
    if problem.rules & ~(Rule.SHIFTS | Rule.MIN_ROUTES | Rule.SHORTCUTS):
        return list(given)
    routes, scratch = list(given), new_packer_scratch(problem.cargo, cache_bits=0)
    served = {stop for route in routes for stop in route.stops}

    def works(route: Route) -> bool:
        stops = np.array(route.stops, np.int64)
        return can_drive(problem, route) and (pack(problem.cargo, route.kind, stops, scratch, _PACKING_BUDGET) == FITS)

    for stop in [stop for stop in range(1, problem.orders + 1) if stop not in served][:_MOST_ORDERS]:
        for number, at in _cheapest_places(problem, routes, stop):
            kind, stops, *_ = routes[number]
            longer = problem.route(kind, (*stops[:at], stop, *stops[at:]))
            if works(longer):
                routes[number] = longer
                break
        else:
            used = Counter(route.kind for route in routes)
            alone = [
                problem.route(kind, [stop]) for kind, count in enumerate(problem.fleet.count) if used[kind] < count
            ]
            routes += sorted(filter(works, alone), key=lambda route: route.cost)[:1]
    return routes


def _cheapest_places(problem: Problem, routes: Sequence[Route], stop: int) -> list[tuple[int, int]]:
    """Pairs of a route's index and a position in it, on routes that have room by weight."""
    if not routes:
        return []
    sizes = np.array([len(route.stops) + 1 for route in routes])
    firsts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(routes)), sizes)
    origins = np.array([place for route in routes for place in (0, *route.stops)])
    goals, kinds = np.roll(origins, -1), np.array([route.kind for route in routes])
    distance, demand = problem.roads.distance, problem.cargo.demand[:, :, 0]
    loads = np.add.reduceat(demand[kinds[owner], origins], firsts) + demand[kinds, stop]
    detours = distance[origins, stop] + distance[stop, goals] - distance[origins, goals]
    places = np.flatnonzero(np.isfinite(detours) & (loads <= problem.cargo.limit[kinds, 0] + 1e-6)[owner])
    costs = detours[places] * problem.fleet.rates[kinds[owner[places]]]
    best = places[np.argsort(costs, kind="stable")[:_PLACES_TRIED]]
    return list(zip(owner[best].tolist(), (best - firsts[owner[best]]).tolist(), strict=True))
