"""The one objective as a number: an unserved order costs more than any plan, as `Solution.rank` has it."""

import math

import numpy as np

from pipeline.model.solution import Solution
from pipeline.rules.problem import Problem

_LARGEST_FOR_GRAIN = 300


def rounding_error(cost: float) -> float:
    """How far arithmetic alone may move a cost or a bound of this size."""
    return 1e-5 + 1e-12 * abs(cost)


def dearer_than_any_plan(problem: Problem) -> float:
    """A whole number, which keeps the grain of the costs."""
    roads, fleet, stops = problem.roads, problem.fleet, problem.stops
    routes = min(problem.orders, int(fleet.count.sum()))
    departures = routes + problem.orders * problem.has_trips  # from a depot

    def most(matrix: np.ndarray, scale: float, at_place: np.ndarray | float) -> float:
        # With coordinates no leg is longer than the way by the depot, but for the rounding of each.
        longest = (
            matrix.max(axis=1, where=np.isfinite(matrix), initial=0.0)
            if roads.is_dense
            else matrix[0] + matrix[0].max() + 2
        )
        longest = longest * scale + at_place
        return longest[stops].sum() + departures * max(longest[0], longest[stops.stop :].max(initial=0.0))

    cost = most(roads.distance, 1.0, 0.0) * fleet.rates.max() + routes * (
        fleet.opening_costs.max() + fleet.truck_costs.max()
    )
    if fleet.time_rates.any():
        cost += most(roads.duration, roads.pace, problem.timing.service) * fleet.time_rates.max()
    cost += problem.surcharge.max(axis=0).sum()
    return float(math.ceil(cost + problem.prize[np.isfinite(problem.prize)].sum()) + 1)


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
    if problem.orders > _LARGEST_FOR_GRAIN or problem.fleet.time_rates.any():
        return 0.0
    distance, fleet = problem.roads.distance, problem.fleet
    costs = np.append(np.outer(np.unique(fleet.rates), distance[np.isfinite(distance)]), fleet.opening_costs)
    costs = np.concatenate(
        [costs, fleet.truck_costs, problem.surcharge.ravel(), problem.prize[np.isfinite(problem.prize)]]
    )
    return next((step for step in (1.0, 0.1) if np.abs(costs / step - np.round(costs / step)).max() < 1e-8), 0.0)
