"""HiGHS and CBC on a PuLP model, held to a deadline that may also pass early."""

import math
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pulp

from pipeline.native.cbc import cbc
from pipeline.run.crew import Deadline

_COST_GAP = 1e-6
_SECONDS_TO_WIND_UP = 1.0


class Ending(NamedTuple):
    solved: bool  # the model's variables hold a solution
    proven: bool  # that it is the best, or that there is none
    bound: float | None = None


def minimise(model: pulp.LpProblem, solver: str, deadline: Deadline) -> Ending:
    if deadline.passed:
        return Ending(False, False)
    return _by_cbc(model, deadline) if solver == "cbc" else _by_highs(model, deadline)


def _ending(status: int, solution_status: int, deadline: Deadline) -> Ending:
    # PuLP's `status` says "Optimal" also of a search that was cut short, and CBC may call such a search infeasible.
    if solution_status == pulp.LpSolutionOptimal:
        return Ending(True, True)
    infeasible = status == pulp.LpStatusInfeasible and not deadline.passed
    return Ending(solution_status == pulp.LpSolutionIntegerFeasible, infeasible)


def _by_highs(model: pulp.LpProblem, deadline: Deadline) -> Ending:
    from highspy import cb

    def interrupt(_kind: int, _message: str, _progress: Any, orders: Any, _data: Any) -> None:
        orders.user_interrupt = deadline.passed

    events = [cb.HighsCallbackType.kCallbackMipInterrupt]
    solver = pulp.HiGHS(
        msg=False, threads=1, gapRel=0, gapAbs=_COST_GAP, callbackTuple=(interrupt, None), callbacksToActivate=events
    )
    solver.createAndConfigureSolver(model)
    solver.buildSolverModel(model)
    if deadline.passed:
        return Ending(False, False)
    highs = model.solverModel
    highs.setOptionValue("time_limit", deadline.left)  # only now, as handing the model over takes a while
    highs.run()
    status, solution_status = solver.findSolutionValues(model)
    solved, proven, _ = _ending(status, solution_status, deadline)
    bound = highs.getInfo().mip_dual_bound
    # PuLP takes any interrupted search for one that found a solution.
    return Ending(solved and highs.getSolution().value_valid, proven, bound if math.isfinite(bound) else None)


def _by_cbc(model: pulp.LpProblem, deadline: Deadline) -> Ending:
    """PuLP would wait for CBC, which ignores its time limit while it prepares a large model, and may crash on it."""
    solver = cbc()
    with tempfile.TemporaryDirectory(prefix="rollspace-") as folder:
        question, answer = str(Path(folder, "model.mps")), str(Path(folder, "model.sol"))
        model.fixObjective()
        variables, variable_names, row_names, _ = model.writeMPS(question, rename=True)
        if deadline.passed:
            return Ending(False, False)
        options = f"-sec {min(deadline.left, 1e8)} -timeMode elapsed -ratio 0 -allow {_COST_GAP} -integerTolerance 1e-9"
        command = [solver.path, question, *options.split(), "-solve", "-printingOptions", "all", "-solution", answer]
        if not _runs_to_its_end(command, deadline) or not Path(answer).exists():
            if not deadline.passed:
                warnings.warn("method compact: CBC failed on the model; try --lp highs", RuntimeWarning, stacklevel=2)
            return Ending(False, False)
        status, values, *_, solution_status = solver.readsol_MPS(answer, model, variables, variable_names, row_names)
    model.assignVarsVals(values)
    return _ending(status, solution_status, deadline)


def _runs_to_its_end(command: list[str], deadline: Deadline) -> bool:
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as process:
        try:
            while True:
                is_late = deadline.passed
                try:
                    return process.wait(_SECONDS_TO_WIND_UP if is_late else 0.05) == 0
                except subprocess.TimeoutExpired:
                    if is_late:
                        return False
        finally:
            process.kill()
