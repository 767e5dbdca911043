"""Starting from a planner's own plan, and keeping the routes that they locked."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from rollspace.checker import check
from rollspace.formats.wording import amount, counted, listed
from rollspace.own_plans.adoption import Adoption, adopt
from rollspace.own_plans.draft import drafts_of
from rollspace.own_plans.files import read_own_plan
from rollspace.own_plans.insertion import with_missing_orders
from rollspace.own_plans.verdict import plan_of


@dataclass(frozen=True)
class Start:
    instance: Instance  # what is left to solve
    _whole: Instance
    _adoption: Adoption | None = None
    _floor: Plan | None = None  # the given plan, if it passes the checker

    @classmethod
    def of(
        cls, instance: Instance, start_from: str | os.PathLike[str] | Plan | None = None, lock: Sequence[str] = ()
    ) -> "Start":
        lock = [str(name) for name in ([lock] if isinstance(lock, str | int) else lock)]
        if start_from is None:
            if lock:
                raise InputError(
                    f"lock: there is no plan to take route {listed(lock)} from; give one with --start-from"
                )
            return cls(instance, instance)
        given = start_from if isinstance(start_from, Plan) else read_own_plan(start_from)
        adoption, floor = adopt(instance, given, lock), None
        if isinstance(given, Plan) and not check(instance, given):
            routes = [replace(route, id=draft.id) for route, draft in zip(given.routes, drafts_of(given), strict=True)]
            floor = replace(plan_of(instance, routes), unserved=given.unserved)
        return cls(_without(instance, adoption.locked), instance, adoption, floor)

    def routes(self, problem: Problem) -> list[Route]:
        """Disjoint routes that work on `Problem.of(self.instance)`, with new orders put in where that is easy."""
        if self._adoption is None or not self._adoption.open:
            return []
        stop_of = {order.id: stop for stop, order in enumerate(self.instance.orders, 1)}
        kind_of: dict[str | None, int] = {each.id: kind for kind, each in enumerate(self.instance.vehicle_types)}
        routes = [
            problem.route(kind_of[draft.vehicle_type], (stop_of[name] for name in draft.orders))
            for draft in self._adoption.open
        ]
        return with_missing_orders(problem, routes)

    def complete(self, plan: Plan) -> Plan:
        """The plan for the whole instance, from one for `self.instance`."""
        if self._adoption is None:
            return plan
        plan = replace(plan, routes=self._named(plan.routes, self._adoption))
        if self._adoption.locked:
            plan = _with_locked(plan, plan_of(self._whole, self._adoption.locked))
        # The checker allows for rounding and the solver does not, so a checked plan may be out of the solver's reach.
        floor = self._floor
        if floor and (len(floor.unserved), floor.cost + 1e-3) < (len(plan.unserved), plan.cost):
            return replace(floor, stats=plan.stats)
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

    @staticmethod
    def _named(routes: Sequence[PlannedRoute], adoption: Adoption) -> tuple[PlannedRoute, ...]:
        """A route with the same orders as before keeps its name; the others get the numbers that are free."""
        known = {frozenset(draft.orders): draft.id for draft in adoption.open}
        taken = {route.id for route in adoption.locked}
        names = []
        for route in routes:
            name = known.get(frozenset(route.orders), "")
            names.append("" if name in taken else name)
            taken.add(name)
        fresh = (name for name in map(str, itertools.count(1)) if name not in taken)
        return tuple(replace(route, id=name or next(fresh)) for route, name in zip(routes, names, strict=True))


def _without(instance: Instance, locked: Sequence[PlannedRoute]) -> Instance:
    if not locked:
        return instance
    served, used = {name for route in locked for name in route.orders}, Counter(route.vehicle_type for route in locked)
    rest = instance.with_orders([index for index, order in enumerate(instance.orders) if order.id not in served])
    vehicles = tuple(
        vehicle if vehicle.count is None else replace(vehicle, count=vehicle.count - used[vehicle.id])
        for vehicle in instance.vehicle_types
    )
    return replace(rest, vehicle_types=vehicles, min_routes=max(0, instance.min_routes - len(locked)))


def _with_locked(plan: Plan, locked: Plan) -> Plan:
    """Bounds on the rest hold only for plans that keep the locks, so they move to the statistics."""
    history = tuple(
        replace(
            milestone,
            cost=milestone.cost + locked.cost,
            vehicles=milestone.vehicles + locked.vehicles,
            distance=milestone.distance + locked.distance,
            lower_bound=None,
        )
        for milestone in plan.history
    )
    bound = None if plan.lower_bound is None else plan.lower_bound + locked.cost
    return Plan(
        plan.instance,
        plan.cost + locked.cost,
        plan.distance + locked.distance,
        plan.vehicles + locked.vehicles,
        locked.routes + plan.routes,
        tuple(map(_with_locks_named, plan.unserved)),
        history=history,
        stats={**plan.stats, "locked_routes": locked.vehicles, "lower_bound_with_locks": bound},
    )


def _with_locks_named(row: Unserved) -> Unserved:
    """Room on a locked route might have served an order that is short of trucks or of stops on its way."""
    may_help = row.reason.startswith(("no truck left", "not placed")) or "other stops" in row.reason
    return replace(row, reason=f"{row.reason} (locked routes were not tried)") if may_help else row
