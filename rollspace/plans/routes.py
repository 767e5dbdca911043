"""From the solver's bare routes to routes with timetables and loadings."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.model.errors import RollspaceError
from pipeline.model.flows import COLLECTS, DELIVERS
from pipeline.model.instance import Driver, Instance, Order
from pipeline.model.places import depot_at, kinds_of
from pipeline.model.plan import LoadRow, PlannedRoute, Step
from pipeline.model.solution import Route
from pipeline.model.stands import Stop, with_stands
from pipeline.rules.driver import lateness_at
from pipeline.rules.hours.course import PAUSE, Course, Job, Leg
from pipeline.rules.loading.loader import Loader, Placement
from pipeline.rules.problem import Problem, visits_of
from pipeline.rules.schedule import course_of, week_course, within_paid_lateness
from pipeline.rules.ties import weeks_of
from pipeline.rules.timetable import timetable

_MOST_KEPT = 20_000  # loadings of trips


class Detailed(NamedTuple):
    route: PlannedRoute  # with no id or truck yet
    saved: float  # by its timetable, of what the solver reckoned for lateness


class Detailer:
    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance, self._problem, self._kinds = instance, problem, kinds_of(instance)
        self._stops, self._loader = with_stands(instance).orders, Loader(problem.cargo)
        self._loadings: dict[tuple[int, tuple[int, ...]], list[Placement] | None] = {}  # topping up takes a MIP

    def detail(self, routes: Sequence[Route]) -> list[Detailed]:
        """For a route with all that are tied to it."""
        problem, orders, given = self._problem, self._stops, routes
        if any(route.parts for route in routes):
            stops, parts, routes = visits_of(routes)
            problem, orders = problem.by_visit(stops, parts), tuple(orders[stop - 1] for stop in stops)
        timelines: dict[Route, tuple[Step, ...]] = {}
        for week in [*weeks_of(problem, routes).values(), *([each] for each in routes if not problem.is_tied(each))]:
            timelines.update(zip(week, self._timelines(problem, orders, week), strict=True))
        loadings = iter(self._trip_loadings(problem, routes, given))
        detailed = []
        for route in routes:
            _, vehicle, period, _ = self._kinds[route.kind]
            served = [stop for stop in route.stops if not _is_stand(orders[stop - 1])]
            own = list(itertools.islice(loadings, len(route.trips)))
            if None in own:
                raise self._fault("loading", orders, [route])
            rows = self._rows(orders, served, [row for trip in own for row in trip or ()], route.kind)
            ids, steps = tuple(orders[stop - 1].id for stop in served), timelines[route]
            saved = _saved(problem, route, served, steps)
            detailed.append(Detailed(PlannedRoute(vehicle.id, ids, steps, rows, period=period), saved))
        return detailed

    def _timelines(self, problem: Problem, orders: Sequence[Order], routes: list[Route]) -> Iterator[tuple[Step, ...]]:
        """Of one route, or of a tied truck's week."""
        instance, real_days = self._instance, True if self._instance.start else None
        if instance.source_format == "vroom":  # its seconds are of no known time zone, so no night is known
            real_days = False

        def name_of(place: int) -> str:
            return orders[place - 1].id if place > 0 else instance.all_depots[depot_at(instance, place)].id

        courses = within_paid_lateness(problem, routes, [course_of(problem, route, name_of) for route in routes])
        courses = [self._with_depot_steps(problem, *each) for each in zip(routes, courses, strict=True)]
        is_week = problem.is_tied(routes[0])
        course = week_course(courses, problem.pasts[routes[0].kind]) if is_week else courses[0]
        steps = timetable(problem.drivers[routes[0].kind], course, real_days)
        if steps is None:
            raise self._fault("timetable", orders, routes)
        # What lies before a route's last opening PAUSE is past, or is part of the pause between two routes.
        stretches = iter(_between_pauses(steps))
        for route in routes:
            for _ in range(is_week + bool(problem.fleet.is_underway[route.kind])):
                next(stretches)
            yield next(stretches)

    def _with_depot_steps(self, problem: Problem, route: Route, course: Course) -> Course:
        """From version 2 a plan shows them even where they are not planned, as they take no time."""
        if self._instance.version == 1 or route.loads:
            return course
        flows, legs, jobs = np.bitwise_or.reduce(problem.cargo.flows[list(route.stops)]), course.legs, course.jobs
        start, end = (
            self._instance.all_depots[each or 0].id for each in self._instance.ends_of(self._kinds[route.kind].vehicle)
        )
        if flows & DELIVERS:
            legs, jobs = [Leg(0.0, 0.0), *legs], [Job("load", start, 0.0), *jobs]
        if flows & COLLECTS:
            legs, jobs = [*legs, Leg(0.0, 0.0)], [*jobs, Job("unload", end, 0.0)]
        return course._replace(legs=legs, jobs=jobs)

    def _trip_loadings(
        self, problem: Problem, routes: Sequence[Route], given: Sequence[Route]
    ) -> list[list[Placement] | None]:
        """Trip by trip. Those that have parts of orders are topped up together."""
        trips = [(route.kind, stops) for route in routes for _, stops in route.trips]
        if problem is self._problem:
            self._loadings = self._loadings if len(self._loadings) < _MOST_KEPT else {}
            for trip in set(trips) - self._loadings.keys():
                [self._loadings[trip]] = self._loader.load_fully([trip])
            return [self._loadings[trip] for trip in trips]
        has_parts = [any(route.parts[span]) for route in given for span in route.trip_spans]
        loader, shared = Loader(problem.cargo), list(itertools.compress(trips, has_parts))
        together = dict(zip(shared, loader.load_fully(shared), strict=True))
        return [together[trip] if trip in together else loader.load_fully([trip])[0] for trip in trips]

    def _rows(
        self, orders: Sequence[Order], served: list[int], placed: list[Placement], kind: int
    ) -> tuple[LoadRow, ...]:
        compartments, ids = self._kinds[kind].vehicle.compartments, [orders[stop - 1].id for stop in served]
        visit_of, rows = {stop: visit for visit, stop in enumerate(served)}, []
        for stop in served:
            if isinstance(order := orders[stop - 1], Stop):
                rows += [replace(row, visit=visit_of[stop]) for row in order.aboard]
        for stop, item, compartment, quantity in (each for each in placed if each.stop in visit_of):
            number = order.numbers[item] if isinstance(order := orders[stop - 1], Stop) else int(item)
            rows.append(LoadRow(order.id, number, compartments[compartment].id, quantity, visit_of[stop]))
        repeated = {name for name, count in Counter(ids).items() if count > 1}
        return tuple(row if row.order in repeated else replace(row, visit=None) for row in rows)

    def _fault(self, lacks: str, orders: Sequence[Order], routes: Sequence[Route]) -> RollspaceError:
        ids = ", ".join(
            orders[stop - 1].id for route in routes for stop in route.stops if not _is_stand(orders[stop - 1])
        )
        return RollspaceError(f"the solver's route {ids} has no {lacks}; this is a fault in Rollspace")


def _is_stand(order: Order) -> bool:
    return isinstance(order, Stop) and order.is_stand


def _between_pauses(steps: Sequence[Step]) -> list[tuple[Step, ...]]:
    cuts = [-1, *(index for index, step in enumerate(steps) if step.kind == PAUSE), len(steps)]
    return [tuple(steps[first + 1 : end]) for first, end in itertools.pairwise(cuts)]


def _saved(problem: Problem, route: Route, served: list[int], steps: Sequence[Step]) -> float:
    timing, starts = problem.timing, [step.start for step in steps if step.kind == "service"]
    late = [(stop, start) for stop, start in zip(served, starts, strict=True) if timing.late_rate[stop]]
    paid = sum(timing.late_rate[stop] * lateness_at(timing, stop, start)[0] for stop, start in late)
    return problem.cost_of_lateness(route) - float(paid) if late else 0.0


def compile_timetables() -> None:
    """Before the solve begins, so that compiling takes none of its time."""
    legs = [Leg(100.0, 100.0)] * 2
    timetable(Driver(600.0, 120.0), Course((0.0, 2880.0), legs, [Job("service", "", 10.0, [(0.0, 2000.0)])]))
