"""From bare routes to a whole plan, or to the reasons why there is none."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from rollspace.checker.costs import cost_of
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.wording import listed
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.times import SLACKS, Booking, held_to, loading_times, read_bookings, stamp_faults
from rollspace.own_plans.trial import Trial
from rollspace.own_plans.trucks import assign_kinds, on_trucks


def judge(instance: Instance, drafts: Sequence[Draft]) -> tuple[Plan | None, list[str]]:
    """The plan with a truck, a timetable and a loading for each route; or None and what fails."""
    index_of = {order.id: index for index, order in enumerate(instance.orders)}
    faults: list[str] = []
    route_of: dict[str, str] = {}
    working: list[tuple[Draft, Trial]] = []
    for draft, bookings in zip(drafts, read_bookings(instance, drafts), strict=True):
        found = naming_faults(instance, draft, index_of, route_of)
        if not found:
            trial = Trial.of(instance, draft, index_of, allowed_kinds(instance, draft))
            found = trial.faults() + stamp_faults(trial.instance, draft, bookings)
            if bookings and not found:
                trial, found = _at_own_times(trial, draft, bookings)
            if not found:
                working.append((draft, trial))
        faults += [f"route {draft.id}: {fault}" for fault in found]
    kinds = assign_kinds(instance, [trial.costs() for _, trial in working], [truck_of(each) for each, _ in working])
    routes = []
    for (draft, trial), kind in zip(working, kinds, strict=True):
        if kind is None:
            faults.append(f"route {draft.id}: {no_truck_left(trial, draft.truck)}")
        elif not faults:
            routes.append(replace(trial.planned(kind), id=draft.id, truck=draft.truck))
    if faults:
        return None, faults
    left_out = [Unserved(name, "on no route of the sheet") for name in index_of if name not in route_of]
    return plan_of(instance, on_trucks(routes) if instance.version > 1 else routes, left_out), []


def _at_own_times(free: Trial, draft: Draft, bookings: Sequence[Booking]) -> tuple[Trial, list[str]]:
    """A route that works at some times, tried at the planner's."""
    for slack in SLACKS:
        trial = Trial(held_to(free.instance, bookings, slack), draft, list(free.routes), loading_times(bookings, slack))
        if trial.routes:
            return trial, []
    cure = "correct the times, or delete their columns to have a timetable made"
    return trial, [f"the sheet's times cannot be kept; taking them as windows, {trial.faults()[0]}; {cure}"]


def naming_faults(instance: Instance, draft: Draft, index_of: dict[str, int], route_of: dict[str, str]) -> list[str]:
    """What the draft names that does not exist or is taken. It enters its orders in `route_of`."""
    faults, types = [], [vehicle.id for vehicle in instance.vehicle_types]
    if draft.vehicle_type not in (None, *types):
        faults.append(f'vehicle type "{draft.vehicle_type}" is not known; the instance has {listed(types)}')
    elif not allowed_kinds(instance, draft):
        whose = f"type {draft.vehicle_type}" if draft.vehicle_type else "any vehicle type"
        which = "" if draft.period is None else f" is number {draft.period + 1}"
        days = "" if draft.spans is None else f"{' and' * bool(which)} holds its days and times"
        faults.append(f"no period of {whose}{which}{days}")
    for number, name in enumerate(draft.orders, 1):
        if name not in index_of:
            faults.append(f'stop {number}: the instance has no order "{name}"')
        elif name in route_of:
            faults.append(f"stop {number}: order {name} is already on route {route_of[name]}")
        else:
            route_of[name] = draft.id
    return faults


def allowed_kinds(instance: Instance, draft: Draft) -> list[int]:
    return [
        number
        for number, (_, vehicle, period, span) in enumerate(kinds_of(instance))
        if draft.vehicle_type in (None, vehicle.id) and draft.period in (None, period)
        if draft.spans is None or span in draft.spans
    ]


def truck_of(draft: Draft) -> object:
    """Alike for the routes of one truck."""
    return None if draft.truck is None else (draft.vehicle_type, draft.truck)


def no_truck_left(trial: Trial, truck: int | str | None) -> str:
    kinds = kinds_of(trial.instance)
    vehicles = {kinds[kind].vehicle.id: kinds[kind].vehicle.count for kind in trial.routes or trial.kinds}
    names = listed([f"{'any number' if count is None else count} of type {name}" for name, count in vehicles.items()])
    if truck is None or len(kinds) == len(trial.instance.vehicle_types):
        return f"no truck left: other routes need all that can carry it ({names})"
    why = "they need one free truck of a type that suits them all, and each a period of its own"
    return f"truck {truck} cannot drive all its routes: {why} (this one suits {names})"


def plan_of(instance: Instance, routes: Sequence[PlannedRoute], unserved: Sequence[Unserved] = ()) -> Plan:
    """These routes with their totals."""
    lengths = [route.distance for route in routes]
    plan = Plan(instance.name, 0.0, math.fsum(lengths), 0, tuple(routes), tuple(unserved), version=instance.version)
    return replace(plan, cost=cost_of(instance, plan, lengths), vehicles=len(routes_by_truck(plan)))
