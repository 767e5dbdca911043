"""What a node of the tree lets routes do."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.pricing.paths import Paths

FREE = -1


@dataclass(frozen=True)
class Restrictions:
    """Linear in the number of places, so that it travels to workers with each round of duals."""

    successor: np.ndarray  # (places,): the place that must come next, or FREE
    predecessor: np.ndarray  # (places,)
    barred: np.ndarray  # (kinds, places) bool: this kind may not serve this order
    banned: tuple[int, ...] = ()  # arcs, as tail * places + head
    promising: np.ndarray | None = None  # (kinds, places, places) bool: what arc fixing has left

    @classmethod
    def none(cls, kinds: int, places: int) -> "Restrictions":
        return cls(np.full(places, FREE, np.int32), np.full(places, FREE, np.int32), np.zeros((kinds, places), bool))

    @property
    def must_serve(self) -> np.ndarray:
        return (self.successor != FREE) | (self.predecessor != FREE)

    def forcing(self, tails: np.ndarray | int, heads: np.ndarray | int) -> "Restrictions":
        successor, predecessor = self.successor.copy(), self.predecessor.copy()
        successor[tails], predecessor[heads] = heads, tails
        successor[0] = predecessor[0] = FREE
        return replace(self, successor=successor, predecessor=predecessor)

    def banning(self, tail: int, head: int) -> "Restrictions":
        return replace(self, banned=(*self.banned, tail * len(self.successor) + head))

    def barring(self, kinds: np.ndarray | int, stop: int) -> "Restrictions":
        barred = self.barred.copy()
        barred[kinds, stop] = True
        return replace(self, barred=barred)

    def open_arcs(self, places: np.ndarray) -> np.ndarray:
        """(kinds, places, places) bool, among these places."""
        kinds = np.arange(len(self.barred))
        return self._permits(kinds[:, None, None], places[None, :, None], places[None, None, :])

    def permit(self, paths: Paths) -> np.ndarray:
        closed = ~self._permits(paths.by_arc(paths.kinds), paths.tails, paths.heads)
        return paths.sums(closed) == 0

    def _permits(self, kinds: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        after, before = self.successor[tails], self.predecessor[heads]
        permitted = (
            ((after == FREE) | (after == heads)) & ((before == FREE) | (before == tails)) & ~self.barred[kinds, heads]
        )
        if self.banned:
            permitted &= ~np.isin(tails.astype(np.int64) * len(self.successor) + heads, self.banned)
        if self.promising is not None:
            permitted &= self.promising[kinds, tails, heads]
        return permitted
