"""The master's cuts. Each is an upper limit that every plan respects, so it holds at every node.

Subset-row cuts are by Jepsen, Petersen, Spoorendonk and Pisinger (2008), with the limited memory of Pecin and others
(2017).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.native.jit import kernel
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices, SubsetRows

EVERY_KIND = -1


class Cut(NamedTuple):
    """With no `memory` it counts the arcs inside a set; with one it is a subset-row cut and counts pairs of visits."""

    members: np.ndarray  # (places,) bool
    limit: int
    memory: np.ndarray | None = None  # (places,) bool; includes the members
    kind: int = EVERY_KIND  # an arc count may apply to one kind of route
    lasting: bool = False  # it refutes a whole solution, which would come back if the cut were dropped
    # It also takes one off for each visit, which leaves the entries into the set, negated. All orders must be served.
    counts_entries: bool = False


def coefficients(cuts: Sequence[Cut], paths: Paths) -> np.ndarray:
    """(paths, cuts)."""
    counts = np.zeros((paths.size, len(cuts)), np.int16)
    if cuts:
        members = np.array([cut.members for cut in cuts]).T.copy()
        memory = np.array([cut.members if cut.memory is None else cut.memory for cut in cuts]).T.copy()
        counts_arcs = np.array([cut.memory is None for cut in cuts])
        counts_entries = np.array([cut.counts_entries for cut in cuts])
        _count(paths, (members, memory), (counts_arcs, counts_entries), np.zeros(len(cuts), bool), counts)
        kinds = np.array([cut.kind for cut in cuts])
        counts *= (kinds == EVERY_KIND) | (kinds == paths.kinds[:, None])
    return counts


def with_cuts(prices: Prices, cuts: Sequence[Cut], duals: np.ndarray) -> Prices:
    """The prices with what these cuts charge and pay."""
    charging = np.flatnonzero(duals < 0)
    cuts, charges, places = [cuts[index] for index in charging.tolist()], -duals[charging], len(prices.order)
    members = np.array([cut.members for cut in cuts], bool).reshape(-1, places)
    on_arcs = np.array([cut.memory is None for cut in cuts], bool)
    memory = np.array([cut.memory for cut in cuts if cut.memory is not None], bool).reshape(-1, places)
    prices = prices._replace(subset_rows=SubsetRows.of(members[~on_arcs], memory, charges[~on_arcs]))
    if not on_arcs.any():
        return prices
    sets, kinds = members[on_arcs].astype(np.float64), np.array([cut.kind for cut in cuts])[on_arcs]
    rates = [charges[on_arcs] * np.isin(kinds, (EVERY_KIND, kind)) for kind in range(len(prices.vehicle))]
    paid_back = (charges * [cut.counts_entries for cut in cuts]) @ members
    return prices._replace(order=prices.order + paid_back, tolls=np.array([(sets.T * rate) @ sets for rate in rates]))


@kernel
def _count(paths: Paths, masks: tuple, forms: tuple, primed: np.ndarray, out: np.ndarray) -> None:
    """`primed` is scratch: the cuts for which the next member counts. The depot ends each path and clears it."""
    (members, memory), (counts_arcs, counts_entries) = masks, forms
    for path in range(len(out)):
        for arc in range(paths.starts[path], paths.starts[path + 1]):
            head = paths.heads[arc]
            for cut in range(len(primed)):
                member = members[head, cut]
                out[path, cut] += np.int16(primed[cut] & member) - np.int16(counts_entries[cut] & member)
                primed[cut] = member if counts_arcs[cut] else (primed[cut] & memory[head, cut]) ^ member
