"""Finding cuts that an optimum of the LP breaks."""

import numpy as np

from pipeline.master.cuts.cut import Cut, coefficients
from pipeline.master.master import Relaxed
from pipeline.model.cargo import Cargo
from pipeline.pricing.paths import Paths
from pipeline.rules.loading.loader import pack
from pipeline.rules.loading.scratch import FITS, NO_FIT, new_packer_scratch
from pipeline.rules.needs import load_shares
from pipeline.rules.problem import Problem

_LEAST_VIOLATION = 0.03
_MOST_CAPACITY_CUTS = 30
_CUTS_AN_ORDER = 3
_PACK_BUDGET = 20_000


class Packer:
    """The packer's three verdicts, without the MIP that would settle the doubtful ones."""

    def __init__(self, problem: Problem) -> None:
        self._cargo = Cargo(*(np.require(cells, requirements=["C", "W"]) for cells in problem.cargo))
        self._scratch = new_packer_scratch(self._cargo, cache_bits=0)
        self._kinds = np.flatnonzero(problem.fleet.count).tolist()

    def verdict(self, kind: int, stops: np.ndarray) -> int:
        return pack(self._cargo, kind, stops.astype(np.int64), self._scratch, _PACK_BUDGET)

    def fits_nowhere(self, stops: np.ndarray) -> bool:
        return all(self.verdict(kind, stops) == NO_FIT for kind in self._kinds)

    def sound(self, paths: Paths) -> np.ndarray:
        """The paths that visit no stop twice and are known to load."""
        is_elementary = [len(set(paths.stops(k).tolist())) == len(paths.stops(k)) for k in range(paths.size)]
        return np.array([once and self._verdicts(paths, k) == {FITS} for k, once in enumerate(is_elementary)], bool)

    def may_load(self, paths: Paths) -> np.ndarray:
        """The paths with no trip that is known not to load."""
        return np.array([NO_FIT not in self._verdicts(paths, index) for index in range(paths.size)], bool)

    def _verdicts(self, paths: Paths, index: int) -> set[int]:
        kind, trips = int(paths.kinds[index]), paths.trips(index)
        return {self.verdict(kind, trip) if len(set(trip.tolist())) == len(trip) else NO_FIT for trip in trips}


def capacity_cuts(problem: Problem, packer: Packer, relaxed: Relaxed) -> list[Cut]:
    """A set that needs k vehicles holds at most its size less k arcs. One that no vehicle can load needs two.

    A set grows from every order, always by the order that the LP ties to it most.
    """
    support, places, shares = relaxed.support, problem.orders + 1, load_shares(problem)
    flow = np.zeros((places, places))
    np.add.at(flow, (support.tails, support.heads), support.by_arc(relaxed.levels))
    flow = flow + flow.T
    seeds = np.arange(problem.orders)
    ties, sequence = flow[1:].copy(), np.zeros((problem.orders, problem.orders), np.int64)
    inside, sequence[:, 0] = np.zeros(sequence.shape), seeds + 1
    ties[:, 0] = ties[seeds, seeds + 1] = -np.inf
    for size in range(1, problem.orders):
        sequence[:, size] = nearest = ties.argmax(axis=1)
        inside[:, size] = inside[:, size - 1] + ties[seeds, nearest]
        ties += flow[nearest]
        ties[seeds, nearest] = -np.inf
    needed = np.maximum(np.ceil(shares[:, sequence].cumsum(axis=2).max(axis=0) - 1e-9), 1)
    entering = np.arange(1, places) - inside
    found: dict[bytes, tuple[float, Cut]] = {}
    for seed in seeds:
        doubtful = np.flatnonzero((needed[seed] == 1) & (entering[seed] < 2 - _LEAST_VIOLATION))
        for last in doubtful[:0:-1]:
            if not packer.fits_nowhere(sequence[seed, : last + 1]):
                break
            needed[seed, last] = 2
        last = int(np.argmax(needed[seed] - entering[seed]))
        if (violation := needed[seed, last] - entering[seed, last]) > _LEAST_VIOLATION:
            members = np.isin(np.arange(places), sequence[seed, : last + 1])
            found[members.tobytes()] = violation, Cut(members, last + 1 - int(needed[seed, last]))
    return [cut for _, cut in sorted(found.values(), key=lambda pair: -pair[0])[:_MOST_CAPACITY_CUTS]]


def loading_cut(problem: Problem, kind: int, stops: np.ndarray) -> Cut:
    """Forbids this type to serve these orders in a row. There must be two or more."""
    return Cut(np.isin(np.arange(problem.orders + 1), stops), len(stops) - 2, kind=kind, lasting=True)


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
