"""What can be kept of a given plan, now that orders may have come, gone or changed."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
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


def adopt(instance: Instance, given: Plan | list[Draft], lock: Sequence[str]) -> Adoption:
    """Raises InputError for a lock that cannot be kept, and warns of every other change."""
    drafts, index_of = drafts_of(given), {order.id: index for index, order in enumerate(instance.orders)}
    _require_routes(drafts, lock)
    routes = dict(zip((draft.id for draft in drafts), given.routes if isinstance(given, Plan) else (), strict=False))
    notes = list(_cancellations(drafts, lock, index_of))
    drafts = [draft for each in drafts if (draft := each.keeping([name in index_of for name in each.orders])).orders]
    taken: dict[str, str] = {}  # each order's route
    locked = _locked_trials(instance, [draft for draft in drafts if draft.id in lock], routes, index_of, taken)
    others = []
    for draft in (draft for draft in drafts if draft.id not in lock):
        stays = []
        for name in draft.orders:
            stays.append(name not in taken)
            if name in taken:
                notes.append(f"route {draft.id}: order {name} is taken off, as it is already on route {taken[name]}")
            taken.setdefault(name, draft.id)
        if any(stays):
            others.append(_open_trial(instance, draft.keeping(stays), index_of))
    as_given, broken = locked + others, set()
    distance = sum(trial.distance for trial in as_given)
    for trial in others:
        for change in trial.mend():
            broken.add(trial.draft.id)
            notes.append(f"route {trial.draft.id}: {change}")
    others = sorted((trial for trial in others if trial.stops), key=lambda trial: -len(trial.stops))

    # Locked routes choose with the others, lest one take the only truck that another can use.
    costs = [trial.costs() or dict.fromkeys(trial.kinds, 0.0) for trial in locked + others]
    kinds = assign_kinds(instance, costs, [truck_of(trial.draft) for trial in locked] + [None] * len(others))
    kept, opened = [], []
    for trial, kind in zip(locked + others, kinds, strict=True):
        name, truck = trial.draft.id, trial.draft.truck
        if kind is None and name in lock:
            raise InputError(f"lock: route {name} cannot be kept: {no_truck_left(trial, truck)}; lock fewer routes")
        if kind is None:
            broken.add(name)
            notes.append(f"route {name} is given up: {no_truck_left(trial, None)}")
        elif name in lock:
            route, renewed = _least_changed(trial, kind, routes.get(name))
            kept.append(replace(route, id=name, truck=truck))
            if renewed:
                notes.append(f"route {name} keeps its sequence and its truck, but needs a new {renewed}")
        else:
            opened.append(trial.settled(kind))
    _warn(notes)
    baseline = Baseline(_trucks_used(instance, as_given), distance, len(taken), len(broken))
    return Adoption(tuple(on_trucks(kept) if instance.version > 1 else kept), tuple(opened), baseline)


def _cancellations(drafts: Sequence[Draft], lock: Sequence[str], index_of: dict[str, int]) -> Iterator[str]:
    names = [name for draft in drafts for name in draft.orders]
    if gone := [name for name in names if name not in index_of]:
        if gone == names:
            cause = f"none of its orders ({listed(gone, 3)}) is in this instance"
            raise InputError(f"start from: {cause}; is it the right plan?")
        yield f"left out, as the instance has no such order: {listed(gone, 10)}"
    for draft in sorted(drafts, key=lambda draft: draft.id not in lock):
        left = draft.keeping([name in index_of for name in draft.orders])
        route = f"{'locked ' * (draft.id in lock)}route {draft.id}"
        if not left.orders:
            yield f"{route} is dropped, as it has no orders left"
            continue
        if draft.id in lock and left != draft:
            yield f"{route} goes on without {listed([name for name in draft.orders if name not in index_of])}"
        for trip in sorted(set(draft.trips) - set(left.trips)):
            yield f"{route}: trip {trip + 1} is dropped, as it has no orders left"


def _holds(trial: Trial, route: PlannedRoute | None) -> bool:
    return route is not None and not check(replace(trial.instance, min_routes=0), plan_of(trial.instance, [route]))


def _least_changed(trial: Trial, kind: int, given: PlannedRoute | None) -> tuple[PlannedRoute, str]:
    """A locked route, and what had to be made anew. Its truck may be loaded already, and its times promised."""
    if given is None:
        return trial.planned(kind), ""
    if _holds(trial, given):
        return given, ""
    fresh = trial.planned(kind)
    loading = tuple(row for row in given.loading if row.order in fresh.orders)
    options = (replace(fresh, loading=loading), "timetable"), (replace(fresh, timeline=given.timeline), "loading")
    return next((each for each in options if _holds(trial, each[0])), (fresh, "timetable and loading"))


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


def _trucks_used(instance: Instance, trials: Sequence[Trial]) -> int:
    """Those that the routes name; and for the others, as many as they need if spread over the periods."""
    if not any(vehicle.periods for vehicle in instance.vehicle_types):
        return len(trials)
    unnamed = [trial.costs() or dict.fromkeys(trial.kinds, 0.0) for trial in trials if trial.draft.truck is None]
    kinds, chosen = kinds_of(instance), Counter(assign_kinds(instance, unnamed, [None] * len(unnamed)))
    most = Counter[int]()
    for number, kind in enumerate(kinds):
        most[kind.type_index] = max(most[kind.type_index], chosen[number])
    return len({truck_of(trial.draft) for trial in trials} - {None}) + most.total() + chosen[None]


def _require_routes(drafts: Sequence[Draft], lock: Sequence[str]) -> None:
    names, mistakes = [draft.id for draft in drafts], []
    for name in dict.fromkeys(lock):
        if name not in names:
            mistakes.append(f'lock: the plan has no route "{name}"; it has {listed(names) or "no routes"}')
        elif names.count(name) > 1:
            mistakes.append(f'lock: the plan has {names.count(name)} routes named "{name}"; give each its own id')
    if mistakes:
        raise InputError(*mistakes)


def _locked_trials(
    instance: Instance,
    drafts: Sequence[Draft],
    routes: dict[str, PlannedRoute],
    index_of: dict[str, int],
    taken: dict[str, str],
) -> list[Trial]:
    locked, mistakes = [], []
    for draft in drafts:
        if not (faults := naming_faults(instance, draft, index_of, taken)):
            locked.append(Trial.of(instance, draft, index_of, allowed_kinds(instance, draft)))
            faults = [] if _holds(locked[-1], routes.get(draft.id)) else locked[-1].faults()
        mistakes += [f"lock: route {draft.id} cannot be kept: {fault}; mend it or unlock it" for fault in faults]
    if mistakes:
        raise InputError(*mistakes)
    return locked


def _warn(notes: list[str]) -> None:
    if len(notes) > _MOST_WARNINGS + 1:
        notes = [*notes[:_MOST_WARNINGS], f"and {counted(len(notes) - _MOST_WARNINGS, 'more change')}"]
    for note in notes:
        warnings.warn(f"start from: {note}", InputWarning, stacklevel=2)
