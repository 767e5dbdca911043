"""From bare routes to a whole plan, or to the reasons why there is none."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from pipeline.rules.fleet import build_fleet
from rollspace.checker.costs import cost_of
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.wording import listed
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.times import SLACKS, Booking, held_to, loading_times, read_bookings, stamp_faults
from rollspace.own_plans.trial import RouteTrial
from rollspace.own_plans.trucks import assign_kinds
from rollspace.plans.assemble import on_trucks


class Roster:
    """What the given routes share: the orders, each of which only one of them can serve, and the trucks."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.fleet = instance, build_fleet(instance)
        self.index_of = {order.id: index for index, order in enumerate(instance.orders)}
        self.route_of: dict[str, str] = {}  # of each order that is entered

    def enter(self, draft: Draft) -> list[str]:
        """Gives the draft its orders, and returns what it names that does not exist or is taken."""
        faults, types = [], [vehicle.id for vehicle in self.instance.vehicle_types]
        if draft.vehicle_type not in (None, *types):
            faults.append(f'vehicle type "{draft.vehicle_type}" is not known; the instance has {listed(types)}')
        elif not draft.kinds_in(self.instance):
            whose = f"type {draft.vehicle_type}" if draft.vehicle_type else "any vehicle type"
            which = "" if draft.period is None else f" is number {draft.period + 1}"
            days = "" if draft.spans is None else f"{' and' * bool(which)} holds its days and times"
            faults.append(f"no period of {whose}{which}{days}")
        for number, name in enumerate(draft.orders, 1):
            if name not in self.index_of:
                faults.append(f'stop {number}: the instance has no order "{name}"')
            elif name in self.route_of:
                faults.append(f"stop {number}: order {name} is already on route {self.route_of[name]}")
            else:
                self.route_of[name] = draft.id
        return faults

    def trial(self, draft: Draft, kinds: Sequence[int] = ()) -> RouteTrial:
        """On these kinds, or else on those that the draft allows."""
        own = self.instance.with_orders([self.index_of[name] for name in draft.orders])
        return RouteTrial(own, draft, kinds or draft.kinds_in(own))

    def kinds_for(self, bound: Sequence[RouteTrial], free: Sequence[RouteTrial] = ()) -> list[int | None]:
        """None where no truck is left. Those that are `bound` keep to the trucks that they name."""
        trucks = [each.draft.truck_id for each in bound] + [None] * len(free)
        return assign_kinds(self.fleet, [each.costs() for each in (*bound, *free)], trucks)


def judge(instance: Instance, drafts: Sequence[Draft]) -> tuple[Plan | None, list[str]]:
    """The plan with a truck, a timetable and a loading for each route; or None and what fails."""
    roster, faults, working, routes = Roster(instance), list[str](), [], []
    times = read_bookings(instance, [stamp for draft in drafts for stamp in draft.stamps])
    for draft in drafts:
        if not (found := roster.enter(draft)):
            trial, bookings = roster.trial(draft), [times[stamp] for stamp in draft.stamps]
            found = trial.faults() + stamp_faults(trial.instance, draft, bookings)
            if bookings and not found:
                trial, found = _at_own_times(trial, bookings)
            if not found:
                working.append(trial)
        faults += [f"route {draft.id}: {fault}" for fault in found]
    for trial, kind in zip(working, roster.kinds_for(working), strict=True):
        if kind is None:
            faults.append(f"route {trial.draft.id}: {no_truck_left(trial, trial.draft.truck)}")
        elif not faults:
            routes.append(trial.planned(kind))
    if faults:
        return None, faults
    left_out = [Unserved(name, "on no route of the sheet") for name in roster.index_of if name not in roster.route_of]
    return plan_of(instance, on_trucks(routes) if instance.version > 1 else routes, left_out), []


def _at_own_times(free: RouteTrial, bookings: Sequence[Booking]) -> tuple[RouteTrial, list[str]]:
    """A route that works at some times, tried at the planner's."""
    for slack in SLACKS:
        held = held_to(free.instance, bookings, slack)
        trial = RouteTrial(held, free.draft, list(free.routes), loading_times(bookings, slack))
        if trial.routes:
            return trial, []
    cure = "correct the times, or delete their columns to have a timetable made"
    return trial, [f"the sheet's times cannot be kept; taking them as windows, {trial.faults()[0]}; {cure}"]


def no_truck_left(trial: RouteTrial, truck: int | str | None) -> str:
    kinds = kinds_of(trial.instance)
    vehicles = {kinds[kind].vehicle.id: kinds[kind].vehicle.count for kind in trial.costs()}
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
