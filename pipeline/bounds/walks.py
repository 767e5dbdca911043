"""Column generation over walks, for a bound on the distance of plans that serve every order.

Rounds are priced between the LP's duals and the best so far (Wentges, 1997). Nearly all are quick ones, and an exact
round at the best duals turns them into a bound.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.bounds.walk_master import Optimum, WalkMaster
from pipeline.master.cuts.capacity import short_of_vehicles
from pipeline.master.cuts.cut import Cut
from pipeline.master.generation import Start
from pipeline.master.selection import select_columns
from pipeline.model.solution import DistanceBound
from pipeline.pricing.paths import Paths
from pipeline.pricing.walks.pricer import EXACT, WalkPricer
from pipeline.rules.driver import without_limits
from pipeline.rules.needs import load_shares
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
_COLUMNS_AN_ORDER = 4
_RETREATS = 3
_FULL = 0.7  # of the vehicles' room; with less, load alone bounds little


class Aim(NamedTuple):
    """Where the bound is to be highest."""

    routes: int
    route_price: float  # the distance that costs as much as a route; more routes can be had at this price


class WalkBound:
    def __init__(self, run: Run, aim: Aim, guess: np.ndarray) -> None:
        """`guess` is a dual for each order and, at the depot, for a route."""
        self._run, self.aim = run, aim
        self._pricer = WalkPricer(run.problem, run.settings.memory_limit / 4)
        self._master, self._places = WalkMaster(run), len(guess)
        self._centre, self._value = guess.copy(), -math.inf  # the best duals, and what they seem to prove
        self._promise, self._is_cutting = math.inf, True  # the LP's value, and whether the last search for cuts paid
        self._rng, self._shares = np.random.default_rng(run.settings.seed), load_shares(run.problem)

    def climb(self, is_last: bool = True) -> Iterator[list[DistanceBound]]:
        """Yields after every round, with what it proved. It ends sooner where a tighter relaxation is to follow."""
        problem = self._run.problem
        longest_legs = np.nan_to_num(problem.roads.duration, posinf=0.0).max(axis=1) * problem.roads.pace
        work = longest_legs.sum() + problem.timing.service.sum()
        has_clock = time_can_bind(problem.timing, without_limits(problem.fleet.vehicles[0], keeps_total=True), work)
        if not has_clock or load_binds(self._run):
            yield from self._tighten(_BY_LOAD, is_last and not has_clock)
        if has_clock:
            self._pricer.keeps_time = True
            self._master.keep(np.zeros(self._master.walks.size, bool))
            yield from self._tighten(_BY_TIME, is_last)

    def _tighten(self, turns: tuple[_Turn, _Turn], is_last: bool) -> Iterator[list[DistanceBound]]:
        """Quick rounds and an exact one by turns, until more would gain little."""
        run, proven = self._run, [-math.inf] * _PATIENCE
        self._master.add(self._pricer.as_walks(Paths.of(run.best.routes).heads))
        for turn in itertools.count():
            for _ in self._converge(*turns[turn > 0]):
                yield []
            yield (lines := self._certify())
            proven.append(max(proven[-1], self._value))
            has_stalled = proven[-1] - proven[-1 - _PATIENCE] <= _CLOSE * run.best.distance / 4
            is_done = self._promise - self._value <= (_ENOUGH if is_last else _ENOUGH_FOR_NOW) * run.best.distance
            if not run.deadline.passed and (
                not lines or has_stalled or (is_done and not (is_last and self._is_cutting))
            ):
                return

    def start(self) -> Start:
        """For a master over routes, whose cuts count the arcs inside a set and not those into it."""
        master, paid = self._master, self._centre[self._places :]
        by_place = self._centre[: self._places] + paid @ master.sets
        sets, needs = master.sets[paid > 0], master.needs[paid > 0]
        cuts = [Cut(members, int(members.sum() - need)) for members, need in zip(sets, needs, strict=True)]
        return Start(by_place, cuts, -paid[paid > 0], self._pricer.near, master.walks)

    def _converge(self, most_labels: int, rounds: int) -> Iterator[None]:
        """Quick rounds, with cuts and fewer cycles whenever the LP comes near the best duals."""
        master, next_cuts, next_choice = self._master, 0, 0
        for done in range(rounds):
            optimum = master.solve(self.aim.routes, *self._box())
            if optimum is None:
                return
            self._promise = optimum.value
            if optimum.value - self._value < _NEAR * self._run.best.distance and next_cuts <= done < _CUTTING * rounds:
                self._is_cutting, next_cuts = self._strengthen(optimum), done + _ROUNDS_BETWEEN_CUTS
                continue  # the rows may have changed
            if optimum.value - self._value < _CLOSE * self._run.best.distance and not self._is_cutting:
                return
            duals = _SMOOTHING * self._centre + (1 - _SMOOTHING) * optimum.duals
            prices = self._priced(duals)
            if done >= next_choice:
                self._pricer.choose_arcs(*prices, master.walks)
                next_choice = done + _ROUNDS_ON_THE_SAME_ARCS
            found = self._pricer.price(*prices, float(duals[0]), most_labels, self._run.deadline)
            if found is None:
                return
            feasible = max(self._repaired(duals, found.least), key=self._worth)
            # With nothing new for the LP, the next round would be this one again unless the best duals move.
            if not self._admit(found.walks, optimum) or self._worth(feasible) > self._value:
                self._centre, self._value = feasible, self._worth(feasible)
            yield

    def _certify(self) -> list[DistanceBound]:
        """An exact round at the best duals. Short of room, it asks less of a route, which needs fewer labels."""
        duals, scale = self._centre.copy(), self._run.best.distance / max(self.aim.routes, 1)
        for retreat in range(_RETREATS):
            found = self._pricer.price(*self._priced(duals), float(duals[0]), EXACT, self._run.deadline)
            if self._run.deadline.passed and found is None:
                break
            if found is not None:
                self._master.add(found.walks)
                repaired = self._repaired(duals, found.least)
                self._centre = max(repaired, key=self._worth)
                self._value = self._worth(self._centre)
                return [DistanceBound(self._master.earned(each), float(each[0])) for each in repaired]
            duals[0] -= 0.015 * scale * 2**retreat
        return []

    def _priced(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._master.priced(self._pricer.distance, duals)

    def _repaired(self, duals: np.ndarray, least: np.ndarray) -> list[np.ndarray]:
        """Two ways to lower duals until no walk earns more than it costs: for each route, or for each unit of load."""
        by_route, by_load = duals.copy(), duals.copy()
        by_route[0] = least.min()
        by_load[: self._places] += self._pricer.units * ((least[1:] - duals[0]) / np.arange(1, len(least))).min()
        return [by_route, by_load]

    def _worth(self, duals: np.ndarray) -> float:
        """Where further routes would pay, a plan may have one for each order."""
        further = (self._places - 1 - self.aim.routes) * min(duals[0] + self.aim.route_price, 0.0)
        return float(self._master.earned(duals) + self.aim.routes * duals[0] + further)

    def _box(self) -> tuple[np.ndarray, np.ndarray]:
        centre = self._centre[: self._places]
        width = np.full(self._places, _BOX * self._run.best.distance / self._places)
        width[0] *= self._places / self.aim.routes / 2
        bottom = centre - width
        bottom[0] = max(bottom[0], -self.aim.route_price)
        return bottom, np.maximum(centre + width, bottom)

    def _admit(self, walks: Paths, optimum: Optimum) -> bool:
        master, problem = self._master, self._run.problem
        most = _COLUMNS_AN_ORDER * problem.orders + 100
        if master.walks.size > 1.5 * most:
            reduced = master.reduced_costs(master.walks, optimum.duals)
            master.keep(reduced <= max(np.sort(reduced)[most], 1e-6))
        walks = walks.cheapest_by_set(problem)
        reduced = master.reduced_costs(walks, optimum.duals)
        ranked = np.argsort(reduced, kind="stable")[: np.count_nonzero(reduced < -1e-6)]
        if len(ranked):
            master.add(walks.take(select_columns(problem, walks, ranked)))
        return len(ranked) > 0

    def _strengthen(self, optimum: Optimum) -> bool:
        """Cuts off this optimum if it can. The best duals stay feasible, since walks only get fewer."""
        master, near, settings = self._master, self._pricer.near, self._run.settings
        used = optimum.levels > 1e-6
        support, changed = master.walks.take(used), False
        if settings.uses("capacity-cuts"):
            kept = ~master.slack_cuts(optimum) | (self._centre[self._places :] > 1e-4 * self._value / self._places)
            master.keep_cuts(kept)
            most = 20 + self._places // 10
            sets, needs = short_of_vehicles(self._shares, support, optimum.levels[used], most, self._rng)
            if changed := len(needs) > 0:
                master.add_cuts(sets, needs)
            self._centre = np.concatenate([self._centre[: self._places], self._centre[self._places :][kept], 0 * needs])
        walks = (support.stops(index).tolist() for index in range(support.size))
        if settings.uses("ng-growth") and sum(near.forbid_cycles(stops, _MOST_NEIGHBOURS) for stops in walks):
            master.keep(near.permit(master.walks))
            changed = True
        return changed


def load_binds(run: Run) -> bool:
    return bool(load_shares(run.problem)[:, 1:].sum(axis=1).max() > _FULL * len(run.best.routes))
