"""Starting from a planner's own plan, and keeping the routes that they locked."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_ORDERS, Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute
from pipeline.model.solution import Route
from pipeline.model.stands import Stop, with_stands
from pipeline.rules.problem import Problem
from pipeline.rules.underway import with_ways_home
from rollspace.checker import check
from rollspace.formats.plan_json import plan_from_dict
from rollspace.formats.wording import amount, counted, listed
from rollspace.own_plans.adoption import Adoption
from rollspace.own_plans.draft import Draft, drafts_of
from rollspace.own_plans.files import read_own_plan
from rollspace.own_plans.insertion import with_missing_orders
from rollspace.own_plans.locks import Locks
from rollspace.own_plans.trips import route_of
from rollspace.own_plans.verdict import plan_of
from rollspace.plans.assemble import on_trucks
from rollspace.plans.left_out import left_out


class Start:
    def __init__(
        self,
        whole: Instance,
        start_from: str | os.PathLike[str] | Plan | dict[str, Any] | None = None,
        lock: Sequence[str] = (),
    ) -> None:
        if lock and start_from is None:
            raise InputError(f"lock: there is no plan to take route {listed(lock)} from; give one with --start-from")
        if isinstance(start_from, dict):
            start_from = plan_from_dict(start_from, "start from")
        given = start_from if isinstance(start_from, Plan | None) else read_own_plan(start_from, whole)
        self._whole, self._adoption = whole, None if given is None else Adoption(whole, given, lock)
        self._floor = None  # the given plan, if it passes the checker
        if isinstance(given, Plan) and not check(whole, given):
            routes = [replace(route, id=draft.id) for route, draft in zip(given.routes, drafts_of(given), strict=True)]
            self._floor = plan_of(whole, routes, given.unserved)
        self._locks = Locks(whole, self._adoption.locked) if self._adoption and self._adoption.locked else None
        self.instance = self._locks.rest if self._locks else whole  # what is left to solve

    def routes(self, problem: Problem) -> list[Route]:
        """Disjoint routes that work on `Problem.of(self.instance)`, with new orders put in where that is easy."""
        if self._adoption is None or not self._adoption.open:
            return []
        return routes_of(self.instance, problem, self._adoption.weeks, self._locks.stands_for if self._locks else {})

    def complete(self, plan: Plan) -> Plan:
        """The plan for the whole instance, from one for `self.instance`."""
        if self._adoption is None:
            return plan
        plan = replace(plan, routes=self._named(plan.routes, self._adoption))
        if self._locks:
            plan = self._locks.complete(plan)
        if self._whole.version > 1:
            plan = replace(plan, routes=_on_own_trucks(self._whole, plan.routes, self._adoption))
        # The checker allows for rounding and the solver does not, so a checked plan may be out of the solver's reach.
        if self._floor and self._rank(self._floor, slack=1e-3) < self._rank(plan):
            return replace(self._floor, stats=plan.stats)
        return plan

    def savings(self, plan: Plan) -> str | None:
        """A line for the summary, which compares a completed plan with the given one."""
        if self._adoption is None:
            return None
        before, unit = self._adoption.baseline, self._whole.distance_unit
        trucks = before.vehicles - plan.vehicles
        changes = [f"{counted(abs(trucks), 'truck')} {'saved' if trucks >= 0 else 'more'}"]
        if math.isfinite(before.distance):
            saved = round(before.distance - plan.distance, 1)
            changes.append(f"{amount(abs(saved), unit)} {'saved' if saved >= 0 else 'more'}")
        if gained := len(self._whole.orders) - len(plan.unserved) - before.served:
            changes.append(f"{counted(abs(gained), 'order')} {'more' if gained > 0 else 'fewer'} served")
        caveat = f" ({counted(before.broken, 'route')} of it broke a rule)" if before.broken else ""
        return f"Against the starting plan{caveat}: {', '.join(changes)}"

    def _rank(self, plan: Plan, slack: float = 0.0) -> tuple[int, float]:
        return len(left_out(self._whole, plan)[0]), plan.cost + slack

    @staticmethod
    def _named(routes: Sequence[PlannedRoute], adoption: Adoption) -> tuple[PlannedRoute, ...]:
        """A route with the same orders as before keeps its name; the others get the numbers that are free."""
        known = {frozenset(draft.orders): draft.id for draft in adoption.open}
        same = {_outline(draft): draft.id for draft in adoption.open}  # where routes share their orders, or have none
        taken = {route.id for route in adoption.locked}
        names = []
        for route in routes:
            name = same.get(_outline(route)) or known.get(frozenset(route.orders), "")
            names.append("" if name in taken else name)
            taken.add(name)
        fresh = (name for name in map(str, itertools.count(1)) if name not in taken)
        return tuple(replace(route, id=name or next(fresh)) for route, name in zip(routes, names, strict=True))


def routes_of(
    instance: Instance, problem: Problem, weeks: Sequence[Sequence[Draft]], stands_for: Mapping[str, tuple[str, int]]
) -> list[Route]:
    """Of adopted weeks. `stands_for` gives the true type and period of each type that locks have added."""
    stops = enumerate(with_stands(instance).orders, 1)
    stop_of = {(order.id, order.truck if isinstance(order, Stop) else None): stop for stop, order in stops}
    kinds = kinds_of(instance)
    kinds_for: dict[tuple[str | None, int | None], list[int]] = {}
    for kind, (_, vehicle, period, _) in enumerate(kinds):
        kinds_for.setdefault(stands_for.get(vehicle.id, (vehicle.id, period)), []).append(kind)
    routes, spare = [], problem.fleet.count.copy()
    for truck, week in enumerate(weeks, 1):
        for draft in week:
            kind = [kind for kind in kinds_for[draft.vehicle_type, draft.period] if spare[kind]][-1]  # a paid truck
            spare[kind] -= 1
            own = [stop_of[stop.id, kinds[kind].type_index if stop.aboard else None] for stop, _ in draft.visits]
            route = route_of(instance, problem, draft, kind, own, [part for _, part in draft.visits])
            routes.append(route._replace(truck=truck) if problem.is_tied(route) else route)
    return with_missing_orders(problem, with_ways_home(problem, routes))


def _outline(route: Draft | PlannedRoute) -> tuple:
    return route.vehicle_type, route.period, frozenset(route.orders)


def _on_own_trucks(instance: Instance, routes: Sequence[PlannedRoute], adoption: Adoption) -> tuple[PlannedRoute, ...]:
    """The planner's trucks are used first, and a route that is as it was stays on its own. It adds no truck."""
    given: list[Draft | PlannedRoute] = [*adoption.locked, *adoption.open]
    tied = {vehicle.id for vehicle in instance.vehicle_types if vehicle.one_driver}
    weeks = _trucks_of_weeks([route for route in routes if route.vehicle_type in tied], given)
    used = Counter(vehicle for vehicle, _ in {(route.vehicle_type, route.truck) for route in routes})
    named = dict.fromkeys((each.vehicle_type, each.truck) for each in given)
    at_hand = []
    for vehicle, count in used.items():
        at_hand += [(vehicle, truck) for own, truck in named if own == vehicle and truck is not None][:count]
    was = {_outline(each): each.truck for each in given}
    taken, placed = set(), []
    for route in routes:
        truck = route.truck if route in adoption.locked else was.get(_outline(route))
        stays = (route.vehicle_type, truck) in at_hand and (route.vehicle_type, truck, route.period) not in taken
        taken.add((route.vehicle_type, truck, route.period))
        placed.append(replace(route, truck=weeks.get((route.vehicle_type, route.truck), truck if stays else None)))
    return tuple(on_trucks(placed, at_hand))


def _trucks_of_weeks(routes: Sequence[PlannedRoute], given: Sequence[Draft | PlannedRoute]) -> dict[tuple, int | str]:
    """A new name for each of these routes' trucks: that of the given truck with most of its orders, if it is free."""
    trucks = [(each.vehicle_type, each.truck, {*each.orders}) for each in given if each.truck is not None]
    shared = Counter[tuple]()
    for route in routes:
        for vehicle, truck, orders in trucks:
            if vehicle == route.vehicle_type:
                is_locked = truck == route.truck and route in given
                shared[vehicle, route.truck, truck] += len(orders.intersection(route.orders)) + MAX_ORDERS * is_locked
    names: dict[tuple, int | str] = {}
    taken = set()
    for (vehicle, old, new), _ in shared.most_common():
        if (vehicle, old) not in names and (vehicle, new) not in taken:
            names[vehicle, old] = new
            taken.add((vehicle, new))
    in_use = {str(each.truck) for each in given}
    fresh = (number for number in itertools.count(1) if str(number) not in in_use)
    for route in routes:
        if (route.vehicle_type, route.truck) not in names:
            names[route.vehicle_type, route.truck] = next(fresh)
    return names
