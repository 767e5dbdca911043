"""What the search reads and never changes: a problem with its neighbour lists."""

from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.problem import Fleet, Problem
from pipeline.model.roads import Roads
from pipeline.model.timing import FORWARD, Timing

_NEIGHBOURS = 80
_ROWS_AT_ONCE = 256


class Ground(NamedTuple):
    roads: Roads
    inbound: np.ndarray  # (places, places): the distances transposed, so that both legs of a stop lie in its rows
    timing: Timing
    cargo: Cargo
    fleet: Fleet
    neighbours: np.ndarray  # (places, k) int32: the nearest stops, the stop itself first
    priorities: np.ndarray  # (sorts, places): keys by which removed stops may be put back, smallest first
    timed: bool  # whether the clock can ever rule a route out
    reversible: bool  # whether a route is as long one way as the other


def build_ground(problem: Problem) -> Ground:
    distance = problem.roads.distance
    symmetric = problem.roads.triangular or np.array_equal(distance, distance.T)
    inbound = distance if symmetric else np.ascontiguousarray(distance.T)
    timed = _is_timed(problem)
    parts = (problem.roads, inbound, problem.timing, problem.cargo, problem.fleet)
    return Ground(*parts, _neighbours(distance, inbound), _priorities(problem, timed), timed, symmetric)


def _neighbours(distance: np.ndarray, inbound: np.ndarray) -> np.ndarray:
    count = min(_NEIGHBOURS, len(distance) - 1)
    lists = np.zeros((len(distance), count), np.int32)
    for first in range(1, len(distance), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        near = np.minimum(distance[rows, 1:], inbound[rows, 1:])
        near[np.arange(len(near)), np.arange(len(near)) + first - 1] = -1.0
        nearest = np.argpartition(near, count - 1, axis=1)[:, :count]
        ranks = np.argsort(np.take_along_axis(near, nearest, axis=1), axis=1, kind="stable")
        lists[rows] = np.take_along_axis(nearest, ranks, axis=1) + 1
    return lists


def _priorities(problem: Problem, timed: bool) -> np.ndarray:
    """A key that is listed twice is drawn twice as often."""
    load = np.nan_to_num(problem.cargo.demand[:, :, 0].min(axis=0), posinf=0.0)
    remoteness = problem.roads.distance[0]
    keys = [-load, -load, -load, -load, -remoteness, -remoteness, remoteness]
    if timed:
        windows, (first, end) = problem.timing.windows[FORWARD], problem.timing.window_span.T
        open_time = np.concatenate([[0.0], np.cumsum(windows[:, 1] - windows[:, 0])])
        width = open_time[end] - open_time[first]
        keys += [width, width, windows[np.minimum(first, len(windows) - 1), 0], -windows[end - 1, 1]]
    return np.array(keys)


def _is_timed(problem: Problem) -> bool:
    timing, rules = problem.timing, problem.timing.rules
    first, end = timing.window_span.T
    if rules.has_shifts or (end - first != 1).any():
        return True
    longest = problem.roads.duration.max(axis=1).sum() * problem.roads.pace + timing.service.sum()
    opens, closes = timing.windows[FORWARD, first].T
    return bool(opens.max() > rules.start or closes.min() < rules.start + longest)
