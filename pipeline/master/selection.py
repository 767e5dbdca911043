"""Which of the improving columns enter the LP."""

import numpy as np

from pipeline.native.jit import kernel
from pipeline.pricing.paths import Paths
from pipeline.rules.problem import Problem

_DISJOINT_ROUNDS = 4


def select_columns(problem: Problem, paths: Paths, ranked: np.ndarray) -> np.ndarray:
    """Of indices ranked by reduced cost: the most negative, and some families that share no order.

    The best columns tend to be near copies of each other, while disjoint ones move all the duals at once.
    """
    most_negative = 20 + problem.orders // 4
    if len(ranked) <= most_negative:
        return ranked
    ranked = ranked[: 100 * most_negative]
    chosen = np.arange(len(ranked)) < most_negative
    for _ in range(_DISJOINT_ROUNDS):
        _choose_disjoint(paths, ranked, np.zeros(problem.orders + 1, np.bool_), chosen)
    return ranked[chosen]


@kernel
def _choose_disjoint(paths: Paths, ranked: np.ndarray, covered: np.ndarray, chosen: np.ndarray) -> None:
    for rank in range(len(ranked)):
        first, past = paths.starts[ranked[rank]], paths.starts[ranked[rank] + 1] - 1
        is_new = not chosen[rank]
        for arc in range(first, past):
            is_new = is_new and not covered[paths.heads[arc]]
        if is_new:
            chosen[rank] = True
            for arc in range(first, past):
                covered[paths.heads[arc]] = True
