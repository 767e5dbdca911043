"""Why an order is unserved, in words that a planner can act on."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, Unserved
from pipeline.model.solution import Route
from pipeline.rules.fleet import build_fleet
from pipeline.rules.problem import Problem
from rollspace.formats.wording import amount, counted, listed
from rollspace.plans.excerpts import Excerpts
from rollspace.plans.obstacles import Diagnosis, diagnose
from rollspace.plans.on_the_road import at_home, has_begun, hindrance, kinds_that_could
from rollspace.plans.own_routes import Garage, OwnRoutes, Way
from rollspace.plans.sharing import kinds_by_visit

LOCKED_OUT = "\0"  # a skill that no truck has, for an order that a lock keeps from being served
_REQUIRED = "make it required (no prize)"
_MORE_TIME = "but the search stopped first; give method auto more time"


class _OutOfTime(Exception):
    pass


def _require(has_time: Callable[[], bool]) -> None:
    if not has_time():
        raise _OutOfTime


class Reasons:
    """`problem` has the instance's orders and kinds. It may have further kinds, where routes are locked.

    An order's own routes are those of trucks at their depots, since only such a truck can be added.
    Trucks that have begun their week are asked apart.
    """

    def __init__(self, instance: Instance, problem: Problem, has_locks: bool = False) -> None:
        self._instance, self._problem = instance, problem
        self._kinds, self._fleet = kinds_of(instance), build_fleet(instance)
        self._stop_of = {order.id: stop for stop, order in enumerate(instance.orders, 1)}
        self._untried = " (locked routes were not tried)" if has_locks else ""
        self._begun = [index for index, kind in enumerate(self._kinds) if has_begun(kind.vehicle)]
        self._aboard = {row.order for each in self._unlocked_trucks if each.underway for row in each.underway.aboard}
        self._diagnoses: dict[int, Diagnosis] = {}  # they hold for every plan
        self._could: dict[int, list[int]] = {}  # with each of those: the kinds that have begun and could serve it
        self._unseen = {stop for name, stop in self._stop_of.items() if name not in self._aboard}

    @cached_property
    def _garage(self) -> Garage:
        if not self._begun:
            return Garage(self._instance, self._problem)
        return Garage(home := at_home(self._instance), Problem.of(home))

    @cached_property
    def _unlocked_trucks(self) -> tuple[VehicleType, ...]:
        """The orders aboard a locked route are not in the instance, and its truck is no longer asked."""

        def is_locked(vehicle: VehicleType) -> bool:
            return bool(vehicle.underway and any(row.order not in self._stop_of for row in vehicle.underway.aboard))

        return tuple(replace(each, underway=None) if is_locked(each) else each for each in self._instance.vehicle_types)

    @cached_property
    def _excerpts(self) -> Excerpts:
        return Excerpts(replace(self._instance, vehicle_types=self._unlocked_trucks))

    def look_ahead(self, routes: Sequence[Route], seconds: float, has_time: Callable[[], bool]) -> None:
        """Spends about `seconds` on diagnoses of what these routes leave out, so that few are left for the end."""
        until = time.monotonic() + seconds
        with contextlib.suppress(_OutOfTime):
            for stop in self._unseen.difference(self._diagnoses, *(route.stops for route in routes)):
                own = OwnRoutes(self._garage, stop, partial(_require, has_time))
                if not (any(own.driven(own.able())) or (own.order.max_visits > 1 and kinds_by_visit(own))):
                    self._diagnose(own)
                self._unseen.remove(stop)
                if time.monotonic() > until:
                    break

    def explained(self, plan: Plan, has_time: Callable[[], bool] = lambda: True) -> Plan:
        """With what stands in each unserved order's way, and then what would give it a route of its own.

        Orders with no prize come first. When time runs out, the rest are only said to be left out.
        An order that a lock has kept from being served keeps the reason that it has.
        """
        orders = self._instance.orders
        stops = [self._stop_of[row.order] for row in plan.unserved if row.order in self._stop_of]
        stops = [stop for stop in stops if LOCKED_OUT not in orders[stop - 1].needs]
        self._take_stock(plan)
        said = {stop: self._why_not_alone(stop) for stop in stops if stop in self._diagnoses}
        with contextlib.suppress(_OutOfTime):
            for stop in sorted(set(stops) - said.keys(), key=lambda stop: (orders[stop - 1].prize is not None, stop)):
                said[stop] = self._reason(OwnRoutes(self._garage, stop, partial(_require, has_time)))
        reasons = {orders[stop - 1].id: said.get(stop) or self._unexplained(stop) for stop in stops}
        rows = (Unserved(row.order, reasons.get(row.order, row.reason)) for row in plan.unserved)
        return replace(plan, unserved=tuple(rows))

    def _take_stock(self, plan: Plan) -> None:
        """A truck whose routes are one driver's week is free only if it has none, and no past."""
        used = Counter((route.vehicle_type, route.period) for route in plan.routes)
        trucks = Counter(name for name, _ in {(route.vehicle_type, route.truck) for route in plan.routes})
        self._used = np.array([used[kind.vehicle.id, kind.period] for kind in self._kinds])
        counts = np.array([math.inf if kind.vehicle.count is None else kind.vehicle.count for kind in self._kinds])
        weeks = np.maximum(self._used, [trucks[kind.vehicle.id] for kind in self._kinds])
        self._idle = counts - np.where(self._fleet.is_tied, weeks, self._used)
        has_past = self._fleet.is_tied & np.array([has_begun(kind.vehicle) for kind in self._kinds])
        self._free = np.where(has_past | self._fleet.is_underway, 0.0, self._idle)
        self._busy = {route.vehicle_type for route in plan.routes if route.orders}
        self._is_optimal = plan.status == "optimal"

    def _unexplained(self, stop: int) -> str:
        prize = self._instance.orders[stop - 1].prize
        fate = "not placed" if prize is None else _optional(prize)
        return f"{fate}: there was no time to work out why; plan fewer such orders at once to be told"

    def _reason(self, own: OwnRoutes) -> str:
        if own.order.id in self._aboard:
            return self._why_not_delivered(own)
        own.is_cut_short |= own.order.max_visits > 1  # smaller trucks might share it
        able = own.able()
        free = own.driven(able & (self._free > 0), by_type=True)
        if own.order.prize is None and (way := next(free, None)):
            return self._not_placed(f"a free truck of type {self._kinds[way.kind].vehicle.id}")
        if ways := list(free) or list(own.driven(able & (self._free <= 0), by_type=True)):
            why = self._why_no_truck(own, ways) if own.order.prize is None else self._why_not_worth_it(own, ways)
        elif own.order.max_visits > 1 and (visits := kinds_by_visit(own)):
            why = self._why_not_shared(own, visits)
        else:
            self._diagnose(own)
            return self._why_not_alone(own.stop)
        return why + self._untried * (not why.endswith(self._untried))

    def _diagnose(self, own: OwnRoutes) -> None:
        self._could[own.stop] = self._kinds_that_could(own)
        self._diagnoses[own.stop] = diagnose(own)

    def _kinds_that_could(self, own: OwnRoutes) -> list[int]:
        kinds = [kind for kind in self._begun if self._problem.fleet.count[kind]]
        return kinds_that_could(self._problem, kinds, own.stop, own.tick) if kinds else []

    def _not_placed(self, truck: str) -> str:
        return f"not placed: {truck} could serve it, {_MORE_TIME}{self._untried}"

    def _unused(self, kinds: Iterable[int]) -> str | None:
        """The type of one of these kinds that has begun its week, and has a truck with nothing to do."""
        idle = (kind for kind in kinds if self._idle[kind] > 0 or self._kinds[kind].vehicle.id not in self._busy)
        return next((self._kinds[kind].vehicle.id for kind in idle), None)

    def _no_place(self, whose: str = "them") -> str:
        return "no plan serves more orders" if self._is_optimal else f"the search found no place for it on {whose}"

    def _why_no_truck(self, own: OwnRoutes, ways: list[Way]) -> str:
        could = self._kinds_that_could(own)
        if not self._is_optimal and (name := self._unused(could)):
            return self._not_placed(f"truck {name}")
        cure = f"{self._missing_trucks([way.kind for way in ways], 1)[0]}, which can serve it on its own"
        kinds = [way.kind for way in ways if way.kind not in self._begun] + could
        vehicles = list({self._kinds[kind].vehicle.id: self._kinds[kind].vehicle for kind in kinds}.values())
        if not vehicles:
            names = listed([self._kinds[way.kind].vehicle.id for way in ways], 6)
            return (
                f"no truck left: those that suit it ({names}) have begun their week, and can no longer serve it; {cure}"
            )
        fleet = listed([f"{vehicle.count or 'none'} of type {vehicle.id}" for vehicle in vehicles], 6)
        trucks = f"{'those found to suit it' if own.is_cut_short else 'all that can serve it'} ({fleet})"
        if not any(vehicle.count for vehicle in vehicles):
            return f"no truck left: the fleet lacks {trucks}; {cure}"
        when = " whenever they could" if any(vehicle.periods for vehicle in vehicles) else ""
        if self._fleet.is_tied[kinds].any():
            when = ", with one driver's hours for the whole week (one_driver)"
        return f"no truck left: {trucks} are in use{when}, and {self._no_place()}; {cure}"

    def _why_not_worth_it(self, own: OwnRoutes, ways: Iterable[Way]) -> str:
        cost, kind = min((own.route(way).cost + self._cost_of_truck(way.kind), way.kind) for way in ways)
        alone = f"a route of its own on type {self._kinds[kind].vehicle.id} would cost {amount(cost)}"
        return self._not_worth_it(own, alone, self._missing_trucks([kind], 1))

    def _not_worth_it(self, own: OwnRoutes, alone: str, trucks: Sequence[str]) -> str:
        verdict = "no plan that serves it is better" if self._is_optimal else "the search found no better plan with it"
        cure = ", and ".join([f"{_REQUIRED} to have it served", *trucks])
        return f"{_optional(own.order.prize or 0.0)}: {alone}, and {verdict}; {cure}"

    def _why_not_shared(self, own: OwnRoutes, visits: Sequence[Mapping[int, float]]) -> str:
        """Of an order that only several routes can serve."""
        trucks, cost = self._trucks_for(visits), sum(min(each.values()) for each in visits)
        if own.order.prize is not None:
            return self._not_worth_it(own, f"{len(visits)} routes of its own would cost {amount(cost)}", trucks)
        if not trucks:
            return self._not_placed(f"{len(visits)} free trucks together")
        why = f"it takes {len(visits)} visits, too few of the trucks that suit them are free, and"
        return f"no truck left: {why} {self._no_place('the others')}; {', and '.join(trucks)}"

    def _why_not_delivered(self, own: OwnRoutes) -> str:
        """Of an order that is aboard. Where its truck cannot be helped, another must bring the goods."""
        stops = [stop for stop in self._excerpts.stops_of[own.order.id] if stop.truck is not None]
        names = [self._instance.vehicle_types[stop.truck or 0].id for stop in stops]
        is_all, required = len(self._excerpts.stops_of[own.order.id]) == 1, [_REQUIRED] * (own.order.prize is not None)
        for stop, name in zip(stops, names, strict=True):
            if found := hindrance(self._excerpts, stop, own.tick):
                cures = found.cures if is_all and found.cures else self._cures_anew(own)
                advice = [", and ".join([*cures, *required])] if cures else []
                return "; ".join([f"aboard {name}, which can no longer serve it: {found.why}", *advice])
        if required and is_all and names[0] not in self._busy:
            return self._not_worth_it(own, f"it is aboard {names[0]}, which could deliver it", [])
        if is_all and names[0] not in self._busy:
            return self._not_placed(f"truck {names[0]}, which has it aboard,")
        why = f"aboard {listed(names)}, which could deliver {'it' if is_all else 'that part'} if it had no other stops"
        verdict = "no plan that serves it is better" if self._is_optimal else "the search found no better plan with it"
        why = self._why_not_the_rest(own, names) or f"{why}, and {verdict}"
        cures = self._cures_anew(own)
        return "; ".join([why, *[", and ".join([*cures, *required])] * bool(cures)])

    def _why_not_the_rest(self, own: OwnRoutes, trucks: list[str]) -> str | None:
        """What keeps a truck at a depot from bringing the part of an order that is not aboard."""
        if (rest := self._excerpts.stops_of[own.order.id][0]).truck is not None:
            return None
        alone = at_home(self._excerpts.of([rest]))
        alone = replace(alone, orders=(replace(alone.orders[0], max_visits=rest.max_visits),))
        if kinds_by_visit(routes := OwnRoutes(Garage(alone, Problem.of(alone)), 1, own.tick)):
            return None
        return f"partly aboard {listed(trucks)}; for the rest, {'; '.join(diagnose(routes).obstacles)}"

    def _cures_anew(self, own: OwnRoutes) -> list[str]:
        anew = 'have it loaded anew (take it out of "aboard", or report it to replan as failed)'
        if kinds := [way.kind for way in own.driven(own.able())]:
            return [anew, *self._missing_trucks(kinds, 1)]
        if own.order.max_visits > 1 and (visits := kinds_by_visit(own)):
            return [anew, *self._trucks_for(visits)]
        found = diagnose(own)
        return [anew, *found.cures, *self._missing_trucks(found.kinds, found.trucks)] if found.cures else []

    def _cost_of_truck(self, kind: int) -> float:
        """What a route's cost leaves out: a truck that may drive in several periods, unless one is idle then."""
        return self._fleet._replace(taken=self._used).cost_of_trucks(np.arange(len(self._kinds)) == kind)

    def _why_not_alone(self, stop: int) -> str:
        obstacles, cures, kinds, trucks, may_detour, is_late = self._diagnoses[stop]
        prize, could = self._instance.orders[stop - 1].prize, self._could[stop]
        if prize is None and not self._is_optimal and (name := self._unused(could)):
            return self._not_placed(f"truck {name}")
        if could:
            names = listed(list(dict.fromkeys(self._kinds[kind].vehicle.id for kind in could)), 6)
            head = "no truck left" if prize is None else _optional(prize)
            verdict = self._no_place("that") if prize is None else "the plan is no better for it"
            obstacles = [f"{head}: only {names}, under way, could serve it, and {verdict}"]
        elif is_late and self._fleet.is_underway.any():
            obstacles = [*obstacles, "nor was a way found for a truck under way"]
        required = [_REQUIRED] * (prize is not None)
        advice = [", and ".join([*cures, *self._missing_trucks(kinds, trucks), *required])] if cures else []
        return "; ".join([*obstacles, *advice]) + self._untried * (may_detour or bool(could))

    def _missing_trucks(self, kinds: Sequence[int], needed: int) -> list[str]:
        return self._trucks_for([kinds] * needed)

    def _trucks_for(self, routes: Sequence[Iterable[int]]) -> list[str]:
        """The trucks to add, so that each route has one of its kinds."""
        free, added = self._free.copy(), Counter[int]()
        for kinds in sorted(map(list, routes), key=len):
            if (kind := next((kind for kind in kinds if free[kind] > 0), None)) is None:
                added[self._kinds[min(kinds, key=self._begun.__contains__)].type_index] += 1
            else:
                free[self._fleet.types == self._fleet.types[kind] if self._fleet.is_tied[kind] else kind] -= 1
        cures = []
        for index, count in added.items():
            vehicle, trucks = self._instance.vehicle_types[index], "a truck" if count == 1 else counted(count, "truck")
            like = f"like {vehicle.id} at its depot, with a rested driver"
            cures.append(f"add {trucks} {like if has_begun(vehicle) else f'of type {vehicle.id}'}")
        return cures


def _optional(prize: float) -> str:
    return f"optional, and missing it costs {amount(prize)}"
