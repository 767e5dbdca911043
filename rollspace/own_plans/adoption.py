"""What can be kept of a given plan, now that orders may have come, gone or changed."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker import check
from rollspace.formats import InputWarning
from rollspace.formats.wording import counted, listed
from rollspace.own_plans.draft import Draft, drafts_of
from rollspace.own_plans.trial import Trial
from rollspace.own_plans.trucks import assign_trucks
from rollspace.own_plans.verdict import allowed_types, naming_faults, no_truck_left, plan_of

_MOST_WARNINGS = 12


class Baseline(NamedTuple):
    """The given routes as they stand, less the orders that are gone."""

    vehicles: int
    distance: float
    served: int
    broken: int  # routes that do not work as given


class Adoption(NamedTuple):
    locked: tuple[PlannedRoute, ...]
    open: tuple[Draft, ...]  # each works, and has a vehicle type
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
        indices = []
        for name in draft.orders:
            if name in taken:
                notes.append(f"route {draft.id}: order {name} is taken off, as it is already on route {taken[name]}")
            elif name in index_of:
                taken[name] = draft.id
                indices.append(index_of[name])
        if indices:
            others.append((draft, Trial(instance, indices, range(len(instance.vehicle_types)))))
    trials = [each.trial for each in locked] + [trial for _, trial in others]
    distance = sum(trial.distance for trial in trials)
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
        dict.fromkeys(allowed_types(instance, each.draft), 0.0) if each.as_given else each.trial.costs()
        for each in locked
    ]
    kinds = assign_trucks(costs + [trial.costs() for _, trial in others], instance.vehicle_types)
    kept, opened = [], []
    for (draft, trial, as_given), kind in zip(locked, kinds, strict=False):
        if kind is None:
            raise InputError(f"lock: route {draft.id} cannot be kept: {no_truck_left(trial)}; lock fewer routes")
        if as_given is None and isinstance(given, Plan):
            notes.append(f"route {draft.id} keeps its stops and its truck, but needs a new timetable or loading")
        kept.append(replace(as_given or trial.planned(kind), id=draft.id))
    for (draft, trial), kind in zip(others, kinds[len(locked) :], strict=True):
        if kind is None:
            broken.add(draft.id)
            notes.append(f"route {draft.id} is given up: {no_truck_left(trial)}")
        else:
            opened.append(Draft(draft.id, trial.order_ids, instance.vehicle_types[kind].id))
    _warn(notes)
    return Adoption(tuple(kept), tuple(opened), Baseline(len(trials), distance, len(taken), len(broken)))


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
            trial = Trial(instance, [index_of[name] for name in draft.orders], allowed_types(instance, draft))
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
