"""Bounds on cost from the prover: at its root, under any rules and for any fleet, or on from the walks."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from pipeline.bounds.simple import least_cost
from pipeline.master.generation import Guess
from pipeline.master.node import ROUTES, Node
from pipeline.model.solution import Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.proof.prover import Proof, Prover
from pipeline.proof.tightening import first_relaxation, relaxed_efforts
from pipeline.rules.needs import least_routes
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.state import Run

_FIRST_SHARE = 0.5  # of the time, before the first exact round
_FIRST_ROUNDS, _ROUNDS_BETWEEN = 45, 10  # of heuristics, whose last rounds gain less than an exact one
_ROUNDS_A_CAP = 15
_FEW_NEIGHBOURS = 4


def raised_to_plan(objective: Objective, best: Solution, bound: float) -> float:
    """No cost lies between the cutoff and the best plan's. A bound above that is false, and stays so."""
    return best.cost if objective.cutoff(best) <= bound <= best.cost else bound


def price_root(run: Run, guess: np.ndarray | None) -> Generator[None, None, Prover]:
    """Any exact round gives a bound, so one is paid for before the duals have settled. Returns the prover."""
    problem, unserved = run.problem, run.best.unserved
    objective, efforts = Objective(problem, run.best, penalises=False), (pricing.RELAXED_QUICK, pricing.RELAXED_EXACT)
    proof = Proof([_root(problem, run.best)], objective, efforts, Relaxation(), pricing.NEIGHBOURS)
    if problem.allows("loose root"):  # with no trips to cut paths short, labels start with less to tell apart
        proof = proof._replace(relaxation=first_relaxation(problem), near=_FEW_NEIGHBOURS)
    prover = Prover(run, proof, run.prove)

    def prove(bound: float) -> None:
        if bound > 0:
            run.prove(raised_to_plan(objective, run.best, bound), unserved=unserved)

    rough, exact = prover.generator.at_stages(0, 1), prover.generator.at_stages(1, 2)
    at_first = run.deadline.sooner(_FIRST_SHARE * run.deadline.left)
    if guess is not None:
        rough.start_near(Guess(guess), at_first, _ROUNDS_A_CAP)
    rough.converge(at_first, _FIRST_ROUNDS, rough.centre)
    if at_first.passed and rough.centre is not None:
        prove(_bound_at(prover, rough.centre))
    while True:
        yield
        relaxed, bound, settled, _ = exact.converge(run.deadline, rounds=1)
        prove(bound)
        if bound >= objective.cutoff(run.best) or (relaxed is None and not run.deadline.passed):
            return prover
        if relaxed is not None and settled and not prover.tactics.tighten(relaxed):
            return prover
        rough.converge(run.deadline, _ROUNDS_BETWEEN)


def climb_tree(
    run: Run, root: Node, guess: Guess, near: Neighbourhoods, walks: Paths, prove: Callable[[float], None]
) -> Iterator[None]:
    """From the walks' duals, cuts and columns. The root must hold the best plan, which serves all orders."""
    problem, columns = run.problem, Paths.costed(run.problem, walks.kinds, walks.heads)
    # Rounding lets some walks carry too much.
    fits = columns.sums(problem.cargo.demand[0, columns.heads, 0]) <= problem.cargo.limit[0, 0] + 1e-6
    learnt = first_relaxation(problem), near, columns.take(fits)
    prover = Prover(run, Proof([root], Objective(problem, run.best), relaxed_efforts(problem), *learnt), prove)
    rough = prover.generator.at_stages(0, 1)
    rough.start_near(guess, run.deadline, _ROUNDS_A_CAP)
    yield
    while not (outcome := rough.converge(run.deadline, _ROUNDS_BETWEEN, rough.centre)).settled:
        if outcome.relaxed is None and not run.deadline.passed:
            return
        yield
    yield from prover.steps()


def _root(problem: Problem, best: Solution) -> Node:
    """An unsettled bound loses the least reduced cost once for each route allowed, so few are allowed."""
    root, opening = Node.root(problem, best), problem.fleet.opening_costs.min()
    if opening == 0:
        return root
    # With no vehicles asked for, the simple bound pays for at most the least routes, and each further one adds to it.
    further = (best.cost - least_cost(problem, best.unserved, 0)) / opening
    most = least_routes(problem, best.unserved) + math.floor(further + 1e-6)
    return root.counting(ROUTES, most=max(most, len(best.routes)))


def _bound_at(prover: Prover, duals: np.ndarray) -> float:
    """Only the least reduced cost counts, so the exact round looks for nothing but what beats a heuristic's."""
    master, source = prover.master, prover.source
    prices, restrictions, deadline = master.prices(duals), master.node.restrictions, master.run.deadline
    found = source.price(prices, restrictions, pricing.RELAXED_QUICK, deadline).least
    priced = source.price(
        prices._replace(vehicle=prices.vehicle + found), restrictions, pricing.RELAXED_EXACT, deadline
    )
    return master.lagrangian(duals, found + priced.least) if priced.proven else -math.inf
