"""A plan as VROOM's solution JSON, in the problem's own ids, seconds and metres."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.formats.vroom.problem import Job, Site, Vehicle, VroomProblem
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
    problem: VroomProblem, vehicle: Vehicle, jobs: list[Job], route: PlannedRoute, origin: float
) -> dict[str, Any]:
    kind = vehicle.kind
    sites = [kind.start, *(job.site for job in jobs), kind.end]
    driving, distance = _so_far(problem.durations, sites), _so_far(problem.distances, sites)
    begins = [round(origin + 60 * step.start) for step in route.timeline if step.kind == "service"]
    ends = [begin + round(job.setup + job.service) for begin, job in zip(begins, jobs, strict=True)]
    # The vehicle sets out just in time for its first job, and drives on as soon as each is done.
    arrivals = [begins[0] - driving[1], begins[0]]
    arrivals += [end + driving[index + 1] - driving[index] for index, end in enumerate(ends, 1)]
    steps = []
    for index, site in enumerate(sites):
        if site is None:
            continue
        step: dict[str, Any] = {"type": "end" if index else "start", "setup": 0, "service": 0, "waiting_time": 0}
        if 1 <= index <= len(jobs):
            job = jobs[index - 1]
            times = {"setup": round(job.setup), "service": round(job.service)}
            step = {"type": "job", "id": job.id, "job": job.id, **_described(job), **times}
            step["waiting_time"] = max(0, begins[index - 1] - arrivals[index])
        step |= {**_located(site), "arrival": arrivals[index], "duration": driving[index], "violations": []}
        step |= {"load": _sum(problem, jobs[index:])} if kind.capacity else {}
        steps.append(step | ({} if problem.distances is None else {"distance": distance[index]}))
    legs = kind.per_hour * driving[-1] / HOUR + kind.per_km * distance[-1] / KILOMETRE
    tasks = kind.per_task_hour * sum(job.setup + job.service for job in jobs) / HOUR
    return {
        "vehicle": vehicle.id,
        **_described(vehicle),
        "cost": round(kind.fixed + tasks + (legs if problem.costs is None else _so_far(problem.costs, sites)[-1])),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        "duration": driving[-1],
        **({} if problem.distances is None else {"distance": distance[-1]}),
        **_loads(problem, jobs),
        "priority": sum(job.priority for job in jobs),
        "steps": steps,
        "violations": [],
    }


def _so_far(matrix: np.ndarray | None, sites: Sequence[Site | None]) -> list[int]:
    legs = (
        float(matrix[origin.row, target.row]) if origin and target and matrix is not None else 0.0
        for origin, target in itertools.pairwise(sites)
    )
    return [round(total) for total in itertools.accumulate(legs, initial=0.0)]


def _sum(problem: VroomProblem, jobs: Sequence[Job]) -> list[int]:
    return [round(sum(job.delivery[index] for job in jobs)) for index in range(len(problem.vehicles[0].kind.capacity))]


def _loads(problem: VroomProblem, jobs: Sequence[Job]) -> dict[str, list[int]]:
    total = _sum(problem, jobs)
    return {"delivery": total, "amount": total, "pickup": [0] * len(total)} if total else {}


def _described(thing: Job | Vehicle) -> dict[str, str]:
    return {} if thing.description is None else {"description": thing.description}


def _located(site: Site) -> dict[str, Any]:
    return {"location_index": site.row} | ({} if site.location is None else {"location": list(site.location)})
