"""Bounds that need no LP. Each holds for every plan that leaves at most a given number of orders out."""

import math

import numpy as np

from pipeline.native.jit import kernel
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.run.state import Run

_LARGEST_FOR_SHORTEST_PATHS = 4500


def prove_quick_bounds(run: Run) -> None:
    """The least number of vehicles, and a cost bound that takes one pass over the matrix."""
    problem, best = run.problem, run.best
    if best.missing_routes:
        return
    vehicles = max(
        least_vehicles(problem, best.unserved), min(problem.fleet.min_routes, problem.orders - best.unserved)
    )
    run.prove(least_cost(problem, best.unserved, vehicles), vehicles, best.unserved)


def load_shares(problem: Problem) -> np.ndarray:
    """(measures, places): shares of a vehicle, such that in each measure a route's orders add up to at most 1."""
    cargo = problem.cargo
    shares = (cargo.demand / (cargo.limit[:, None, :] + LOAD_TOLERANCE))[problem.fleet.count > 0]
    # Sum 0 is the quantity for every type; the other sums of different types have nothing to do with each other.
    measures = shares[0].T if len(shares) == 1 else shares[:, :, :1].min(axis=0, initial=np.inf).T
    return np.minimum(np.nan_to_num(measures, nan=1.0), 1.0)


def least_vehicles(problem: Problem, unserved: int) -> int:
    served = problem.orders - unserved
    if served <= 0:
        return 0
    rules, roads = problem.timing.rules, problem.roads
    span = rules.end - rules.start
    if math.isfinite(rules.max_work) and rules.max_work > 0:
        shifts, left = divmod(span, rules.max_work + rules.rest)
        span = shifts * rules.max_work + min(left, rules.max_work)
    work = problem.timing.service + _shortest_exits(roads.duration) * roads.pace
    measures = np.vstack([load_shares(problem), np.minimum(work / (min(span, rules.max_total_work) + 1e-3), 1.0)])
    smallest = np.sort(measures[:, 1:], axis=1)[:, :served]
    by_size = np.count_nonzero(smallest > 0.5 + 1e-9, axis=1).max()  # no two of these share a vehicle
    return max(1, int(by_size), math.ceil(smallest.sum(axis=1).max() - 1e-9))


def least_cost(problem: Problem, unserved: int, vehicles: int) -> float:
    """The fixed costs of the cheapest `vehicles`, and the better of two bounds on distance at the cheapest rate."""
    served, fleet, distance = problem.orders - unserved, problem.fleet, problem.roads.distance
    if served <= 0 or not fleet.count.any():
        return 0.0
    # Every served order is left once, and the depot once a route, each time for another order.
    by_exits = np.sort(_shortest_exits(distance)[1:])[:served].sum() + np.sort(distance[0, 1:])[:vehicles].sum()
    # A route is as long as the round trip to its farthest order, so at least their mean weighted by load.
    trips = round_trips(problem)
    by_trips = np.sort((load_shares(problem) * trips)[:, 1:], axis=1)[:, :served].sum(axis=1).max()
    if unserved == 0:
        by_trips = max(by_trips, *(_farthest_first(shares[1:], trips[1:]) for shares in load_shares(problem)))
    fixed = np.sort(np.repeat(fleet.fixed_cost, fleet.count))[:vehicles].sum()
    driving = max(by_trips, by_exits if math.isfinite(by_exits) else 0.0)
    return float(fixed + driving * fleet.cost_per_distance[fleet.count > 0].min())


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


def _shortest_exits(matrix: np.ndarray) -> np.ndarray:
    exits = np.empty(len(matrix))
    view = matrix.view()
    view.flags.writeable = False  # as it is when it comes through Ray, so that there is one signature and no copy
    _fill_shortest_exits(view, exits)
    return exits


@kernel
def _fill_shortest_exits(matrix: np.ndarray, exits: np.ndarray) -> None:
    for row in range(len(matrix)):
        shortest = math.inf
        for column in range(len(matrix)):
            if matrix[row, column] < shortest and column != row:
                shortest = matrix[row, column]
        exits[row] = shortest
