"""How much of a vehicle each order takes, and so how many vehicles any plan needs."""

import math

import numpy as np

from pipeline.native.jit import kernel
from pipeline.rules.driver import most_work
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem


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
    roads, span = problem.roads, max(map(most_work, problem.fleet.vehicles))
    work = problem.timing.service + shortest_exits(roads.duration) * roads.pace
    measures = np.vstack([load_shares(problem), np.minimum(work / (span + 1e-3), 1.0)])
    smallest = np.sort(measures[:, 1:], axis=1)[:, :served]
    by_size = np.count_nonzero(smallest > 0.5 + 1e-9, axis=1).max()  # no two of these share a vehicle
    return max(1, int(by_size), math.ceil(smallest.sum(axis=1).max() - 1e-9))


def shortest_exits(matrix: np.ndarray) -> np.ndarray:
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
