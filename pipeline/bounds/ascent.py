"""A bound with no LP: duals improved by subgradient steps over q-routes, which keep the load limit alone.

Whatever prizes the stops carry, give each its units' share of the cheapest trip a unit through it. No route then
costs less than its stops' shares, so the shares add up to a bound.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from pipeline.bounds.simple import round_trips
from pipeline.pricing.walks.q_routes import Inbound, QRoutes, best_rates, fill_q_routes
from pipeline.pricing.walks.units import whole_units
from pipeline.rules.cost import LeastCosts
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline

_CAPACITY = 200
_NEAREST, _LEARNED = 12, 10  # arcs into a stop, during the steps
_STEPS_A_CHECK = 40
_MOST_CHECKS = 10
_CELLS_A_CALL = 20_000_000
_MOMENTUM = 0.7


class Shares(NamedTuple):
    bound: float
    by_place: np.ndarray  # valid duals; the depot's is earned by each route
    driving: tuple[float, float]  # what the orders earn, and what each route earns beyond its fixed cost


class Ascent:
    """Steps use a few arcs a stop. Only a check over all arcs gives a bound, and it shows which arcs were missed."""

    def __init__(self, problem: Problem, unserved: int, vehicles: int) -> None:
        self._places, self._units, self._capacity = _taking_part(problem)
        self._fixed, rate, _ = LeastCosts.of(problem.fleet)
        self._orders, self._unserved, self._vehicles = problem.orders, unserved, vehicles
        self._most_for_an_order = problem.prize[1:]
        distance = problem.roads.distance[np.ix_(self._places, self._places)]
        cost = np.where(np.isfinite(distance), distance, 1e9) * rate
        np.fill_diagonal(cost, np.inf)
        # A route of orders too light to take part is no q-route, yet it earns the depot's prize like any other.
        left_out = np.setdiff1d(np.arange(1, problem.orders + 1), self._places)
        trips = round_trips(problem, problem.roads.distance)[left_out] * rate if len(left_out) else np.zeros(0)
        self._most_for_a_route = float(trips.min(initial=math.inf))
        into = [cost] if np.array_equal(cost, cost.T) else [np.ascontiguousarray(cost.T), cost]
        everyone = np.tile(np.arange(len(cost), dtype=np.int32), (len(cost), 1))
        self._all = [Inbound(cells[:, 0].copy(), everyone, cells) for cells in into]
        self._nearest = [np.argsort(cells[:, 1:], axis=1)[:, :_NEAREST] + 1 for cells in into]
        self._few = [Inbound.of(arcs.cost, tails) for arcs, tails in zip(self._all, self._nearest, strict=True)]
        self._tables = [QRoutes.empty(self._capacity, len(cost)) for _ in into]

    def climb(self, target: float, deadline: Deadline) -> Shares | None:
        """The best checked bound; `target` is a plan's cost. None if there was no time for a check."""
        if len(self._places) <= 1 + self._unserved:
            return None
        # A route's own dual starts by paying all of its fixed cost, which the least number of vehicles brings back.
        prize, best, stride, reserved = np.zeros(len(self._places)), None, 1.0, 0.0
        for check in range(_MOST_CHECKS):
            if check:
                prize, stride = self._step(prize, stride, target, deadline.sooner(deadline.left - 1.5 * reserved))
            began = time.monotonic()
            if (checked := self._evaluate(self._all, prize, deadline)) is None:
                break
            reserved = time.monotonic() - began
            best = checked[0] if best is None or checked[0].bound > best.bound else best
            if deadline.left < 2 * reserved or stride < 0.01:
                break
            self._learn_arcs()
        return best

    def _step(self, prize: np.ndarray, stride: float, target: float, deadline: Deadline) -> tuple[np.ndarray, float]:
        """Returns the best prizes seen, and the stride to go on with."""
        best, best_prize, failures, heading = -math.inf, prize, 0, np.zeros(len(prize))
        for _ in range(_STEPS_A_CHECK):
            if (evaluated := self._evaluate(self._few, prize, deadline)) is None:
                break
            shares, shortfall = evaluated
            failures = 0 if shares.bound > best else failures + 1
            if shares.bound > best:
                best, best_prize = shares.bound, prize
            if failures >= 4:
                stride, failures = stride * 0.8, 0
            heading = _MOMENTUM * heading + (1 - _MOMENTUM) * shortfall
            driving = max(target - self._fixed * self._vehicles, 0.0)
            gap = min(max(target - best, 0.0), 0.1 * driving)
            prize = prize + stride * gap / max(heading @ heading, shortfall @ shortfall / 2, 1e-9) * heading
            prize[0] = min(max(prize[0], -self._fixed), self._most_for_a_route)
        return best_prize, stride

    def _evaluate(self, arcs: list[Inbound], prize: np.ndarray, deadline: Deadline) -> tuple[Shares, np.ndarray] | None:
        """The shares at these prizes, and by how much each place is short of its visits."""
        for inbound, table in zip(arcs, self._tables, strict=True):
            step = max(1, _CELLS_A_CALL // inbound.tails.size)
            for load in range(1, self._capacity + 1, step):
                if deadline.passed:
                    return None
                fill_q_routes(inbound, self._units, prize, (load, min(load + step, self._capacity + 1)), table)
        rates, cover = np.zeros(len(prize)), np.zeros(len(prize))
        best_rates(self._tables[0], self._tables[-1], self._units, prize, rates, cover)
        by_place = np.zeros(self._orders + 1)
        by_place[self._places] = prize + self._units * rates
        by_place[0] += self._fixed
        ranked = np.sort(np.minimum(by_place[1:], self._most_for_an_order))
        surely, perhaps = np.split(ranked, [self._orders - self._unserved])
        served = float(surely.sum() + np.minimum(perhaps, 0).sum())
        shortfall = np.append(0.0, by_place[1:] < self._most_for_an_order)[self._places] - cover
        shortfall[0] = self._vehicles - cover[0]
        if prize[0] >= self._most_for_a_route:
            shortfall[0] = min(shortfall[0], 0.0)
        return Shares(served + float(by_place[0]) * self._vehicles, by_place, (served, float(prize[0]))), shortfall

    def _learn_arcs(self) -> None:
        for side, (table, nearest) in enumerate(zip(self._tables, self._nearest, strict=True)):
            places = len(nearest)
            cells = np.arange(places)[:, None] * places + np.maximum(table.previous, 0)
            uses = np.bincount(cells.ravel(), minlength=places**2).reshape(places, places)
            uses[np.arange(places)[:, None], nearest] = uses[:, 0] = -1
            count = min(_LEARNED, places - 1)
            learned = np.argpartition(-uses, count, axis=1)[:, :count]
            self._few[side] = Inbound.of(self._all[side].cost, np.hstack([nearest, learned]))


def _taking_part(problem: Problem) -> tuple[np.ndarray, np.ndarray, int]:
    """The places that take part, their loads rounded down, and a capacity that every real route keeps."""
    units, capacity = whole_units(problem, _CAPACITY)
    light = np.flatnonzero(units[1:] == 0) + 1
    places = np.arange(len(units))
    if problem.roads.triangular:  # leaving a stop out makes no route longer
        return np.delete(places, light), np.delete(units, light), capacity
    if len(light) > _CAPACITY:
        return places[:1], units[:1], capacity
    units[light] = 1
    return places, units, capacity + len(light)
