"""Solves the compact model: first for the fewest unserved orders, then for the least cost."""

import time
import warnings
from typing import NamedTuple

import pulp

from pipeline.methods.compact.driving import add_driving
from pipeline.methods.compact.limits import refuse_too_large
from pipeline.methods.compact.loading import add_loading
from pipeline.methods.compact.network import Network
from pipeline.methods.compact.solvers import minimise
from pipeline.model.solution import Solution
from pipeline.rules.loading.loader import Loader
from pipeline.rules.objective import rounding_error
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import Deadline
from pipeline.run.state import Run
from pipeline.search.greedy.passes import greedy_routes

_COST_TOLERANCE = 1e-4


class _Outcome(NamedTuple):
    solution: Solution | None
    proven: bool
    bound: float | None = None  # meaningful when cost is minimised


def solve_compact(run: Run, deadline: Deadline) -> None:
    refuse_too_large(run.problem)
    _solve_model(run, deadline)
    if not run.bounds.optimal:
        # Only now, so that it has no say in a proof: a MIP that was cut short may have served nobody.
        run.offer(greedy_routes(run.problem))


def _solve_model(run: Run, deadline: Deadline) -> None:
    if run.problem.orders == 0:
        run.prove_optimal()
        return
    model = pulp.LpProblem("compact")
    network = Network(model, run.problem)
    if deadline.passed:
        return
    add_driving(network)
    for vehicle in network.vehicles:
        if deadline.passed:
            return
        add_loading(model, run.problem.cargo, vehicle)
    fewest_proven = run.best.rank[:2] == (0, 0)
    if not fewest_proven:
        first = _minimise(run, network, network.unserved(), deadline.sooner(0.7 * deadline.left))
        if first.solution is None or not _report(run, first.solution):
            return
        fewest_proven = first.proven and first.solution.unserved == run.best.unserved
    unserved = run.best.unserved
    model += network.unserved() <= unserved
    found, proven, bound = _minimise(run, network, network.cost(), deadline)
    accepted = found is not None and _report(run, found)
    if proven and (found is None or found.cost > run.best.cost + _COST_TOLERANCE + rounding_error(found.cost)):
        _warn_of_disagreement("it rules out a plan that the route checks accept")
        if found is not None:
            run.prove(found.cost, unserved=unserved)  # which drops it, and reports it as false
    elif proven and accepted and fewest_proven:
        run.prove_optimal()
    elif bound is not None:
        run.prove(max(0.0, bound - _COST_TOLERANCE), unserved=unserved)


def _minimise(run: Run, network: Network, objective: pulp.LpAffineExpression, deadline: Deadline) -> _Outcome:
    began = time.monotonic()
    network.model.setObjective(objective)
    solved, proven, bound = minimise(network.model, run.settings.lp, deadline)
    run.stats.lp_seconds += time.monotonic() - began
    if not solved:
        return _Outcome(None, proven, bound)
    # Not the objective's value, in which a level just off a whole number is multiplied by a fixed cost.
    found = run.problem.solution(network.routes())
    return _Outcome(found, proven, found.cost if proven else bound)


def _report(run: Run, found: Solution) -> bool:
    """Offers the model's routes. The route checks steer nothing: they only keep a rounding error from the user."""
    loader = Loader(run.problem.cargo)
    if all(can_drive(run.problem, each) and loader.carries(each) for each in found.routes):
        run.offer(found.routes)
        return True
    _warn_of_disagreement("the route checks refuse one of its routes")
    return False


def _warn_of_disagreement(how: str) -> None:
    cause = "a limit may be met to within the MIP solver's tolerance"
    warnings.warn(f"method compact claims no optimum, as {how}; {cause}", RuntimeWarning, stacklevel=3)
