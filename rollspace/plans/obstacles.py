"""What keeps an order from a route of its own, and the changes that would give it one."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Depot, Span
from pipeline.model.places import depot_at
from pipeline.model.solution import NO_LOAD
from pipeline.model.timing import windows_of
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.schedule import course_of
from rollspace.formats.wording import amount, listed, moment
from rollspace.plans.cures import LoadCure, larger_way, load_cure, visits_needed
from rollspace.plans.delays import Delay, spans_in_words
from rollspace.plans.overloads import Holds, lacking_skills, lacking_stock, quoted, refused_goods
from rollspace.plans.own_routes import MOST_TRIES, OwnRoutes, Way
from rollspace.plans.time_cures import TimeCure

_MOST_WAYS_CURED = 4


class Diagnosis(NamedTuple):
    obstacles: list[str]
    cures: list[str]  # to be made together; empty if none is known to work
    kinds: list[int]  # that can serve the order after them
    trucks: int  # how many routes of those kinds are sure to be enough
    may_detour: bool  # a route through other stops might serve it as it is
    is_late: bool = False  # time is among the obstacles


def diagnose(own: OwnRoutes) -> Diagnosis:
    """For an order that no route of its own serves."""
    return _Funnel(own).diagnosis()


class _Funnel:
    """Rule by rule, it keeps the vehicle types that pass. A rule that none of them passes is an obstacle."""

    def __init__(self, own: OwnRoutes) -> None:
        self._own, self._order, self._kinds = own, own.order, own.garage.kinds
        self._alone = own.garage.instance.with_orders([own.stop - 1])
        self._vehicles, self._depots = self._alone.vehicle_types, self._alone.all_depots
        self._types = list(range(len(self._vehicles)))
        self._obstacles: list[str] = []
        self._ruled_out: list[str] = []
        self._may_detour = self._is_late = False

    def diagnosis(self) -> Diagnosis:
        own, order, holds = self._own, self._order, Holds(self._alone)
        if not self._keep(lambda index: not lacking_skills(self._vehicles[index], order), "lack a skill that it needs"):
            skills = "that skill" if len(order.needs) == 1 else "all those skills"
            self._blame(f"it needs {quoted(order.needs)}, and no vehicle type has {skills}")
        if not self._keep(lambda index: own.loads.suit[index], "load at no depot that supplies it"):
            self._blame(f"not in stock: no depot where the trucks load supplies {self._goods(collect=False)}")
        if not self._keep(lambda index: own.unloads.suit[index], "unload at no depot that takes it"):
            self._blame(f"nowhere to unload: no depot where the trucks unload takes {self._goods(collect=True)}")
        carries, is_known = own.carrying()

        @functools.cache
        def visits_on(index: int) -> int | None:
            if carries[index] if is_known[index] else holds.fits(index, [1]):
                return 1
            return visits_needed(self._alone, index, order.max_visits, own.tick) if order.max_visits > 1 else None

        if is_loaded := self._keep(lambda index: bool(visits_on(index)), "cannot carry it"):
            load = LoadCure("", [], max(visits_on(index) or 1 for index in self._types))
        else:
            self._blame(self._why_not_loaded(holds))
            load = load_cure(self._alone, self._types, own.tick)
        hopeful = self._kinds_of(load.types or self._types)
        driven, time_cures = list(own.driven(hopeful)), list[str]()
        if not driven:
            cure, way = self._least_cure(hopeful)
            if is_loaded or not any(own.driven(self._kinds_of(self._types))):
                self._blame(self._why_not_reached(way, cure, len(list(itertools.islice(own.ways(hopeful), 2))) == 1))
                self._is_late = True
            driven, time_cures = [way], cure.words() or [""]
        access = self._access_cures(driven[0])
        words = [*access, *([] if is_loaded else [load.words]), *time_cures]
        kinds = [way.kind for way in (driven[:1] if access else driven)]
        if self._alone.version == 1:  # every type keeps the same hours
            kinds = load.types or self._types
        obstacles = self._obstacles or ["not placed: a route of its own can serve it; give method auto more time"]
        # A part of a cure would not get the order served.
        return Diagnosis(obstacles, words if all(words) else [], kinds, load.trucks, self._may_detour, self._is_late)

    def _goods(self, collect: bool) -> str:
        goods = list(dict.fromkeys(item.category for item in self._order.items if item.collect == collect))
        return quoted(goods) + " together" * (len(goods) > 1)

    def _why_not_loaded(self, holds: Holds) -> str:
        if (visits := self._order.max_visits) == 1:
            return holds.why_not([1], self._types)
        vehicles, unit = [self._vehicles[index] for index in self._types], self._alone.load_unit
        most = max(min(each.capacity, sum(part.capacity for part in each.compartments)) for each in vehicles)
        if (total := larger_way(self._order)) > visits * (most + LOAD_TOLERANCE):
            sizes = f"{amount(total, unit)} to move, and a truck holds at most {amount(most, unit)}"
            return f"too large for its {visits} visits: {sizes}"
        return f"no way was found to share it among {visits} visits (for one: {holds.why_not([1], self._types)})"

    def _depot_at(self, place: int) -> Depot:
        return self._depots[depot_at(self._alone, place)]

    def _keep(self, passes: Callable[[int], bool], failing: str) -> bool:
        kept = list(filter(passes, self._types))
        if kept and kept != self._types:
            self._types = kept
            self._ruled_out.append(failing)
        return bool(kept)

    def _blame(self, obstacle: str) -> None:
        if self._ruled_out and self._alone.version > 1:
            names = listed([self._vehicles[index].id for index in self._types], 6)
            obstacle += f" (for type {names}; the others {' or '.join(self._ruled_out)})"
        self._obstacles.append(obstacle)

    def _kinds_of(self, types: list[int]) -> np.ndarray:
        return np.bincount(types, minlength=len(self._vehicles))[self._own.garage.type_of] > 0

    def _least_cure(self, kinds: np.ndarray) -> tuple[TimeCure, Way]:
        own, cures = self._own, []
        for way in itertools.islice(own.ways(kinds), _MOST_WAYS_CURED):
            course = course_of(own.problem, own.route(way), lambda at: self._depot_at(at).id if at < 0 else "")
            cures.append((TimeCure(self._alone, self._kinds[way.kind], course, own.tick), way))
            if cures[-1][0].changes == 1:
                break
        return min(cures, key=lambda pair: pair[0].changes)

    def _access_cures(self, way: Way) -> list[str]:
        vehicle, cures = self._kinds[way.kind].vehicle, []
        if skills := lacking_skills(vehicle, self._order):
            cures.append(f"add {quoted(skills)} to the skills of {vehicle.id}")
        for place, verb, lacking in ((way.load, "supply", lacking_stock), (way.unload, "take", refused_goods)):
            if place != NO_LOAD and (goods := lacking(depot := self._depot_at(place), self._order)):
                cures.append(f"let depot {depot.id} {verb} {'everything' if None in goods else quoted(goods)}")
        return cures

    def _why_not_reached(self, way: Way, cure: TimeCure, is_only_way: bool) -> str:
        alone, own, whole, kind = self._alone, self._own, self._own.garage.problem, self._kinds[way.kind]
        if alone.travel.metric == "matrix":
            for roads, way_of in ((whole.roads.distance[:, own.stop], "to"), (whole.roads.distance[own.stop], "from")):
                if np.isfinite(roads).sum() == 1:
                    return f"no road leads {way_of} it in the matrix"
        windows = windows_of(alone, self._order)
        if windows and (closed := self._why_no_period(windows)):
            return closed
        reason = Delay(alone, own.problem, own.route(way), cure.course, cure.moved).why()
        if not windows:
            return reason
        if not is_only_way and alone.version > 1:
            steps = {"loading": way.load, "unloading": way.unload} if len(self._depots) > 1 else {}
            depot = "".join(f", {step} at {self._depot_at(at).id}" for step, at in steps.items() if at != NO_LOAD)
            failure = f"none of the {MOST_TRIES} likeliest routes" if own.is_cut_short else "no route"
            reason = (
                f"{failure} of its own works; on {kind.vehicle.id} from {moment(alone, kind.span[0])}{depot}, {reason}"
            )
        # Without the triangle inequality a route of its own is not the last word.
        is_open = alone.travel.metric == "matrix" or whole.drivers[way.kind].rest_at == "stops"
        self._may_detour = is_open and whole.orders > 1
        return f"{reason}; the plan has no way through other stops either" if self._may_detour else reason

    def _why_no_period(self, windows: list[Span]) -> str | None:
        periods = {span for index in self._types for span in self._vehicles[index].periods or [self._alone.horizon]}
        gaps = {span: min(max(opens - span[1], span[0] - closes) for opens, closes in windows) for span in periods}
        if min(gaps.values()) <= 0:
            return None
        nearest = sorted(sorted(periods, key=lambda span: (gaps[span], span))[:2])
        return (
            f"no truck is at work while it is open: service may start {spans_in_words(self._alone, windows)}, which is "
            f"outside every period ({'the nearest: ' * (len(periods) > 2)}{spans_in_words(self._alone, nearest)})"
        )
