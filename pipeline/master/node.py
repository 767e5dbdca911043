"""A part of the space of plans."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.master.trucks import Trucks
from pipeline.model.flows import STAND
from pipeline.model.solution import Solution
from pipeline.pricing.paths import Paths
from pipeline.pricing.restrictions import Restrictions
from pipeline.rules.needs import least_routes
from pipeline.rules.problem import Problem

# The rows of `Node.counts`: these two, and then the routes of each kind. Orders with a prize are not counted.
UNSERVED, ROUTES, FIRST_KIND = 0, 1, 2


def root_covers(problem: Problem, best: Solution) -> bool:
    """A root asks for `min_routes` routes, so it lacks the rivals of a plan that serves too few orders for that."""
    asked = min(problem.fleet.min_routes, problem.orders)
    return min(len(best.routes), int(np.isinf(problem.prize[1:]).sum()) - best.unserved) >= asked


@dataclass(eq=False)
class Node:
    restrictions: Restrictions
    counts: np.ndarray  # (2 + kinds, 2): the least and the most of each count
    bound: float = 0.0  # on the objective; a proof only in a tree that prices exactly
    depth: int = 0
    is_stuck: bool = False  # it could be neither closed nor split, so its bound stands
    narrowed_gap: float = math.inf  # the gap at which arcs were last fixed
    trucks: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # the least and the most of each of `Trucks`

    @classmethod
    def root(cls, problem: Problem, best: Solution) -> "Node":
        """Holds every plan that beats `best`, if `root_covers` it."""
        fleet = problem.fleet
        unserved = best.unserved
        most = min(problem.orders, int(fleet.count.sum()))
        if unserved == 0 and fleet.opening_costs.min() > 0:
            most = min(most, int(best.cost / fleet.opening_costs.min() + 1e-9))
        counts = [(0, unserved), (min(most, least_routes(problem, unserved)), most)]
        counts += [(0, count) for count in fleet.count]
        asked = min(fleet.min_routes, problem.orders)
        counts[ROUTES] = (max(counts[ROUTES][0], asked), max(most, asked))
        trucks = Trucks.of(fleet)
        most_trucks = trucks.most if unserved else np.minimum(trucks.most, np.floor(best.cost / trucks.cost + 1e-9))
        ranges = np.column_stack([np.zeros(len(most_trucks)), most_trucks])
        stands = np.flatnonzero(problem.cargo.flows & STAND)
        restrictions = Restrictions.none(problem.kinds, problem.orders + 1).forcing(np.zeros_like(stands), stands)
        return cls(restrictions, np.array(counts, np.float64), trucks=ranges)

    def holds(self, plan: Solution, trucks: Trucks) -> bool:
        paths = Paths.of(plan.routes)
        counts = np.append(
            [plan.unserved, paths.size], np.bincount(paths.kinds, minlength=len(self.counts) - FIRST_KIND)
        )
        serves = np.isin(np.flatnonzero(self.restrictions.must_serve[1:]) + 1, paths.heads).all()
        counts, (least, most) = np.append(counts, trucks.needed(counts[FIRST_KIND:])), self.ranges.T
        within = (least <= counts).all() and (counts <= most).all()
        return bool(serves and within and not plan.missing_routes and self.restrictions.permit(paths).all())

    @property
    def ranges(self) -> np.ndarray:
        """The counts, and then the trucks."""
        return np.vstack([self.counts, self.trucks])

    def restricted(self, restrictions: Restrictions) -> "Node":
        return replace(self, restrictions=restrictions, depth=self.depth + 1)

    def counting(self, row: int, least: float = 0, most: float = math.inf) -> "Node":
        """`row` is one of `ranges`."""
        ranges = self.ranges
        ranges[row] = max(ranges[row, 0], least), min(ranges[row, 1], most)
        return replace(self, counts=ranges[: len(self.counts)], trucks=ranges[len(self.counts) :])

    def least_sum(self, by_kind: np.ndarray) -> float:
        """The least that the node's routes can add up to, if each adds its kind's amount."""
        used, most = self.counts[FIRST_KIND:].T.copy()
        for kind in np.argsort(by_kind):
            wanted = self.counts[ROUTES, 1 if by_kind[kind] < 0 else 0] - used.sum()
            used[kind] += min(max(wanted, 0), most[kind] - used[kind])
        fewest, most_in_all = self.counts[ROUTES]
        return float(used @ by_kind) if fewest <= used.sum() <= most_in_all else math.inf
