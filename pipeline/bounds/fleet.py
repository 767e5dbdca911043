"""The priced bound under the rules of version 2: column generation over whole routes, and then the tree."""

import math

import numpy as np

from pipeline.bounds.simple import least_cost
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import ROUTES, Node, root_covers
from pipeline.master.tree import Tree
from pipeline.model.solution import Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, PricerMemory
from pipeline.proof.tactics import ProvingByPricing
from pipeline.rules.needs import least_routes
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

MOST_ORDERS = 600  # beyond this, no exact round ends in a small share of a run
_HEURISTICS = (pricing.RELAXED_QUICK,)
_FIRST_SHARE = 0.5  # of the time, before the first exact round
_FIRST_ROUNDS, _ROUNDS_BETWEEN = 45, 10  # of heuristics, whose last rounds gain less than an exact one


def prove_fleet_bound(run: Run, deadline: Deadline) -> None:
    """Any exact round gives a bound, so one is paid for before the duals have settled, at the best so far."""
    problem, best = run.problem, run.best
    if problem.orders > MOST_ORDERS or not root_covers(problem, best):
        return
    source = LocalSource(Pricer(problem, run.settings, PricerMemory(problem.cargo, run.settings)), run.stats)
    master = Master(run, Objective(problem, best, penalises=False), _root(problem, best), Paths.of(best.routes))

    def prove(bound: float) -> None:
        # The root holds the best plan, and no cost lies between the cutoff and that plan's.
        reached = master.objective.cutoff(run.best) <= bound <= run.best.cost
        if bound > 0:
            run.prove(run.best.cost if reached else bound, unserved=best.unserved)

    rough = Generator(master, source, _HEURISTICS)
    at_first = deadline.sooner(_FIRST_SHARE * deadline.left)
    rough.converge(at_first, _FIRST_ROUNDS)
    if at_first.passed and rough.centre is not None:
        prove(_bound_at(master, source, rough.centre, deadline))
    exact = Generator(master, source, (pricing.RELAXED_EXACT,))
    while not deadline.passed:
        outcome = exact.converge(deadline, rounds=1)
        prove(outcome.bound)
        if outcome.settled or outcome.relaxed is None or outcome.bound >= master.objective.cutoff(run.best):
            break
        rough.converge(deadline, _ROUNDS_BETWEEN)
    generator = Generator(master, source, (*_HEURISTICS, pricing.RELAXED_EXACT))
    if not best.unserved:  # else a plan that serves more, for more, would raise the tree's cutoff
        tactics = ProvingByPricing(generator, source, lambda bound: prove(min(bound, run.best.cost)), math.inf)
        Tree(generator, tactics, master.node).explore(deadline)


def _root(problem: Problem, best: Solution) -> Node:
    """An unsettled bound loses the least reduced cost once for each route allowed, so few are allowed."""
    root, opening = Node.root(problem, best), problem.fleet.opening_costs.min()
    if opening == 0:
        return root
    # With no vehicles asked for, the simple bound pays for at most the least routes, and each further one adds to it.
    further = (best.cost - least_cost(problem, best.unserved, 0)) / opening
    return root.counting(
        ROUTES, most=max(least_routes(problem, best.unserved) + math.floor(further + 1e-6), len(best.routes))
    )


def _bound_at(master: Master, source: LocalSource, duals: np.ndarray, deadline: Deadline) -> float:
    """Only the least reduced cost counts, so the exact round looks for nothing but what beats a heuristic's."""
    prices, restrictions = master.prices(duals), master.node.restrictions
    found = source.price(prices, restrictions, _HEURISTICS[0], deadline).least
    prices = prices._replace(vehicle=prices.vehicle + found)
    priced = source.price(prices, restrictions, pricing.RELAXED_EXACT, deadline)
    return master.lagrangian(duals, found + priced.least) if priced.proven else -math.inf
