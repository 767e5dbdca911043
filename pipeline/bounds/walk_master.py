"""The LP over walks, with its duals held in a box (Marsten, Hogan and Blankenship, 1975) and capacity cuts.

Rows: the routes, each order, and for each cut the arcs that enter its set. Costs are distances.
"""

import time
from typing import NamedTuple

import numpy as np

from pipeline.master.lp.program import Sparse
from pipeline.master.master import new_program
from pipeline.pricing.paths import Paths
from pipeline.run.state import Run


class Optimum(NamedTuple):
    value: float
    duals: np.ndarray
    levels: np.ndarray  # of the walks


class WalkMaster:
    def __init__(self, run: Run) -> None:
        self._run, places = run, run.problem.orders + 1
        self._places, self._first_walk = places, 2 * places + 1
        self.walks, self.sets, self.needs = Paths.of([]), np.zeros((0, places), bool), np.zeros(0)
        self._program = program = new_program(run.settings.lp)
        rows, ones = np.arange(places), np.ones(places)
        program.add_rows(ones, ones, Sparse.of(rows[:0], rows[:0], ones[:0], places))
        for sign in (1, -1):  # the box: any row can be bought at its top, and sold at its bottom
            program.add_columns(ones, Sparse.of(rows, rows, sign * ones, places))
        # This one meets every cut, so that the LP stays feasible.
        program.add_columns(np.array([run.best.distance + 1]), Sparse.of(rows[:0], rows[:0], ones[:0], 1))
        self._routes = 1

    def solve(self, routes: int, bottom: np.ndarray, top: np.ndarray) -> Optimum | None:
        """The box is by place, with a route's dual at the depot."""
        program, began = self._program, time.perf_counter()
        if routes != self._routes:
            self._routes = routes
            program.bound_rows(np.zeros(1, int), *np.full((2, 1), float(routes)))
        program.cost_columns(np.arange(2 * self._places), np.append(top, -bottom))
        optimum = program.solve(self._run.deadline.left)
        self._run.stats.lp_seconds += time.perf_counter() - began
        if optimum is None:
            return None
        optimum.duals[self._places :] = np.maximum(optimum.duals[self._places :], 0.0)
        return Optimum(optimum.value, optimum.duals, optimum.levels[self._first_walk :])

    def earned(self, duals: np.ndarray) -> float:
        """By any plan, at the least, apart from what its routes earn."""
        return float(duals[1 : self._places].sum() + duals[self._places :] @ self.needs)

    def priced(self, distance: np.ndarray, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Arcs' costs and stops' prizes. A cut pays at each of its stops, and takes that back on arcs between two."""
        paid = duals[self._places :]
        sets, paid = self.sets[paid > 0].astype(np.float64), paid[paid > 0]
        prize = np.append(0.0, duals[1 : self._places]) + paid @ sets
        return distance + (sets.T * paid) @ sets, prize

    def reduced_costs(self, walks: Paths, duals: np.ndarray) -> np.ndarray:
        paid = duals[self._places :]
        return walks.cost - walks.sums(duals[walks.heads]) - _entries(self.sets[paid > 0], walks) @ paid[paid > 0]

    def add(self, walks: Paths) -> None:
        entries = _entries(self.sets, walks)
        walk, cut = np.nonzero(entries)
        columns = np.append(walks.by_arc(np.arange(walks.size)), walk)
        rows, values = (
            np.append(walks.heads, self._places + cut),
            np.append(np.ones(len(walks.heads)), entries[walk, cut]),
        )
        self._program.add_columns(walks.cost, Sparse.of(columns, rows, values, walks.size))
        self.walks = Paths.joined([self.walks, walks])

    def keep(self, kept: np.ndarray) -> None:
        self._program.delete_columns(self._first_walk + np.flatnonzero(~kept))
        self.walks = self.walks.take(kept)

    def add_cuts(self, sets: np.ndarray, needs: np.ndarray) -> None:
        entries = np.vstack([needs, _entries(sets, self.walks)])
        column, cut = np.nonzero(entries)
        rows = Sparse.of(cut, self._first_walk - 1 + column, entries[column, cut], len(sets))
        self._program.add_rows(needs, np.full(len(sets), np.inf), rows)
        self.sets, self.needs = np.vstack([self.sets, sets]), np.append(self.needs, needs)

    def slack_cuts(self, optimum: Optimum) -> np.ndarray:
        return optimum.levels @ _entries(self.sets, self.walks) > self.needs + 1e-3

    def keep_cuts(self, kept: np.ndarray) -> None:
        self._program.delete_rows(self._places + np.flatnonzero(~kept))
        self.sets, self.needs = self.sets[kept], self.needs[kept]


def _entries(sets: np.ndarray, walks: Paths) -> np.ndarray:
    """(walks, sets): how often each walk enters each set."""
    by_place = np.ascontiguousarray(sets.T)
    return walks.sums((by_place[walks.heads] & ~by_place[walks.tails]).astype(np.int16))
