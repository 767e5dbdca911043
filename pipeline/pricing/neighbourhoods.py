"""The memory of ng-routes: a label remembers a visit only while it stays among that stop's neighbours.

The idea is by Baldacci, Mingozzi and Roberti (2011).
"""

from typing import NamedTuple

import numpy as np

from pipeline.native.bits import lowest_bit
from pipeline.native.jit import inner, kernel
from pipeline.pricing.paths import Paths, widened

MOST_NEIGHBOURS = 62


class Neighbourhoods(NamedTuple):
    """A label's memory is bits over the members of its own stop, so one word serves any number of stops."""

    members: np.ndarray  # (places, MOST_NEIGHBOURS) int32; a stop is its own first member
    sizes: np.ndarray  # (places,) int64
    position: np.ndarray  # (places, places) int8: [stop, other] is the other's bit at that stop, or -1

    @classmethod
    def nearest(cls, distance: np.ndarray, size: int) -> "Neighbourhoods":
        places = len(distance)
        size = min(size, places - 1, MOST_NEIGHBOURS)
        apart = np.minimum(distance, distance.T)
        np.fill_diagonal(apart, -1.0)
        members = np.zeros((places, MOST_NEIGHBOURS), np.int32)
        members[1:, :size] = np.argsort(apart[1:, 1:], axis=1, kind="stable")[:, :size] + 1
        position = np.full((places, places), -1, np.int8)
        position[np.arange(1, places)[:, None], members[1:, :size]] = np.arange(size)
        return cls(members, np.where(np.arange(places) > 0, size, 0), position)

    def copy(self) -> "Neighbourhoods":
        return Neighbourhoods(*map(np.array, self))

    def forbid_cycles(self, paths: Paths, most: int) -> bool:
        """Grows to at most so many members a stop, for the first paths first. Returns whether it grew at all."""
        return sum(self._forbid_cycles(paths.stops(index).tolist(), most) for index in range(paths.size)) > 0

    def _forbid_cycles(self, stops: list[int], most: int) -> bool:
        """Makes the stops inside this path's cycles remember the repeated one. Returns whether any did."""
        grown, seen_at = False, dict[int, int]()
        for index, stop in enumerate(stops):
            between = set(stops[seen_at.get(stop, index) + 1 : index])
            forgetful = [other for other in between if self.position[other, stop] < 0]
            if forgetful and self.sizes[forgetful].max() < most:
                self.members[forgetful, self.sizes[forgetful]] = stop
                self.position[forgetful, stop] = self.sizes[forgetful]
                self.sizes[forgetful] += 1
                grown = True
            seen_at[stop] = index
        return grown

    def permit(self, paths: Paths) -> np.ndarray:
        permitted = np.ones(paths.size, np.bool_)
        _mark_cycles(self, paths, permitted)
        return permitted


@inner
def remembers(near: Neighbourhoods, memory: int, stop: int, other: int) -> bool:
    bit = near.position[stop, other]
    return bit >= 0 and memory >> widened(bit) & 1 != 0


@inner
def carried(near: Neighbourhoods, memory: int, tail: int, head: int) -> int:
    """What is left of a memory at `tail` on arrival at `head`, in the head's bits."""
    kept = 0
    while memory:
        bit = near.position[head, near.members[tail, lowest_bit(memory)]]
        memory &= memory - 1
        if bit >= 0:
            kept |= 1 << widened(bit)
    return kept


@kernel
def _mark_cycles(near: Neighbourhoods, paths: Paths, permitted: np.ndarray) -> None:
    for path in range(len(permitted)):
        memory, tail = 0, 0
        for arc in range(paths.starts[path], paths.starts[path + 1] - 1):
            head = widened(paths.heads[arc])
            if remembers(near, memory, tail, head):
                permitted[path] = False
            memory, tail = carried(near, memory, tail, head) | 1, head
