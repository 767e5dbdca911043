"""Sets of orders that a fractional solution enters less often than their load demands: Laporte and Nobert's cuts."""

import numpy as np

from pipeline.pricing.paths import Paths

_SEEDS = 120
_LEAST_VIOLATION = 0.05
_MOST_ALIKE = 0.8  # two sets' common orders, as a share of all that either holds


def short_of_vehicles(
    shares: np.ndarray, walks: Paths, levels: np.ndarray, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """(sets, places) bool and the vehicles that each set needs, by `shares`: the worst that are not alike."""
    places = shares.shape[1]
    flow = np.zeros((places, places))
    np.add.at(flow, (walks.tails, walks.heads), walks.by_arc(levels))
    sequence, entering = _grow_sets(flow, 1 + rng.permutation(places - 1)[:_SEEDS])
    needed = np.maximum(np.ceil(shares[:, sequence].cumsum(axis=2).max(axis=0) - 1e-9), 1)
    violation, rank = needed - entering, np.argsort(np.column_stack([sequence, np.zeros(len(sequence), int)]))
    seeds, lasts = np.nonzero(violation > _LEAST_VIOLATION)
    # Of one seed's sets that need equally many vehicles, only the worst is a candidate.
    worst_first = np.argsort(-violation[seeds, lasts] / np.sqrt(needed[seeds, lasts]), kind="stable")
    firsts = np.unique((seeds * places + needed[seeds, lasts])[worst_first], return_index=True)[1]
    sets, needs = np.zeros((0, places), bool), list[float]()
    for index in worst_first[np.sort(firsts)]:
        members = rank[seeds[index]] <= lasts[index]
        if ((sets & members).sum(axis=1) <= _MOST_ALIKE * (sets | members).sum(axis=1)).all():
            sets, needs = np.vstack([sets, members]), [*needs, needed[seeds[index], lasts[index]]]
        if len(needs) == most:
            break
    return sets, np.array(needs)


def _grow_sets(flow: np.ndarray, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(seeds, stops) twice: the stops as they join each seed, most tied first, and the flow into the set by then."""
    both_ways, each = flow + flow.T, np.arange(len(seeds))
    added = np.tile(flow.sum(axis=0), (len(seeds), 1))  # to the flow into the set, by each stop that might join
    added[:, 0] = np.inf
    sequence, steps = np.zeros((len(seeds), len(flow) - 1), np.int64), np.zeros((len(seeds), len(flow) - 1))
    for size in range(len(flow) - 1):
        sequence[:, size] = joining = added.argmin(axis=1) if size else seeds
        steps[:, size] = added[each, joining]
        added -= both_ways[joining]
        added[each, joining] = np.inf
    return sequence, steps.cumsum(axis=1)
