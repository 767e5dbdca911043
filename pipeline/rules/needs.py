"""How much of a vehicle each order takes, and so how many trips, routes and trucks any plan needs.

Each count holds for every plan that leaves out at most `unserved` of the orders that have no prize.
"""

import math

import numpy as np

from pipeline.model.distances import Distances, for_kernels
from pipeline.native.jit import kernel
from pipeline.rules.driver import most_work
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem

_SLACK = 1e-9  # of a vehicle, against the rounding of sums
_SPARE_MINUTES = 1e-3  # above the tolerance of a schedule


def load_shares(problem: Problem) -> np.ndarray:
    """(measures, stops + 1): shares of a vehicle, such that in each measure a trip's orders add up to at most 1."""
    cargo = problem.cargo
    least = np.ones(cargo.demand.shape[1:])
    for kind in np.flatnonzero(problem.fleet.count):
        shares = cargo.demand[kind] / (cargo.limit[kind] + LOAD_TOLERANCE)
        np.minimum(least, shares, out=least, where=np.isfinite(shares[:, :1]))
    return least.T


def least_loads(problem: Problem) -> np.ndarray:
    """By stop: its quantity, or 0 if no kind can take it."""
    return np.nan_to_num(problem.cargo.demand[:, :, 0].min(axis=0), posinf=0.0)


def smallest_served(problem: Problem, amounts: np.ndarray, unserved: int) -> np.ndarray:
    """Of `amounts` by stop, in the last axis: those that a plan cannot avoid by its choice of orders to leave out."""
    required = amounts[..., np.isinf(problem.prize[1:])]
    return np.sort(required)[..., : max(required.shape[-1] - unserved, 0)]


def least_trips(problem: Problem, unserved: int) -> int:
    shares = smallest_served(problem, load_shares(problem)[:, 1:], unserved)
    if not shares.size:
        return 0
    by_size = np.count_nonzero(shares > 0.5 + _SLACK, axis=1).max()  # no two of these share a trip
    return max(1, int(by_size), math.ceil(shares.sum(axis=1).max() - _SLACK))


def least_routes(problem: Problem, unserved: int) -> int:
    return _least_units(problem, unserved, np.arange(problem.kinds))


def least_vehicles(problem: Problem, unserved: int) -> int:
    """Trucks, each of which may drive a route in every period of its type."""
    return _least_units(problem, unserved, problem.fleet.first_kinds)


def _least_units(problem: Problem, unserved: int, firsts: np.ndarray) -> int:
    """A unit drives one route of each kind from one of `firsts` up to the next."""
    fleet, cargo, trips = problem.fleet, problem.cargo, least_trips(problem, unserved)
    if not trips or not fleet.count.any():
        return min(trips, 1)
    most_trips, counts = fleet.vehicles["max_trips"], fleet.count[firsts]
    minutes = np.array([most_work(vehicle) + _SPARE_MINUTES for vehicle in fleet.vehicles])
    longest = minutes[fleet.count > 0].max()
    legs = np.array(shortest_legs(problem, problem.roads.duration)) * problem.roads.pace
    work = smallest_served(problem, np.minimum(problem.timing.service[problem.stops] + legs, longest), unserved)
    long_jobs = np.count_nonzero(work > longest * (0.5 + _SLACK), axis=1).max()  # no two of these share a route
    room = cargo.limit[:, 0] + LOAD_TOLERANCE
    quantities = np.minimum(cargo.demand[:, 1:, 0].min(axis=0), room[fleet.count > 0].max())
    needs = (
        (trips, most_trips),
        (smallest_served(problem, quantities, unserved).sum(), most_trips * room),
        (work.sum(axis=1).max() + trips * least_loading(problem), minutes),
        (long_jobs, np.ones(problem.kinds)),
    )
    return max(1, *(_fewest(need, np.add.reduceat(gives, firsts), counts) for need, gives in needs))


def _fewest(need: float, gives: np.ndarray, counts: np.ndarray) -> int:
    """The largest units first. If all are too few there is no such plan, and any number is true."""
    reached = np.cumsum(np.sort(np.repeat(gives, counts))[::-1])
    return min(int(np.searchsorted(reached, need * (1 - _SLACK))) + 1, len(reached))


def trip_origins(problem: Problem) -> np.ndarray:
    """The places where a trip may begin: where it is loaded."""
    fleet = problem.fleet
    if not problem.has_trips:
        return np.unique(fleet.vehicles["start"][fleet.count > 0])
    depots = fleet.depots[fleet.count > 0]
    return np.unique(depots[depots < 0])


def trip_ends(problem: Problem) -> np.ndarray:
    """The places where a truck may go after a trip's last stop."""
    vehicles = problem.fleet.vehicles[problem.fleet.count > 0]
    reloads = (vehicles["max_trips"] > 1).any()
    return np.union1d(vehicles["end"], trip_origins(problem)) if reloads else np.unique(vehicles["end"])


def least_loading(problem: Problem) -> float:
    """Minutes, for any trip."""
    return float(problem.timing.service[trip_origins(problem)].min()) if problem.has_trips else 0.0


def shortest_legs(problem: Problem, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(stops,) twice: the shortest leg by which a route can leave each stop, and the shortest by which it can come."""
    stops = problem.stops
    exits = matrix[stops, trip_ends(problem)].min(axis=1, initial=np.inf)
    entries = matrix[trip_origins(problem), stops].min(axis=0, initial=np.inf)
    if isinstance(matrix, Distances):  # the nearest place may be a depot, which is only nearer than any stop
        each = np.arange(1, problem.orders + 1)
        shortest = matrix[each, matrix.nearest(each, 2)[:, 1]]
        return np.minimum(exits, shortest), np.minimum(entries, shortest)
    _lower_to_shortest_legs(for_kernels(matrix), exits, entries)
    return exits, entries


@kernel
def _lower_to_shortest_legs(matrix: np.ndarray, exits: np.ndarray, entries: np.ndarray) -> None:
    for row in range(len(exits)):
        shortest = exits[row]
        for column in range(len(exits)):
            if column != row:
                leg = matrix[row + 1, column + 1]
                shortest, entries[column] = min(shortest, leg), min(entries[column], leg)
        exits[row] = shortest
