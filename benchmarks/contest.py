"""One solver on one case, ending in a checked result."""

import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import rollspace
from benchmarks.cases import Case
from benchmarks.ledger import Point, Result
from benchmarks.peers.calibration import fill_share
from benchmarks.peers.judge import Judge
from benchmarks.peers.model import CannotModelError, Found, build_model
from benchmarks.peers.race import PEERS, race
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from pipeline.model.solution import Bounds
from pipeline.rules.problem import Problem
from pipeline.run.state import Snapshot, Stats
from rollspace.formats.plan_json import read_plan
from rollspace.plans.assemble import Assembler
from rollspace.studies.environment import hardware

SOLVERS = ("rollspace", *PEERS)


def contest(solver: str, case: Case, instance: Instance, seconds: float, cores: int, out: Path) -> Result:
    fixed_costs = (case.reference_vehicles or 0) * instance.vehicle_types[0].fixed_cost
    result = Result(
        set_name=case.set_name,
        instance=case.name,
        solver=solver,
        limit=seconds,
        time_scale=seconds / case.seconds,
        cores=cores,
        reference=case.reference,
        reference_vehicles=case.reference_vehicles,
        reference_cost=case.reference + fixed_costs,
        version=version(PEERS[solver].package) if solver in PEERS else rollspace.__version__,
        hardware=hardware(),
    )
    plan = _run_peer(result, instance, out) if solver in PEERS else _run_ours(result, instance, case.path)
    if plan is not None:
        _record(result, instance, plan)
    return result


def _record(result: Result, instance: Instance, plan: Plan) -> None:
    violations = rollspace.check(instance, plan)
    if violations:
        result.trouble = f"no valid plan: {violations[0]}"
    elif plan.unserved:
        result.trouble = f"no valid plan: it leaves {len(plan.unserved)} of the orders unserved"
    else:
        result.cost, result.distance, result.vehicles = plan.cost, plan.distance, plan.vehicles


def _run_ours(result: Result, instance: Instance, path: Path) -> Plan | None:
    """A new process with a new Ray, as a user would start it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        options = ["--out", str(folder), "--time-limit", str(result.limit), "--workers", str(result.cores)]
        command = [sys.executable, "-m", "rollspace", "solve", str(path), *options]
        began = time.monotonic()
        ended = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False)
        result.seconds = time.monotonic() - began
        if ended.returncode not in (0, 3):
            result.trouble = f"failed with status {ended.returncode}"
            print(ended.stderr, file=sys.stderr)
            return None
        plan = read_plan(folder / "plan.json")
    if plan.stats.get("false_bounds"):
        raise RuntimeError(f"a false bound was dropped on {path}:\n{ended.stderr}")
    result.history = [Point(each.seconds, each.cost) for each in plan.history if not each.unserved]
    return plan


def _run_peer(result: Result, instance: Instance, out: Path) -> Plan | None:
    peer, problem = PEERS[result.solver], Problem.of(instance)
    try:
        model = build_model(instance, problem)
    except CannotModelError as reason:
        result.trouble = f"cannot model it: {reason}"
        return None
    result.fill_share = fill_share(peer, instance, problem, result.cores, out / "fill_shares.json")
    trails, result.seconds, trouble = race(peer, model.filled_to(result.fill_share), result.limit, result.cores)
    judge = Judge(problem)
    candidates = [(found, 0) for trail in trails for found in trail]
    for last in (trail[-1] for trail in trails if trail):
        routes, moved = judge.mended(last.routes)
        candidates.append((Found(last.seconds, routes), moved))
    best = None
    for found, moved in sorted(candidates, key=lambda candidate: candidate[0].seconds):
        solution = judge.priced(found.routes)
        if (best is None or solution.beats(best)) and judge.accepts(found.routes):
            best, result.moved = solution, moved
            result.history.append(Point(found.seconds, solution.cost))
    if best is None:
        result.trouble = f"no valid plan: {trouble or 'none that it found serves every order within the rules'}"
        return None
    return Assembler(instance, problem).plan(Snapshot(best, Bounds(), Stats(), (), result.seconds))
