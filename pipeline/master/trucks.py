"""The master's part for trucks that drive in several periods: a variable a type, which no period's routes may pass."""

from typing import NamedTuple

import numpy as np

from pipeline.master.lp.program import LinearProgram, Sparse
from pipeline.rules.fleet import Fleet


class Trucks(NamedTuple):
    """Only for the types whose trucks cost something. Trucks that other routes have paid for are not counted.

    Rows: the trucks of each type, which a node bounds, and then a link for each of their kinds.
    """

    cost: np.ndarray  # (types,)
    most: np.ndarray  # (types,)
    kinds: np.ndarray  # (links,)
    type_of: np.ndarray  # (links,)
    free: np.ndarray  # (links,): the routes that need no further truck

    @classmethod
    def of(cls, fleet: Fleet) -> "Trucks":
        type_of = np.searchsorted(fleet.first_kinds, np.arange(len(fleet.count)), side="right") - 1
        types, kinds = np.flatnonzero(fleet.truck_costs > 0), np.flatnonzero(fleet.truck_costs[type_of] > 0)
        free = (fleet.trucks(fleet.taken)[type_of] - fleet.taken)[kinds].astype(np.float64)
        most = fleet.trucks(fleet.count)[types].astype(np.float64)
        return cls(fleet.truck_costs[types], most, kinds, np.searchsorted(types, type_of[kinds]), free)

    @property
    def rows(self) -> int:
        return len(self.cost) + len(self.kinds)

    def needed(self, routes: np.ndarray) -> np.ndarray:
        """(types,), for the routes of each kind."""
        trucks = np.zeros(len(self.cost))
        np.maximum.at(trucks, self.type_of, routes[self.kinds] - self.free)
        return trucks

    def add_to(self, program: LinearProgram, first_row: int) -> None:
        types = np.arange(len(self.cost))
        lower = np.append(np.zeros(len(types)), np.full(len(self.kinds), -np.inf))
        program.add_rows(lower, np.append(self.most, self.free), Sparse.empty(self.rows))
        signs = np.append(np.ones(len(types)), -np.ones(len(self.kinds)))
        rows = first_row + np.arange(self.rows)
        program.add_columns(self.cost, Sparse.of(np.append(types, self.type_of), rows, signs, len(types)))

    def links_of(self, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of these routes count in a link, and in which of the rows."""
        linked = np.flatnonzero(np.isin(kinds, self.kinds))
        return linked, len(self.cost) + np.searchsorted(self.kinds, kinds[linked])

    def earned(self, duals: np.ndarray, kinds: int) -> np.ndarray:
        """(kinds,): the links' duals, from those of all the rows."""
        return np.bincount(self.kinds, np.minimum(duals[len(self.cost) :], 0.0), kinds)

    def lagrangian(self, duals: np.ndarray, ranges: np.ndarray) -> float:
        """The least that the trucks add once the links are priced and dropped. `ranges` is (types, 2)."""
        links = np.minimum(duals[len(self.cost) :], 0.0)
        left = self.cost + np.bincount(self.type_of, links, len(self.cost))
        return float((left[:, None] * ranges).min(axis=1).sum() + links @ self.free)
