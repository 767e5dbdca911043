"""What keeps an order from a route of its own, and the changes that would give it one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.solution import Route
from pipeline.model.timing import windows_of
from pipeline.rules.driver import TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, course_of
from rollspace.formats.wording import listed, moment
from rollspace.plans.cures import LoadCure, load_cure
from rollspace.plans.delays import first_delay, why_never_served
from rollspace.plans.overloads import Holds, lacking_skills, lacking_stock, quoted
from rollspace.plans.time_cures import TimeCure

_MOST_WAYS_CURED = 4


class Diagnosis(NamedTuple):
    obstacles: list[str]
    cures: list[str] | None  # to be made together; None if none is known to work
    kinds: list[int]  # that can serve the order after them
    trucks: int  # how many routes of those kinds are sure to be enough


class _Way(NamedTuple):
    """The most promising sorts first."""

    apart: float  # minutes between the period and the nearest time when the order can be served
    distance: float
    kind: int
    depot: int


def diagnose(instance: Instance, problem: Problem, stop: int) -> Diagnosis:
    """For an order that no route of its own serves."""
    return _Funnel(instance, problem, stop).diagnosis()


class _Funnel:
    """Rule by rule, it keeps the vehicle types that pass. A rule that none of them passes is an obstacle."""

    def __init__(self, instance: Instance, problem: Problem, stop: int) -> None:
        self._instance, self._problem, self._stop = instance, problem, stop
        self._alone, self._order = instance.with_orders([stop - 1]), instance.orders[stop - 1]
        self._kinds, self._vehicles, self._depots = kinds_of(instance), instance.vehicle_types, instance.all_depots
        self._types = list(range(len(self._vehicles)))
        self._obstacles: list[str] = []
        self._ruled_out: list[str] = []

    def diagnosis(self) -> Diagnosis:
        order, holds = self._order, Holds(self._alone)
        if not self._keep(lambda index: not lacking_skills(self._vehicles[index], order), "lack a skill that it needs"):
            self._blame(f"it needs {quoted(order.needs)}, and no vehicle type has {_all_of(len(order.needs))}")
        if not self._keep(lambda index: bool(self._stocking(index)), "load at no depot that supplies it"):
            goods = list(dict.fromkeys(item.category for item in order.items))
            together = " together" if len(goods) > 1 else ""
            self._blame(f"not in stock: no depot where the trucks load supplies {quoted(goods)}{together}")
        load, is_loaded = LoadCure("", [], 1), self._keep(lambda index: holds.fits(index, [1]), "cannot carry it")
        if not is_loaded:
            self._blame(holds.why_not([1], self._types))
            load = load_cure(self._alone, self._types)
        ways = self._ways(load.types or self._types)
        driven, time_cures = self._driven(ways), list[str]()
        if not driven:
            cure, way = self._least_cure(ways)
            if is_loaded or not self._driven(self._ways(self._types)):
                self._blame(self._why_not_reached(way, len(ways)))
            driven, time_cures = [way], cure.words() or [""]
        access = self._access_cures(driven[0])
        words = [*access, *([] if is_loaded else [load.words]), *time_cures]
        kinds = list(dict.fromkeys(way.kind for way in (driven[:1] if access else driven)))
        if self._instance.version == 1:  # every type keeps the same hours
            kinds = load.types or self._types
        # A part of a cure would not get the order served.
        return Diagnosis(self._obstacles, words if all(words) else None, kinds, load.trucks)

    def _keep(self, passes: Callable[[int], bool], failing: str) -> bool:
        kept = list(filter(passes, self._types))
        if kept and kept != self._types:
            self._types = kept
            self._ruled_out.append(failing)
        return bool(kept)

    def _blame(self, obstacle: str) -> None:
        if self._ruled_out and self._instance.version > 1:
            names = listed([self._vehicles[index].id for index in self._types], 6)
            obstacle += f" (for type {names}; the others {' or '.join(self._ruled_out)})"
        self._obstacles.append(obstacle)

    def _stocking(self, type_index: int) -> list[int]:
        depots = self._instance.loading_depots_of(self._vehicles[type_index])
        return [index for index in depots if not lacking_stock(self._depots[index], self._order)]

    def _ways(self, types: list[int]) -> list[_Way]:
        instance, order = self._instance, self._order
        windows, found = windows_of(instance, order) or order.windows, []
        for index in types:
            kinds = [number for number, kind in enumerate(self._kinds) if kind.type_index == index]
            for depot in self._stocking(index) or instance.loading_depots_of(self._vehicles[index]):
                distance = self._route(_Way(0.0, 0.0, kinds[0], depot)).distance
                for kind in kinds:
                    begins, ends = self._kinds[kind].span
                    apart = min(max(0.0, opens - ends, begins - closes) for opens, closes in windows)
                    found.append(_Way(apart + max(0.0, order.release - ends), distance, kind, depot))
        return sorted(found)

    def _route(self, way: _Way) -> Route:
        return self._problem.route(way.kind, [self._stop], [depot_place(way.depot)] * self._problem.has_trips)

    def _driven(self, ways: list[_Way]) -> list[_Way]:
        return [way for way in ways if way.apart <= TOLERANCE and can_drive(self._problem, self._route(way))]

    def _least_cure(self, ways: list[_Way]) -> tuple[TimeCure, _Way]:
        cures = []
        for way in ways[:_MOST_WAYS_CURED]:
            course = course_of(self._problem, self._route(way))
            cures.append((TimeCure(self._alone, self._kinds[way.kind], self._depots[way.depot], course), way))
            if cures[-1][0].changes == 1:
                break
        return min(cures, key=lambda pair: pair[0].changes)

    def _access_cures(self, way: _Way) -> list[str]:
        vehicle, depot, cures = self._kinds[way.kind].vehicle, self._depots[way.depot], []
        if skills := lacking_skills(vehicle, self._order):
            cures.append(f"add {quoted(skills)} to the skills of {vehicle.id}")
        if goods := lacking_stock(depot, self._order):
            cures.append(f"let depot {depot.id} supply {'everything' if None in goods else quoted(goods)}")
        return cures

    def _why_not_reached(self, way: _Way, ways: int) -> str:
        instance, problem, stop, kind = self._instance, self._problem, self._stop, self._kinds[way.kind]
        never = why_never_served(instance, self._order, problem.drivers[way.kind])
        if never and (instance.version == 1 or not windows_of(instance, self._order)):
            return never
        if instance.travel.metric == "matrix":
            for roads, way_of in ((problem.roads.distance[:, stop], "to"), (problem.roads.distance[stop], "from")):
                if np.isfinite(roads).sum() == 1:
                    return f"no road leads {way_of} it in the matrix"
        periods = [each.span for each in self._kinds if each.type_index in self._types]
        windows = windows_of(instance, self._order)
        if all(closes < begins or opens > ends for opens, closes in windows for begins, ends in periods):
            return "no truck is at work while it is open: its windows lie outside every period"
        reason = first_delay(instance, problem, self._route(way)).why
        if ways > 1 and instance.version > 1:
            depot = f", loading at {self._depots[way.depot].id}" if len(self._depots) > 1 else ""
            example = f"{kind.vehicle.id} from {moment(instance, kind.span[0])}{depot}"
            reason = f"no route of its own works; on {example}, {reason}"
        # Without the triangle inequality a route of its own is not the last word.
        may_detour = instance.travel.metric == "matrix" or problem.drivers[way.kind].rest_at == "stops"
        is_open = may_detour and problem.orders > 1
        return f"{reason}; the plan has no way through other stops either" if is_open else reason


def _all_of(count: int) -> str:
    return "that skill" if count == 1 else "all those skills"
