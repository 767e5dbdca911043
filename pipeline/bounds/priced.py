"""Bounds on cost from the prover: at its root, under any rules and for any fleet, or on from the walks."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from pipeline.bounds.root import EFFORTS, Root
from pipeline.bounds.simple import least_cost
from pipeline.bounds.trucks import bound_trucks
from pipeline.master.generation import Guess
from pipeline.master.node import ROUTES, Node
from pipeline.master.packer import Packer
from pipeline.model.solution import Solution
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.proof.prover import Proof, Prover
from pipeline.proof.tightening import drivable, first_relaxation, relaxed_efforts
from pipeline.rules.needs import least_routes
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.state import Run

_ROUNDS_BETWEEN, _ROUNDS_A_CAP = 10, 15
_FEW_NEIGHBOURS = 4
_COARSE = Relaxation(rests=False, is_coarse=True)
_CLOSE = 0.005  # of the LP's value: what is left then is less than a tighter relaxation gains


def raised_to_plan(objective: Objective, best: Solution, bound: float) -> float:
    """No cost lies between the cutoff and the best plan's. A bound above that is false, and stays so."""
    return best.cost if objective.cutoff(best) <= bound <= best.cost else bound


def price_root(run: Run, guess: np.ndarray | None) -> Generator[None, None, Prover | None]:
    """Ever tighter relaxations. Returns the prover of the last, unless even the first was of no further use."""
    problem, unserved = run.problem, run.best.unserved
    objective = Objective(problem, run.best, penalises=False)

    def prove(bound: float) -> None:
        run.prove(raised_to_plan(objective, run.best, bound), unserved=unserved)

    proof = Proof([_root(problem, run.best)], objective, EFFORTS, Relaxation(), pricing.NEIGHBOURS)
    if problem.allows("loose root"):  # with no trips to cut paths short, labels start with less to tell apart
        proof = proof._replace(relaxation=first_relaxation(problem), near=_FEW_NEIGHBOURS)
    if problem.has_trips:
        coarse = proof._replace(relaxation=_COARSE)
        root = Root(prover := Prover(run, coarse, run.prove), prove)
        if (yield from root.climb(_CLOSE)) is None:
            return None
        yield from bound_trucks(run, coarse._replace(columns=prover.master.columns))
        proof = proof._replace(columns=_real_routes(problem, prover.master.columns))
    root = Root(prover := Prover(run, proof, run.prove), prove)
    if guess is not None:
        root.rough.start_near(Guess(guess), run.deadline.sooner(run.deadline.left / 2), _ROUNDS_A_CAP)
    within = _CLOSE
    while relaxed := (yield from root.climb(within)):
        if not prover.tactics.tighten(relaxed):
            if not within:
                break
            within = 0.0
    return prover


def _real_routes(problem: Problem, paths: Paths) -> Paths:
    paths = paths.take(Packer(problem).sound(paths))
    trips = np.array([len(paths.trips(index)) for index in range(paths.size)], np.int64)
    return paths.take(drivable(problem, paths) & (trips <= problem.fleet.vehicles["max_trips"][paths.kinds]))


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
