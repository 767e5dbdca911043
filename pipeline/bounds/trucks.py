"""The least trucks, from the root of a problem in which they are all that costs anything."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.bounds.root import Root
from pipeline.master.node import Node
from pipeline.proof.prover import Proof, Prover
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.state import Run

_A_TRUCK = 1000.0  # of the size of other costs, for which the tolerances are made


def bound_trucks(run: Run, learnt: Proof) -> Iterator[None]:
    """With the relaxation and the columns of a root that has bounded the cost."""
    if (run.bounds.vehicles or 0) >= run.best.trucks:
        return
    problem, best = _counting_trucks(run.problem), run.best
    own = Run(problem, run.settings, run.crew, 0.0)
    own.offer(map(problem.recosted, best.routes))
    columns = learnt.columns._replace(cost=problem.fleet.opening_costs[learnt.columns.kinds])
    objective = Objective(problem, own.best, penalises=False)
    proof = learnt._replace(nodes=[Node.root(problem, own.best)], objective=objective, columns=columns, cuts=())

    def prove(bound: float) -> None:
        run.prove(vehicles=round(bound / _A_TRUCK), unserved=best.unserved)

    own.deadline = run.deadline
    for _ in Root(Prover(own, proof, own.prove), prove, _A_TRUCK).climb(0.0):
        yield
        own.deadline = run.deadline


def _counting_trucks(problem: Problem) -> Problem:
    free = problem.fleet.costing_trucks_alone(_A_TRUCK)
    timing = problem.timing._replace(late_rate=np.zeros_like(problem.timing.late_rate))
    prize, rules = np.where(np.isinf(problem.prize), np.inf, 0.0), problem.rules & ~Rule.LATENESS & ~Rule.ONE_DRIVER
    return replace(problem, fleet=free, timing=timing, prize=prize, surcharge=0 * problem.surcharge, rules=rules)
