"""From the solver's bare sequences to a plan with timetables, loadings and what is proven."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipeline.model.errors import RollspaceError
from pipeline.model.instance import Driver, Instance
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Unserved
from pipeline.model.solution import Bounds, Route
from pipeline.rules.hours.course import Course, Job, Leg
from pipeline.rules.loading.loader import Loader
from pipeline.rules.objective import rounding_error
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import course_of
from pipeline.rules.timetable import timetable
from pipeline.run.claims import closes_gap, least_distance, warn_of_false_bound, without_refuted
from pipeline.run.state import Snapshot

TruckId = tuple[str, int | str]  # its vehicle type, and its number or name


class Assembler:
    """Belongs to one thread at a time. It keeps the last plan's routes, since the next plan shares most of them."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance = instance
        self._problem = problem
        self._kinds = kinds_of(instance)
        self._loader = Loader(problem.cargo)
        self._planned: dict[Route, PlannedRoute] = {}
        self._false_bounds = 0

    def plan(self, snapshot: Snapshot) -> Plan:
        best = snapshot.best
        bounds, refuted = without_refuted(snapshot.bounds, best)
        if snapshot.stats.false_bounds > self._false_bounds:  # the run may be in another process, and unheard
            self._false_bounds = snapshot.stats.false_bounds
            refuted.append(f"the run's own plans have refuted {self._false_bounds} so far")
        for what in refuted:
            warn_of_false_bound(what)
        # Bounds on plans that serve more orders say nothing about this one.
        applies = bounds.unserved >= best.unserved
        optimal = applies and bounds.optimal
        plan = self.plan_of(best.routes)
        lower_bound = None
        if optimal or (applies and closes_gap(bounds.cost, best.cost)):
            lower_bound = plan.cost
        elif applies and bounds.cost is not None:
            lower_bound = float(bounds.cost)
        return replace(
            plan,
            status="optimal" if optimal else "feasible",
            lower_bound=lower_bound,
            least_vehicles=int(bounds.vehicles) if applies and bounds.vehicles is not None else None,
            distance_bound=self._distance_bound(plan, bounds._replace(cost=lower_bound)) if applies else None,
            history=snapshot.history,
            stats={**vars(snapshot.stats), "seconds": snapshot.seconds},
        )

    def _distance_bound(self, plan: Plan, bounds: Bounds) -> float | None:
        bound = least_distance(self._problem, bounds, plan.vehicles)
        if bound is None or bound <= plan.distance:
            return bound
        lower = bounds._replace(cost=bounds.cost and bounds.cost - rounding_error(bounds.cost), distance=())
        if (least_distance(self._problem, lower, plan.vehicles) or 0) <= plan.distance:  # rounding alone
            return plan.distance
        warn_of_false_bound(f"no plan was to be shorter than {bound:.15g}, but one is {plan.distance:.15g} long")
        return None

    def plan_of(self, routes: Sequence[Route]) -> Plan:
        """The plan of these routes, with no bounds. `Reasons` says more of the unserved orders."""
        self._planned = {route: self._planned.get(route) or self.route(route) for route in routes}
        served = {stop for route in routes for stop in route.stops}
        orders = enumerate(self._instance.orders, 1)
        unserved = tuple(Unserved(order.id, "not placed") for stop, order in orders if stop not in served)
        solution, version = self._problem.solution(routes), self._instance.version
        planned = self._on_trucks(routes) if version > 1 else [self._planned[route] for route in routes]
        numbered = tuple(replace(route, id=str(number)) for number, route in enumerate(planned, 1))
        cost = solution.cost if version > 1 else math.fsum(route.cost for route in routes)
        distance = math.fsum(route.distance for route in routes)
        return Plan(self._instance.name, cost, distance, solution.trucks, numbered, unserved, version=version)

    def _on_trucks(self, routes: Sequence[Route]) -> list[PlannedRoute]:
        """Truck by truck, and period by period. Early starts go to the same truck, so its driver keeps a rhythm."""
        planned = self._planned
        in_turn = sorted(routes, key=lambda each: (self._kinds[each.kind].type_index, planned[each].timeline[0].start))
        placed = on_trucks([planned[route] for route in in_turn])
        return sorted(placed, key=lambda route: (route.truck, route.period))

    def route(self, route: Route) -> PlannedRoute:
        """The route with a timetable and a loading, but no id or truck yet."""
        orders, (_, vehicle, period, _) = self._instance.orders, self._kinds[route.kind]
        ids = tuple(orders[stop - 1].id for stop in route.stops)
        real_days = True if self._instance.start else None
        if self._instance.source_format == "vroom":  # its seconds are of no known time zone, so no night is known
            real_days = False
        steps = timetable(self._problem.drivers[route.kind], self._course(route), real_days)
        loadings = [self._loader.load(route.kind, stops) for _, stops in route.trips]
        if steps is None or None in loadings:
            lacks = "timetable" if steps is None else "loading"
            raise RollspaceError(f"the solver's route {', '.join(ids)} has no {lacks}; this is a fault in Rollspace")
        loading = tuple(
            LoadRow(orders[stop - 1].id, int(item), vehicle.compartments[compartment].id, quantity)
            for placements in loadings
            for stop, item, compartment, quantity in placements or ()
        )
        return PlannedRoute(vehicle.id, ids, steps, loading, period=period)

    def _course(self, route: Route) -> Course:
        instance, depots = self._instance, self._instance.all_depots

        def name_of(place: int) -> str:
            return instance.orders[place - 1].id if place > 0 else depots[depot_place(place)].id

        course = course_of(self._problem, route, name_of)
        if instance.version == 1 or route.loads:
            return course
        # In version 2 a load step begins every trip, even where it takes no time.
        start = depots[instance.ends_of(self._kinds[route.kind].vehicle)[0]]
        return course._replace(legs=[Leg(0.0, 0.0), *course.legs], jobs=[Job("load", start.id, 0.0), *course.jobs])


def on_trucks(routes: Sequence[PlannedRoute], at_hand: Iterable[TruckId] = ()) -> list[PlannedRoute]:
    """Each route that names no truck goes on one that is free in its period, or else on a new one.

    Trucks that are `at_hand` come first, whether or not a route names them.
    """
    busy: dict[TruckId, set[int]] = {truck: set() for truck in at_hand}
    for route in routes:
        if route.truck is not None:
            busy.setdefault((route.vehicle_type, route.truck), set()).add(route.period)
    names = {str(truck) for _, truck in busy}
    fresh, placed = (number for number in itertools.count(1) if str(number) not in names), []
    for route in routes:
        if route.truck is None:
            free = (key for key in busy if key[0] == route.vehicle_type and route.period not in busy[key])
            key = next(free, None) or (route.vehicle_type, next(fresh))
            busy.setdefault(key, set()).add(route.period)
            route = replace(route, truck=key[1])
        placed.append(route)
    return placed


def compile_timetables() -> None:
    """Before the solve begins, so that compiling takes none of its time."""
    legs = [Leg(100.0, 100.0)] * 2
    timetable(Driver(600.0, 120.0), Course((0.0, 2880.0), legs, [Job("service", "", 10.0, [(0.0, 2000.0)])]))
