"""How kind a plan's timetables are as written, and as this code would choose them for the same routes.

python -m benchmarks.timetables INSTANCE PLAN
"""

import argparse
import json
import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import rollspace
from pipeline.model.instance import Driver, Instance
from pipeline.model.plan import Step
from pipeline.rules.timetable import Course, Job, Leg, timetable
from pipeline.rules.timetable.choice import IN_HAND
from pipeline.rules.timetable.nights import night_minutes


def course_of(instance: Instance, route: dict[str, Any]) -> tuple[Driver, Course]:
    """The driver and the course of a plan's route, whose legs are read from its timeline."""
    vehicle = next(each for each in instance.vehicle_types if each.id == route["vehicle_type"])
    orders, depots = {each.id: each for each in instance.orders}, {each.id: each for each in instance.all_depots}
    legs, jobs, load = [Leg(0.0, 0.0)], list[Job](), None
    for step in route["timeline"]:
        if step["kind"] == "drive":
            legs[-1] = Leg(legs[-1].distance + step["distance"], legs[-1].minutes + step["end"] - step["start"])
        elif step["kind"] in ("load", "service"):
            stop = depots[step["depot"]] if step["kind"] == "load" else orders[step["order"]]
            load = len(jobs) if step["kind"] == "load" else load
            jobs.append(Job(step["kind"], stop.id, stop.service, _merged(stop.windows)))
            legs.append(Leg(0.0, 0.0))
            if load is not None and step["kind"] == "service":
                jobs[load] = jobs[load]._replace(not_before=max(jobs[load].not_before, orders[stop.id].release))
    return instance.driver_of(vehicle), Course(instance.periods_of(vehicle)[route.get("period", 0)], legs, jobs)


def _merged(windows: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for opens, closes in sorted(windows):
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        else:
            merged.append((opens, closes))
    return merged


def discomforts(course: Course, steps: Sequence[Step]) -> dict[str, float]:
    shifts, roadside = [0.0], 0
    for index, step in enumerate(steps):
        if step.kind == "rest":
            shifts.append(0.0)
            roadside += steps[index - 1].kind == steps[index + 1].kind == "drive"
        elif step.kind in ("drive", "service", "load"):
            shifts[-1] += night_minutes(step.start, step.end)
    starts = [step.start for step in steps if step.kind in ("service", "load")]
    in_hand = [
        next((closes - start for _, closes in job.windows if start <= closes + 1e-4), math.inf)
        for job, start in zip(course.jobs, starts, strict=True)
    ]
    return {
        "roadside rests": roadside,
        "night shifts": sum(minutes > 1e-3 for minutes in shifts),
        "hours of night work": sum(shifts) / 60,
        "stops in their last 15 minutes": sum(minutes < IN_HAND - 1e-3 for minutes in in_hand),
        "stops in their last minute": sum(minutes < 1 - 1e-3 for minutes in in_hand),
        "hours away": (steps[-1].end - steps[0].start) / 60,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("plan", type=Path)
    arguments = parser.parse_args()
    instance, routes = rollspace.read(arguments.instance), json.loads(arguments.plan.read_text())["routes"]
    cases = [course_of(instance, route) for route in routes]
    timetable(*cases[0])  # compiles
    started = time.process_time()
    chosen = [timetable(driver, course) for driver, course in cases]
    seconds = time.process_time() - started
    before, after = Counter[str](), Counter[str]()
    for route, (_, course), steps in zip(routes, cases, chosen, strict=True):
        if steps is None:
            raise SystemExit(f"route {route['id']} has no legal timetable")
        before.update(discomforts(course, [Step(**step) for step in route["timeline"]]))
        after.update(discomforts(course, steps))
    print(f"{len(routes)} routes in {seconds:.3f} s\n\n| | as written | chosen |\n|---|---|---|")
    for name in before:
        print(f"| {name} | {before[name]:.0f} | {after[name]:.0f} |")


if __name__ == "__main__":
    main()
