"""Bounds for plans that are too large to prove optimal."""

from dataclasses import dataclass

from pipeline.crew import InlineCrew, Worker
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import Node, Objective
from pipeline.master.simple_bounds import least_cost, least_vehicles
from pipeline.model.solution import Bounds, Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, Workshop
from pipeline.run import Run

_MOST_ORDERS = 600  # beyond this no relaxation is priced to the end in a small share of a run
_RELAXATIONS = (Relaxation(clock=False, shifts=False), Relaxation())


def prove_quick_bounds(run: Run) -> None:
    """The least number of vehicles, and a cost bound that takes one pass over the matrix."""
    problem, best = run.problem, run.best
    if best.missing_routes:
        return
    vehicles = max(least_vehicles(problem, best.unserved), problem.fleet.min_routes)
    run.prove(min(least_cost(problem, best.unserved, vehicles), best.cost), vehicles, best.unserved)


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
        if 0 < run.problem.orders <= _MOST_ORDERS and not run.best.missing_routes:
            _price_relaxations(run)
        return run.snapshot().bounds


def _price_relaxations(run: Run) -> None:
    """Load alone first, which is quick, and then with the clock. Any duals give a bound once priced exactly."""
    problem = run.problem
    source = LocalSource(Pricer(problem, run.settings, Workshop(problem.cargo, run.settings)), run.stats)
    objective, root = Objective(problem, run.best), Node.root(problem, run.best)
    centre = None
    for relaxation in _RELAXATIONS:
        source.pricer.relaxation = relaxation
        master = Master(run, objective, root, Paths.of(run.best.routes))
        rough = Generator(master, source, (pricing.RELAXED_QUICK, pricing.RELAXED_CAREFUL))
        outcome = rough.converge(run.deadline.sooner(0.7 * run.deadline.left), centre=centre)
        centre = rough.centre
        if centre is None:
            return
        priced = source.price(master.prices(centre), root.restrictions, pricing.RELAXED_EXACT, run.deadline)
        if priced.proven:
            report_bound(run, objective, master.lagrangian(centre, priced.least))
        rough.efforts = (*rough.efforts, pricing.RELAXED_EXACT)
        outcome = rough.converge(run.deadline, centre=centre)
        report_bound(run, objective, outcome.bound)
        if not outcome.proven:
            return
