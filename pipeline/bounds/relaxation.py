"""Bounds for plans that are too large to prove optimal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.fleet import prove_fleet_bound
from pipeline.bounds.simple import prove_quick_bounds
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import Node, root_covers
from pipeline.model.solution import Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, PricerMemory
from pipeline.rules.objective import Objective
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run

# Beyond these sizes a relaxation is not priced to the end in a small share of a run.
_MOST_ORDERS_FOR_ASCENT, _MOST_ORDERS_FOR_LP = 1200, 250
_FIRST_NEIGHBOURS = 4
_LADDER = ((Relaxation(clock=False, shifts=False), 4), (Relaxation(), 4), (Relaxation(), 8), (Relaxation(), 14))


class Proven(NamedTuple):
    """Of every plan that leaves at most `unserved` orders out."""

    unserved: int
    cost: float | None
    vehicles: int | None
    false_bounds: int


@dataclass(frozen=True)
class BoundTask:
    """The best bound that one worker can prove in the time, for plans that serve as many orders as `best`."""

    best: Solution
    seconds: float

    def run(self, worker: Worker) -> Proven:
        run = Run(worker.problem, worker.settings, InlineCrew(worker), self.seconds)
        run.offer(self.best.routes)
        prove_quick_bounds(run)
        problem, best = run.problem, run.best
        if best.routes and problem.orders <= _MOST_ORDERS_FOR_ASCENT and problem.allows("dual ascent"):
            ascent = Ascent(problem, best.unserved, run.bounds.vehicles or 0)
            shares = ascent.climb(best.cost, run.deadline)
            if shares is not None:
                run.prove(shares.bound, unserved=best.unserved)
            if (
                problem.orders <= _MOST_ORDERS_FOR_LP
                and root_covers(problem, best)
                and problem.allows("priced relaxation")
            ):
                _price_relaxations(run, None if shares is None or best.unserved else shares.by_place)
        elif best.routes and problem.allows("fleet bound"):
            prove_fleet_bound(run, run.deadline)
        bounds = run.snapshot().bounds
        return Proven(bounds.unserved, bounds.cost, bounds.vehicles, run.stats.false_bounds)


def _price_relaxations(run: Run, guess: np.ndarray | None) -> None:
    """Ever tighter relaxations, each priced to its end if there is time. Every exact round gives a bound."""
    problem, best = run.problem, run.best
    pricer = Pricer(problem, run.settings, PricerMemory(problem.cargo, run.settings), _FIRST_NEIGHBOURS)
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
            if outcome.bound > 0:
                # The root holds the best plan, and no cost lies between the cutoff and that plan's.
                reached = objective.cutoff(best) <= outcome.bound <= best.cost
                run.prove(best.cost if reached else outcome.bound, unserved=best.unserved)
            if not outcome.proven or outcome.relaxed is None:
                return
            support, prices = outcome.relaxed.support, outcome.relaxed.prices
            guess = None if guess is None else np.append(prices.vehicle.min(), prices.order[1:])
            if not sum(
                pricer.near.forbid_cycles(support.stops(k).tolist(), most_neighbours) for k in range(support.size)
            ):
                break
            master.keep_only(pricer.near.permit)
