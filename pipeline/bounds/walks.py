"""Column generation over walks, for a bound on the distance of plans that serve every order.

Rounds are priced between the LP's duals and the best so far (Wentges, 1997). Nearly all are quick ones, and an exact
round at the best duals turns them into a bound.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.master.cuts.capacity import entry_cuts
from pipeline.master.cuts.cut import Cut
from pipeline.master.generation import Guess
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import ROUTES, Node
from pipeline.model.solution import DistanceBound
from pipeline.pricing.paths import Paths
from pipeline.pricing.restrictions import Restrictions
from pipeline.pricing.walks.pricer import EXACT, WalkPricer
from pipeline.rules.driver import without_limits
from pipeline.rules.needs import load_shares
from pipeline.rules.objective import Objective
from pipeline.rules.schedule import time_can_bind
from pipeline.run.state import Run


class _Turn(NamedTuple):
    """The quick rounds before an exact one."""

    labels: int  # for each load and stop
    rounds: int


# The first turn and the later ones. With windows, quick rounds miss much, and exact ones show them the arcs.
_BY_LOAD, _BY_TIME = (_Turn(4, 40), _Turn(6, 40)), (_Turn(8, 20), _Turn(24, 10))
_SMOOTHING = 0.6
_BOX = 0.1  # of the mean dual, each way
_ROUNDS_ON_THE_SAME_ARCS = 6
_ROUNDS_BETWEEN_CUTS = 5
_CUTTING = 0.7  # of a turn's rounds; the others let the duals settle
_NEAR = 1e-2  # of the distance: between the LP's value and the best duals', for cuts
_PATIENCE = 3  # exact rounds
_CLOSE = 5e-4  # of the distance: between the LP's value and the best duals', for an exact round
_ENOUGH, _ENOUGH_FOR_NOW = 2.5e-3, 8e-3  # of the distance: a stage ends once the LP promises no more than this
_MOST_NEIGHBOURS = 10
_COLUMNS_AN_ORDER = 3
_RETREATS = 3
_FULL = 0.7  # of the vehicles' room; with less, load alone bounds little


class Aim(NamedTuple):
    """Where the bound is to be highest."""

    routes: int
    route_price: float  # the distance that costs as much as a route; more routes can be had at this price


class WalkBound:
    """Its master has one kind of route, whose cost is its distance."""

    def __init__(self, run: Run, aim: Aim, guess: np.ndarray) -> None:
        """`guess` is a dual for each order and, at the depot, for a route."""
        self._run, self.aim, problem = run, aim, run.problem
        self.pricer, self._rng = (
            WalkPricer(problem, run.settings.memory_limit / 4),
            np.random.default_rng(run.settings.seed),
        )
        objective = Objective(problem, run.best, penalises=False)
        self.master = Master(run, objective, self._node(), Paths.of([]), is_boxed=True)
        self.master.working_size = _COLUMNS_AN_ORDER * problem.orders + 100
        self._route = self.master.rows_by_place[0]  # where a route's dual is among all
        self._centre, self._value = (
            self.master.duals_of(guess),
            -math.inf,
        )  # the best duals, and what they seem to prove
        self._promise, self._is_cutting = math.inf, True  # the LP's value, and whether the last search for cuts paid

    def climb(self, is_last: bool = True) -> Iterator[list[DistanceBound]]:
        """Yields after every round, with what it proved. It ends sooner where a tighter relaxation is to follow."""
        problem = self._run.problem
        longest_legs = np.nan_to_num(problem.roads.duration, posinf=0.0).max(axis=1) * problem.roads.pace
        work = longest_legs.sum() + problem.timing.service.sum()
        has_clock = time_can_bind(problem.timing, without_limits(problem.fleet.vehicles[0], keeps_total=True), work)
        load_binds = load_shares(problem)[:, 1:].sum(axis=1).max() > _FULL * len(self._run.best.routes)
        if not has_clock or load_binds:
            yield from self._tighten(_BY_LOAD, is_last and not has_clock)
        if has_clock:
            self.pricer.keeps_time = True
            self.master.keep_only(lambda walks: np.zeros(walks.size, bool))
            yield from self._tighten(_BY_TIME, is_last)

    def guess(self) -> Guess:
        """For a master over routes, whose cuts count the arcs inside a set and not those into it."""
        master, by_cut = self.master, self._centre[self.master.first_cut :]
        by_place = np.append(self._centre[self._route], master.prices(self._centre).order[1:])
        cuts = [master.cuts[index] for index in np.flatnonzero(by_cut < 0)]
        return Guess(
            by_place, [Cut(cut.members, int(cut.members.sum()) + cut.limit) for cut in cuts], by_cut[by_cut < 0]
        )

    def _node(self) -> Node:
        orders, routes = self._run.problem.orders, self.aim.routes
        return Node(Restrictions.none(1, orders + 1), np.array([(0, 0), (routes, routes), (0, orders)], np.float64))

    def _tighten(self, turns: tuple[_Turn, _Turn], is_last: bool) -> Iterator[list[DistanceBound]]:
        """Quick rounds and an exact one by turns, until more would gain little."""
        run, proven = self._run, [-math.inf] * _PATIENCE
        self._add_best_plan()
        for turn in itertools.count():
            for _ in self._converge(*turns[turn > 0]):
                yield []
            yield (lines := self._certify())
            proven.append(max(proven[-1], self._value))
            has_stalled = proven[-1] - proven[-1 - _PATIENCE] <= _CLOSE * run.best.distance / 4
            is_near = self._promise - self._value <= (_ENOUGH if is_last else _ENOUGH_FOR_NOW) * run.best.distance
            is_done = is_near and not (is_last and self._is_cutting)
            if (not lines or has_stalled or is_done) and not run.deadline.passed:
                return

    def _converge(self, most_labels: int, rounds: int) -> Iterator[None]:
        """Quick rounds, with cuts and fewer cycles whenever the LP comes near the best duals."""
        master, next_cuts, next_choice = self.master, 0, 0
        for done in range(rounds):
            if (relaxed := self._solve_in_box()) is None:
                return
            self._promise, left = relaxed.value, relaxed.value - self._value
            if left < _NEAR * self._run.best.distance and next_cuts <= done < _CUTTING * rounds:
                self._is_cutting, next_cuts = self._strengthen(relaxed), done + _ROUNDS_BETWEEN_CUTS
                continue  # the rows may have changed
            if left < _CLOSE * self._run.best.distance and not self._is_cutting:
                return
            duals = _SMOOTHING * self._centre + (1 - _SMOOTHING) * relaxed.duals
            prices = self._prices(duals)
            if done >= next_choice:
                self.pricer.choose_arcs(*prices, master.columns)
                next_choice = done + _ROUNDS_ON_THE_SAME_ARCS
            found = self.pricer.price(*prices, float(duals[self._route]), most_labels, self._run.deadline)
            if found is None:
                return
            feasible = max(self._repaired(duals, found.least), key=self._worth)
            added = master.offer(found.walks.cheapest_by_set(master.problem), relaxed)
            # With nothing new for the LP, the next round would be this one again unless the best duals move.
            if not added or self._worth(feasible) > self._value:
                self._centre, self._value = feasible, self._worth(feasible)
            yield

    def _certify(self) -> list[DistanceBound]:
        """An exact round at the best duals. Short of room, it asks less of a route, which needs fewer labels."""
        duals, scale = self._centre.copy(), self._run.best.distance / max(self.aim.routes, 1)
        for retreat in range(_RETREATS):
            found = self.pricer.price(*self._prices(duals), float(duals[self._route]), EXACT, self._run.deadline)
            if found is not None:
                self.master.add(found.walks)
                repaired = self._repaired(duals, found.least)
                self._centre = max(repaired, key=self._worth)
                self._value = self._worth(self._centre)
                return [DistanceBound(self.master.earned(each), float(each[self._route])) for each in repaired]
            if self._run.deadline.passed:
                break
            duals[self._route] -= 0.015 * scale * 2**retreat
        return []

    def _prices(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Arcs' costs and stops' prizes."""
        prices = self.master.prices(duals)
        return self.pricer.distance + (prices.tolls[0] if len(prices.tolls) else 0.0), prices.order

    def _repaired(self, duals: np.ndarray, least: np.ndarray) -> list[np.ndarray]:
        """Two ways to lower duals until no walk earns more than it costs: for each route, or for each unit of load."""
        by_route, by_load = duals.copy(), duals.copy()
        by_route[self._route] = least.min()
        a_unit = ((least[1:] - duals[self._route]) / np.arange(1, len(least))).min()
        by_load[self.master.rows_by_place] += self.pricer.units * a_unit
        return [by_route, by_load]

    def _worth(self, duals: np.ndarray) -> float:
        """Where further routes would pay, a plan may have one for each order."""
        a_route, (routes, price) = duals[self._route], self.aim
        further = (self._run.problem.orders - routes) * min(a_route + price, 0.0)
        return float(self.master.earned(duals) + routes * a_route + further)

    def _solve_in_box(self) -> Relaxed | None:
        centre = self._centre[self.master.rows_by_place]
        width = np.full(len(centre), _BOX * self._run.best.distance / len(centre))
        width[0] *= len(centre) / self.aim.routes / 2
        bottom = centre - width
        bottom[0] = max(bottom[0], -self.aim.route_price)
        if self.master.node.counts[ROUTES, 0] != self.aim.routes:
            self.master.enter(self._node())
        self.master.box_duals(bottom, np.maximum(centre + width, bottom))
        return self.master.solve(self._run.deadline)

    def _strengthen(self, relaxed: Relaxed) -> bool:
        """Cuts off this optimum if it can. The best duals stay feasible, since walks only get fewer."""
        master, near, settings = self.master, self.pricer.near, self._run.settings
        cuts, places = [], master.problem.orders + 1
        if settings.uses("capacity-cuts"):
            is_idle = master.slack_cuts(relaxed) & (-self._centre[master.first_cut :] <= 1e-4 * self._value / places)
            master.drop_cuts(is_idle)
            master.add_cuts(cuts := entry_cuts(master.problem, relaxed, 20 + places // 10, self._rng))
            kept = np.delete(self._centre, master.first_cut + np.flatnonzero(is_idle))
            self._centre = np.append(kept, np.zeros(len(cuts)))
        if has_grown := settings.uses("ng-growth") and near.forbid_cycles(relaxed.support, _MOST_NEIGHBOURS):
            master.keep_only(near.permit)
        self._add_best_plan()
        return bool(cuts) or has_grown

    def _add_best_plan(self) -> None:
        """It meets every cut, so the LP stays feasible."""
        self.master.add(self.pricer.as_walks(Paths.of(self._run.best.routes).heads))
