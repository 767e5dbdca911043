"""From the solver's bare sequences to a plan with timetables, loadings and what is proven."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from pipeline.model.solution import NO_TRUCK, Bounds, Route
from pipeline.rules.objective import rounding_error
from pipeline.rules.problem import Problem
from pipeline.rules.ties import tied_groups
from pipeline.run.claims import closes_gap, least_distance, warn_of_false_bound, without_refuted
from pipeline.run.state import Snapshot
from rollspace.plans.routes import Detailed, Detailer

TruckId = tuple[str, int | str]  # its vehicle type, and its number or name


class Assembler:
    """Belongs to one thread at a time. It keeps the last plan's routes, since the next plan shares most of them."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance = instance
        self._problem = problem
        self._kinds = kinds_of(instance)
        self._detailer = Detailer(instance, problem)
        self._detailed: dict[tuple[Route, ...], list[Detailed]] = {}  # by the routes that are tied together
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
        groups = [tuple(routes[index] for index in group) for group in tied_groups(self._problem, routes)]
        self._detailed = {group: self._detailed.get(group) or self._detailer.detail(group) for group in groups}
        detailed = [pair for group in groups for pair in zip(group, self._detailed[group], strict=True)]
        served = {stop for route in routes for stop in route.stops}
        orders = enumerate(self._instance.orders, 1)
        unserved = tuple(Unserved(order.id, "not placed") for stop, order in orders if stop not in served)
        solution, version = self._problem.solution(routes), self._instance.version
        planned = self._on_trucks(detailed) if version > 1 else [each.route for _, each in detailed]
        numbered = tuple(replace(route, id=str(number)) for number, route in enumerate(planned, 1))
        cost = (
            solution.cost - sum(each.saved for _, each in detailed)
            if version > 1
            else math.fsum(route.cost for route in routes)
        )
        distance = math.fsum(route.distance for route in routes)
        return Plan(self._instance.name, cost, distance, solution.trucks, numbered, unserved, version=version)

    def _on_trucks(self, detailed: list[tuple[Route, Detailed]]) -> list[PlannedRoute]:
        """Truck by truck, and period by period. Early starts go to the same truck, so its driver keeps a rhythm."""

        def turn(pair: tuple[Route, Detailed]) -> tuple[int, float]:
            return self._kinds[pair[0].kind].type_index, min((step.start for step in pair[1].route.timeline), default=0)

        numbers, in_turn = dict[tuple[str, int], int](), []
        for route, (planned, _) in sorted(detailed, key=turn):
            if route.truck != NO_TRUCK:
                planned = replace(
                    planned, truck=numbers.setdefault((planned.vehicle_type, route.truck), len(numbers) + 1)
                )
            in_turn.append(planned)
        return sorted(on_trucks(in_turn), key=lambda route: (route.truck, route.period))

    def route(self, route: Route) -> PlannedRoute:
        """The route with a timetable and a loading, but no id or truck yet."""
        return self._detailer.detail([route])[0].route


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
