"""One run of a study, from its settings to its row."""

import time

from pipeline.methods.by_name import compile_kernels
from pipeline.model.errors import RollspaceError
from pipeline.model.plan import Plan
from rollspace.solving.api import solve
from rollspace.studies.environment import MemoryWatch, hardware, versions
from rollspace.studies.study import MEASURES, Trial
from rollspace.studies.table import Row


def run_trial(trial: Trial, address: str | None = None) -> Row:
    """Never raises for a run's own failure. `solve` has checked the plan behind any row that did not fail."""
    try:
        compile_kernels(trial.settings)  # or a process's first run would pay for loading them, and the others not
        began = time.monotonic()
        with MemoryWatch() as memory:
            plan = solve(trial.instance, address=address, **trial.options)
    except Exception as error:
        outcome = failed_row(trial, error)
    else:
        measured = {"seconds": time.monotonic() - began, **_measures(plan), "peak_megabytes": memory.peak_megabytes}
        outcome = _described(trial) | measured | {"status": plan.status}
    return outcome | {"versions": versions(), "hardware": hardware()}


def failed_row(trial: Trial, error: Exception) -> Row:
    cause = str(error) if isinstance(error, RollspaceError | ChildProcessError) else f"{type(error).__name__}: {error}"
    return _described(trial) | {"status": "failed", "error": cause}


def _described(trial: Trial) -> Row:
    instance = trial.instance
    return {
        **trial.options,
        "key": trial.key,
        "instance": trial.instance_name,
        "setting": trial.setting_name,
        "orders": len(instance.orders),
        "compartments": max(len(vehicle.compartments) for vehicle in instance.vehicle_types),
        "most_windows": max((len(order.windows) for order in instance.orders), default=0),
    }


def _measures(plan: Plan) -> Row:
    # Later milestones may only have raised the bound.
    as_good = (each for each in plan.history if each.unserved <= len(plan.unserved) and each.cost <= plan.cost + 1e-4)
    return {
        **{name: value for name, value in plan.stats.items() if name in MEASURES},
        "cost": plan.cost,
        "vehicles": plan.vehicles,
        "distance": plan.distance,
        "unserved": len(plan.unserved),
        "lower_bound": plan.lower_bound,
        "gap_percent": plan.gap_percent,
        "distance_gap_percent": plan.distance_gap_percent,
        "best_seconds": next((each.seconds for each in as_good), None),
    }
