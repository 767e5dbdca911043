"""Solves the compact model: first for the fewest unserved orders, then for the least cost."""

import math
import time
import warnings
from typing import Any, NamedTuple

import pulp

from pipeline.cbc import cbc
from pipeline.compact.driving import add_driving
from pipeline.compact.loading import add_loading
from pipeline.compact.network import Network
from pipeline.crew import Deadline
from pipeline.model.solution import Solution
from pipeline.route.loading import Loader
from pipeline.route.schedule import can_drive
from pipeline.run import Run

_COST_TOLERANCE = 1e-4


class _Outcome(NamedTuple):
    solution: Solution | None
    proven: bool
    bound: float | None = None


def solve_compact(run: Run, deadline: Deadline) -> None:
    if run.problem.orders == 0:
        run.prove_optimal()
        return
    model = pulp.LpProblem("compact")
    network = Network(model, run.problem)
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
    if proven and (found is None or found.cost > run.best.cost + _COST_TOLERANCE):
        _warn_of_disagreement("it rules out a plan that the route checks accept")
    elif proven and accepted and fewest_proven:
        run.prove_optimal()
    elif bound is not None and bound <= run.best.cost + _COST_TOLERANCE:
        run.prove(max(0.0, min(bound, run.best.cost)), unserved=unserved)


def _minimise(run: Run, network: Network, objective: pulp.LpAffineExpression, deadline: Deadline) -> _Outcome:
    if deadline.passed:
        return _Outcome(None, False)
    model, began = network.model, time.monotonic()
    model.setObjective(objective)
    if run.settings.lp == "cbc":
        model.solve(cbc(deadline.left, gapRel=0, gapAbs=1e-6, options=["integerTolerance 1e-9"]))
        bound, has_values = None, True
    else:
        model.solve(_highs(deadline))
        # PuLP takes any interrupted search for one that found a solution.
        bound, has_values = model.solverModel.getInfo().mip_dual_bound, model.solverModel.getSolution().value_valid
    run.stats.lp_seconds += time.monotonic() - began
    # `status` says "Optimal" also of a search that was cut short.
    if model.sol_status == pulp.LpSolutionOptimal:
        return _Outcome(run.problem.solution(network.routes()), True, objective.value())
    bound = bound if bound is not None and math.isfinite(bound) else None
    if model.sol_status == pulp.LpSolutionIntegerFeasible and has_values:
        return _Outcome(run.problem.solution(network.routes()), False, bound)
    return _Outcome(None, model.status == pulp.LpStatusInfeasible and not deadline.passed, bound)


def _highs(deadline: Deadline) -> pulp.HiGHS:
    from highspy import cb

    def interrupt(_kind: int, _message: str, _progress: Any, orders: Any, _data: Any) -> None:
        orders.user_interrupt = deadline.passed

    return pulp.HiGHS(
        msg=False,
        gapRel=0,
        gapAbs=1e-6,
        timeLimit=deadline.left,
        callbackTuple=(interrupt, None),
        callbacksToActivate=[cb.HighsCallbackType.kCallbackMipInterrupt],
    )


def _report(run: Run, found: Solution) -> bool:
    """Offers the model's routes. The route checks steer nothing: they only keep a rounding error from the user."""
    loader = Loader(run.problem.cargo)
    if all(can_drive(run.problem, each.stops) and loader.fits(each.vehicle_type, each.stops) for each in found.routes):
        run.offer(found.routes)
        return True
    _warn_of_disagreement("the route checks refuse one of its routes")
    return False


def _warn_of_disagreement(how: str) -> None:
    cause = "a limit may be met to within the MIP solver's tolerance"
    warnings.warn(f"method compact claims no optimum, as {how}; {cause}", RuntimeWarning, stacklevel=3)
