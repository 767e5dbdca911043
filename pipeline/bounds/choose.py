"""Which relaxations bound a plan that is too large to prove optimal, and the task that works on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.branching import climb_tree
from pipeline.bounds.fleet import prove_fleet_bound
from pipeline.bounds.ladder import price_relaxations
from pipeline.bounds.simple import prove_quick_bounds
from pipeline.bounds.walks import Aim, WalkBound, load_binds
from pipeline.master.generation import Start
from pipeline.master.node import ROUTES, Node, root_covers
from pipeline.model.solution import DistanceBound, Route, Solution
from pipeline.rules.objective import Objective, rounding_error
from pipeline.run.crew import Deadline, InlineCrew, Worker
from pipeline.run.state import Run

# Beyond these sizes a relaxation is not priced to the end in a share of a run.
_MOST_ORDERS_FOR_WALKS, _MOST_ORDERS_FOR_TREE, _MOST_ORDERS_FOR_LADDER = 1200, 150, 250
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
    routes: tuple[Route, ...]  # the best plan, which the tree may have improved


@dataclass(frozen=True)
class BoundTask:
    """The best bounds that one worker can prove in the time, for plans that serve as many orders as `best`.

    After `pause` seconds it returns at its next chance. The next such task on that worker goes on from there.
    """

    best: Solution
    seconds: float
    pause: float = math.inf

    def run(self, worker: Worker) -> Proven:
        kept: dict[int, tuple[Run, Iterator[None]]] = worker.keep("prover", dict)
        run, steps = kept.get(self.best.unserved) or _begin(worker)
        pause, refuted = Deadline(self.pause), run.stats.false_bounds
        run.allow(self.seconds)
        run.offer(self.best.routes)
        is_final = not any(pause.passed or run.deadline.passed for _ in steps) or run.bounds.optimal
        kept.clear()
        if not is_final:
            kept[self.best.unserved] = run, steps
        bounds = run.snapshot().bounds
        figures = bounds.unserved, bounds.cost, bounds.vehicles, bounds.distance
        return Proven(*figures, run.stats.false_bounds - refuted, is_final, run.best.routes)


def _begin(worker: Worker) -> tuple[Run, Iterator[None]]:
    # With a worker of its own: this one keeps the run, and such a circle would hold on to all their memory.
    run = Run(worker.problem, worker.settings, InlineCrew(Worker(worker.problem, worker.settings)), 0.0)
    return run, _Prover(run).steps()


class _Prover:
    def __init__(self, run: Run) -> None:
        self.run, fleet = run, run.problem.fleet
        self._rates, self._fixed = fleet.rates[fleet.count > 0], np.sort(np.repeat(fleet.opening_costs, fleet.count))
        self._distances = np.zeros(min(len(self._fixed), run.problem.orders))  # the least, with 1, 2, ... routes

    def steps(self) -> Iterator[None]:
        run, problem = self.run, self.run.problem
        prove_quick_bounds(run)
        if not run.best.routes:
            return
        yield
        guess = self._ascend()
        yield
        ladder_suits = problem.orders <= _MOST_ORDERS_FOR_LADDER
        walks_suit = guess is not None and problem.orders <= _MOST_ORDERS_FOR_WALKS and problem.allows("priced walks")
        walks_suit = walks_suit and (load_binds(run) or not ladder_suits)
        has_one_price = np.ptp(self._rates) == 0 == np.ptp(self._fixed)
        if not (walks_suit and has_one_price):
            if not problem.allows("priced relaxation"):
                if problem.allows("fleet bound"):
                    prove_fleet_bound(run, run.deadline)
            elif ladder_suits and root_covers(problem, run.best):
                price_relaxations(run, guess)
            yield
        if walks_suit and guess is not None:
            guess[0] -= self._fixed[0]
            tree_suits = has_one_price and problem.orders <= _MOST_ORDERS_FOR_TREE and root_covers(problem, run.best)
            walks = WalkBound(run, self._aim(), guess / self._rates.min())
            for lines in walks.climb(is_last=not tree_suits):
                self._prove(lines)
                yield
                walks.aim = self._aim()
            while tree_suits:
                aim = self._aim()
                for _ in self._branch(walks.start(), aim):
                    yield
                    if self._aim() != aim:
                        break
                tree_suits = self._aim() != aim

    def _branch(self, start: Start, aim: Aim) -> Iterator[None]:
        """Among plans with the best one's vehicles, if the aim is that; an LP with fewer says little of distance."""
        run, rate, fixed = self.run, float(self._rates[0]), float(self._fixed[0])
        start = start._replace(by_place=start.by_place * rate, by_cut=start.by_cut * rate)
        start.by_place[0] += fixed
        root, routes = Node.root(run.problem, run.best), aim.routes
        if root.counts[ROUTES, 0] < routes == len(run.best.routes):

            def prove_distance(cost: float) -> None:
                # Rounding in a large fixed cost must not pass for distance.
                self._prove([DistanceBound((cost - rounding_error(cost) / 2 - fixed * routes) / rate, 0.0, routes)])

            return climb_tree(run, root.counting(ROUTES, routes, routes), start, prove_distance)
        return climb_tree(run, root, start, run.prove)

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
        for line in lines:
            np.maximum(self._distances, [line.at(count) for count in routes.tolist()], out=self._distances)
        costs = self._fixed[: len(routes)].cumsum() + self._rates.min() * self._distances
        cost = float(costs[max(run.bounds.vehicles or 0, 1) - 1 :].min())
        # No cost lies between the cutoff and the best plan's.
        is_reached = Objective(run.problem, best, penalises=False).cutoff(best) <= cost <= best.cost
        run.prove(best.cost if is_reached else cost, None, best.unserved, lines)
