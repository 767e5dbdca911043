"""What trucks that have begun their week can still do for an order."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.places import depot_at, kinds_of
from pipeline.model.solution import Route
from pipeline.model.stands import Stop
from pipeline.rules.drafts import routes_alone, routes_through
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, course_of
from pipeline.rules.scope import Rule
from pipeline.rules.ties import is_one_week
from rollspace.plans.delays import Delay
from rollspace.plans.excerpts import Excerpts
from rollspace.plans.overloads import Holds, lacking_skills, quoted
from rollspace.plans.own_routes import MOST_TRIES
from rollspace.plans.time_cures import TimeCure

_MOST_WAYS_CURED = 4


class Hindrance(NamedTuple):
    why: str
    cures: tuple[str, ...] = ()  # empty if none is known to work


def has_begun(vehicle: VehicleType) -> bool:
    return bool(vehicle.underway or vehicle.worked)


def at_home(instance: Instance) -> Instance:
    """With every truck at its depot, and its driver rested."""
    vehicles = tuple(replace(vehicle, underway=None, worked=()) for vehicle in instance.vehicle_types)
    return replace(instance, vehicle_types=vehicles)


def kinds_that_could(problem: Problem, kinds: list[int], stop: int, tick: Callable[[], None]) -> list[int]:
    """Those of these kinds that could serve the stop as they stand, if they served no other."""
    loader, found = Loader(problem.cargo), []
    routes = (route for route in routes_alone(problem, stop) if route.kind in kinds and route.kind not in found)
    for route in itertools.islice(routes, MOST_TRIES):
        tick()
        if loader.carries(route) and can_drive(problem, route):
            found += [route.kind] * (not problem.is_tied(route) or is_one_week(problem, [route]))
    return found


def hindrance(excerpts: Excerpts, stop: Stop, tick: Callable[[], None]) -> Hindrance | None:
    """What keeps a truck under way from delivering what it has aboard for an order, were that its only stop."""
    truck = stop.truck or 0
    alone = excerpts.of([stop], [truck])
    problem, vehicle = Problem.of(alone), alone.vehicle_types[truck]
    number, kind = next(each for each in enumerate(kinds_of(alone)) if each[1].type_index == truck)
    trip, holds = [problem.stand_of(number) or 0, 1], Holds(alone)
    if skills := lacking_skills(vehicle, stop):
        return Hindrance(f"it needs {quoted(skills)}, which that truck lacks")
    if not all(item.collect for item in stop.items):
        return Hindrance("not all of it is aboard, and max_visits leaves no visit for the rest")
    if not holds.fits(truck, trip):
        return Hindrance(holds.why_not(trip, [truck]))
    routes = sorted(routes_through(problem, number, [trip]), key=lambda route: route.distance)
    if not routes:
        return Hindrance("no depot where it unloads takes all that it would then carry")
    if any(can_drive(problem, route) for route in routes):
        return None

    def cures() -> Iterator[tuple[TimeCure, Route]]:
        for route in routes[:_MOST_WAYS_CURED]:
            course = course_of(problem, route, lambda at: alone.all_depots[depot_at(alone, at)].id if at < 0 else "")
            yield TimeCure(alone, kind, course, tick), route

    cure, route = min(cures(), key=lambda pair: pair[0].changes)
    why = Delay(alone, problem, route, cure.course, cure.moved).why()
    if Rule.SHORTCUTS in problem.rules:
        why += "; the plan has no way through other stops either"
    # The truck's later routes would be lost with their periods.
    return Hindrance(why, () if cure.swallows_periods else tuple(cure.words()))
