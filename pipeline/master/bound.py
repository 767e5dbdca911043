"""Bounds for plans that are too large to prove optimal."""

from dataclasses import dataclass

import numpy as np

from pipeline.crew import InlineCrew, Worker
from pipeline.master.ascent import Ascent
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import Node, Objective
from pipeline.master.simple_bounds import prove_quick_bounds
from pipeline.model.solution import Bounds, Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, Workshop
from pipeline.run import Run

# Beyond these sizes a relaxation is not priced to the end in a small share of a run.
_MOST_ORDERS_FOR_ASCENT, _MOST_ORDERS_FOR_LP = 1200, 250
_FIRST_NEIGHBOURS = 4
_LADDER = ((Relaxation(clock=False, shifts=False), 4), (Relaxation(), 4), (Relaxation(), 8), (Relaxation(), 14))


def report_bound(run: Run, objective: Objective, bound: float) -> None:
    """Turns a bound on the objective of all plans that beat the best one into a bound on cost."""
    best = run.best
    cost = min(bound - objective.penalty * best.unserved, best.cost)
    if cost > 0 and not best.missing_routes:
        run.prove(cost, unserved=best.unserved)


@dataclass(frozen=True)
class BoundTask:
    """The best bound that one worker can prove in the time, for plans that serve as many orders as `best`."""

    best: Solution
    seconds: float

    def run(self, worker: Worker) -> Bounds:
        run = Run(worker.problem, worker.settings, InlineCrew(worker), self.seconds)
        run.offer(self.best.routes)
        prove_quick_bounds(run)
        problem, best = run.problem, run.best
        if best.routes and problem.orders <= _MOST_ORDERS_FOR_ASCENT and not best.missing_routes:
            ascent = Ascent(problem, best.unserved, run.bounds.vehicles or 0)
            shares = ascent.climb(best.cost, run.deadline)
            if shares is not None:
                run.prove(min(shares.bound, best.cost), unserved=best.unserved)
            if problem.orders <= _MOST_ORDERS_FOR_LP:
                _price_relaxations(run, None if shares is None or best.unserved else shares.by_place)
        return run.snapshot().bounds


def _price_relaxations(run: Run, guess: np.ndarray | None) -> None:
    """Ever tighter relaxations, each priced to its end if there is time. Every exact round gives a bound."""
    problem, best = run.problem, run.best
    pricer = Pricer(problem, run.settings, Workshop(problem.cargo, run.settings), _FIRST_NEIGHBOURS)
    source, objective = LocalSource(pricer, run.stats), Objective(problem, best, penalises=False)
    for relaxation, most_neighbours in _LADDER:
        if relaxation != pricer.relaxation:
            pricer.relaxation = relaxation
            master = Master(run, objective, Node.root(problem, best), Paths.of(best.routes))
            generator = Generator(
                master, source, (pricing.RELAXED_QUICK, pricing.RELAXED_AGGRESSIVE, pricing.RELAXED_EXACT)
            )
            if guess is not None:
                generator.start_near(guess, run.deadline)
        while True:
            outcome = generator.converge(run.deadline, centre=generator.centre)
            report_bound(run, objective, outcome.bound)
            if not outcome.proven or outcome.relaxed is None:
                return
            support, prices = outcome.relaxed.support, outcome.relaxed.prices
            guess = None if guess is None else np.append(prices.vehicle.min(), prices.order[1:])
            if not sum(
                pricer.near.forbid_cycles(support.stops(k).tolist(), most_neighbours) for k in range(support.size)
            ):
                break
            master.keep_only(pricer.near.permit)
