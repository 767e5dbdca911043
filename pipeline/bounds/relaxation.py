"""Which relaxations bound a plan that is too large to prove optimal, and the task that works on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.fleet import prove_fleet_bound
from pipeline.bounds.ladder import price_relaxations
from pipeline.bounds.simple import prove_quick_bounds
from pipeline.bounds.walk_bound import Aim, WalkBound, load_binds
from pipeline.master.node import root_covers
from pipeline.model.solution import DistanceBound, Solution
from pipeline.rules.objective import Objective
from pipeline.run.crew import Deadline, InlineCrew, Worker
from pipeline.run.state import Run

# Beyond these sizes a relaxation is not priced to the end in a share of a run.
_MOST_ORDERS_FOR_WALKS, _MOST_ORDERS_FOR_LADDER = 1200, 250
_ASCENT_BYTES_AN_ARC = 48
_DEAR_VEHICLE = 0.5  # of a route's driving


class Proven(NamedTuple):
    """Of every plan that leaves at most `unserved` orders out."""

    unserved: int
    cost: float | None
    vehicles: int | None
    distance: tuple[DistanceBound, ...]
    false_bounds: int
    is_final: bool  # more time would add nothing for this plan


@dataclass(frozen=True)
class BoundTask:
    """The best bounds that one worker can prove in the time, for plans that serve as many orders as `best`.

    After `pause` seconds it returns at its next chance. The next such task on that worker goes on from there.
    """

    best: Solution
    seconds: float
    pause: float = math.inf

    def run(self, worker: Worker) -> Proven:
        kept: dict[int, _Prover] = worker.keep("prover", dict)
        prover, pause = kept.get(self.best.unserved) or _Prover(worker), Deadline(self.pause)
        run, refuted = prover.run, prover.run.stats.false_bounds
        run.deadline = Deadline(self.seconds, lambda: run.is_proven)
        run.offer(self.best.routes)
        is_final = not any(pause.passed or run.deadline.passed for _ in prover.steps)
        kept.clear()
        if not is_final:
            kept[self.best.unserved] = prover
        bounds = run.snapshot().bounds
        figures = bounds.unserved, bounds.cost, bounds.vehicles, bounds.distance
        return Proven(*figures, run.stats.false_bounds - refuted, is_final)


class _Prover:
    def __init__(self, worker: Worker) -> None:
        self.run = Run(worker.problem, worker.settings, InlineCrew(worker), 0.0)
        self.steps = self._steps()
        fleet = worker.problem.fleet
        self._rates, self._fixed = fleet.rates[fleet.count > 0], np.sort(np.repeat(fleet.opening_costs, fleet.count))
        self._distances = np.zeros(min(len(self._fixed), worker.problem.orders))  # the least, with 1, 2, ... routes

    def _steps(self) -> Iterator[None]:
        run, problem = self.run, self.run.problem
        prove_quick_bounds(run)
        if not run.best.routes:
            return
        yield
        if not problem.allows("priced relaxation"):
            if problem.allows("fleet bound"):
                prove_fleet_bound(run, run.deadline)
            return
        guess = self._ascend()
        yield
        walks_suit = guess is not None and problem.orders <= _MOST_ORDERS_FOR_WALKS and problem.allows("priced walks")
        ladder_suits = problem.orders <= _MOST_ORDERS_FOR_LADDER
        walks_suit = walks_suit and (load_binds(run) or not ladder_suits)
        has_one_price = np.ptp(self._rates) == 0 == np.ptp(self._fixed)
        if ladder_suits and root_covers(problem, run.best) and not (walks_suit and has_one_price):
            price_relaxations(run, guess)
            yield
        if walks_suit and guess is not None:
            guess[0] -= self._fixed[0]
            walks = WalkBound(run, self._aim(), guess / self._rates.min())
            for lines in walks.climb():
                self._prove(lines)
                yield
                walks.aim = self._aim()

    def _aim(self) -> Aim:
        """The plan's own number of vehicles, unless they are so cheap that only the cost is of interest."""
        best, price = self.run.best, float(self._fixed[0] / self._rates.min())
        is_dear = price > _DEAR_VEHICLE * best.distance / len(best.routes)
        return Aim(len(best.routes) if is_dear else max(self.run.bounds.vehicles or 0, 1), price)

    def _ascend(self) -> np.ndarray | None:
        """Returns duals for the cost of plans that serve every order, if the best plan does."""
        run, problem, rate = self.run, self.run.problem, float(self._rates.min())
        fits = problem.roads.is_dense and problem.orders**2 * _ASCENT_BYTES_AN_ARC < run.settings.memory_limit * 1e6
        if not (fits and rate > 0 and problem.allows("dual ascent")):
            return None
        shares = Ascent(problem, run.best.unserved, self._aim().routes).climb(run.best.cost, run.deadline)
        if shares is None:
            return None
        self._prove([DistanceBound(shares.driving[0] / rate, shares.driving[1] / rate)])
        return None if run.best.unserved else shares.by_place

    def _prove(self, lines: list[DistanceBound]) -> None:
        """With the cost that they imply: the least over every number of routes, on the cheapest vehicles."""
        if not lines:
            return
        run, best, routes = self.run, self.run.best, np.arange(1, len(self._distances) + 1)
        for base, per_vehicle in lines:
            np.maximum(self._distances, base + per_vehicle * routes, out=self._distances)
        costs = self._fixed[: len(routes)].cumsum() + self._rates.min() * self._distances
        cost = float(costs[max(run.bounds.vehicles or 0, 1) - 1 :].min())
        # No cost lies between the cutoff and the best plan's.
        is_reached = Objective(run.problem, best, penalises=False).cutoff(best) <= cost <= best.cost
        run.prove(best.cost if is_reached else cost, None, best.unserved, lines)
