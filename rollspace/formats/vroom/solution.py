"""A plan as VROOM's solution JSON, in the problem's own ids, seconds and metres."""

import itertools
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.formats.vroom.problem import Site, VroomJob, VroomKind, VroomProblem, VroomVehicle, pace
from rollspace.formats.vroom.tariff import HOUR, KILOMETRE

TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def vroom_solution_text(instance: Instance, plan: Plan) -> str | None:
    """None unless the instance came from VROOM's JSON."""
    if instance.source_format != "vroom":
        return None
    details = instance.source_details
    problem: VroomProblem = details["problem"]
    jobs = {str(job.id): job for job in problem.jobs}
    free = {name: iter(vehicles) for name, vehicles in details["vehicles"].items()}
    routes = [
        _route(problem, next(free[route.vehicle_type]), [jobs[name] for name in route.orders], route, details["origin"])
        for route in plan.routes
    ]
    left = [jobs[row.order] for row in plan.unserved]
    summary = {
        **{key: sum(route[key] for route in routes) for key in TOTALS},
        **({} if problem.distances is None else {"distance": sum(route["distance"] for route in routes)}),
        **_loads(problem, [jobs[name] for route in plan.routes for name in route.orders]),
        "routes": len(routes),
        "unassigned": len(left),
        "violations": [],
    }
    unassigned = [{"id": job.id, "type": "job", **_described(job), **_located(job.site)} for job in left]
    return json.dumps({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}) + "\n"


def _route(
    problem: VroomProblem, vehicle: VroomVehicle, jobs: list[VroomJob], route: PlannedRoute, origin: float
) -> dict[str, Any]:
    kind = vehicle.kind
    sites = [kind.start, *(job.site for job in jobs), kind.end]
    driving, distance = _so_far(problem.durations, sites), _so_far(problem.distances, sites)
    begins = [origin + 60 * step.start for step in route.timeline if step.kind == "service"]
    # The vehicle sets out just in time for its first job, and drives on as soon as each is done.
    arrivals = [begins[0] - driving[1], begins[0]]
    arrivals += [begins[at] + job.work + driving[at + 2] - driving[at + 1] for at, job in enumerate(jobs)]
    arrivals, begins = [*map(_whole, arrivals)], [*map(_whole, begins)]
    steps = []
    # Where the vehicle has no start or no end, that step is at the job next to it.
    for index, site in enumerate([kind.start or jobs[0].site, *(job.site for job in jobs), kind.end or jobs[-1].site]):
        step: dict[str, Any] = {"type": "end" if index else "start", "setup": 0, "service": 0, "waiting_time": 0}
        if 1 <= index <= len(jobs):
            job = jobs[index - 1]
            times = {"setup": round(job.setup), "service": round(job.service)}
            step = {"type": "job", "id": job.id, "job": job.id, **_described(job), **times}
            step["waiting_time"] = max(0, begins[index - 1] - arrivals[index])
        step |= {**_located(site), "arrival": arrivals[index], "duration": _whole(driving[index]), "violations": []}
        aboard = [*(job.pickup for job in jobs[:index]), *(job.delivery for job in jobs[index:])]
        step |= {"load": _sum(problem, aboard)} if kind.capacity else {}
        steps.append(step | ({} if problem.distances is None else {"distance": _whole(distance[index])}))
    return {
        "vehicle": vehicle.id,
        **_described(vehicle),
        "cost": _cost(problem, kind, sites, sum(job.work for job in jobs)),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
        **_loads(problem, jobs),
        "priority": sum(job.priority for job in jobs),
        "steps": steps,
        "violations": [],
    }


def _cost(problem: VroomProblem, kind: VroomKind, sites: Sequence[Site | None], work: float) -> int:
    """VROOM drops the fractions of the legs' cost and of the jobs'. In a problem with windows it rounds the legs'."""
    has_windows = any(job.windows for job in problem.jobs) or any(each.kind.window for each in problem.vehicles)
    seconds, metres = _so_far(problem.durations, sites)[-1], _so_far(problem.distances, sites)[-1]
    if problem.costs is not None:
        legs = _so_far(problem.costs, sites)[-1]
    elif has_windows:
        legs = _whole(kind.per_hour * _whole(seconds) / HOUR + kind.per_km * metres / KILOMETRE + 0.5)
    else:
        an_hour = pace(problem.speed_factor / kind.per_hour) / pace(problem.speed_factor) if kind.per_hour else 0.0
        legs = an_hour * seconds / HOUR + kind.per_km * metres / KILOMETRE
    return _whole(kind.fixed + legs) + _whole(kind.per_task_hour * work / HOUR)


def _whole(value: float) -> int:
    """Rounded down, but not for an error of arithmetic."""
    return math.floor(value + 1e-6)


def _so_far(matrix: np.ndarray | None, sites: Sequence[Site | None]) -> list[float]:
    legs = (
        float(matrix[origin.row, target.row]) if origin and target and matrix is not None else 0.0
        for origin, target in itertools.pairwise(sites)
    )
    return list(itertools.accumulate(legs, initial=0.0))


def _sum(problem: VroomProblem, amounts: Sequence[tuple[float, ...]]) -> list[int]:
    return [round(sum(each[index] for each in amounts)) for index in range(len(problem.vehicles[0].kind.capacity))]


def _loads(problem: VroomProblem, jobs: Sequence[VroomJob]) -> dict[str, list[int]]:
    total, pickup = _sum(problem, [job.delivery for job in jobs]), _sum(problem, [job.pickup for job in jobs])
    return {"delivery": total, "amount": total, "pickup": pickup} if total else {}


def _described(thing: VroomJob | VroomVehicle) -> dict[str, str]:
    return {} if thing.description is None else {"description": thing.description}


def _located(site: Site) -> dict[str, Any]:
    return {"location_index": site.row} | ({} if site.location is None else {"location": list(site.location)})
