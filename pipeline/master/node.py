"""A part of the space of plans."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.model.solution import Solution
from pipeline.pricing.paths import Paths
from pipeline.pricing.restrictions import Restrictions
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem

# The rows of `Node.counts`: these two, and then the routes of each vehicle type.
UNSERVED, ROUTES, FIRST_TYPE = 0, 1, 2


def root_covers(problem: Problem, best: Solution) -> bool:
    """A root asks for `min_routes` routes, so it lacks the rivals of a plan that serves too few orders for that."""
    return len(best.routes) >= min(problem.fleet.min_routes, problem.orders)


@dataclass
class Node:
    restrictions: Restrictions
    counts: np.ndarray  # (2 + types, 2): the least and the most of each count
    bound: float = 0.0  # on the objective; a proof only in a tree that prices exactly
    depth: int = 0
    is_stuck: bool = False  # it could be neither closed nor split, so its bound stands
    narrowed_gap: float = math.inf  # the gap at which arcs were last fixed

    @classmethod
    def root(cls, problem: Problem, best: Solution) -> "Node":
        """Holds every plan that beats `best`, if `root_covers` it."""
        fleet = problem.fleet
        unserved = best.unserved
        most = min(problem.orders, int(fleet.count.sum()))
        if unserved == 0 and fleet.opening_costs.min() > 0:
            most = min(most, int(best.cost / fleet.opening_costs.min() + 1e-9))
        counts = [(0, unserved), (min(most, least_vehicles(problem, unserved)), most)]
        counts += [(0, count) for count in fleet.count]
        asked = min(fleet.min_routes, problem.orders)
        counts[ROUTES] = (max(counts[ROUTES][0], asked), max(most, asked))
        return cls(Restrictions.none(problem.kinds, problem.orders + 1), np.array(counts, np.float64))

    def holds(self, plan: Solution) -> bool:
        paths = Paths.of(plan.routes)
        counts = np.append(
            [plan.unserved, paths.size], np.bincount(paths.kinds, minlength=len(self.counts) - FIRST_TYPE)
        )
        serves = np.isin(np.flatnonzero(self.restrictions.must_serve[1:]) + 1, paths.heads).all()
        within = (self.counts[:, 0] <= counts).all() and (counts <= self.counts[:, 1]).all()
        return bool(serves and within and not plan.missing_routes and self.restrictions.permit(paths).all())

    def restricted(self, restrictions: Restrictions) -> "Node":
        return replace(self, restrictions=restrictions, depth=self.depth + 1)

    def counting(self, row: int, least: float = 0, most: float = math.inf) -> "Node":
        counts = self.counts.copy()
        counts[row] = max(counts[row, 0], least), min(counts[row, 1], most)
        return replace(self, counts=counts)

    def least_sum(self, by_type: np.ndarray) -> float:
        """The least that the node's routes can add up to, if each adds its type's amount."""
        used, most = self.counts[FIRST_TYPE:].T.copy()
        for kind in np.argsort(by_type):
            wanted = self.counts[ROUTES, 1 if by_type[kind] < 0 else 0] - used.sum()
            used[kind] += min(max(wanted, 0), most[kind] - used[kind])
        fewest, most_in_all = self.counts[ROUTES]
        return float(used @ by_type) if fewest <= used.sum() <= most_in_all else math.inf
