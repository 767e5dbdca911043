"""Sets of orders that an optimum of the LP enters less often than their load demands: Laporte and Nobert's cuts."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pipeline.master.cuts.cut import Cut
from pipeline.master.master import Relaxed
from pipeline.master.packer import Packer
from pipeline.rules.needs import load_shares
from pipeline.rules.problem import Problem

_SEEDS, _MOST_CUTS = 120, 30
_LEAST_VIOLATION = 0.04
_MOST_ALIKE = 0.8  # two sets' common orders, as a share of all that either holds


def capacity_cuts(problem: Problem, relaxed: Relaxed, packer: Packer, rng: np.random.Generator) -> list[Cut]:
    """A set that needs k vehicles holds at most its size less k arcs. One that loads nowhere needs two."""
    sequence, entering, needed = _grow_sets(problem, _flow(problem, relaxed), np.ones(problem.orders + 1), rng)
    _raise_for_packing(packer, sequence, entering, needed)
    broken = islice(_worst_sets(sequence, entering, needed), _MOST_CUTS)
    return [Cut(members, int(members.sum()) - need) for members, need in broken]


def entry_cuts(problem: Problem, relaxed: Relaxed, most: int, rng: np.random.Generator) -> list[Cut]:
    """The same where all orders are served, as a least number of entries. These leave the orders' duals in place."""
    flow = _flow(problem, relaxed)
    broken = islice(_worst_sets(*_grow_sets(problem, flow, flow.sum(axis=0), rng)), most)
    return [Cut(members, -need, counts_entries=True) for members, need in broken]


def loading_cut(problem: Problem, kind: int, stops: np.ndarray) -> Cut:
    """Forbids this kind to serve these orders in a row. There must be two or more."""
    return Cut(np.isin(np.arange(problem.orders + 1), stops), len(stops) - 2, kind=kind, lasting=True)


def _flow(problem: Problem, relaxed: Relaxed) -> np.ndarray:
    support, flow = relaxed.support, np.zeros((problem.orders + 1,) * 2)
    np.add.at(flow, (support.tails, support.heads), support.by_arc(relaxed.levels))
    return flow


def _grow_sets(
    problem: Problem, flow: np.ndarray, visits: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(seeds, stops) each: stops as they join a seed, most tied first; the flow into the set by then; and its need."""
    seeds = 1 + rng.permutation(problem.orders)[:_SEEDS]
    both_ways, each = flow + flow.T, np.arange(len(seeds))
    added = np.tile(visits, (len(seeds), 1))  # to the flow into the set, by each stop that might join
    added[:, 0] = np.inf
    sequence, steps = np.zeros((len(seeds), len(flow) - 1), np.int64), np.zeros((len(seeds), len(flow) - 1))
    for size in range(len(flow) - 1):
        sequence[:, size] = joining = added.argmin(axis=1) if size else seeds
        steps[:, size] = added[each, joining]
        added -= both_ways[joining]
        added[each, joining] = np.inf
    loads = load_shares(problem)[:, sequence].cumsum(axis=2).max(axis=0)
    return sequence, steps.cumsum(axis=1), np.maximum(np.ceil(loads - 1e-9), 1)


def _raise_for_packing(packer: Packer, sequence: np.ndarray, entering: np.ndarray, needed: np.ndarray) -> None:
    """From each seed's largest doubtful set down, since a part of a set that loads also does."""
    for seed, is_doubtful in enumerate((needed == 1) & (entering < 2 - _LEAST_VIOLATION)):
        for last in np.flatnonzero(is_doubtful)[:0:-1]:
            if not packer.fits_nowhere(sequence[seed, : last + 1]):
                break
            needed[seed, last] = 2


def _worst_sets(sequence: np.ndarray, entering: np.ndarray, needed: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Those that are entered too seldom and are not alike, each with its need."""
    places = sequence.shape[1] + 1
    seeds, lasts = np.nonzero(needed - entering > _LEAST_VIOLATION)
    needs = needed[seeds, lasts]
    worst_first = np.argsort((entering[seeds, lasts] - needs) / np.sqrt(needs), kind="stable")
    # Of one seed's sets that need equally many vehicles, only the worst is a candidate.
    firsts = np.unique((seeds * places + needs)[worst_first], return_index=True)[1]
    taken = np.zeros((0, places), bool)
    for index in worst_first[np.sort(firsts)]:
        members = np.zeros(places, bool)
        members[sequence[seeds[index], : lasts[index] + 1]] = True
        if ((taken & members).sum(axis=1) <= _MOST_ALIKE * (taken | members).sum(axis=1)).all():
            taken = np.vstack([taken, members])
            yield members, int(needs[index])
