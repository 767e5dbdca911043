"""The one objective as a number: an unserved order costs more than any plan, as `Solution.rank` has it."""

import math

import numpy as np

from pipeline.model.solution import Solution
from pipeline.model.timing import FORWARD
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule

_LARGEST_FOR_GRAIN = 300


def rounding_error(cost: float) -> float:
    """How far arithmetic alone may move a cost or a bound of this size."""
    return 1e-5 + 1e-12 * abs(cost)


def dearer_than_any_plan(problem: Problem) -> float:
    """A whole number, which keeps the grain of the costs."""
    roads, fleet, stops = problem.roads, problem.fleet, problem.stops
    visits = np.minimum(problem.cargo.max_visits[1:], fleet.vehicles["max_trips"].max() * float(fleet.count.sum()))
    routes = min(int(visits.sum()), int(fleet.count.sum()))
    departures = routes + visits.sum() * problem.has_trips * (1 + (Rule.COLLECTIONS in problem.rules))  # from a depot

    def most(matrix: np.ndarray, scale: float, at_place: np.ndarray | float) -> float:
        # With coordinates no leg is longer than the way by the depot, but for the rounding of each.
        longest = (
            matrix.max(axis=1, where=np.isfinite(matrix), initial=0.0)
            if roads.is_dense
            else matrix[0] + matrix[0].max() + 2
        )
        longest = longest * scale + at_place
        return longest[stops] @ visits + departures * max(longest[0], longest[stops.stop :].max(initial=0.0))

    cost = most(roads.distance, 1.0, 0.0) * fleet.rates.max() + routes * (
        fleet.opening_costs.max() + fleet.truck_costs.max()
    )
    if fleet.time_rates.any():
        cost += most(roads.duration, roads.pace, problem.timing.service) * fleet.time_rates.max()
    cost += (problem.surcharge.max(axis=0)[1:] + _most_lateness(problem)) @ visits
    return float(math.ceil(cost + problem.prize[np.isfinite(problem.prize)].sum()) + 1)


def _most_lateness(problem: Problem) -> np.ndarray:
    """(stops,): what a visit's lateness can cost."""
    timing, cost = problem.timing, np.zeros(problem.orders)
    for stop in np.flatnonzero(timing.late_rate):
        if len(windows := timing.windows[FORWARD, slice(*timing.window_span[stop])]):
            cost[stop - 1] = timing.late_rate[stop] * max(windows[-1, 1] - timing.due[timing.due_span[stop, 0], 1], 0.0)
    return cost


class Objective:
    """Cost plus a penalty for each unserved order, which is so high that serving more always wins."""

    def __init__(self, problem: Problem, best: Solution, penalises: bool = True) -> None:
        """Without the penalty, only a node's limit on unserved orders makes the LP serve any."""
        self.penalty = dearer_than_any_plan(problem) if penalises and best.unserved else 0.0
        self._grain = _grain(problem)

    def value(self, solution: Solution) -> float:
        return solution.cost + self.penalty * solution.unserved

    def cutoff(self, best: Solution) -> float:
        """No plan that beats `best` has a value this high."""
        error = self.error(best)
        return self.value(best) - max(min(self._grain * 0.999, self._grain - error), error)

    def error(self, best: Solution) -> float:
        """Of arithmetic, in a bound near the value of `best`. Penalties are whole numbers, and add little to it."""
        return rounding_error(best.cost) + 1e-14 * self.penalty * (best.unserved + 1)


def _grain(problem: Problem) -> float:
    """A step of which every cost is a multiple, or 0."""
    if problem.orders > _LARGEST_FOR_GRAIN or problem.rules & (Rule.COST_OF_TIME | Rule.LATENESS):
        return 0.0
    distance, fleet = problem.roads.distance, problem.fleet
    costs = np.append(np.outer(np.unique(fleet.rates), distance[np.isfinite(distance)]), fleet.opening_costs)
    costs = np.concatenate(
        [costs, fleet.truck_costs, problem.surcharge.ravel(), problem.prize[np.isfinite(problem.prize)]]
    )
    return next((step for step in (1.0, 0.1) if np.abs(costs / step - np.round(costs / step)).max() < 1e-8), 0.0)
