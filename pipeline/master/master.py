"""The restricted master: each order is served by one route or counted as unserved."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.master.cuts.cut import Cut, coefficients, with_cuts
from pipeline.master.lp.program import LinearProgram, Sparse
from pipeline.master.node import FIRST_KIND, ROUTES, UNSERVED, Node
from pipeline.master.selection import select_columns
from pipeline.master.trucks import Trucks
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.objective import Objective
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

WHOLE = 1e-6  # a level this close to a whole number is one
_MOST_RESERVE = 40_000
_LEAST_GAIN = 1e-6


class Relaxed(NamedTuple):
    """An optimum of the LP."""

    value: float
    duals: np.ndarray
    prices: Prices
    support: Paths
    levels: np.ndarray  # of the support
    unserved: float  # of the orders that have no prize
    violation: float  # how much the LP leans on columns that stand for no plan
    trucks: np.ndarray  # the levels of `Trucks`

    def counts(self, kinds: int) -> np.ndarray:
        by_kind = np.bincount(self.support.kinds, self.levels, kinds)
        return np.concatenate([[self.unserved, by_kind.sum()], by_kind, self.trucks])

    @property
    def is_whole(self) -> bool:
        return self.violation < WHOLE and bool((np.abs(self.levels - 1) < 10 * WHOLE).all())


class Master:
    """Rows: the orders, the node's counts, the trucks' rows, the cuts.

    Columns: a slack an order, which costs its prize or the penalty; an artificial a count; the trucks; where the duals
    are boxed, a surplus for a route and for each order; the paths.
    The LP holds a working set. Other known columns wait in `reserve`, and come back when they price well.
    """

    def __init__(self, run: Run, objective: Objective, node: Node, reserve: Paths, is_boxed: bool = False) -> None:
        self.run, self.problem, self.objective, self.node = run, run.problem, objective, node
        self.columns, self.reserve = Paths.of([]), reserve
        self.cuts: list[Cut] = []
        self.last_prices: Prices | None = None
        self._caps: np.ndarray | None = None
        self._orders, self._kinds = self.problem.orders, len(node.restrictions.barred)
        self.trucks, self._prize = Trucks.of(self.problem.fleet), self.problem.prize[1:]
        self.rows_by_place = np.append(self._orders + ROUTES, np.arange(self._orders))  # a route's, and each order's
        self._first_truck = self._orders + len(node.counts)  # a row, and a column
        self.first_cut = self._first_truck + self.trucks.rows
        self._first_surplus = self._first_truck + len(self.trucks.cost)
        self._first_path = self._first_surplus + len(self.rows_by_place) * is_boxed
        self._is_due = np.isinf(self._prize)
        self._slack_cost = np.where(self._is_due, objective.penalty, self._prize)
        self._is_open, self._is_spare, self._levels = np.zeros(0, bool), np.zeros(0, bool), np.zeros(0)
        self.working_size = 600 + 6 * self._orders
        dearest = max([1.0, objective.penalty, *self._slack_cost, *(route.cost for route in run.best.routes)])
        self._violation_cost = 2 * (dearest + self.trucks.cost.max(initial=0.0))
        self._program = self._program_without_paths(is_boxed)
        self.enter(node)

    def _program_without_paths(self, is_boxed: bool) -> LinearProgram:
        program, own, due = (
            new_program(self.run.settings.lp),
            np.arange(self._first_truck),
            np.flatnonzero(self._is_due),
        )
        ones = np.ones(len(own))
        program.add_rows(ones, ones, Sparse.empty(len(own)))
        signs = np.ones(len(own) + len(due))
        signs[self._orders + UNSERVED] = -1  # too many orders can be unserved, and too few routes used
        rows = np.append(own, np.full(len(due), self._orders + UNSERVED))
        program.add_columns(ones, Sparse.of(np.append(own, due), rows, signs, len(own)))
        if self.trucks.rows:
            self.trucks.add_to(program, self._first_truck)
        if is_boxed:
            places = len(self.rows_by_place)
            program.add_columns(ones[:places], Sparse.of(own[:places], self.rows_by_place, -ones[:places], places))
        return program

    def enter(self, node: Node) -> None:
        """Closes the columns that the node forbids, and opens the others."""
        self.probe(node)
        self.node = node
        self._reserve_is_open = node.restrictions.permit(self.reserve)

    def probe(self, node: Node) -> None:
        """As `enter`, but only for `solve`. Enter a node before doing anything else."""
        ranges = node.ranges
        self._program.bound_rows(self._orders + np.arange(len(ranges)), *ranges.T)
        is_open = node.restrictions.permit(self.columns)
        changed = np.flatnonzero(is_open != self._is_open)
        self._program.cap_columns(self._first_path + changed, np.where(is_open[changed], np.inf, 0.0))
        self._is_open, self._must_serve = is_open, node.restrictions.must_serve[1:]
        self._cost_violations()

    def duals_of(self, by_place: np.ndarray) -> np.ndarray:
        """All rows' duals from a dual for each order and, at the depot, one for a route."""
        duals = np.zeros(self.first_cut + len(self.cuts))
        duals[self.rows_by_place] = by_place
        return duals

    def cap_duals(self, by_place: np.ndarray | None) -> None:
        """Lets the LP buy any order, or a route, at this price. Its optima are no plans until the caps are lifted."""
        self._caps = by_place
        self._cost_violations()

    def box_duals(self, bottom: np.ndarray, top: np.ndarray) -> None:
        """As `cap_duals`, and it may sell them at the bottom price (Marsten, Hogan and Blankenship, 1975)."""
        self._program.cost_columns(np.arange(self._first_surplus, self._first_path), -bottom)
        self.cap_duals(top)

    def discourage_violations(self) -> bool:
        """Makes artificial columns dearer. Returns False once that would only spoil the arithmetic."""
        if self._caps is not None or self._violation_cost > 1e4 * max(1.0, self.objective.value(self.run.best)):
            return False
        self._violation_cost *= 10
        self._cost_violations()
        return True

    def solve(self, deadline: Deadline) -> Relaxed | None:
        if deadline.passed:
            return None
        began = time.perf_counter()
        optimum = self._program.solve(deadline.left)
        self.run.stats.lp_seconds += time.perf_counter() - began
        if optimum is None:
            return None
        ends = [self._orders, self._first_truck, self._first_surplus, self._first_path]
        slack, artificial, trucks, _, self._levels = np.split(optimum.levels, ends)
        used, duals = self._levels > WHOLE / 10, optimum.duals
        duals[self.first_cut :] *= duals[self.first_cut :] < -1e-9
        violation = float(artificial.sum() + slack[self._must_serve].sum())
        support = self.columns.take(used), self._levels[used]
        self.last_prices = self.prices(duals)
        unserved = float(slack[self._is_due].sum())
        return Relaxed(optimum.value, duals, self.last_prices, *support, unserved, violation, trucks)

    def prices(self, duals: np.ndarray) -> Prices:
        order, counts, trucks, cuts = np.split(duals, [self._orders, self._first_truck, self.first_cut])
        by_kind = counts[ROUTES] + counts[FIRST_KIND:] + self.trucks.earned(trucks, self._kinds)
        prices = Prices.plain(np.append(0.0, order), by_kind)
        return with_cuts(prices, self.cuts, cuts) if self.cuts else prices

    def earned(self, duals: np.ndarray) -> float:
        """By the orders and the cuts, at the least, in a plan that serves all."""
        return float(duals[: self._orders].sum() + duals[self.first_cut :] @ [cut.limit for cut in self.cuts])

    def lagrangian(self, duals: np.ndarray, least: np.ndarray) -> float:
        """A bound on the node for any duals, if no route of a kind has a reduced cost below its `least`."""
        order, counts, trucks, _ = np.split(duals, [self._orders, self._first_truck, self.first_cut])
        fewest, most = self.node.counts[UNSERVED].astype(int)
        savings = np.sort(self.objective.penalty - order[self._is_due & ~self._must_serve])[:most]
        if len(savings) < fewest:
            return math.inf
        unserved = savings[:fewest].sum() + np.minimum(savings[fewest:], 0).sum()
        unserved += np.minimum(self._prize - order, 0)[~self._must_serve].sum()
        routes = self.node.least_sum(counts[ROUTES] + counts[FIRST_KIND:] + least)
        routes += self.trucks.lagrangian(trucks, self.node.trucks)
        return float(self.earned(duals) + unserved + routes)

    def offer(self, paths: Paths, relaxed: Relaxed) -> int:
        """Adds the best of these new columns that would improve the LP. Returns how many."""
        return self._add_best(paths, relaxed.prices.reduced_costs(paths), relaxed, is_spare=False)

    def recall(self, relaxed: Relaxed) -> int:
        """As `offer`, from the reserve."""
        if not self.reserve.size:
            return 0
        return self._add_best(self.reserve, self.reserve_costs(relaxed.prices), relaxed, is_spare=True)

    def reserve_costs(self, prices: Prices) -> np.ndarray:
        """Reduced costs, infinite for the columns that the node forbids."""
        return np.where(self._reserve_is_open, prices.reduced_costs(self.reserve), np.inf)

    def add(self, paths: Paths, is_spare: bool = False) -> None:
        """Adds columns that the node permits. Spare ones are in the reserve too."""
        each, visits = np.arange(paths.size), paths.heads != 0
        counts = coefficients(self.cuts, paths)
        in_cut, cut = np.nonzero(counts)
        linked, links = self.trucks.links_of(paths.kinds)
        columns = np.concatenate([paths.by_arc(each)[visits], each, each, linked, in_cut])
        count_rows = np.full(paths.size, self._orders + ROUTES), self._orders + FIRST_KIND + paths.kinds
        rows = np.concatenate([paths.heads[visits] - 1, *count_rows, self._first_truck + links, self.first_cut + cut])
        values = np.append(np.ones(len(rows) - len(cut)), counts[in_cut, cut])
        self._program.add_columns(paths.cost, Sparse.of(columns, rows, values, paths.size))
        self.columns = Paths.joined([self.columns, paths])
        self._is_open = np.append(self._is_open, np.ones(paths.size, bool))
        self._is_spare = np.append(self._is_spare, np.full(paths.size, is_spare))
        self._levels = np.append(self._levels, np.zeros(paths.size))

    def keep_only(self, wanted: Callable[[Paths], np.ndarray]) -> None:
        """Forgets the other columns for good."""
        self._delete(~wanted(self.columns))
        kept = wanted(self.reserve)
        self.reserve, self._reserve_is_open = self.reserve.take(kept), self._reserve_is_open[kept]

    def known(self) -> Paths:
        """Every column that the node permits."""
        own = self.columns.take(self._is_open & ~self._is_spare)
        return Paths.joined([self.reserve.take(self._reserve_is_open), own])

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        counts = coefficients(cuts, self.columns)
        column, row = np.nonzero(counts)
        entries = Sparse.of(row, self._first_path + column, counts[column, row], len(cuts))
        self._program.add_rows(np.full(len(cuts), -np.inf), np.array([float(cut.limit) for cut in cuts]), entries)
        self.cuts += cuts

    def slack_cuts(self, relaxed: Relaxed) -> np.ndarray:
        return [cut.limit for cut in self.cuts] - relaxed.levels @ coefficients(self.cuts, relaxed.support) > 1e-4

    def drop_cuts(self, dropped: np.ndarray) -> None:
        self._program.delete_rows(self.first_cut + np.flatnonzero(dropped))
        self.cuts = [cut for cut, is_dropped in zip(self.cuts, dropped, strict=True) if not is_dropped]

    def solve_whole(self, paths: Paths, start: int, deadline: Deadline, nodes: int | None) -> tuple[Paths | None, bool]:
        """The best whole choice among these columns, if one is found, and whether the search was finished.

        If `start` is not 0, that many columns at the front make up the run's best solution.
        """
        began = time.perf_counter()
        mip = Master(self.run, self.objective, self.node, Paths.of([]))
        mip.add_cuts([cut for cut in self.cuts if cut.lasting or not start])
        mip.add(paths)
        closed = np.flatnonzero(np.append(self._must_serve, np.ones(len(self.node.counts), bool)))
        mip._program.cap_columns(closed, np.zeros(len(closed)))
        cutoff, levels = self.objective.cutoff(self.run.best), None
        if start:
            levels, cutoff = np.zeros(mip._first_path + paths.size), self.objective.value(self.run.best) + 1e-3
            levels[: self._orders] = ~np.isin(np.arange(1, self._orders + 1), paths.heads[: paths.starts[start]])
            routes = np.bincount(paths.kinds[:start], minlength=self._kinds)
            levels[self._first_truck : mip._first_path + start] = np.append(self.trucks.needed(routes), np.ones(start))
        if deadline.passed:
            return None, False
        levels, finished = mip._program.solve_whole(cutoff, levels, deadline.left, nodes)
        self.run.stats.lp_seconds += time.perf_counter() - began
        return None if levels is None else paths.take(levels[mip._first_path :] > 0.5), finished

    def _cost_violations(self) -> None:
        slack = self._slack_cost + self._violation_cost * self._must_serve
        cost = np.append(slack, np.full(self._first_truck - self._orders, self._violation_cost))
        if self._caps is not None:
            cost[: self._orders], cost[self._orders + UNSERVED] = np.minimum(self._caps[1:], self._prize), 0.0
            cost[self._orders + ROUTES] = self._caps[0]
        self._program.cost_columns(np.arange(self._first_truck), cost)

    def _add_best(self, paths: Paths, reduced: np.ndarray, relaxed: Relaxed, is_spare: bool) -> int:
        chosen = np.flatnonzero(reduced < -_LEAST_GAIN)
        if len(chosen):
            # The LP's own columns show how wrong its duals are. One that seems no better may be in it already.
            error = -relaxed.prices.reduced_costs(self.columns)[self._is_open].min(initial=0.0)
            chosen = chosen[reduced[chosen] < -_LEAST_GAIN - error]
        if len(chosen) == 0:
            return 0
        if is_spare or self.run.settings.uses("column-selection"):
            chosen = select_columns(self.problem, paths, chosen[np.argsort(reduced[chosen], kind="stable")])
        if self.columns.size > 2 * self.working_size:
            self._retire(relaxed)
        self.add(paths.take(chosen), is_spare)
        return len(chosen)

    def _retire(self, relaxed: Relaxed) -> None:
        """Moves the closed and the dearest columns to the reserve, since the simplex pays for every column."""
        reduced = np.where(self._is_open, relaxed.prices.reduced_costs(self.columns), np.inf)
        retired = (reduced >= max(np.sort(reduced)[self.working_size], 1e-4)) & (self._levels <= 0)
        moved = retired & ~self._is_spare
        if moved.any():
            self.reserve = Paths.joined([self.reserve, self.columns.take(moved)])
            self._reserve_is_open = np.append(self._reserve_is_open, self._is_open[moved])
            if self.reserve.size > _MOST_RESERVE:
                kept = np.sort(np.argsort(relaxed.prices.reduced_costs(self.reserve))[: _MOST_RESERVE * 3 // 4])
                self.reserve, self._reserve_is_open = self.reserve.take(kept), self._reserve_is_open[kept]
        self._delete(retired)

    def _delete(self, gone: np.ndarray) -> None:
        self._program.delete_columns(self._first_path + np.flatnonzero(gone))
        self.columns = self.columns.take(~gone)
        self._is_open, self._is_spare, self._levels = self._is_open[~gone], self._is_spare[~gone], self._levels[~gone]


def new_program(back_end: str) -> LinearProgram:
    if back_end == "cbc":
        from pipeline.master.lp.cbc import CbcProgram

        return CbcProgram()
    from pipeline.master.lp.highs import HighsProgram

    return HighsProgram()
