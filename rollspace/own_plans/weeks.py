"""Given routes on trucks that have one driver: which make a week together, and whether that week is legal."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import PlannedRoute
from pipeline.model.solution import Route
from pipeline.rules.hours.legality import first_failure
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import course_of, week_course
from pipeline.rules.ties import is_one_week
from rollspace.formats.wording import listed
from rollspace.own_plans.times import without_margin
from rollspace.own_plans.trial import RouteTrial
from rollspace.own_plans.trips import route_of
from rollspace.plans.delays import driver_rule
from rollspace.plans.excerpts import Excerpts, part_of
from rollspace.plans.routes import Detailer


class Run(NamedTuple):
    """A route on the kind that it gets."""

    trial: RouteTrial
    kind: int

    @property
    def type_index(self) -> int:
        return self.trial.every_kind[self.kind].type_index


class Week:
    """The runs of one driver. On a type without `one_driver`, each run has a driver of its own."""

    def __init__(self, excerpts: Excerpts, runs: Sequence[Run]) -> None:
        self._excerpts, self.runs = excerpts, sorted(runs, key=lambda run: run.kind)
        self.vehicle = excerpts.instance.vehicle_types[runs[0].type_index]

    @property
    def truck(self) -> int | str | None:
        return next((run.trial.draft.truck for run in self.runs if run.trial.draft.truck is not None), None)

    def is_legal(self, as_solved: bool = False) -> bool:
        """The solver also asks that no route is later than it would be alone."""
        if not (self.vehicle.one_driver and all(run.kind in run.trial.routes for run in self.runs)):
            return not self.vehicle.one_driver
        _, problem, routes = self._joined()
        if not problem.is_tied(routes[0]):
            return True
        return is_one_week(problem, routes) if as_solved else problem.lateness(routes, as_week=True)[0] < math.inf

    def fault(self) -> str:
        instance, problem, routes = self._joined()
        driver, courses = problem.drivers[routes[0].kind], [course_of(problem, route) for route in routes]
        failure = first_failure(driver, week_course(courses, self.vehicle.worked))
        names = listed([run.trial.draft.id for run in self.runs])
        past = " after what the driver has worked" * bool(self.vehicle.worked)
        why = "without more lateness" if failure is None else f"within {driver_rule(instance, driver, failure.rule)}"
        return f"one driver of type {self.vehicle.id} cannot drive route{'s' * (len(routes) > 1)} {names}{past} {why}"

    def planned(self) -> list[PlannedRoute]:
        instance, problem, routes = self._joined()
        detailed = zip(self.runs, Detailer(instance, problem).detail(routes), strict=True)
        return [replace(each.route, id=run.trial.draft.id, truck=self.truck) for run, each in detailed]

    def _joined(self) -> tuple[Instance, Problem, list[Route]]:
        """Each run keeps the times that its trial is held to."""
        first, kind = self.runs[0]
        if len(self.runs) == 1:
            return first.instance, first.problem, [first.routes[kind]]
        own = [run.trial.instance for run in self.runs]
        if len({each.margin for each in own}) > 1:
            own = list(map(without_margin, own))
        visits, periods = [], list(self.vehicle.periods)
        for (trial, kind), held in zip(self.runs, own, strict=True):
            periods[trial.every_kind[kind].period] = trial.every_kind[kind].span
            for stop in trial.stops:
                visit, order = trial.draft.visits[stop - 1], held.orders[stop - 1]
                visits.append(replace(part_of(*visit), windows=order.windows, late=order.late, release=order.release))
        instance = self._excerpts.of(visits, [self.runs[0].type_index])
        vehicle = replace(self.vehicle, periods=tuple(periods))
        vehicles = tuple(vehicle if each is self.vehicle else each for each in instance.vehicle_types)
        instance = replace(instance, vehicle_types=vehicles, margin=own[0].margin)
        problem, numbers = Problem.of(instance), itertools.count(1)
        routes = [
            route_of(instance, problem, trial.settled(kind), kind, [next(numbers) for _ in trial.stops])
            for trial, kind in self.runs
        ]
        return instance, problem, routes


def weeks_of(excerpts: Excerpts, runs: Sequence[Run], taken: Sequence[Week] = ()) -> tuple[list[Week], list[Run]]:
    """With the runs for which the `taken` weeks leave no truck.

    Runs stay on the truck that they name. Any other goes to the first driver who can drive it too, or to a new one,
    or else to any who is free in its period.
    """
    vehicles, used = excerpts.instance.vehicle_types, Counter(week.runs[0].type_index for week in taken)
    trucks: dict[int, dict[object, list[Run]]] = defaultdict(dict)
    weeks, homeless = [], []
    for run in sorted(runs, key=lambda run: run.trial.draft.truck is None):
        vehicle, own, name = vehicles[run.type_index], trucks[run.type_index], run.trial.draft.truck
        if not vehicle.one_driver:
            weeks.append(Week(excerpts, [run]))
            continue
        free = [key for key, week in own.items() if all(other.kind != run.kind for other in week)]
        has_spare = vehicle.count is None or len(own) + used[run.type_index] < vehicle.count
        new: list[object] = [run if name is None or name in own else name] * has_spare
        legal = (key for key in free if Week(excerpts, [*own[key], run]).is_legal())
        first = [name] if name in free else new * (name is not None)
        if (key := next(itertools.chain(first, legal, new, free), None)) is None:
            homeless.append(run)
        else:
            own.setdefault(key, []).append(run)
    return weeks + [Week(excerpts, week) for own in trucks.values() for week in own.values()], homeless


def with_own_trucks(weeks: Sequence[Sequence[PlannedRoute]], tied: Sequence[bool]) -> list[PlannedRoute]:
    """Each tied week that names no truck gets a new one, lest its routes be put on trucks one by one."""
    names = {str(route.truck) for week in weeks for route in week}
    fresh, routes = (number for number in itertools.count(1) if str(number) not in names), []
    for week, is_tied in zip(weeks, tied, strict=True):
        truck = next(fresh) if is_tied and week[0].truck is None else week[0].truck
        routes += [replace(route, truck=truck) for route in week]
    return routes
