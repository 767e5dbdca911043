"""What can be kept of a given plan, now that orders may have come, gone or changed."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker import check
from rollspace.formats import InputWarning
from rollspace.formats.wording import counted, listed
from rollspace.own_plans.draft import Draft, drafts_of
from rollspace.own_plans.trial import RouteTrial
from rollspace.own_plans.trucks import routes_by_kind
from rollspace.own_plans.verdict import Roster, no_truck_left, plan_of
from rollspace.plans.assemble import on_trucks

_MOST_WARNINGS = 12


class Baseline(NamedTuple):
    """The given routes as they stand, less the orders that are gone."""

    vehicles: int
    distance: float
    served: int
    broken: int  # routes that do not work as given


class Adoption:
    def __init__(self, instance: Instance, given: Plan | list[Draft], lock: Sequence[str]) -> None:
        """Raises InputError for a lock that cannot be kept, and warns of every other change."""
        self.locked: list[PlannedRoute] = []
        self.open: list[Draft] = []  # each works, and has a vehicle type, a period, trips and depots
        self._instance, self._roster = instance, Roster(instance)
        self._notes, self._broken = list[str](), set[str]()
        drafts, routes = (drafts_of(given), given.routes) if isinstance(given, Plan) else (given, ())
        self._routes = {draft.id: route for draft, route in zip(drafts, routes, strict=False)}
        _require_routes(drafts, lock)
        drafts = self._without_cancelled(drafts, lock)
        locked = self._locked_trials([draft for draft in drafts if draft.id in lock])
        drafts = [self._without_taken(draft) for draft in drafts if draft.id not in lock]
        others = [self._open_trial(draft) for draft in drafts if draft.orders]
        distance = sum(trial.distance for trial in locked + others)
        for trial in others:
            for change in trial.mend():
                self._broken.add(trial.draft.id)
                self._notes.append(f"route {trial.draft.id}: {change}")
        self._keep(locked, sorted((trial for trial in others if trial.stops), key=lambda trial: -len(trial.stops)))
        _warn(self._notes)
        trucks = self._trucks_used(locked + others)
        self.baseline = Baseline(trucks, distance, len(self._roster.route_of), len(self._broken))

    def _without_cancelled(self, drafts: Sequence[Draft], lock: Sequence[str]) -> list[Draft]:
        """Locked routes come first."""
        names, known, kept = [name for draft in drafts for name in draft.orders], self._roster.index_of, []
        if gone := [name for name in names if name not in known]:
            if gone == names:
                cause = f"none of its orders ({listed(gone, 3)}) is in this instance"
                raise InputError(f"start from: {cause}; is it the right plan?")
            self._notes.append(f"left out, as the instance has no such order: {listed(gone, 10)}")
        for draft in sorted(drafts, key=lambda draft: draft.id not in lock):
            left = draft.keeping([name in known for name in draft.orders])
            route = f"{'locked ' * (draft.id in lock)}route {draft.id}"
            if not left.orders:
                self._notes.append(f"{route} is dropped, as it has no orders left")
                continue
            if draft.id in lock and (lost := [name for name in draft.orders if name not in known]):
                self._notes.append(f"{route} goes on without {listed(lost)}")
            for trip in sorted(set(draft.trips) - set(left.trips)):
                self._notes.append(f"{route}: trip {trip + 1} is dropped, as it has no orders left")
            kept.append(left)
        return kept

    def _locked_trials(self, drafts: Sequence[Draft]) -> list[RouteTrial]:
        locked, mistakes = [], []
        for draft in drafts:
            if not (faults := self._roster.enter(draft)):
                locked.append(self._roster.trial(draft))
                faults = [] if _holds(locked[-1], self._routes.get(draft.id)) else locked[-1].faults()
            mistakes += [f"lock: route {draft.id} cannot be kept: {fault}; mend it or unlock it" for fault in faults]
        if mistakes:
            raise InputError(*mistakes)
        return locked

    def _without_taken(self, draft: Draft) -> Draft:
        stays, taken = [], self._roster.route_of
        for name in draft.orders:
            stays.append(name not in taken)
            if name in taken:
                why = f"it is already on route {taken[name]}"
                self._notes.append(f"route {draft.id}: order {name} is taken off, as {why}")
            taken.setdefault(name, draft.id)
        return draft.keeping(stays)

    def _open_trial(self, draft: Draft) -> RouteTrial:
        """In version 2 a route stays on its type and in its period, unless it works only on another."""
        every_kind = range(len(kinds_of(self._instance)))
        known = {None, *(depot.id for depot in self._instance.all_depots)}
        draft = draft._replace(depots=tuple(name if name in known else None for name in draft.depots))
        own = draft.kinds_in(self._instance) if self._instance.version > 1 else []
        trial = self._roster.trial(draft, own or every_kind)
        if own and not trial.routes:
            moved = self._roster.trial(draft._replace(depots=()), every_kind)
            return moved if moved.routes else trial
        return trial

    def _keep(self, locked: list[RouteTrial], others: list[RouteTrial]) -> None:
        """Locked routes choose their trucks with the others, lest one take the only truck that another can use."""
        for trial, kind in zip(locked + others, self._roster.kinds_for(locked, others), strict=True):
            name, truck = trial.draft.id, trial.draft.truck
            if kind is None and trial in locked:
                raise InputError(f"lock: route {name} cannot be kept: {no_truck_left(trial, truck)}; lock fewer routes")
            if kind is None:
                self._broken.add(name)
                self._notes.append(f"route {name} is given up: {no_truck_left(trial, None)}")
            elif trial in locked:
                route, renewed = _least_changed(trial, kind, self._routes.get(name))
                self.locked.append(replace(route, id=name))
                if renewed:
                    self._notes.append(f"route {name} keeps its sequence and its truck, but needs a new {renewed}")
            else:
                self.open.append(trial.settled(kind))
        if self._instance.version > 1:
            self.locked = on_trucks(self.locked)

    def _trucks_used(self, trials: Sequence[RouteTrial]) -> int:
        """Those that the routes name; and for the others, as many as they need if spread over the periods."""
        if not any(vehicle.periods for vehicle in self._instance.vehicle_types):
            return len(trials)
        fleet, named = self._roster.fleet, {trial.draft.truck_id for trial in trials} - {None}
        kinds = self._roster.kinds_for([trial for trial in trials if trial.draft.truck is None])
        return len(named) + int(fleet.trucks(routes_by_kind(fleet, kinds)).sum()) + kinds.count(None)


def _holds(trial: RouteTrial, route: PlannedRoute | None) -> bool:
    return route is not None and not check(replace(trial.instance, min_routes=0), plan_of(trial.instance, [route]))


def _least_changed(trial: RouteTrial, kind: int, given: PlannedRoute | None) -> tuple[PlannedRoute, str]:
    """A locked route, and what had to be made anew. Its truck may be loaded already, and its times promised."""
    if given is None:
        return trial.planned(kind), ""
    if _holds(trial, given):
        return given, ""
    fresh = trial.planned(kind)
    loading = tuple(row for row in given.loading if row.order in fresh.orders)
    options = (replace(fresh, loading=loading), "timetable"), (replace(fresh, timeline=given.timeline), "loading")
    return next((each for each in options if _holds(trial, each[0])), (fresh, "timetable and loading"))


def _require_routes(drafts: Sequence[Draft], lock: Sequence[str]) -> None:
    names, mistakes = [draft.id for draft in drafts], []
    for name in dict.fromkeys(lock):
        if name not in names:
            mistakes.append(f'lock: the plan has no route "{name}"; it has {listed(names) or "no routes"}')
        elif names.count(name) > 1:
            mistakes.append(f'lock: the plan has {names.count(name)} routes named "{name}"; give each its own id')
    if mistakes:
        raise InputError(*mistakes)


def _warn(notes: list[str]) -> None:
    if len(notes) > _MOST_WARNINGS + 1:
        notes = [*notes[:_MOST_WARNINGS], f"and {counted(len(notes) - _MOST_WARNINGS, 'more change')}"]
    for note in notes:
        warnings.warn(f"start from: {note}", InputWarning, stacklevel=2)
