"""Starting from a planner's own plan, and keeping the routes that they locked."""

import itertools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.plan import Plan, PlannedRoute
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.problem import Problem
from rollspace.checker import check
from rollspace.formats.wording import amount, counted, listed
from rollspace.own_plans.adoption import Adoption, adopt
from rollspace.own_plans.draft import Draft, drafts_of
from rollspace.own_plans.files import read_own_plan
from rollspace.own_plans.insertion import with_missing_orders
from rollspace.own_plans.locks import Locks
from rollspace.own_plans.trucks import on_trucks
from rollspace.own_plans.verdict import plan_of
from rollspace.plans.left_out import left_out


@dataclass(frozen=True)
class Start:
    instance: Instance  # what is left to solve
    _whole: Instance
    _adoption: Adoption | None = None
    _floor: Plan | None = None  # the given plan, if it passes the checker
    _locks: Locks | None = None

    @classmethod
    def of(
        cls, instance: Instance, start_from: str | os.PathLike[str] | Plan | None = None, lock: Sequence[str] = ()
    ) -> "Start":
        if start_from is None:
            if lock:
                raise InputError(
                    f"lock: there is no plan to take route {listed(lock)} from; give one with --start-from"
                )
            return cls(instance, instance)
        given = start_from if isinstance(start_from, Plan) else read_own_plan(start_from, instance)
        adoption, floor = adopt(instance, given, lock), None
        if isinstance(given, Plan) and not check(instance, given):
            routes = [replace(route, id=draft.id) for route, draft in zip(given.routes, drafts_of(given), strict=True)]
            floor = plan_of(instance, routes, given.unserved)
        locks = Locks(instance, adoption.locked) if adoption.locked else None
        return cls(locks.rest if locks else instance, instance, adoption, floor, locks)

    def routes(self, problem: Problem) -> list[Route]:
        """Disjoint routes that work on `Problem.of(self.instance)`, with new orders put in where that is easy."""
        if self._adoption is None or not self._adoption.open:
            return []
        stop_of = {order.id: stop for stop, order in enumerate(self.instance.orders, 1)}
        place_of: dict[str | None, int] = {each.id: depot_place(k) for k, each in enumerate(self.instance.all_depots)}
        stands_for = self._locks.stands_for if self._locks else {}
        kinds_for: dict[tuple[str | None, int | None], list[int]] = {}
        for kind, (_, vehicle, period, _) in enumerate(kinds_of(self.instance)):
            kinds_for.setdefault(stands_for.get(vehicle.id, (vehicle.id, period)), []).append(kind)
        routes, spare = [], problem.fleet.count.copy()
        for draft in self._adoption.open:
            kind = [kind for kind in kinds_for[draft.vehicle_type, draft.period] if spare[kind]][-1]  # a paid truck
            spare[kind] -= 1
            trips = itertools.pairwise([None, *draft.trips]) if problem.has_trips else ()
            loads = [NO_LOAD if trip == before else place_of[draft.depots[trip or 0]] for before, trip in trips]
            routes.append(problem.route(kind, (stop_of[name] for name in draft.orders), loads))
        return with_missing_orders(problem, routes)

    def complete(self, plan: Plan) -> Plan:
        """The plan for the whole instance, from one for `self.instance`."""
        if self._adoption is None:
            return plan
        plan = replace(plan, routes=self._named(plan.routes, self._adoption))
        if self._locks:
            plan = self._locks.complete(plan)
        if self._whole.version > 1:
            plan = replace(plan, routes=_on_own_trucks(plan.routes, self._adoption))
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
        taken = {route.id for route in adoption.locked}
        names = []
        for route in routes:
            name = known.get(frozenset(route.orders), "")
            names.append("" if name in taken else name)
            taken.add(name)
        fresh = (name for name in map(str, itertools.count(1)) if name not in taken)
        return tuple(replace(route, id=name or next(fresh)) for route, name in zip(routes, names, strict=True))


def _on_own_trucks(routes: Sequence[PlannedRoute], adoption: Adoption) -> tuple[PlannedRoute, ...]:
    """The planner's trucks are used first, and a route that is as it was stays on its own. It adds no truck."""
    given: list[Draft | PlannedRoute] = [*adoption.locked, *adoption.open]
    fleets: dict[str, dict[int | str | None, None]] = {}
    for route in routes:
        fleets.setdefault(route.vehicle_type, {})[route.truck] = None
    names = {
        name: [*dict.fromkeys(each.truck for each in given if each.vehicle_type == name and each.truck is not None)]
        for name in fleets
    }
    names = {name: own[: len(fleets[name])] for name, own in names.items()}
    was = {(each.vehicle_type, each.period, frozenset(each.orders)): each.truck for each in given}
    taken, placed = set(), list(routes)
    for keeps_own in (True, False):
        for index, route in enumerate(routes):
            name, own = route.vehicle_type, was.get((route.vehicle_type, route.period, frozenset(route.orders)))
            if keeps_own or placed[index].truck is None:
                free = [each for each in names[name] if (name, route.period, each) not in taken]
                truck = (own if own in free else None) if keeps_own else next(iter(free), None)
                taken.add((name, route.period, truck))
                placed[index] = replace(route, truck=truck)
    return tuple(on_trucks(placed))
