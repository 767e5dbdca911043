"""Finding subset-row cuts that an optimum of the LP breaks."""

import numpy as np

from pipeline.master.cuts.cut import Cut, coefficients
from pipeline.master.master import Relaxed
from pipeline.pricing.paths import Paths
from pipeline.rules.problem import Problem

_LEAST_VIOLATION = 0.03
_CUTS_AN_ORDER = 3


def subset_row_cuts(problem: Problem, relaxed: Relaxed, most: int, full_memory: bool) -> list[Cut]:
    """Of three orders, at most one route serves two or more."""
    support, levels, places = relaxed.support, relaxed.levels, problem.orders + 1
    visits = np.zeros((places, support.size))
    visits[support.heads, support.by_arc(np.arange(support.size))] = 1
    visits[0] = 0
    together = (visits * levels) @ visits.T
    violations: dict[tuple[int, ...], float] = {}
    for first in range(1, places):
        others = np.flatnonzero((together[first] > 1e-6) & (together[first] < 1 - 1e-6))
        all_three = (visits[others] * (visits[first] * levels)) @ visits[others].T
        pairs = together[first, others]
        excess = np.triu(pairs + pairs[:, None] + together[np.ix_(others, others)] - 2 * all_three - 1, 1).ravel()
        for cell in np.argsort(-excess)[: 4 * _CUTS_AN_ORDER]:
            if excess[cell] > _LEAST_VIOLATION:
                violations[tuple(sorted((first, *others[list(divmod(cell, len(others)))].tolist())))] = excess[cell]
    distance = np.minimum(problem.roads.distance, problem.roads.distance.T)

    def rank(trio: tuple[int, ...]) -> tuple[float, float]:
        # Orders close together need little memory, which keeps pricing quick.
        return -round(violations[trio], 2), distance[trio, (*trio[1:], trio[0])].sum()

    cuts: list[Cut] = []
    uses = np.zeros(places, int)
    for trio in sorted(violations, key=rank):
        if len(cuts) < most and uses[list(trio)].max() < _CUTS_AN_ORDER:
            uses[list(trio)] += 1
            members = np.zeros(places, bool)
            members[list(trio)] = True
            cuts.append(Cut(members, 1, np.arange(places) > 0 if full_memory else _memory(members, support)))
    broken = levels @ coefficients(cuts, support) > 1 + _LEAST_VIOLATION / 2
    return [cut for cut, is_broken in zip(cuts, broken, strict=True) if is_broken]


def _memory(members: np.ndarray, support: Paths) -> np.ndarray:
    """The fewest stops that a cut must remember for these paths to count in it."""
    memory = members.copy()
    for index in np.flatnonzero(support.sums(members[support.heads].astype(int)) >= 2).tolist():
        stops = support.stops(index)
        at = np.flatnonzero(members[stops])
        closest = int(np.argmin(np.diff(at)))
        memory[stops[at[closest] : at[closest + 1]]] = True
    return memory
