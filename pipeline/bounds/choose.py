"""Which relaxations bound a plan that is too large to prove optimal, and the task that works on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.priced import climb_tree, price_root, raised_to_plan
from pipeline.bounds.simple import prove_quick_bounds
from pipeline.bounds.trips import bound_by_trips
from pipeline.bounds.walks import Aim, WalkBound
from pipeline.master.generation import Guess
from pipeline.master.node import ROUTES, Node, root_covers
from pipeline.model.solution import DistanceBound, Route, Solution
from pipeline.rules.cost import LeastCosts
from pipeline.rules.objective import Objective, rounding_error
from pipeline.run.crew import Deadline, InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.run.thresholds import BRANCHED_ORDERS, ROOT_AND_WALKS_ORDERS, ROOT_ORDERS, WALKED_ORDERS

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
    return run, _steps(run)


def _steps(run: Run) -> Iterator[None]:
    """The bounds that suit the problem, cheapest first. It yields wherever it can pause."""
    problem = run.problem
    prove_quick_bounds(run)
    if not run.best.routes:
        return
    yield
    distance = _DistanceBounds(run)
    guess = distance.ascend()
    if _ascent_fits(run) and problem.allows("ascent by trips") and not problem.allows("dual ascent"):
        bound_by_trips(run)
    yield
    has_walks = guess is not None and problem.orders <= WALKED_ORDERS and problem.allows("priced walks")
    prover = None
    # The walks bound the distance, which says all of the cost only if every vehicle costs the same.
    if not (has_walks and distance.has_one_price) and _root_suits(run, has_walks):
        prover = yield from price_root(run, guess)
    if has_walks and guess is not None:
        yield from distance.walk(guess)
    if prover and not run.best.unserved:  # else a plan that serves more, for more, would raise the tree's cutoff
        yield from prover.steps()


def _ascent_fits(run: Run) -> bool:
    problem = run.problem
    return problem.roads.is_dense and problem.orders**2 * _ASCENT_BYTES_AN_ARC < run.settings.memory_limit * 1e6


def _root_suits(run: Run, has_walks: bool) -> bool:
    most = ROOT_AND_WALKS_ORDERS if has_walks else ROOT_ORDERS
    return run.problem.orders <= most and run.problem.allows("priced root") and root_covers(run.problem, run.best)


class _DistanceBounds:
    """The relaxations that bound the distance, and the cost that follows from it on the cheapest vehicles."""

    def __init__(self, run: Run) -> None:
        self._run, fleet = run, run.problem.fleet
        self._least, openings = LeastCosts.of(fleet), np.sort(np.repeat(fleet.opening_costs, fleet.count))
        self.has_one_price = np.ptp(fleet.rates[fleet.count > 0]) == 0 == np.ptp(openings)
        self._openings = openings[: run.problem.orders].cumsum()  # the least, with 1, 2, ... routes
        self._distances = np.zeros(len(self._openings))  # likewise

    def ascend(self) -> np.ndarray | None:
        """Returns duals for the cost of plans that serve every order, if the best plan does."""
        run, problem, rate = self._run, self._run.problem, self._least.distance
        if not (_ascent_fits(run) and rate > 0 and problem.allows("dual ascent")):
            return None
        shares = Ascent(problem, run.best.unserved, self._aim().routes).climb(run.best.cost, run.deadline)
        if shares is None:
            return None
        self._prove([DistanceBound(shares.driving[0] / rate, shares.driving[1] / rate)])
        return None if run.best.unserved else shares.by_place

    def walk(self, guess: np.ndarray) -> Iterator[None]:
        """The priced walks and, on a small problem, the tree. That starts anew whenever the aim changes."""
        run, problem = self._run, self._run.problem
        has_tree = self.has_one_price and problem.orders <= BRANCHED_ORDERS and root_covers(problem, run.best)
        walks = WalkBound(run, self._aim(), np.append(guess[0] - self._least.route, guess[1:]) / self._least.distance)
        for lines in walks.climb(is_last=not has_tree):
            self._prove(lines)
            yield
            walks.aim = self._aim()
        aim = None
        while has_tree and aim != self._aim():
            aim = self._aim()
            for _ in self._branch(walks, aim.routes):
                yield
                if self._aim() != aim:
                    break

    def _branch(self, walks: WalkBound, routes: int) -> Iterator[None]:
        """Among plans with the best one's vehicles, if the aim is that; an LP with fewer says little of distance."""
        run, (opening, rate, _), (by_place, cuts, by_cut) = self._run, self._least, walks.guess()
        guess = Guess(np.append(by_place[0] * rate + opening, by_place[1:] * rate), cuts, by_cut * rate)
        root, learnt = Node.root(run.problem, run.best), (guess, walks.pricer.near, walks.master.columns)
        if not root.counts[ROUTES, 0] < routes == len(run.best.routes):
            return climb_tree(run, root, *learnt, run.prove)

        def prove_distance(cost: float) -> None:
            # Rounding in a large fixed cost must not pass for distance.
            self._prove([DistanceBound((cost - rounding_error(cost) / 2 - opening * routes) / rate, 0.0, routes)])

        return climb_tree(run, root.counting(ROUTES, routes, routes), *learnt, prove_distance)

    def _aim(self) -> Aim:
        """The plan's own number of vehicles, unless they are so cheap that only the cost is of interest."""
        best, price = self._run.best, self._least.route / self._least.distance
        is_dear = price > _DEAR_VEHICLE * best.distance / len(best.routes)
        return Aim(len(best.routes) if is_dear else max(self._run.bounds.vehicles or 0, 1), price)

    def _prove(self, lines: list[DistanceBound]) -> None:
        """With the cost that they imply: the least over every number of routes."""
        if not lines:
            return
        run, best, routes = self._run, self._run.best, range(1, len(self._distances) + 1)
        for line in lines:
            np.maximum(self._distances, [line.at(count) for count in routes], out=self._distances)
        costs = self._openings + self._least.distance * self._distances
        cost = float(costs[max(run.bounds.vehicles or 0, 1) - 1 :].min())
        run.prove(raised_to_plan(Objective(run.problem, best, penalises=False), best, cost), None, best.unserved, lines)
