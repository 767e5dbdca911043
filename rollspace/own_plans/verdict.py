"""From bare routes to a whole plan, or to the reasons why there is none."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from rollspace.formats.wording import listed
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.times import SLACKS, Booking, held_to, read_bookings, stamp_faults
from rollspace.own_plans.trial import Trial
from rollspace.own_plans.trucks import assign_trucks


def judge(instance: Instance, drafts: Sequence[Draft]) -> tuple[Plan | None, list[str]]:
    """The plan with a vehicle type, a timetable and a loading for each route; or None and what fails."""
    index_of = {order.id: index for index, order in enumerate(instance.orders)}
    faults: list[str] = []
    route_of: dict[str, str] = {}
    working: list[tuple[Draft, Trial]] = []
    for draft, bookings in zip(drafts, read_bookings(instance, drafts), strict=True):
        found = naming_faults(instance, draft, index_of, route_of)
        if not found:
            trial = Trial(instance, [index_of[name] for name in draft.orders], allowed_types(instance, draft))
            found = trial.faults() + stamp_faults(trial.instance, draft, bookings)
            if bookings and not found:
                trial, found = _at_own_times(trial, draft, bookings)
            if not found:
                working.append((draft, trial))
        faults += [f"route {draft.id}: {fault}" for fault in found]
    kinds = assign_trucks([trial.costs() for _, trial in working], instance.vehicle_types)
    routes = []
    for (draft, trial), kind in zip(working, kinds, strict=True):
        if kind is None:
            faults.append(f"route {draft.id}: {no_truck_left(trial)}")
        elif not faults:
            routes.append(replace(trial.planned(kind), id=draft.id))
    if faults:
        return None, faults
    left_out = tuple(Unserved(name, "on no route of the sheet") for name in index_of if name not in route_of)
    return replace(plan_of(instance, routes), unserved=left_out), []


def _at_own_times(free: Trial, draft: Draft, bookings: Sequence[Booking]) -> tuple[Trial, list[str]]:
    """A route that works at some times, tried at the planner's."""
    for slack in SLACKS:
        held = held_to(free.instance, bookings, slack)
        trial = Trial(held, range(len(draft.orders)), allowed_types(held, draft))
        if trial.can_be_driven():
            return trial, []
    cure = "correct the times, or delete their columns to have a timetable made"
    return trial, [f"the sheet's times cannot be kept; taking them as windows, {trial.faults()[0]}; {cure}"]


def naming_faults(instance: Instance, draft: Draft, index_of: dict[str, int], route_of: dict[str, str]) -> list[str]:
    """What the draft names that does not exist or is taken. It enters its orders in `route_of`."""
    faults = []
    if not allowed_types(instance, draft):
        known = listed([vehicle.id for vehicle in instance.vehicle_types])
        faults.append(f'vehicle type "{draft.vehicle_type}" is not known; the instance has {known}')
    for number, name in enumerate(draft.orders, 1):
        if name not in index_of:
            faults.append(f'stop {number}: the instance has no order "{name}"')
        elif name in route_of:
            faults.append(f"stop {number}: order {name} is already on route {route_of[name]}")
        else:
            route_of[name] = draft.id
    return faults


def allowed_types(instance: Instance, draft: Draft) -> list[int]:
    return [kind for kind, vehicle in enumerate(instance.vehicle_types) if draft.vehicle_type in (None, vehicle.id)]


def no_truck_left(trial: Trial) -> str:
    vehicles = [trial.instance.vehicle_types[kind] for kind in trial.costs()]
    names = listed([f"{vehicle.count} of type {vehicle.id}" for vehicle in vehicles])
    return f"no truck left: other routes need all that can carry it ({names})"


def plan_of(instance: Instance, routes: Sequence[PlannedRoute]) -> Plan:
    """These routes with their totals."""
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    used = [(vehicles[route.vehicle_type], route.distance) for route in routes]
    cost = math.fsum(vehicle.fixed_cost + vehicle.cost_per_distance * distance for vehicle, distance in used)
    return Plan(instance.name, cost, math.fsum(distance for _, distance in used), len(routes), tuple(routes))
