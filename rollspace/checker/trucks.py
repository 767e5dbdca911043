"""A plan truck by truck, and what one driver would meet who kept a truck through all its periods."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from pipeline.model.instance import Driver, Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker.shifts import TOLERANCE, Shift, is_work
from rollspace.formats.wording import amount, moment

DAY, WEEK = 1440, 7 * 1440


def routes_by_truck(plan: Plan) -> list[list[PlannedRoute]]:
    """A route that names no truck has one to itself."""
    trucks: dict[object, list[PlannedRoute]] = {}
    for number, route in enumerate(plan.routes):
        trucks.setdefault(number if route.truck is None else (route.vehicle_type, route.truck), []).append(route)
    return list(trucks.values())


def driver_warnings(instance: Instance, plan: Plan) -> list[str]:
    """The trucks that need a second driver. No violations: without `one_driver`, each route is judged alone."""
    drivers = {vehicle.id: instance.driver_of(vehicle) for vehicle in instance.vehicle_types if not vehicle.one_driver}
    found = []
    for own in routes_by_truck(plan):
        worked = [Shift(steps) for route in own if (steps := tuple(filter(is_work, route.timeline)))]
        if len(worked) > 1 and (driver := drivers.get(own[0].vehicle_type)):
            worked.sort(key=lambda route: route.start)
            if troubles := [*_short_rests(instance, driver, worked), *_long_weeks(instance, driver, worked)]:
                truck = f"truck {own[0].truck} of type {own[0].vehicle_type}"
                cure = 'plan a relief, or set "one_driver" on the type'
                found.append(f"{truck}: one driver on all its routes would {', and '.join(troubles)}; {cure}")
    return found


def _short_rests(instance: Instance, driver: Driver, routes: list[Shift]) -> Iterator[str]:
    for earlier, later in itertools.pairwise(routes):
        if (pause := later.start - earlier.end) + TOLERANCE < driver.rest < math.inf:
            yield f"rest {_hours(pause)} of the {_hours(driver.rest)} due before {moment(instance, later.start)}"


def _long_weeks(instance: Instance, driver: Driver, routes: list[Shift]) -> Iterator[str]:
    """Only a preset says that its limits on a route are those of a week."""
    if driver.rules is None:
        return
    steps = [step for route in routes for step in route.steps]
    drives = [step for step in steps if step.kind == "drive"]
    for verb, counted, most in (("work", steps, driver.max_total_work), ("drive", drives, driver.max_total_drive)):
        if not counted:
            continue
        starts, ends = np.array(sorted((step.start, step.end) for step in counted)).T
        done = np.cumsum(ends - starts)
        so_far = np.column_stack([starts, ends]).ravel(), np.column_stack([done - (ends - starts), done]).ravel()
        weeks = _weeks_begin(instance, driver, starts, ends)
        minutes = np.interp(weeks + WEEK, *so_far) - np.interp(weeks, *so_far)
        if minutes.max() > most + TOLERANCE:
            week = f"the seven days from {moment(instance, float(weeks[minutes.round(3).argmax()]))}"
            yield f"{verb} {_hours(minutes.max())} in {week}, over the weekly {_hours(most)}"


def _weeks_begin(instance: Instance, driver: Driver, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Under `us` any seven days count, and the fullest begin with a step. Under `eu` a week begins on Monday."""
    if driver.rules == "us":
        return starts
    days = np.unique(np.concatenate([starts, ends])[:, None] // DAY - np.arange(7))
    # With no date, any day may be a Monday.
    return DAY * (days if instance.start is None else days[(days + instance.start.weekday()) % 7 == 0])


def _hours(minutes: float) -> str:
    return amount(minutes / 60, "h")
