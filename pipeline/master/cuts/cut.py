"""The master's cuts. Each is an upper limit that every plan respects, so it holds at every node.

Subset-row cuts are by Jepsen, Petersen, Spoorendonk and Pisinger (2008), with the limited memory of Pecin and others
(2017).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.native.jit import kernel
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import SubsetRows

EVERY_TYPE = -1


class Cut(NamedTuple):
    """With no `memory` it counts the arcs inside a set; with one it is a subset-row cut and counts pairs of visits."""

    members: np.ndarray  # (places,) bool
    limit: int
    memory: np.ndarray | None = None  # (places,) bool; includes the members
    kind: int = EVERY_TYPE  # an arc count may apply to one vehicle type
    lasting: bool = False  # it refutes a whole solution, which would come back if the cut were dropped


def coefficients(cuts: Sequence[Cut], paths: Paths) -> np.ndarray:
    """(paths, cuts)."""
    counts = np.zeros((paths.size, len(cuts)), np.int16)
    if cuts:
        members = np.column_stack([cut.members for cut in cuts])
        memory = np.column_stack([cut.members if cut.memory is None else cut.memory for cut in cuts])
        counts_arcs = np.array([cut.memory is None for cut in cuts])
        _count(
            paths, np.ascontiguousarray(members), np.ascontiguousarray(memory), counts_arcs, counts_arcs.copy(), counts
        )
        kinds = np.array([cut.kind for cut in cuts])
        counts *= (kinds == EVERY_TYPE) | (kinds == paths.kinds[:, None])
    return counts


def tolls(cuts: Sequence[Cut], duals: np.ndarray, types: int) -> np.ndarray:
    """What the cuts on arcs charge: (types, places, places), or empty."""
    charging = [(cut, -dual) for cut, dual in zip(cuts, duals, strict=True) if dual < 0 and cut.memory is None]
    if not charging:
        return np.zeros((0, 0, 0))
    members = np.array([cut.members for cut, _ in charging], np.float64)
    rates = [[toll * (cut.kind in (EVERY_TYPE, kind)) for cut, toll in charging] for kind in range(types)]
    return np.array([(members.T * rate) @ members for rate in rates])


def subset_rows(cuts: Sequence[Cut], duals: np.ndarray, places: int) -> SubsetRows:
    charging = [index for index, cut in enumerate(cuts) if duals[index] < 0 and cut.memory is not None]
    members = np.array([cuts[index].members for index in charging], bool).reshape(-1, places)
    memory = np.array([cuts[index].memory for index in charging], bool).reshape(-1, places)
    return SubsetRows.of(members, memory, -duals[charging])


@kernel
def _count(
    paths: Paths, members: np.ndarray, memory: np.ndarray, counts_arcs: np.ndarray, primed: np.ndarray, out: np.ndarray
) -> None:
    """`primed` is scratch: the cuts for which the next member counts. The depot ends each path and clears it."""
    for cut in range(len(primed)):
        primed[cut] = False
    for path in range(len(out)):
        for arc in range(paths.starts[path], paths.starts[path + 1]):
            head = paths.heads[arc]
            for cut in range(len(primed)):
                member = members[head, cut]
                out[path, cut] += primed[cut] & member
                primed[cut] = member if counts_arcs[cut] else (primed[cut] & memory[head, cut]) ^ member
