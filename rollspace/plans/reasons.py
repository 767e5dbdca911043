"""Why an order is unserved, in words that a planner can act on."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, Unserved
from pipeline.model.solution import Route
from pipeline.rules.fleet import build_fleet
from pipeline.rules.problem import Problem
from rollspace.formats.wording import amount, listed
from rollspace.plans.obstacles import Diagnosis, diagnose
from rollspace.plans.own_routes import Garage, OwnRoutes, Way


class _OutOfTime(Exception):
    pass


def _require(has_time: Callable[[], bool]) -> None:
    if not has_time():
        raise _OutOfTime


class Reasons:
    """`problem` has the instance's orders and kinds. It may have further kinds, where routes are locked."""

    def __init__(self, instance: Instance, problem: Problem, has_locks: bool = False) -> None:
        self._instance, self._garage = instance, Garage(instance, problem)
        self._kinds, self._fleet = self._garage.kinds, build_fleet(instance)
        self._stop_of = {order.id: stop for stop, order in enumerate(instance.orders, 1)}
        self._untried = " (locked routes were not tried)" if has_locks else ""
        self._diagnoses: dict[int, Diagnosis] = {}  # they hold for every plan
        self._unseen = set(self._stop_of.values())

    def look_ahead(self, routes: Sequence[Route], seconds: float, has_time: Callable[[], bool]) -> None:
        """Spends about `seconds` on diagnoses of what these routes leave out, so that few are left for the end."""
        until = time.monotonic() + seconds
        with contextlib.suppress(_OutOfTime):
            for stop in self._unseen.difference(self._diagnoses, *(route.stops for route in routes)):
                own = OwnRoutes(self._garage, stop, partial(_require, has_time))
                if not any(own.driven(own.carrying()[0][self._garage.type_of])):
                    self._diagnoses[stop] = diagnose(own)
                self._unseen.remove(stop)
                if time.monotonic() > until:
                    break

    def explained(self, plan: Plan, has_time: Callable[[], bool] = lambda: True) -> Plan:
        """With what stands in each unserved order's way, and then what would give it a route of its own.

        Orders with no prize come first. When time runs out, the rest are only said to be left out.
        """
        orders, stops = self._instance.orders, [self._stop_of[row.order] for row in plan.unserved]
        used = Counter((route.vehicle_type, route.period) for route in plan.routes)
        self._used = np.array([used[kind.vehicle.id, kind.period] for kind in self._kinds])
        counts = [math.inf if kind.vehicle.count is None else kind.vehicle.count for kind in self._kinds]
        self._free, self._is_optimal = np.array(counts, float) - self._used, plan.status == "optimal"
        said = {stop: self._why_not_alone(stop) for stop in stops if stop in self._diagnoses}
        with contextlib.suppress(_OutOfTime):
            for stop in sorted(set(stops) - said.keys(), key=lambda stop: (orders[stop - 1].prize is not None, stop)):
                own = OwnRoutes(self._garage, stop, partial(_require, has_time))
                if (reason := self._why_not_placed(own)) is None:
                    self._diagnoses[stop] = diagnose(own)
                said[stop] = reason or self._why_not_alone(stop)
        rows = (Unserved(orders[stop - 1].id, said.get(stop) or self._unexplained(stop)) for stop in stops)
        return replace(plan, unserved=tuple(rows))

    def _unexplained(self, stop: int) -> str:
        prize = self._instance.orders[stop - 1].prize
        fate = "not placed" if prize is None else _optional(prize)
        return f"{fate}: there was no time to work out why; plan fewer such orders at once to be told"

    def _why_not_placed(self, own: OwnRoutes) -> str | None:
        """None if no route of its own is found, however many trucks there are."""
        able = own.carrying()[0][self._garage.type_of]
        free = own.driven(able & (self._free > 0), by_type=True)
        if own.order.prize is None and (way := next(free, None)):
            truck = f"a free truck of type {self._kinds[way.kind].vehicle.id}"
            cure = "give method auto more time"
            return f"not placed: {truck} could serve it, but the search stopped first; {cure}{self._untried}"
        if not (ways := list(free) or list(own.driven(able & (self._free <= 0), by_type=True))):
            return None
        why = self._why_no_truck(own, ways) if own.order.prize is None else self._why_not_worth_it(own, ways)
        return why + self._untried

    def _why_no_truck(self, own: OwnRoutes, ways: list[Way]) -> str:
        vehicles = [self._kinds[way.kind].vehicle for way in ways]
        cure = f"{self._missing_trucks([ways[0].kind], 1)[0]}, which can serve it on its own"
        fleet = listed([f"{vehicle.count or 'none'} of type {vehicle.id}" for vehicle in vehicles], 6)
        trucks = f"{'those found to suit it' if own.is_cut_short else 'all that can serve it'} ({fleet})"
        if not any(vehicle.count for vehicle in vehicles):
            return f"no truck left: the fleet lacks {trucks}; {cure}"
        verdict = "no plan serves more orders" if self._is_optimal else "the search found no place for it on them"
        when = " whenever they could" if any(vehicle.periods for vehicle in vehicles) else ""
        return f"no truck left: {trucks} are in use{when}, and {verdict}; {cure}"

    def _why_not_worth_it(self, own: OwnRoutes, ways: Iterable[Way]) -> str:
        cost, kind = min((own.route(way).cost + self._cost_of_truck(way.kind), way.kind) for way in ways)
        alone = f"a route of its own on type {self._kinds[kind].vehicle.id} would cost {amount(cost)}"
        verdict = "no plan that serves it is better" if self._is_optimal else "the search found no better plan with it"
        cure = ", and ".join(["make it required (no prize) to have it served", *self._missing_trucks([kind], 1)])
        return f"{_optional(own.order.prize or 0.0)}: {alone}, and {verdict}; {cure}"

    def _cost_of_truck(self, kind: int) -> float:
        """What a route's cost leaves out: a truck that may drive in several periods, unless one is idle then."""
        return self._fleet._replace(taken=self._used).cost_of_trucks(np.arange(len(self._kinds)) == kind)

    def _why_not_alone(self, stop: int) -> str:
        obstacles, cures, kinds, trucks, may_detour = self._diagnoses[stop]
        prize = [] if self._instance.orders[stop - 1].prize is None else ["make it required (no prize)"]
        advice = [", and ".join([*cures, *self._missing_trucks(kinds, trucks), *prize])] if cures else []
        return "; ".join([*obstacles, *advice]) + self._untried * may_detour

    def _missing_trucks(self, kinds: Sequence[int], needed: int) -> list[str]:
        if (missing := needed - self._free[list(kinds)].sum()) <= 0:
            return []
        trucks = "a truck" if missing == 1 else f"{missing:.0f} trucks"
        return [f"add {trucks} of type {self._kinds[kinds[0]].vehicle.id}"]


def _optional(prize: float) -> str:
    return f"optional, and missing it costs {amount(prize)}"
