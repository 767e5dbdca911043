"""Bounds that need no LP. Each holds for every plan that leaves at most a given number of orders out."""

import math

import numpy as np

from pipeline.rules.needs import least_vehicles, load_shares, shortest_exits
from pipeline.rules.problem import Problem
from pipeline.run.state import Run

_LARGEST_FOR_SHORTEST_PATHS = 4500


def prove_quick_bounds(run: Run) -> None:
    """The least number of vehicles, and a cost bound that takes one pass over the matrix."""
    problem, best = run.problem, run.best
    if not problem.allows("simple bounds"):
        return
    vehicles = max(
        least_vehicles(problem, best.unserved), min(problem.fleet.min_routes, problem.orders - best.unserved)
    )
    run.prove(least_cost(problem, best.unserved, vehicles), vehicles, best.unserved)


def least_cost(problem: Problem, unserved: int, vehicles: int) -> float:
    """The fixed costs of the cheapest `vehicles`, and the better of two bounds on distance at the cheapest rate."""
    served, fleet, distance = problem.orders - unserved, problem.fleet, problem.roads.distance
    if served <= 0 or not fleet.count.any():
        return 0.0
    # Every served order is left once, and the depot once a route, each time for another order.
    by_exits = np.sort(shortest_exits(distance)[1:])[:served].sum() + np.sort(distance[0, 1:])[:vehicles].sum()
    # A route is as long as the round trip to its farthest order, so at least their mean weighted by load.
    trips = round_trips(problem)
    by_trips = np.sort((load_shares(problem) * trips)[:, 1:], axis=1)[:, :served].sum(axis=1).max()
    if unserved == 0:
        by_trips = max(by_trips, *(_farthest_first(shares[1:], trips[1:]) for shares in load_shares(problem)))
    fixed = np.sort(np.repeat(fleet.opening_costs, fleet.count))[:vehicles].sum()
    driving = max(by_trips, by_exits if math.isfinite(by_exits) else 0.0)
    return float(fixed + driving * fleet.rates[fleet.count > 0].min())


def _farthest_first(shares: np.ndarray, trips: np.ndarray) -> float:
    """If the orders beyond some distance fill more than k vehicles, then k + 1 routes go that far."""
    by_trip = np.argsort(-trips)
    needed = np.maximum(np.ceil(np.cumsum(shares[by_trip]) - 1e-9), 1)
    return float(np.diff(needed, prepend=0) @ trips[by_trip])


def round_trips(problem: Problem) -> np.ndarray:
    """No route through a place is shorter than this."""
    distance = problem.roads.distance
    if problem.roads.triangular:
        return distance[0] + distance[:, 0]
    if problem.orders > _LARGEST_FOR_SHORTEST_PATHS:
        return np.zeros(len(distance))
    return np.nan_to_num(_shortest_from_depot(distance) + _shortest_from_depot(distance.T), posinf=0.0)


def _shortest_from_depot(distance: np.ndarray) -> np.ndarray:
    shortest, closed = distance[0].copy(), np.zeros(len(distance))
    for _ in range(len(distance)):
        nearest = int(np.argmin(shortest + closed))
        closed[nearest] = np.inf
        np.minimum(shortest, shortest[nearest] + distance[nearest], out=shortest)
    return shortest
