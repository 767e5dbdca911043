"""One given route, tried against the rules."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from pipeline.model.instance import Instance, Span
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.plan import PlannedRoute
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.hours.course import Course
from pipeline.rules.hours.legality import is_legal
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, course_of
from rollspace.formats.sheets.windows.times import overlaps
from rollspace.formats.wording import counted, listed
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.trips import Trips, fullest_trips, loaded_routes, ways_to_cut
from rollspace.plans.assemble import Assembler
from rollspace.plans.delays import Delay
from rollspace.plans.overloads import Holds, lacking_skills, lacking_stock, quoted

_MOST_SETS_TRIED = 3000
_MOST_DROPS = 25  # each costs a diagnosis, and a route that needs more is not worth starting from

Fault = tuple[int, str]  # the stop to blame, and why


class RouteTrial:
    """It works on an instance of the route's orders alone, so that a large week needs no second matrix."""

    def __init__(
        self, instance: Instance, draft: Draft, kinds: Sequence[int], loadings: Mapping[str, list[Span]] | None = None
    ) -> None:
        """`instance` has the draft's orders alone, in sequence. `kinds` are those that it may use.

        `loadings` says when the trips that begin with these orders are to load.
        """
        self.instance, self.draft, self.kinds, self._loadings = instance, draft, kinds, loadings or {}
        self.stops = list(range(1, len(draft.orders) + 1))
        self._every_kind, self._vehicles = kinds_of(instance), instance.vehicle_types
        self._problem = Problem.of(instance)
        self._holds = Holds(instance)
        self.routes = self._working_routes()  # by kind

    @property
    def distance(self) -> float:
        routes = self.routes.values() or [self._as_it_stands(self.kinds[0])]
        return min(route.distance for route in routes)

    def costs(self) -> dict[int, float]:
        """On each kind on which it works. A route that fails on all still takes a truck, of any kind."""
        return {kind: route.cost for kind, route in self.routes.items()} or dict.fromkeys(self.kinds, 0.0)

    def faults(self) -> list[str]:
        return [] if self.routes else [why for _, why in self._faults(smallest=True)]

    def mend(self) -> list[str]:
        """Drops stops until the route works, and says for each why."""
        dropped: list[str] = []
        while self.stops and not self.routes:
            stop, fault = next(self._faults(smallest=False))
            if len(dropped) == _MOST_DROPS:
                self.stops.clear()
                return [f"given up, as it still fails with {_MOST_DROPS} stops taken off ({fault})"]
            self.stops.remove(stop)
            self.routes = self._working_routes() if self.stops else {}
            dropped.append(f"order {self.draft.orders[stop - 1]} is taken off ({fault})")
        return dropped

    def planned(self, kind: int) -> PlannedRoute:
        route = Assembler(self.instance, self._problem).route(self.routes[kind])
        return replace(route, id=self.draft.id, truck=self.draft.truck)

    def settled(self, kind: int) -> Draft:
        """The draft as it works on this kind, with nothing left open but the truck."""
        route, (_, vehicle, period, _), depots = self.routes[kind], self._every_kind[kind], self.instance.all_depots
        start = self.instance.ends_of(vehicle)[0]
        names = tuple(depots[start if place == NO_LOAD else depot_place(place)].id for place, _ in route.trips)
        trips = tuple(number for number, (_, stops) in enumerate(route.trips) for _ in stops)
        return Draft(
            self.draft.id, tuple(self._ids(route.stops)), vehicle.id, (), trips, names, self.draft.truck, period
        )

    def _working_routes(self) -> dict[int, Route]:
        found = ((kind, next(filter(self._drives, self._loadable(kind)), None)) for kind in self.kinds)
        return {kind: route for kind, route in found if route is not None}

    def _loadable(self, kind: int) -> Iterator[Route]:
        index, vehicle = self._every_kind[kind][:2]
        can_carry = partial(self._can_carry, index)
        cuts = [self._trips_on(index)] if self.draft.trips else ways_to_cut(self.stops, vehicle.max_trips, can_carry)
        for trips in cuts:
            if len(trips) <= vehicle.max_trips and all(map(can_carry, trips)):
                yield from loaded_routes(self._problem, kind, trips, [self._depots(index, trip) for trip in trips])

    def _as_it_stands(self, kind: int) -> Route:
        """Whether or not it can be loaded."""
        index = self._every_kind[kind].type_index
        trips, own = self._trips_on(index), [int(self._problem.fleet.depots[kind, 0])]
        return next(loaded_routes(self._problem, kind, trips, [self._depots(index, trip) or own for trip in trips]))

    def _trips_on(self, type_index: int) -> Trips:
        if self.draft.trips:
            return [list(trip) for _, trip in itertools.groupby(self.stops, lambda stop: self.draft.trips[stop - 1])]
        most = self._vehicles[type_index].max_trips
        return fullest_trips(self.stops, most, partial(self._can_carry, type_index))

    def _named_depot(self, trip: list[int]) -> str | None:
        return self.draft.depots[self.draft.trips[trip[0] - 1]] if self.draft.depots else None

    def _depots(self, type_index: int, trip: list[int]) -> list[int]:
        """The places where the trip may load."""
        instance, orders = self.instance, [self.instance.orders[stop - 1] for stop in trip]
        return [
            depot_place(index)
            for index in instance.loading_depots_of(self._vehicles[type_index])
            if self._named_depot(trip) in (None, instance.all_depots[index].id)
            if not any(lacking_stock(instance.all_depots[index], order) for order in orders)
        ]

    def _can_carry(self, type_index: int, trip: list[int]) -> bool:
        is_able = not any(self._lacks(type_index, stop) for stop in trip)
        return is_able and bool(self._depots(type_index, trip)) and self._holds.fits(type_index, trip)

    def _lacks(self, type_index: int, stop: int) -> list[str]:
        return lacking_skills(self._vehicles[type_index], self.instance.orders[stop - 1])

    def _drives(self, route: Route) -> bool:
        if not can_drive(self._problem, route):
            return False
        course = self._course(route) if self._loadings else None
        driver = self._problem.drivers[route.kind]
        return course is None or (all(job.windows for job in course.jobs) and is_legal(driver, course))

    def _course(self, route: Route) -> Course:
        course = course_of(self._problem, route)
        jobs = list(course.jobs)
        for index, place in enumerate(route.visits):
            if place < 0 and (spans := self._loadings.get(self.draft.orders[route.visits[index + 1] - 1])):
                own = [(opens, closes) for opens, closes in jobs[index].windows]
                jobs[index] = jobs[index]._replace(windows=sorted(overlaps(spans, own)))
        return course._replace(jobs=jobs)

    def _faults(self, smallest: bool) -> Iterator[Fault]:
        """For a route that works on no kind: where it fails in time at best, and then what cannot be loaded."""
        loadable = [route for kind in self.kinds for route in itertools.islice(self._loadable(kind), 1)]
        routes = loadable or [self._as_it_stands(kind) for kind in self.kinds]
        if not any(map(self._drives, routes)):
            yield self._driving_fault(routes)
        if not loadable:
            yield self._loading_fault(smallest)

    def _driving_fault(self, routes: list[Route]) -> Fault:
        delays = [(Delay(self.instance, self._problem, each, self._course(each)), each) for each in routes]
        delay, route = max(delays, key=lambda pair: (pair[0].stop, not pair[0].is_loading))
        index, why = delay.stop, delay.why()
        if self.instance.version > 1 and len(self.kinds) > 1:
            _, vehicle, period, _ = self._every_kind[route.kind]
            why += f" (on type {vehicle.id}{f' in period {period + 1}' * bool(vehicle.periods)}; no other does better)"
        if index == len(self.stops):
            return self.stops[-1], f"after the last stop (order {self._ids(self.stops)[-1]}): {why}"
        return self.stops[index], f"{'loading before ' * delay.is_loading}{self._label(self.stops[index])}: {why}"

    def _loading_fault(self, smallest: bool) -> Fault:
        """Rule by rule, it keeps the types that pass, and names the first rule that none does."""
        types = list(dict.fromkeys(self._every_kind[kind].type_index for kind in self.kinds))
        for stop in self.stops:
            if not (able := [index for index in types if not self._lacks(index, stop)]):
                needs = quoted(self._lacks(types[0], stop))
                return stop, f"{self._label(stop)}: it needs {needs}, which type {self._vehicles[types[0]].id} lacks"
            types = able
        trips = self._trips_on(types[0])
        most = max(self._vehicles[index].max_trips for index in types)
        if len(trips) > most:
            beyond = trips[most][0]
            return beyond, f"{self._label(beyond)}: it begins trip {most + 1}, and max_trips allows {most}"
        types = [index for index in types if self._vehicles[index].max_trips >= len(trips)]
        for number, trip in enumerate(trips, 1):
            where = f"trip {number}: " if len(trips) > 1 else ""
            if not (stocked := [index for index in types if self._depots(index, trip)]):
                stop, why = self._why_not_stocked(types[0], trip)
                return stop, where + why
            if not (types := [index for index in stocked if self._holds.fits(index, trip)]):
                culprits = self._failing_set(trip, stocked, smallest)
                names, why = listed(self._ids(sorted(culprits))), self._holds.why_not(culprits, stocked)
                subject = (
                    f"orders {names} cannot be loaded together" if culprits[1:] else f"order {names} cannot be loaded"
                )
                allowed = "" if self.draft.trips or most == 1 else f"; max_trips allows {counted(most, 'trip')}"
                return culprits[0], f"{where}{subject}: {why}{allowed}"
        raise AssertionError("a route that every rule passes is loadable")

    def _why_not_stocked(self, type_index: int, trip: list[int]) -> Fault:
        instance, vehicle, named = self.instance, self._vehicles[type_index], self._named_depot(trip)
        own = [instance.all_depots[index] for index in instance.loading_depots_of(vehicle)]
        if named is not None and named not in (names := [depot.id for depot in own]):
            return trip[0], f'type {vehicle.id} does not load at "{named}", only at {listed(names)}'
        stop = next(stop for count, stop in enumerate(trip, 1) if not self._depots(type_index, trip[:count]))
        if len(own := [depot for depot in own if named in (None, depot.id)]) > 1:
            return stop, f"{self._label(stop)}: no depot of type {vehicle.id} supplies the whole trip"
        goods = quoted(lacking_stock(own[0], instance.orders[stop - 1]))
        return stop, f"{self._label(stop)}: depot {own[0].id} does not supply {goods}"

    def _failing_set(self, trip: list[int], types: list[int], smallest: bool) -> list[int]:
        """Orders that do not fit, but would without any one of them; the lightest comes first."""

        def fits(stops: Sequence[int]) -> bool:
            return not stops or any(self._holds.fits(index, stops) for index in types)

        by_weight = sorted(trip, key=lambda stop: self.instance.orders[stop - 1].quantity)
        culprits = by_weight
        for stop in by_weight:
            others = [other for other in culprits if other != stop]
            if not fits(others):
                culprits = others
        tried = 0
        for size in range(1, len(culprits) if smallest else 0):
            tried += math.comb(len(by_weight), size)
            if tried > _MOST_SETS_TRIED:
                break
            for subset in itertools.combinations(by_weight, size):
                if not fits(subset):
                    return list(subset)
        return culprits

    def _label(self, stop: int) -> str:
        return f"stop {self.stops.index(stop) + 1} (order {self.draft.orders[stop - 1]})"

    def _ids(self, stops: Sequence[int]) -> list[str]:
        return [self.draft.orders[stop - 1] for stop in stops]
