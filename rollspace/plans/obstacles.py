"""What keeps an order from a route of its own, and the changes that would give it one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.solution import Route
from pipeline.model.timing import windows_of
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, course_of
from rollspace.formats.wording import listed, moment
from rollspace.plans.cures import LoadCure, load_cure
from rollspace.plans.delays import first_delay, why_never_served
from rollspace.plans.overloads import Holds, lacking_skills, lacking_stock, quoted
from rollspace.plans.time_cures import TimeCure

_MOST_WAYS_CURED = 6


class Diagnosis(NamedTuple):
    obstacles: list[str]
    cures: list[str] | None  # to be made together; None if none is known to work
    kinds: list[int]  # that can serve the order after them
    trucks: int  # how many routes of those kinds are sure to be enough


class _Way(NamedTuple):
    route: Route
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
        ways = list(self._ways(load.types or self._types))
        driven, time_cures = [way for way in ways if can_drive(self._problem, way.route)], list[str]()
        if not driven:
            cures = [(self._time_cure(way), way) for way in ways[:_MOST_WAYS_CURED]]
            cure, way = min(cures, key=lambda pair: pair[0].changes)
            if is_loaded or not any(can_drive(self._problem, each.route) for each in self._ways(self._types)):
                self._blame(self._why_not_reached(way, len(ways)))
            driven, time_cures = [way], cure.words() or [""]
        access = self._access_cures(driven[0])
        words = [*access, *([] if is_loaded else [load.words]), *time_cures]
        kinds = list(dict.fromkeys(way.route.kind for way in (driven[:1] if access else driven)))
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

    def _ways(self, types: list[int]) -> Iterator[_Way]:
        """Those come first whose periods are nearest to when the order can be served, and then the shortest."""
        problem, windows = self._problem, windows_of(self._instance, self._order) or self._order.windows
        found = []
        for number, (index, vehicle, _, (begins, ends)) in enumerate(self._kinds):
            if index in types:
                apart = min(max(0.0, opens - ends, begins - closes) for opens, closes in windows)
                for depot in self._stocking(index) or self._instance.loading_depots_of(vehicle):
                    route = problem.route(number, [self._stop], [depot_place(depot)] * problem.has_trips)
                    found.append((apart, max(0.0, self._order.release - ends), route.distance, _Way(route, depot)))
        return (way for *_, way in sorted(found))

    def _time_cure(self, way: _Way) -> TimeCure:
        course = course_of(self._problem, way.route)
        return TimeCure(self._alone, self._kinds[way.route.kind], self._depots[way.depot], course)

    def _access_cures(self, way: _Way) -> list[str]:
        vehicle, depot, cures = self._kinds[way.route.kind].vehicle, self._depots[way.depot], []
        if skills := lacking_skills(vehicle, self._order):
            cures.append(f"add {quoted(skills)} to the skills of {vehicle.id}")
        if goods := lacking_stock(depot, self._order):
            cures.append(f"let depot {depot.id} supply {'everything' if None in goods else quoted(goods)}")
        return cures

    def _why_not_reached(self, way: _Way, ways: int) -> str:
        instance, problem, stop, kind = self._instance, self._problem, self._stop, self._kinds[way.route.kind]
        never = why_never_served(instance, self._order, problem.drivers[way.route.kind])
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
        reason = first_delay(instance, problem, way.route).why
        if ways > 1 and instance.version > 1:
            depot = f", loading at {self._depots[way.depot].id}" if len(self._depots) > 1 else ""
            example = f"{kind.vehicle.id} from {moment(instance, kind.span[0])}{depot}"
            reason = f"no route of its own works; on {example}, {reason}"
        # Without the triangle inequality a route of its own is not the last word.
        may_detour = instance.travel.metric == "matrix" or problem.drivers[way.route.kind].rest_at == "stops"
        is_open = may_detour and problem.orders > 1
        return f"{reason}; the plan has no way through other stops either" if is_open else reason


def _all_of(count: int) -> str:
    return "that skill" if count == 1 else "all those skills"
