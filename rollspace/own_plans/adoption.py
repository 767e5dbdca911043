"""What can be kept of a given plan, now that orders may have come, gone or changed."""

import warnings
from collections import Counter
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
from rollspace.own_plans.trial import Trial
from rollspace.own_plans.trucks import assign_kinds, on_trucks
from rollspace.own_plans.verdict import allowed_kinds, naming_faults, no_truck_left, plan_of, truck_of

_MOST_WARNINGS = 12


class Baseline(NamedTuple):
    """The given routes as they stand, less the orders that are gone."""

    vehicles: int
    distance: float
    served: int
    broken: int  # routes that do not work as given


class Adoption(NamedTuple):
    locked: tuple[PlannedRoute, ...]
    open: tuple[Draft, ...]  # each works, and has a vehicle type, a period, trips and depots
    baseline: Baseline


class _Locked(NamedTuple):
    draft: Draft
    trial: Trial
    as_given: PlannedRoute | None  # if its own timetable and loading still hold


def adopt(instance: Instance, given: Plan | list[Draft], lock: Sequence[str]) -> Adoption:
    """Raises InputError for a lock that cannot be kept, and warns of every other change."""
    drafts = drafts_of(given)
    _require_routes(drafts, lock)
    index_of = {order.id: index for index, order in enumerate(instance.orders)}
    taken: dict[str, str] = {}
    locked = _try_locked(instance, given, lock, index_of, taken)
    notes: list[str] = []
    broken: set[str] = set()
    if gone := [name for draft in drafts for name in draft.orders if name not in index_of]:
        notes.append(f"left out, as the instance has no such order: {listed(gone, 10)}")
    others = []
    for draft in (draft for draft in drafts if draft.id not in lock):
        positions = []
        for position, name in enumerate(draft.orders):
            if name in taken:
                notes.append(f"route {draft.id}: order {name} is taken off, as it is already on route {taken[name]}")
            elif name in index_of:
                taken[name] = draft.id
                positions.append(position)
        if positions:
            others.append((draft, _open_trial(instance, draft.keeping(positions), index_of)))
    trials = [each.trial for each in locked] + [trial for _, trial in others]
    distance = sum(trial.distance for trial in trials)
    given_routes = [(each.draft, each.trial) for each in locked] + others
    if drafts and gone and not taken:
        raise InputError(
            f"start from: none of its orders ({listed(gone, 3)}) is in this instance; is it the right plan?"
        )
    for draft, trial in others:
        if dropped := trial.mend():
            broken.add(draft.id)
            notes += [f"route {draft.id}: {change}" for change in dropped]
    others = sorted((each for each in others if each[1].stops), key=lambda each: -len(each[1].stops))

    # Locked routes choose with the others, lest one take the only truck that another can use.
    costs = [
        dict.fromkeys(allowed_kinds(instance, each.draft), 0.0) if each.as_given else each.trial.costs()
        for each in locked
    ]
    trucks = [truck_of(each.draft) for each in locked] + [None] * len(others)
    kinds = assign_kinds(instance, costs + [trial.costs() for _, trial in others], trucks)
    kept, opened = [], []
    for (draft, trial, as_given), kind in zip(locked, kinds, strict=False):
        if kind is None:
            raise InputError(f"lock: route {draft.id} cannot be kept: {no_truck_left(trial, draft)}; lock fewer routes")
        if as_given is None and isinstance(given, Plan):
            notes.append(f"route {draft.id} keeps its stops and its truck, but needs a new timetable or loading")
        kept.append(replace(as_given or trial.planned(kind), id=draft.id, truck=draft.truck))
    for (draft, trial), kind in zip(others, kinds[len(locked) :], strict=True):
        if kind is None:
            broken.add(draft.id)
            notes.append(f"route {draft.id} is given up: {no_truck_left(trial, draft._replace(truck=None))}")
        else:
            opened.append(trial.settled(kind)._replace(truck=draft.truck))
    _warn(notes)
    baseline = Baseline(_trucks_used(instance, given_routes), distance, len(taken), len(broken))
    return Adoption(tuple(on_trucks(kept) if instance.version > 1 else kept), tuple(opened), baseline)


def _open_trial(instance: Instance, draft: Draft, index_of: dict[str, int]) -> Trial:
    """In version 2 a route stays on its type and in its period, unless it works only on another."""
    every_kind = range(len(kinds_of(instance)))
    known = {None, *(depot.id for depot in instance.all_depots)}
    draft = draft._replace(depots=tuple(name if name in known else None for name in draft.depots))
    own = allowed_kinds(instance, draft) if instance.version > 1 else []
    trial = Trial.of(instance, draft, index_of, own or every_kind)
    if own and not trial.routes:
        moved = Trial.of(instance, draft._replace(depots=()), index_of, every_kind)
        return moved if moved.routes else trial
    return trial


def _trucks_used(instance: Instance, routes: Sequence[tuple[Draft, Trial]]) -> int:
    """Those that the routes name; and for the others, as many as they need if spread over the periods."""
    if not any(vehicle.periods for vehicle in instance.vehicle_types):
        return len(routes)
    unnamed = [trial.costs() or dict.fromkeys(trial.kinds, 0.0) for draft, trial in routes if draft.truck is None]
    kinds, chosen = kinds_of(instance), Counter(assign_kinds(instance, unnamed, [None] * len(unnamed)))
    most = Counter[int]()
    for number, kind in enumerate(kinds):
        most[kind.type_index] = max(most[kind.type_index], chosen[number])
    return len({truck_of(draft) for draft, _ in routes} - {None}) + most.total() + chosen[None]


def _require_routes(drafts: Sequence[Draft], lock: Sequence[str]) -> None:
    names, mistakes = [draft.id for draft in drafts], []
    for name in dict.fromkeys(lock):
        if name not in names:
            mistakes.append(f'lock: the plan has no route "{name}"; it has {listed(names) or "no routes"}')
        elif names.count(name) > 1:
            mistakes.append(f'lock: the plan has {names.count(name)} routes named "{name}"; give each its own id')
    if mistakes:
        raise InputError(*mistakes)


def _try_locked(
    instance: Instance, given: Plan | list[Draft], lock: Sequence[str], index_of: dict[str, int], taken: dict[str, str]
) -> list[_Locked]:
    locked, mistakes = [], []
    for number, draft in enumerate(drafts_of(given)):
        if draft.id not in lock:
            continue
        faults = naming_faults(instance, draft, index_of, taken) if draft.orders else ["it has no orders"]
        if not faults:
            trial = Trial.of(instance, draft, index_of, allowed_kinds(instance, draft))
            route = given.routes[number] if isinstance(given, Plan) else None
            if route is None or check(replace(trial.instance, min_routes=0), plan_of(instance, [route])):
                route, faults = None, trial.faults()
            locked.append(_Locked(draft, trial, route))
        mistakes += [f"lock: route {draft.id} cannot be kept: {fault}; mend it or unlock it" for fault in faults]
    if mistakes:
        raise InputError(*mistakes)
    return locked


def _warn(notes: list[str]) -> None:
    if len(notes) > _MOST_WARNINGS + 1:
        notes = [*notes[:_MOST_WARNINGS], f"and {counted(len(notes) - _MOST_WARNINGS, 'more change')}"]
    for note in notes:
        warnings.warn(f"start from: {note}", InputWarning, stacklevel=2)
