"""What the search reads and never changes: a problem with its neighbour lists."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.roads import Roads
from pipeline.model.solution import NO_STOP
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.bundles import bundle
from pipeline.rules.driver import has_law, left_to_the_law, takes_rests, without_limits
from pipeline.rules.fleet import Fleet
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.needs import least_loads, most_visits
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import time_can_bind
from pipeline.rules.scope import Rule
from pipeline.rules.span import lone_spans

IN_SPACE, IN_TIME = 0, 1
_NEIGHBOURS = 80
NEAR_STOPS = 24
_NEAR_IN_SPACE = 10  # of those, where the clock has a say
_WAITING_WEIGHT = 0.2  # against driving, after Vidal and others (2013)
_ROWS_AT_ONCE = 256


@bundle
class SearchData(NamedTuple):
    roads: Roads
    inbound: np.ndarray  # (places, places): the distances transposed, so that both legs of a stop lie in its rows
    timing: Timing
    cargo: Cargo
    fleet: Fleet
    neighbours: np.ndarray  # (IN_SPACE or IN_TIME, places, k) uint32: the nearest stops, the stop itself first
    near: np.ndarray  # (places, k) uint32: the stops beside which spots are sought; near in space, or in time too
    priorities: np.ndarray  # (sorts, places): keys by which removed stops may be put back, smallest first
    fits: np.ndarray  # (kinds, stops + 1) bool: whether the stop's own sums fit
    quantity: np.ndarray  # (stops + 1,)
    prize: np.ndarray  # (stops + 1,)
    surcharge: np.ndarray  # (kinds, stops + 1)
    depot_legs: np.ndarray  # (places, 2): the shortest to any place of loading, and the shortest from one
    lone_span: np.ndarray  # (kinds,): see `lone_spans`
    timed: bool  # whether the clock can ever rule a route out
    removal_is_safe: bool  # whether a route that loses stops can always still be driven
    has_prizes: bool
    has_trucks: bool  # whether trucks cost something beyond their routes
    # An order that may be divided has further stops, after all the first ones. They are in a tour only while needed.
    first_visit: np.ndarray  # (stops + 1,) int64
    next_visit: np.ndarray  # (stops + 1,) int64, or NO_STOP
    has_visits: bool
    has_calls: bool  # whether a trip's depot steps depend on its stops
    has_lateness: bool
    is_judged: bool  # whether a stop must be put in a spot to know what it costs there


def build_search_data(problem: Problem) -> SearchData:
    rules = problem.rules
    first_visit, next_visit = _visits(problem)
    if next_visit.any():
        problem = problem.by_visit(first_visit[1:].tolist(), [()] * (len(first_visit) - 1))
    distance, stops, cargo, fleet = problem.roads.distance, problem.stops, problem.cargo, problem.fleet
    symmetric = problem.roads.triangular or np.array_equal(distance, distance.T)
    inbound = distance if symmetric else np.ascontiguousarray(distance.T)
    timed = problem.has_trips or _is_timed(problem)
    if problem.has_trips:
        fleet = fleet._replace(vehicles=left_to_the_law(fleet.vehicles))
    in_space = _nearest(problem.orders, lambda rows: np.minimum(distance[rows, stops], inbound[rows, stops]))
    in_time = _nearest(problem.orders, lambda rows: _remoteness(problem, rows)) if timed else in_space
    return SearchData(
        problem.roads,
        inbound,
        problem.timing,
        cargo,
        fleet,
        np.array([in_space, in_time]),
        _near(in_space, in_time),
        _priorities(problem, timed),
        (cargo.demand <= cargo.limit[:, None] + LOAD_TOLERANCE).all(axis=2),
        cargo.demand[:, :, 0].min(axis=0),
        np.where(first_visit == np.arange(len(first_visit)), problem.prize, 0.0),
        problem.surcharge,
        _depot_legs(problem),
        np.zeros(problem.kinds) if problem.has_trips else lone_spans(problem.drivers, problem.timing),
        timed,
        removal_is_safe=problem.allows("judging an order alone"),
        has_prizes=bool(np.isfinite(problem.prize).any()),
        has_trucks=bool(fleet.truck_costs.any()),
        first_visit=first_visit,
        next_visit=next_visit,
        has_visits=bool(next_visit.any()),
        has_calls=problem.has_trips and bool(rules & (Rule.COLLECTIONS | Rule.UNDERWAY)),
        has_lateness=Rule.LATENESS in rules,
        is_judged=bool(rules & (Rule.LATENESS | Rule.ONE_DRIVER)),
    )


def _depot_legs(problem: Problem) -> np.ndarray:
    distance, places = problem.roads.distance, np.unique(problem.fleet.depots) if problem.has_trips else [0]
    return np.column_stack([distance[:, places].min(axis=1), distance[places].min(axis=0)])


def _visits(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    stops = np.arange(problem.orders + 1)
    first = np.append(stops, np.repeat(stops, most_visits(problem) - 1))
    in_turn, following = np.argsort(first, kind="stable"), np.zeros_like(first)
    following[in_turn[:-1]] = np.where(np.diff(first[in_turn]) == 0, in_turn[1:], NO_STOP)
    return first, following


def _nearest(orders: int, apart_from: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    count = min(_NEIGHBOURS, orders)
    lists = np.zeros((orders + 1, count), np.uint32)
    for first in range(1, orders + 1, _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, orders + 1))
        apart = apart_from(rows)
        apart[np.arange(len(rows)), rows - 1] = -1.0
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        ranks = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
        lists[rows] = np.take_along_axis(nearest, ranks, axis=1) + 1
    return lists


def _remoteness(problem: Problem, rows: np.ndarray) -> np.ndarray:
    """(rows, orders): the driving and waiting that it takes to serve two stops in a row, in the better order."""
    timing, roads, stops = problem.timing, problem.roads, np.arange(1, problem.orders + 1)
    windows, (first, end) = timing.windows[FORWARD], timing.window_span.T
    opens, closes = windows[np.minimum(first, len(windows) - 1), 0], windows[end - 1, 1]

    def one_way(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        minutes = roads.duration[tails, heads] * roads.pace
        away = timing.service[tails] + minutes
        waiting = np.maximum(opens[heads] - closes[tails] - away, 0.0)
        return minutes + _WAITING_WEIGHT * waiting + np.maximum(opens[tails] + away - closes[heads], 0.0)

    return np.minimum(one_way(rows[:, None], stops), one_way(stops, rows[:, None]))


def _near(in_space: np.ndarray, in_time: np.ndarray) -> np.ndarray:
    """The nearest few in space, and then the nearest others in time."""
    first, others = in_space[:, 1 : _NEAR_IN_SPACE + 1], in_time[:, 1 : NEAR_STOPS + 1]
    repeats = (others[:, :, None] == first[:, None, :]).any(axis=2)
    others = np.take_along_axis(others, np.argsort(repeats, axis=1, kind="stable"), axis=1)
    return np.ascontiguousarray(np.hstack([first, others])[:, : others.shape[1]])


def _priorities(problem: Problem, timed: bool) -> np.ndarray:
    """A key that is listed twice is drawn twice as often."""
    load = least_loads(problem)
    stops = slice(problem.orders + 1)
    remoteness = problem.roads.distance[problem.fleet.vehicles["start"], stops].min(axis=0)
    keys = [-load, -load, -load, -load, -remoteness, -remoteness, remoteness]
    if timed:
        windows, (first, end) = problem.timing.windows[FORWARD], problem.timing.window_span[stops].T
        open_time = np.concatenate([[0.0], np.cumsum(windows[:, 1] - windows[:, 0])])
        width = open_time[end] - open_time[first]
        keys += [width, width, windows[np.minimum(first, len(windows) - 1), 0], -windows[end - 1, 1]]
    return np.array(keys)


def _is_timed(problem: Problem) -> bool:
    longest = problem.roads.duration.max(axis=1).sum() * problem.roads.pace + problem.timing.service.sum()
    # A limit on a route's work is held against its sums, with no schedule.
    vehicles = (each if takes_rests(each) or has_law(each) else without_limits(each) for each in problem.fleet.vehicles)
    return any(time_can_bind(problem.timing, vehicle, longest) for vehicle in vehicles)
