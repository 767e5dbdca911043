"""What can be kept of a given plan, now that orders may have come, gone or changed."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.formats import InputWarning
from rollspace.formats.wording import counted, listed
from rollspace.own_plans.dividing import with_visits
from rollspace.own_plans.draft import Draft, drafts_of
from rollspace.own_plans.faults import faults_of, mend
from rollspace.own_plans.locks import holds, least_changed, tied_drafts
from rollspace.own_plans.trial import RouteTrial
from rollspace.own_plans.trucks import routes_by_kind
from rollspace.own_plans.verdict import Roster, no_truck_left
from rollspace.own_plans.weeks import Run, Week, weeks_of, with_own_trucks
from rollspace.plans.assemble import on_trucks

_MOST_WARNINGS = 12
_MOST_STOPS_TRIED = 30  # for the one without which a driver's week is legal


class Baseline(NamedTuple):
    """The given routes as they stand, less the orders that are gone."""

    vehicles: int
    distance: float
    served: int
    broken: int  # routes that do not work as given


class Adoption:
    def __init__(self, instance: Instance, given: Plan | list[Draft], lock: Sequence[str]) -> None:
        """Raises InputError for a lock that cannot be kept, and warns of every other change."""
        self._instance, self._roster = instance, Roster(instance)
        self._notes, self._broken = list[str](), set[str]()
        drafts, routes = (given, ()) if isinstance(given, list) else _with_drivers(instance, given)
        self._routes = {draft.id: route for draft, route in zip(drafts, routes, strict=False)}
        _require_routes(drafts, lock)
        self._lock = self._with_tied(drafts, lock)
        drafts = self._entered(self._without_cancelled(drafts))
        locked = self._locked_trials([draft for draft in drafts if draft.id in self._lock])
        others = [self._open_trial(draft) for draft in drafts if draft.id not in self._lock]
        distance = sum(trial.distance for trial in locked + others)
        while not (settled := self._settled(locked, others)):
            pass
        self.locked = self._kept(settled[0])
        # Each works, and has a vehicle type, a period, trips and depots. One list is one driver's.
        self.weeks = [
            [trial.settled(kind)._replace(truck=week.truck) for trial, kind in week.runs] for week in settled[1]
        ]
        self.open = [draft for week in self.weeks for draft in week]
        _warn(self._notes)
        trucks = self._trucks_used(locked + others)
        self.baseline = Baseline(trucks, distance, len(self._roster.routes_of), len(self._broken))

    def _with_tied(self, drafts: Sequence[Draft], lock: Sequence[str]) -> set[str]:
        locked = set(lock)
        for group in tied_drafts(self._instance, drafts) if lock else ():
            names = [draft.id for draft in group]
            if not locked.isdisjoint(names) and (more := [name for name in names if name not in locked]):
                own = listed([name for name in names if name in locked])
                self._notes.append(f"locked too, as a divided order or one driver ties them to {own}: {listed(more)}")
                locked.update(more)
        return locked

    def _without_cancelled(self, drafts: Sequence[Draft]) -> list[Draft]:
        """Locked routes come first."""
        names, known, kept = [name for draft in drafts for name in draft.orders], self._roster.orders, []
        if gone := [name for name in names if name not in known]:
            if gone == names:
                cause = f"none of its orders ({listed(gone, 3)}) is in this instance"
                raise InputError(f"start from: {cause}; is it the right plan?")
            self._notes.append(f"left out, as the instance has no such order: {listed(list(dict.fromkeys(gone)), 10)}")
        for draft in sorted(drafts, key=lambda draft: draft.id not in self._lock):
            left = draft.keeping([name in known for name in draft.orders])
            route = f"{'locked ' * (draft.id in self._lock)}route {draft.id}"
            if not self._is_needed(left):
                self._notes.append(f"{route} is dropped, as it has no orders left")
                continue
            if draft.id in self._lock and (lost := [name for name in draft.orders if name not in known]):
                self._notes.append(f"{route} goes on without {listed(lost)}")
            for trip in sorted(set(draft.trips) - set(left.trips)):
                self._notes.append(f"{route}: trip {trip + 1} is dropped, as it has no orders left")
            kept.append(left)
        return kept

    def _is_needed(self, draft: Draft) -> bool:
        return bool(draft.orders or self._roster.underway_kinds(draft))

    def _entered(self, drafts: Sequence[Draft]) -> list[Draft]:
        """With their visits, less those that are too many for their orders or too few."""
        roster = self._roster
        _refuse([(draft, fault) for draft in drafts if draft.id in self._lock for fault in roster.enter(draft)])
        drafts = [draft if draft.id in self._lock else self._without_taken(draft) for draft in drafts]
        drafts, faults = with_visits(roster.excerpts, drafts)
        failing = [(draft, name) for draft in drafts for name in dict.fromkeys(draft.orders) if name in faults]
        _refuse([(draft, f"order {name}: {faults[name]}") for draft, name in failing if draft.id in self._lock])
        for draft, name in failing:
            self._change(draft, f"order {name} is taken off ({faults[name]})")
        drafts = [draft.keeping([name not in faults for name in draft.orders]) for draft in drafts]
        return list(filter(self._is_needed, drafts))

    def _without_taken(self, draft: Draft) -> Draft:
        reasons = [self._roster.take(name, draft) for name in draft.orders]
        for name, why in zip(draft.orders, reasons, strict=True):
            if why:
                self._notes.append(f"route {draft.id}: order {name} is taken off, as it {why}")
        return draft.keeping([why is None for why in reasons])

    def _locked_trials(self, drafts: Sequence[Draft]) -> list[RouteTrial]:
        trials = [self._roster.trial(draft) for draft in drafts]
        groups = tied_drafts(self._instance, drafts)
        self._holding = {draft.id for group in groups if holds(self._instance, self._given(group)) for draft in group}
        stale = [trial for trial in trials if trial.draft.id not in self._holding]
        _refuse([(trial.draft, fault) for trial in stale for fault in faults_of(trial)])
        return trials

    def _given(self, drafts: Sequence[Draft]) -> list[PlannedRoute]:
        """Empty unless the plan has them all."""
        routes = [replace(self._routes[draft.id], id=draft.id) for draft in drafts if draft.id in self._routes]
        return routes * (len(routes) == len(drafts))

    def _open_trial(self, draft: Draft) -> RouteTrial:
        """From version 2 a route stays on its type and in its period, unless it works only on another."""
        roster, known = self._roster, {depot.id for depot in self._instance.all_depots}
        at_depots = [number for number, kind in enumerate(roster.kinds) if not kind.underway]
        depots, unloads = (
            tuple(name if name in known else None for name in own) for own in (draft.depots, draft.unloads)
        )
        draft = draft._replace(depots=depots, unloads=unloads)
        own = draft.kinds_in(self._instance) if self._instance.version > 1 else []
        trial = roster.trial(draft, own or at_depots or range(len(roster.kinds)))
        if own and not trial.routes:
            moved = roster.trial(
                draft._replace(depots=(), unloads=()), roster.underway_kinds(draft) or at_depots or own
            )
            return moved if moved.routes else trial
        return trial

    def _settled(self, locked: list[RouteTrial], trials: list[RouteTrial]) -> tuple[list[Week], list[Week]] | None:
        """The locked weeks and the open ones; or None, once it has taken something off the open routes.

        Locked routes choose their trucks with the others, lest one take the only truck that another can use.
        """
        roster, others = self._roster, self._mended(trials)
        runs = []
        for trial, kind in zip(locked + others, roster.kinds_for(locked, others), strict=True):
            if kind is not None:
                runs.append(Run(trial, kind))
            elif trial in locked:
                why = no_truck_left(trial, trial.draft.truck)
                raise InputError(f"lock: route {trial.draft.id} cannot be kept: {why}; lock fewer routes")
        bound = {run.type_index for run in runs if run.trial in locked and roster.kinds[run.kind].vehicle.one_driver}
        idle = [run for run in roster.ways_home(runs) if run.trial.routes]
        fixed = [run for run in runs if run.trial in locked] + [run for run in idle if run.type_index in bound]
        taken, _ = weeks_of(roster.excerpts, fixed)
        weeks, _ = weeks_of(roster.excerpts, [run for run in runs + idle if run not in fixed], taken)
        placed = {run.trial for week in weeks for run in week.runs}
        if lost := [trial for trial in others if trial not in placed and trial.stops]:
            for trial in lost:
                self._broken.add(trial.draft.id)
                self._notes.append(f"route {trial.draft.id} is given up: {no_truck_left(trial, None)}")
                trial.keep([])
        shortened = [week for week in weeks if not lost and self._shorten(week)]
        return None if lost or shortened else (taken, weeks)

    def _mended(self, trials: list[RouteTrial]) -> list[RouteTrial]:
        """Those that work in the end, the longest first. An order that loses one visit loses all."""
        for trial in trials:
            for change in mend(trial):
                self._change(trial.draft, change)
        lost = {name for trial in trials for at, name in enumerate(trial.draft.orders, 1) if at not in trial.stops}
        if partial := [trial for trial in trials if not lost.isdisjoint(trial.names)]:
            for trial in partial:
                for name in lost.intersection(trial.names):
                    self._change(trial.draft, f"order {name} is taken off, as another of its visits is")
                trial.keep([stop for stop, name in zip(trial.stops, trial.names, strict=True) if name not in lost])
            return self._mended(trials)
        working = (
            trial for trial in trials if trial.routes and (trial.stops or self._roster.underway_kinds(trial.draft))
        )
        return sorted(working, key=lambda trial: -len(trial.stops))

    def _shorten(self, week: Week) -> bool:
        """Takes one stop off a week that is not legal: one that makes it so, or else the last."""
        stops = [(trial, stop) for trial, _ in week.runs for stop in trial.stops][::-1]
        if not stops or week.is_legal(as_solved=True):
            return False
        fault = week.fault()
        for tried, (trial, stop) in enumerate([*stops[:_MOST_STOPS_TRIED], stops[0]]):
            trial.keep(set(trial.stops) - {stop})
            left = [run for run in week.runs if run.trial.stops or run.trial.routes]
            if tried == len(stops[:_MOST_STOPS_TRIED]) or not left or Week(self._roster.excerpts, left).is_legal(True):
                break
            trial.keep([*trial.stops, stop])
        self._change(trial.draft, f"order {trial.draft.orders[stop - 1]} is taken off ({fault})")
        return True

    def _change(self, draft: Draft, change: str) -> None:
        self._broken.add(draft.id)
        self._notes.append(f"route {draft.id}: {change}")

    def _kept(self, weeks: list[Week]) -> list[PlannedRoute]:
        """The locked routes, each as it was given if it still holds."""
        routes = []
        for week in weeks:
            drafts = [run.trial.draft for run in week.runs]
            if self._holding.issuperset(draft.id for draft in drafts):
                routes.append(self._given(drafts))
                continue
            _refuse([] if week.is_legal() else [(drafts[0], week.fault())])
            own, renewed = least_changed(self._instance, week.planned(), self._given(drafts))
            routes.append(own)
            for draft in drafts if renewed else ():
                self._notes.append(f"route {draft.id} keeps its sequence and its truck, but needs a new {renewed}")
        kept = with_own_trucks(routes, [week.vehicle.one_driver for week in weeks])
        return on_trucks(kept) if self._instance.version > 1 else kept

    def _trucks_used(self, trials: Sequence[RouteTrial]) -> int:
        """Those that the routes name; and for the others, as many as they need if spread over the periods."""
        if not any(vehicle.periods for vehicle in self._instance.vehicle_types):
            return len(trials)
        fleet, named = self._roster.fleet, {trial.draft.truck_id for trial in trials} - {None}
        kinds = self._roster.kinds_for([trial for trial in trials if trial.draft.truck is None])
        return len(named) + int(fleet.trucks(routes_by_kind(fleet, kinds)).sum()) + kinds.count(None)


def _with_drivers(instance: Instance, plan: Plan) -> tuple[list[Draft], Sequence[PlannedRoute]]:
    """A plan's route that names no truck has one to itself, which matters where a truck has one driver."""
    tied = {vehicle.id for vehicle in instance.vehicle_types if vehicle.one_driver}
    routes = with_own_trucks([[route] for route in plan.routes], [route.vehicle_type in tied for route in plan.routes])
    return drafts_of(replace(plan, routes=tuple(routes))), routes


def _refuse(faults: Sequence[tuple[Draft, str]]) -> None:
    if faults:
        raise InputError(
            *(f"lock: route {each.id} cannot be kept: {why}; mend it or unlock it" for each, why in faults)
        )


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
