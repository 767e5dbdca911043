"""One given route, tried against the rules."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from pipeline.model.flows import ABOARD, DELIVERS
from pipeline.model.instance import Instance, Span
from pipeline.model.places import depot_at, kinds_of
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.drafts import depots_for
from pipeline.rules.hours.course import Course
from pipeline.rules.hours.legality import is_legal
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, course_of
from rollspace.formats.sheets.windows.times import overlaps
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.trips import Ends, Trips, flows_on, fullest_trips, loaded_routes, parted, ways_to_cut
from rollspace.plans.overloads import Holds, lacking_skills


class RouteTrial:
    """Its stops are the draft's visits, numbered from 1. A truck under way has its stand before them."""

    def __init__(
        self, instance: Instance, draft: Draft, kinds: Sequence[int], loadings: Mapping[int, list[Span]] | None = None
    ) -> None:
        """`instance` is the excerpt of the draft's visits. `kinds` are those that it may use.

        `loadings` says when the trips that begin with these stops are to load.
        """
        self.instance, self.draft, self.kinds, self._loadings = instance, draft, kinds, loadings or {}
        self.stops = list(range(1, len(draft.orders) + 1))
        self.every_kind, self.problem, self.holds = kinds_of(instance), Problem.of(instance), Holds(instance)
        self.routes = self._working_routes()  # by kind

    @property
    def distance(self) -> float:
        routes = self.routes.values() or [self.as_it_stands(self.kinds[0])]
        return min(route.distance for route in routes)

    @property
    def names(self) -> list[str]:
        return [self.draft.orders[stop - 1] for stop in self.stops]

    def costs(self) -> dict[int, float]:
        """On each kind on which it works. A route that fails on all still takes a truck, of any kind."""
        return {kind: route.cost for kind, route in self.routes.items()} or dict.fromkeys(self.kinds, 0.0)

    def keep(self, stops: Collection[int]) -> None:
        self.stops = sorted(stops)
        self.routes = self._working_routes()

    def settled(self, kind: int) -> Draft:
        """The draft as it works on this kind, with nothing left open but the truck."""
        route, (_, vehicle, period, _) = self.routes[kind], self.every_kind[kind]
        trips, loads, unloads = list[int](), list[int](), list[int]()
        for number, span in enumerate(route.trip_spans):
            trips += [number for stop in route.stops[span] if stop in self.stops]
            load, unload = self.depots(kind, route.stops[span])[0]
            loads.append(route.loads[span.start] if route.loads else load)
            unloads.append(route.unloads[span.stop - 1] if route.unloads else unload)
        draft = self.draft.keeping([stop + 1 in self.stops for stop in range(len(self.draft.orders))])
        draft = draft._replace(vehicle_type=vehicle.id, period=period, spans=None, stamps=(), trips=tuple(trips))
        return draft._replace(depots=tuple(map(self.depot_id, loads)), unloads=tuple(map(self.depot_id, unloads)))

    def depot_id(self, place: int) -> str | None:
        return None if place == NO_LOAD else self.instance.all_depots[depot_at(self.instance, place)].id

    def loadable(self, kind: int) -> Iterator[Route]:
        can_carry, most, stops = partial(self._can_carry, kind), self.most_trips(kind), self._stops_on(kind)
        for cut in [self.trips_on(kind)] if self.draft.trips else ways_to_cut(stops, most, can_carry):
            if 0 < len(trips := parted(self.problem, cut)) <= most and all(map(can_carry, trips)):
                yield from loaded_routes(self.problem, kind, trips, [self.depots(kind, trip) for trip in trips])

    def as_it_stands(self, kind: int) -> Route:
        """Whether or not it can be loaded."""
        trips, fleet = self.trips_on(kind), self.problem.fleet
        depots = []
        for trip in trips:
            loads, unloads = self.choices(kind, trip)
            own = loads or [int(fleet.depots[kind, 0])], unloads or [int(fleet.unloading_depots[kind, 0])]
            depots.append(list(itertools.product(*own)))
        return next(loaded_routes(self.problem, kind, trips, depots))

    def most_trips(self, kind: int) -> int:
        own = self.every_kind[kind]
        return 1 + own.underway.trips_left if own.underway else own.vehicle.max_trips

    def trips_on(self, kind: int) -> Trips:
        if not self.draft.trips:
            fullest = fullest_trips(self._stops_on(kind), self.most_trips(kind), partial(self._can_carry, kind))
            return parted(self.problem, fullest)
        trips = [list(trip) for _, trip in itertools.groupby(self.stops, lambda stop: self.draft.trips[stop - 1])]
        if stand := self.problem.stand_of(kind):
            flows = flows_on(self.problem, trips[0]) if trips else DELIVERS
            goes_on = flows & ABOARD or (not flows & DELIVERS and self.draft.trips[trips[0][0] - 1] == 0)
            trips = [[stand, *trips[0]], *trips[1:]] if goes_on else [[stand], *trips]
        return parted(self.problem, trips)

    def named_depots(self, trip: Sequence[int]) -> tuple[str | None, str | None]:
        """Where the planner has the trip load and unload."""
        draft = self.draft
        numbers = [draft.trips[stop - 1] for stop in trip if stop <= len(draft.trips)] or [0] * (0 not in draft.trips)
        load = next(iter(draft.depots[numbers[0] :]), None) if numbers else None
        return load, next(iter(draft.unloads[numbers[-1] :]), None) if numbers else None

    def choices(self, kind: int, trip: Sequence[int]) -> list[list[int]]:
        """The places where the trip may load, and those where it may unload."""
        return [
            [place for place in places if place == NO_LOAD or name in (None, self.depot_id(place))]
            for places, name in zip(depots_for(self.problem, kind, trip), self.named_depots(trip), strict=True)
        ]

    def depots(self, kind: int, trip: Sequence[int]) -> list[Ends]:
        loads, unloads = self.choices(kind, trip)
        return list(itertools.product(loads, unloads))

    def lacks(self, kind: int, stop: int) -> list[str]:
        return lacking_skills(self.every_kind[kind].vehicle, self.instance.orders[stop - 1])

    def misplaced(self, kind: int, trip: Sequence[int]) -> int | None:
        """The first stop that repeats an order, is aboard and not on the trip under way, or is on it and not aboard."""
        flows, names = self.problem.cargo.flows, [self.instance.orders[stop - 1].id for stop in trip]
        is_underway = trip[0] == self.problem.stand_of(kind)
        for at, stop in enumerate(trip):
            is_barred = flows[stop] & (DELIVERS if is_underway else ABOARD)
            is_foreign = (
                flows[stop] & ABOARD and self.draft.visits[stop - 1].stop.truck != self.every_kind[kind].type_index
            )
            if is_barred or is_foreign or names[at] in names[:at]:
                return stop
        return None

    def drives(self, route: Route) -> bool:
        if not can_drive(self.problem, route):
            return False
        course = self.course(route) if self._loadings else None
        driver = self.problem.drivers[route.kind]
        return course is None or (all(job.windows for job in course.jobs) and is_legal(driver, course))

    def course(self, route: Route) -> Course:
        course = course_of(self.problem, route)
        jobs = list(course.jobs)
        for index, job in enumerate(jobs):
            if job.kind == "load" and (spans := self._loadings.get(route.visits[index + 1])):
                own = [(opens, closes) for opens, closes in job.windows]
                jobs[index] = job._replace(windows=sorted(overlaps(spans, own)))
        return course._replace(jobs=jobs)

    def _working_routes(self) -> dict[int, Route]:
        found = ((kind, next(filter(self.drives, self.loadable(kind)), None)) for kind in self.kinds)
        routes = {kind: route for kind, route in found if route is not None}
        # Where no driver's past leaves room for it, the fault is found with the week.
        return {kind: route for kind, route in routes.items() if self._suits_past(route)} or routes

    def _suits_past(self, route: Route) -> bool:
        has_past = self.problem.is_tied(route) and self.problem.pasts[route.kind]
        return not has_past or self.problem.lateness([route], as_week=True)[0] < math.inf

    def _stops_on(self, kind: int) -> list[int]:
        return [*filter(None, [self.problem.stand_of(kind)]), *self.stops]

    def _can_carry(self, kind: int, trip: list[int]) -> bool:
        is_able = not any(self.lacks(kind, stop) for stop in trip) and self.misplaced(kind, trip) is None
        return is_able and bool(self.depots(kind, trip)) and self.holds.fits(self.every_kind[kind].type_index, trip)
