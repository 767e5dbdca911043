"""Bounds that need no LP. Each holds for every plan that leaves out at most a given number of orders with no prize.

The radial bound is Haimovich and Rinnooy Kan's.
"""

import numpy as np

from pipeline.model.distances import cell_of, for_kernels
from pipeline.model.solution import DistanceBound
from pipeline.native.jit import allocating
from pipeline.rules import needs
from pipeline.rules.cost import LeastCosts
from pipeline.rules.objective import rounding_error
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.state import Run


def prove_quick_bounds(run: Run) -> None:
    """The least number of vehicles, and a cost bound that takes a few passes over the matrix."""
    problem, best = run.problem, run.best
    if not problem.allows("simple bounds"):
        return
    vehicles = needs.least_vehicles(problem, best.unserved)
    if Rule.PERIODS not in problem.rules:
        served = int(np.isinf(problem.prize[1:]).sum()) - best.unserved
        vehicles = max(vehicles, min(problem.fleet.min_routes, served))
    cost = least_cost(problem, best.unserved, vehicles)
    run.prove(cost, vehicles, best.unserved, _least_distance(problem, best.unserved, vehicles, cost))


def least_cost(problem: Problem, unserved: int, vehicles: int) -> float:
    """Of plans with at least this many vehicles: the cheapest of those, and the driving at the cheapest rates."""
    fleet = problem.fleet
    if not fleet.count.any():
        return float(problem.prize[np.isfinite(problem.prize)].sum())
    routes = _least_routes(problem, unserved, vehicles)
    rates = LeastCosts.of(fleet)[1:]
    return _least_fixed(problem, vehicles, routes) + _least_driving(problem, unserved, routes, rates)


def _least_distance(problem: Problem, unserved: int, vehicles: int, cost: float) -> list[DistanceBound]:
    """`cost` is `least_cost`. With prizes a plan may leave out any order that is far, so nothing useful holds."""
    fleet = problem.fleet
    if Rule.PRIZES in problem.rules or not fleet.count.any():
        return []
    routes, rate = _least_routes(problem, unserved, vehicles), LeastCosts.of(fleet).distance
    fixed = _least_fixed(problem, vehicles, routes)
    if rate > 0 and Rule.COST_OF_TIME not in problem.rules:  # it spares the passes over the matrix
        return [DistanceBound((cost - rounding_error(cost) - fixed) / rate)]
    return [DistanceBound(_least_driving(problem, unserved, routes, (1.0, 0.0)))]


def _least_routes(problem: Problem, unserved: int, vehicles: int) -> int:
    return max(vehicles, needs.least_routes(problem, unserved)) if Rule.PERIODS in problem.rules else vehicles


def _least_fixed(problem: Problem, vehicles: int, routes: int) -> float:
    fleet, firsts = problem.fleet, problem.fleet.first_kinds
    counts = fleet.trucks(fleet.count)  # in a part of the problem, a truck may be free in some periods only
    trucks = np.sort(np.repeat(fleet.truck_costs + fleet.opening_costs[firsts], counts))[:vehicles].sum()
    cheapest_route = LeastCosts.of(fleet).route
    paid = fleet.truck_costs @ fleet.trucks(fleet.taken)  # by the routes outside a part of the problem
    trucks = max(trucks - paid, vehicles * cheapest_route) if paid else trucks
    return float(trucks + (routes - vehicles) * cheapest_route)


def _least_driving(problem: Problem, unserved: int, routes: int, rates: tuple[float, float]) -> float:
    """At a rate for distance and a rate for minutes of work, with the prizes of the orders left out."""
    roads, stops, per_minute = problem.roads, problem.stops, rates[1]
    trips, optional = max(routes, needs.least_trips(problem, unserved)), np.isfinite(problem.prize[1:])
    service = problem.timing.service[stops] * per_minute
    exits, entries, round_trip, departures, returns = np.zeros((5, problem.orders))
    for matrix, rate in ((roads.distance, rates[0]), (roads.duration, per_minute * roads.pace)):
        if rate > 0:
            leaving, coming = needs.shortest_legs(problem, matrix)
            exits += rate * leaving
            entries += rate * coming
            round_trip += rate * round_trips(problem, matrix)[stops]
            departures += rate * matrix[needs.trip_origins(problem), stops].min(axis=0)
            returns += rate * matrix[stops, needs.trip_ends(problem)].min(axis=1)

    def total(by_stop: np.ndarray) -> float:
        """An order with a prize costs its part or its prize."""
        parts = by_stop + service
        return float(
            needs.smallest_served(problem, parts, unserved).sum() + np.minimum(parts, problem.prize[1:])[optional].sum()
        )

    # Every served order is left once, and a depot once a trip, each time for another visit. Likewise backwards.
    again = np.minimum(problem.cargo.max_visits[1:], trips)
    bounds = [
        total(legs) + np.sort(np.repeat(ends, again))[:trips].sum()
        for legs, ends in ((exits, departures), (entries, returns))
    ]
    for shares in needs.load_shares(problem)[:, 1:]:
        # A trip is as long as the round trip to its farthest order, so at least their mean weighted by load.
        bounds.append(total(shares * round_trip))
        if unserved == 0:
            bounds.append(total(np.zeros(problem.orders)) + _farthest_first(shares[~optional], round_trip[~optional]))
    return max(bound for bound in bounds if bound < np.inf) + trips * needs.least_loading(problem) * per_minute


def _farthest_first(shares: np.ndarray, trips: np.ndarray) -> float:
    """If the orders beyond some distance fill more than k vehicles, then k + 1 trips go that far."""
    by_trip = np.argsort(-trips)
    needed = np.maximum(np.ceil(np.cumsum(shares[by_trip]) - 1e-9), 1)
    return float(np.diff(needed, prepend=0) @ trips[by_trip])


def round_trips(problem: Problem, matrix: np.ndarray) -> np.ndarray:
    """(stops + 1,): no trip through a stop is shorter, from its loading to the next one or to the route's end."""
    own = slice(problem.orders + 1)
    out = matrix[needs.trip_origins(problem), own].min(axis=0)
    back = matrix[own, needs.trip_ends(problem)].min(axis=1)
    if not problem.roads.triangular:
        _shorten_by_way_of_stops(for_kernels(matrix), out, False)
        _shorten_by_way_of_stops(for_kernels(matrix), back, True)
    return np.nan_to_num(out + back, posinf=0.0)


@allocating
def _shorten_by_way_of_stops(matrix: np.ndarray, shortest: np.ndarray, backward: bool) -> None:
    """Dijkstra's method, from the direct legs in `shortest`."""
    waiting, nearest = np.arange(1, len(shortest)), 0
    for left in range(len(waiting), 0, -1):
        kept, least = 0, np.inf
        reached = nearest
        for stop in waiting[: left + (reached > 0)]:
            if stop == reached:
                continue
            if reached:
                leg = cell_of(matrix, stop, reached) if backward else cell_of(matrix, reached, stop)
                shortest[stop] = min(shortest[stop], shortest[reached] + leg)
            if shortest[stop] <= least:
                nearest, least = stop, shortest[stop]
            waiting[kept] = stop
            kept += 1
