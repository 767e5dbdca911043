"""One solver on one case, ending in a checked result."""

import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import cast

import rollspace
from benchmarks.cases import Case
from benchmarks.ledger import Point, Result
from benchmarks.memory import watching
from benchmarks.peers.calibration import fill_share
from benchmarks.peers.fleet_plan import plan_of
from benchmarks.peers.judge import Judge
from benchmarks.peers.model import CannotModelError, Found, build_model
from benchmarks.peers.race import PEERS, Search, race
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from pipeline.model.solution import Bounds
from pipeline.rules.problem import Problem
from pipeline.run.state import Snapshot, Stats
from rollspace.formats.plan_json import read_plan
from rollspace.plans.assemble import Assembler
from rollspace.plans.left_out import left_out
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
    if solver not in PEERS:
        plan = _run_ours(result, instance, case.path)
    elif instance.version > 1 or len(instance.vehicle_types) > 1:
        plan = _run_peer_on_fleet(result, instance, case.path)
    else:
        plan = _run_peer(result, instance, out)
    if plan is not None:
        _record(result, instance, plan)
    return result


def _record(result: Result, instance: Instance, plan: Plan) -> None:
    violations = rollspace.check(instance, plan)
    missed = len(left_out(instance, plan)[0])
    if violations:
        result.trouble = f"no valid plan: {violations[0]}"
    elif missed:
        result.trouble = f"no valid plan: it leaves {missed} of the orders unserved"
    else:
        result.cost, result.distance, result.vehicles = plan.cost, plan.distance, plan.vehicles


def _run_ours(result: Result, instance: Instance, path: Path) -> Plan | None:
    """A new process with a new Ray, as a user would start it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        options = ["--out", str(folder), "--time-limit", str(result.limit), "--workers", str(result.cores)]
        command = [sys.executable, "-m", "rollspace", "solve", str(path), *options]
        began = time.monotonic()
        ended = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        with ended, watching(ended.pid) as peak:
            _, messages = ended.communicate()
        result.seconds, result.gigabytes = time.monotonic() - began, round(peak.gigabytes, 2)
        if ended.returncode not in (0, 3):
            result.trouble = f"failed with status {ended.returncode}"
            print(messages, file=sys.stderr)
            return None
        plan = read_plan(folder / "plan.json")
    if plan.stats.get("false_bounds"):
        raise RuntimeError(f"a false bound was dropped on {path}:\n{messages}")
    result.proven_gap, result.proven_distance_gap = plan.gap_percent, plan.distance_gap_percent
    optional = sum(order.prize is not None for order in instance.orders)
    result.history = [Point(each.seconds, each.cost) for each in plan.history if each.unserved <= optional]
    return plan


def _run_peer_on_fleet(result: Result, instance: Instance, path: Path) -> Plan | None:
    """With several types, depots or trips, a peer takes part only where it has the very same problem."""
    model: object
    try:
        if result.solver == "pyvrp":
            from benchmarks.peers import with_pyvrp_fleet

            model, search = with_pyvrp_fleet.build_model(instance), cast(Search, with_pyvrp_fleet.search)
        elif instance.source_format == "vroom":
            from benchmarks.peers import with_vroom

            model, search = (path, instance), with_vroom.search_file
        else:
            raise CannotModelError("of the sets with fleets, VROOM is run on its own files only")
    except CannotModelError as reason:
        result.trouble = f"cannot model it: {reason}"
        return None
    trails, result.seconds, trouble = race(PEERS[result.solver], model, result.limit, result.cores, search=search)
    best = None
    for found in sorted((found for trail in trails for found in trail), key=lambda found: found.seconds):
        plan = plan_of(instance, found.tours)
        if best is None or plan.cost < best.cost:
            best = plan
            result.history.append(Point(found.seconds, plan.cost))
    if best is None:
        result.trouble = f"no valid plan: {trouble or 'it found no feasible one'}"
    return best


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
