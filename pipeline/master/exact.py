"""Branch-and-price over all routes."""

import itertools

import numpy as np

from pipeline.crew import Deadline
from pipeline.master.bound import report_bound
from pipeline.master.diving import dive
from pipeline.master.generation import Generator, LocalSource, route_efforts
from pipeline.master.master import Master
from pipeline.master.node import Node, Objective
from pipeline.master.proving import ProvingByPricing
from pipeline.master.simple_bounds import load_shares, prove_quick_bounds
from pipeline.master.subtrees import Subtrees
from pipeline.master.tree import Tree
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Pricer, Workshop
from pipeline.route.bench import NO_FIT
from pipeline.route.loading import Loader
from pipeline.run import Run

MOST_ORDERS = 1000  # beyond this, the arrays of one pricing round outlast any deadline and prove nothing
_MOST_ELEMENTARY = 10  # up to this many orders, labels remember every stop and test loading
_NEIGHBOURS = 8
_MOST_POOL_COLUMNS = 30_000
_ROOMY = 0.8


def solve_exact(run: Run, deadline: Deadline, workshop: Workshop | None = None) -> None:
    """Improves `run.best` and its bounds until the plan is proven optimal, or time or memory runs out."""
    problem = run.problem
    prove_quick_bounds(run)
    if problem.orders == 0 or not problem.fleet.count.any():
        run.prove_optimal()
    if deadline.passed or run.bounds.optimal or problem.orders > MOST_ORDERS:
        return
    small = problem.orders <= _MOST_ELEMENTARY
    workshop = workshop or Workshop(problem.cargo, run.settings)
    pricer = Pricer(problem, run.settings, workshop, problem.orders if small else _NEIGHBOURS)
    source = LocalSource(pricer, run.stats)
    if run.best.unserved and run.settings.uses("diving"):
        # A plan that serves every order spares the tree its huge penalties.
        dive(Generator(_new_master(run), source, route_efforts(run.settings)[:1]), deadline, rounds=200)
    if _has_spare_capacity(run):
        pricer.relaxation = Relaxation(load=False)
    master = _new_master(run)
    generator = Generator(master, source, _efforts(run, small))
    tactics = ProvingByPricing(generator, source, lambda bound: report_bound(run, master.objective, bound))
    tree = Tree(generator, tactics, master.node, Subtrees(generator, pricer))
    tree.explore(deadline)
    if tree.is_closed and not run.best.missing_routes:
        run.prove_optimal()


def _new_master(run: Run) -> Master:
    problem = run.problem
    root, loader = Node.root(problem, run.best), Loader(problem.cargo)
    # A cut counts arcs between orders, so it cannot refuse an order that does not load even alone.
    for kind, stop in itertools.product(range(problem.vehicle_types), range(1, problem.orders + 1)):
        root.restrictions.barred[kind, stop] = loader.verdict(kind, [stop]) == NO_FIT
    columns = Paths.of([*run.pool.routes()[-_MOST_POOL_COLUMNS:], *run.best.routes])
    return Master(run, Objective(problem, run.best), root, columns)


def _efforts(run: Run, small: bool) -> tuple[Effort, ...]:
    if small:
        return (pricing.ELEMENTARY_EXACT,)
    if not run.settings.uses("aggressive-dominance"):
        return (pricing.RELAXED_EXACT,)
    return pricing.RELAXED_QUICK, pricing.RELAXED_CAREFUL, pricing.RELAXED_AGGRESSIVE, pricing.RELAXED_EXACT


def _has_spare_capacity(run: Run) -> bool:
    """Whether it is worth pricing without load until a route of the LP turns out too heavy."""
    shares = load_shares(run.problem)
    fills = [shares[:, list(route.stops)].sum(axis=1).max() for route in run.best.routes]
    return (
        bool(fills)
        and max(fills) < 0.95
        and float(np.mean(fills)) < _ROOMY
        and not run.problem.cargo.needs_packing.any()
    )
