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
from rollspace.own_plans.dividing import with_visits
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.faults import faults_of
from rollspace.own_plans.times import SLACKS, Booking, held_to, loading_times, read_bookings, stamp_faults
from rollspace.own_plans.trial import RouteTrial
from rollspace.own_plans.trucks import assign_kinds
from rollspace.own_plans.weeks import Run, weeks_of, with_own_trucks
from rollspace.plans.assemble import on_trucks
from rollspace.plans.excerpts import Excerpts, part_of


class Roster:
    """What the given routes share: the orders, each of which has only so many visits, and the trucks."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.fleet, self.excerpts = instance, build_fleet(instance), Excerpts(instance)
        self.orders, self.kinds = {order.id: order for order in instance.orders}, kinds_of(instance)
        self.routes_of: dict[str, list[str]] = {}  # of each order that is entered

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
        elif not draft.orders and not self.underway_kinds(draft):
            faults.append("it serves no order")
        for number, name in enumerate(draft.orders, 1):
            if name not in self.orders:
                faults.append(f'stop {number}: the instance has no order "{name}"')
            elif why := self.take(name, draft):
                faults.append(f"stop {number}: order {name} {why}")
        return faults

    def take(self, name: str, draft: Draft) -> str | None:
        """Gives the draft a visit to the order, or says why it has none left."""
        routes, most = self.routes_of.setdefault(name, []), self.orders[name].max_visits
        if len(routes) >= most:
            return f"is already on route {listed(routes)}" + f", and max_visits allows {most}" * (most > 1)
        routes.append(draft.id)
        return None

    def underway_kinds(self, draft: Draft) -> list[int]:
        """The one whose type the draft names, if it allows that."""
        kinds = draft.kinds_in(self.instance) if draft.vehicle_type and self.fleet.is_underway.any() else []
        return [kind for kind in kinds if self.kinds[kind].underway]

    def trial(self, draft: Draft, kinds: Sequence[int] = ()) -> RouteTrial:
        """Of a draft with its visits: on these kinds, or else on those that it allows."""
        kinds = kinds or draft.kinds_in(self.instance)
        trucks = [self.kinds[kind].type_index for kind in kinds if self.kinds[kind].underway]
        if not draft.orders or any(visit.stop.aboard for visit in draft.visits):
            kinds = [kind for kind in kinds if self.kinds[kind].underway] or kinds
        return RouteTrial(self.excerpts.of([part_of(*visit) for visit in draft.visits], trucks), draft, kinds)

    def kinds_for(self, bound: Sequence[RouteTrial], free: Sequence[RouteTrial] = ()) -> list[int | None]:
        """None where no truck is left. Those that are `bound` keep to the trucks that they name."""
        trucks = [each.draft.truck_id for each in bound] + [None] * len(free)
        return assign_kinds(self.fleet, [each.costs() for each in (*bound, *free)], trucks)

    def ways_home(self, runs: Sequence[Run]) -> list[Run]:
        """For each truck under way that has none of these, a route that serves no order. It may not work."""
        idle = sorted(set(self.fleet.is_underway.nonzero()[0].tolist()) - {run.kind for run in runs})
        names = (self.kinds[kind].vehicle.id for kind in idle)
        return [Run(self.trial(Draft(name, (), name), [kind]), kind) for name, kind in zip(names, idle, strict=True)]


def judge(instance: Instance, drafts: Sequence[Draft]) -> tuple[Plan | None, list[str]]:
    """The plan with a truck, a timetable and a loading for each route; or None and what fails."""
    roster, working, runs = Roster(instance), [], []
    times = read_bookings(instance, [stamp for draft in drafts for stamp in draft.stamps])
    found = [roster.enter(draft) for draft in drafts]
    known = [draft.keeping([name in roster.orders for name in draft.orders]) for draft in drafts]
    drafts, undivided = with_visits(roster.excerpts, known)
    undivided = {name: why for name, why in undivided.items() if roster.orders[name].max_visits > 1}
    for draft, own in zip(drafts, found, strict=True):
        if own or not undivided.keys().isdisjoint(draft.orders):
            continue
        trial, bookings = roster.trial(draft), [times[stamp] for stamp in draft.stamps]
        own += faults_of(trial) + stamp_faults(trial.instance, draft, bookings)
        if bookings and not own:
            trial, own[:] = _at_own_times(trial, bookings)
        working += [trial] * (not own)
    faults = [f"route {draft.id}: {fault}" for draft, own in zip(drafts, found, strict=True) for fault in own]
    faults = faults or [f"order {name}: {why}" for name, why in undivided.items()]
    for trial, kind in zip(working, roster.kinds_for(working), strict=True):
        if kind is None:
            faults.append(f"route {trial.draft.id}: {no_truck_left(trial, trial.draft.truck)}")
        else:
            runs.append(Run(trial, kind))
    if faults:
        return None, faults
    runs += roster.ways_home(runs)
    weeks, _ = weeks_of(roster.excerpts, runs)
    faults = [f"route {trial.draft.id}: {fault}" for trial, _ in runs for fault in faults_of(trial)]
    if faults := faults or [week.fault() for week in weeks if not week.is_legal()]:
        return None, faults
    routes = with_own_trucks([week.planned() for week in weeks], [week.vehicle.one_driver for week in weeks])
    planned = dict(zip((run for week in weeks for run in week.runs), routes, strict=True))
    routes = [planned[run] for run in runs]
    left_out = [Unserved(name, "on no route of the sheet") for name in roster.orders if name not in roster.routes_of]
    return plan_of(instance, on_trucks(routes) if instance.version > 1 else routes, left_out), []


def _at_own_times(free: RouteTrial, bookings: Sequence[Booking]) -> tuple[RouteTrial, list[str]]:
    """A route that works at some times, tried at the planner's."""
    for slack in SLACKS:
        held = held_to(free.instance, free.draft, bookings, slack)
        trial = RouteTrial(held, free.draft, list(free.routes), loading_times(free.draft, bookings, slack))
        if trial.routes:
            return trial, []
    cure = "correct the times, or delete their columns to have a timetable made"
    return trial, [f"the sheet's times cannot be kept; taking them as windows, {faults_of(trial)[0]}; {cure}"]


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
