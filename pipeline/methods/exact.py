"""Branch-and-price over all routes."""

import itertools

import numpy as np

from pipeline.bounds.simple import prove_quick_bounds
from pipeline.master.diving import dive
from pipeline.master.generation import Generator, LocalSource, route_efforts
from pipeline.master.master import Master
from pipeline.master.node import Node, root_covers
from pipeline.model.flows import ABOARD
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.neighbourhoods import MOST_NEIGHBOURS
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import NEIGHBOURS, Effort, Pricer, PricerMemory
from pipeline.proof.prover import Proof, Prover
from pipeline.proof.subtrees import explore_with_crew
from pipeline.proof.tightening import first_relaxation, relaxed_efforts
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import NO_FIT
from pipeline.rules.needs import load_shares
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from pipeline.run.state import Run
from pipeline.run.thresholds import ELEMENTARY_ORDERS, EXACT_ORDERS

_MOST_SETS = 30_000  # that are light enough: up to here labels are elementary too, if loading is more than one sum
_LOAD_STEPS = 1000
_MOST_POOL_COLUMNS = 30_000


def solve_exact(run: Run, deadline: Deadline, memory: PricerMemory | None = None) -> None:
    """Improves `run.best` and its bounds until the plan is proven optimal, or time or memory runs out."""
    problem = run.problem
    prove_quick_bounds(run)
    if problem.orders == 0 or not problem.fleet.count.any():
        run.prove_optimal()
    if deadline.passed or run.bounds.optimal or problem.orders > EXACT_ORDERS or not problem.allows("exact"):
        return
    small = _suits_elementary_labels(problem)
    memory, neighbours = memory or PricerMemory(problem.cargo, run.settings), problem.orders if small else NEIGHBOURS
    if run.best.unserved and run.settings.uses("diving"):
        # A plan that serves every order spares the tree its huge penalties.
        master = Master(run, Objective(problem, run.best), _root(run), _known_columns(run))
        source = LocalSource(Pricer(problem, run.settings, memory, neighbours), run.stats)
        dive(Generator(master, source, route_efforts(run.settings)[:1]), deadline, rounds=200)
    relaxation = Relaxation() if small else first_relaxation(problem)
    objective, efforts = Objective(problem, run.best), _efforts(run, small)
    proof = Proof([_root(run)], objective, efforts, relaxation, neighbours, _known_columns(run))
    prover = Prover(run, proof, lambda cost: run.prove(cost, unserved=run.best.unserved), memory, seeks_plans=True)
    explore_with_crew(prover, deadline)
    if prover.tree.is_closed and root_covers(problem, run.best):
        run.prove_optimal()


def _suits_elementary_labels(problem: Problem) -> bool:
    """The relaxation keeps one sum of the loading. Where more binds, it can be whole vehicles short of the optimum."""
    if problem.orders <= ELEMENTARY_ORDERS:
        return True
    has_one_sum = problem.cargo.limit.shape[1] == 1 and not problem.cargo.needs_packing.any()
    if has_one_sum or problem.has_trips or problem.orders > MOST_NEIGHBOURS:
        return False
    return min(map(_sets_within_a_vehicle, load_shares(problem)[:, 1:])) <= _MOST_SETS


def _sets_within_a_vehicle(shares: np.ndarray) -> float:
    by_load = np.zeros(_LOAD_STEPS + 1)
    by_load[0] = 1
    for steps in (shares * _LOAD_STEPS).astype(int):
        by_load[steps:] = by_load[steps:] + by_load[: len(by_load) - steps]
    return float(by_load.sum())


def _root(run: Run) -> Node:
    problem = run.problem
    root, loader = Node.root(problem, run.best), Loader(problem.cargo)
    # A cut counts arcs between orders, so it cannot refuse an order that does not load even alone.
    for kind, stop in itertools.product(range(problem.kinds), range(1, problem.orders + 1)):
        root.restrictions.barred[kind, stop] = (
            not problem.cargo.flows[stop] & ABOARD and loader.verdict(kind, [stop]) == NO_FIT
        )
    return root


def _known_columns(run: Run) -> Paths:
    return Paths.of([*run.pool.routes()[-_MOST_POOL_COLUMNS:], *run.best.routes])


def _efforts(run: Run, small: bool) -> tuple[Effort, ...]:
    if small:
        quick = route_efforts(run.settings)[:1] if run.problem.orders > ELEMENTARY_ORDERS else ()
        return *quick, pricing.ELEMENTARY_EXACT
    if not run.settings.uses("aggressive-dominance"):
        return (pricing.RELAXED_EXACT,)
    return relaxed_efforts(run.problem)


def serve_by_pricing(run: Run, deadline: Deadline) -> None:
    """Looks for a plan that serves every order, in routes that are built whole.

    Where roads are missing, an order may be reached only through a chain of others, which insertion cannot build.
    """
    if run.problem.orders <= EXACT_ORDERS:
        solve_exact(run, Deadline(deadline.left, lambda: deadline.passed or not run.best.unserved))
