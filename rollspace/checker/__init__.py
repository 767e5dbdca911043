"""Replays a plan against every rule. It shares no code with the solver, so one fault cannot hide in both."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.plan import LoadRow, Plan, PlannedRoute
from rollspace.checker.cargo import underway_on
from rollspace.checker.costs import cost_of
from rollspace.checker.driving import clock_faults, driving_faults
from rollspace.checker.hours import hours_faults, week_faults
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.loading import LoadingRules, item_faults
from rollspace.checker.roads import Legs
from rollspace.checker.trips import trip_faults
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.plan_json import plan_from_dict

TOTALS_TOLERANCE = 1e-2


def check(instance: Instance, plan: Plan | dict[str, Any]) -> list[str]:
    """Every rule that the plan breaks, one sentence each. A dict that is not shaped as a plan raises `InputError`."""
    if not isinstance(plan, Plan):
        plan = plan_from_dict(plan)
    trucks = routes_by_truck(plan)
    found, lengths = _route_faults(instance, plan, trucks)
    faults = [fault for _, fault in found]
    faults.extend(_coverage_faults(instance, plan))
    faults.extend(_underway_faults(instance, plan))
    faults.extend(_fleet_faults(instance, plan, trucks))
    faults.extend(_claim_faults(plan, cost_of(instance, plan, lengths), sum(lengths), len(trucks)))
    return faults


def broken_routes(instance: Instance, plan: Plan) -> list[PlannedRoute]:
    """Those that break a rule by themselves, or together with their driver's others."""
    found, _ = _route_faults(instance, plan, routes_by_truck(plan))
    return [route for routes, _ in found for route in routes]


def _route_faults(
    instance: Instance, plan: Plan, trucks: list[list[PlannedRoute]]
) -> tuple[list[tuple[list[PlannedRoute], str]], list[float]]:
    """Each fault with the routes that have it, and each route's length."""
    roads, loading = Legs(instance), LoadingRules(instance)
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    faults: list[tuple[list[PlannedRoute], str]] = []
    lengths: list[float] = []
    replayed: dict[int, Itinerary] = {}  # by the route's identity
    for number, route in enumerate(plan.routes, 1):
        vehicle, length = vehicles.get(route.vehicle_type), math.inf
        found = list(_sequence_faults(vehicle, route, roads))
        if vehicle is None:
            found.append(f"the instance has no vehicle type {route.vehicle_type}")
        elif not all(math.isfinite(step.start + step.end + (step.distance or 0)) for step in route.timeline):
            found.append("the timeline holds a number that is not finite")
        else:
            itinerary = replayed[id(route)] = Itinerary(roads, vehicle, route)
            found.extend(_timetable_faults(instance, vehicle, route, itinerary))
            found.extend(trip_faults(instance, vehicle, route, itinerary, loading))
            length = itinerary.distance
        lengths.append(length)
        faults.extend(([route], f"route {route.id or number}: {fault}") for fault in found)
    for own in trucks:
        week = [replayed[id(route)] for route in sorted(own, key=lambda route: route.period) if id(route) in replayed]
        if week and (vehicle := vehicles[own[0].vehicle_type]).one_driver:
            truck = "a truck" if own[0].truck is None else f"truck {own[0].truck}"
            faults.extend(
                (own, f"{truck} of type {vehicle.id}, with one driver: {each}") for each in week_faults(vehicle, week)
            )
    return faults, lengths


def _timetable_faults(
    instance: Instance, vehicle: VehicleType, route: PlannedRoute, itinerary: Itinerary
) -> Iterator[str]:
    periods = instance.periods_of(vehicle)
    if 0 <= route.period < len(periods):
        yield from clock_faults(itinerary, periods[route.period], "its period" if vehicle.periods else "the horizon")
    else:
        yield f"its period is {route.period}, but those of vehicle type {vehicle.id} are 0 to {len(periods) - 1}"
    yield from hours_faults(vehicle, itinerary)
    yield from driving_faults(instance, itinerary)


def _served(route: PlannedRoute) -> list[str]:
    return [str(step.order) for step in route.timeline if step.kind == "service"]


def _sequence_faults(vehicle: VehicleType | None, route: PlannedRoute, roads: Legs) -> Iterator[str]:
    served = _served(route)
    if not served and not (vehicle and underway_on(vehicle, route)):
        yield "it serves no order"
    if served != list(route.orders):
        yield f"it lists the orders {', '.join(route.orders)}, but its timeline serves {', '.join(served) or 'none'}"
    yield from (f"the instance has no order {name}" for name in served if name not in roads.row_of)


def _coverage_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    served = Counter(name for route in plan.routes for name in _served(route))
    unserved = Counter(row.order for row in plan.unserved)
    rows: dict[str, list[LoadRow]] = defaultdict(list)
    for row in (row for route in plan.routes for row in route.loading):
        rows[row.order].append(row)
    for order in instance.orders:
        visits, listed = served[order.id], unserved.pop(order.id, 0)
        if visits > order.max_visits:
            most = f", over max_visits {order.max_visits}" if order.max_visits > 1 else ""
            yield f"order {order.id} is served {visits} times{most}"
        if visits and order.max_visits > 1:  # any other is judged with its trip
            yield from item_faults(order, rows[order.id])
        if listed > 1:
            yield f"order {order.id} is listed as unserved {listed} times"
        if visits and listed:
            yield f"order {order.id} is both served and listed as unserved"
        if not visits and not listed:
            yield f"order {order.id} is neither served nor listed as unserved"
    yield from (f"unserved: the instance has no order {name}" for name in unserved)


def _underway_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    served = {name for route in plan.routes for name in _served(route)}
    first_routes = {route.vehicle_type: route for route in plan.routes if route.period == 0}
    for vehicle in instance.vehicle_types:
        if vehicle.underway is None:
            continue
        if (route := first_routes.get(vehicle.id)) is None:
            yield f"vehicle type {vehicle.id} is under way, and has no route in period 0"
        here = route.trips[0].orders if route and route.trips and not route.trips[0].load else ()
        for name in dict.fromkeys(row.order for row in vehicle.underway.aboard):
            if name in served and name not in here:
                yield f"order {name} is aboard vehicle type {vehicle.id}, and is served by another trip"


def _fleet_faults(instance: Instance, plan: Plan, trucks: list[list[PlannedRoute]]) -> Iterator[str]:
    for own in trucks:
        for period, count in Counter(route.period for route in own).items():
            if count > 1:
                yield f"truck {own[0].truck} of type {own[0].vehicle_type} drives {count} routes in period {period}"
    used = Counter(own[0].vehicle_type for own in trucks)
    for vehicle in instance.vehicle_types:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            yield f"{used[vehicle.id]} vehicles of type {vehicle.id} are used, and the fleet has {vehicle.count}"
    # No plan has more routes than it serves orders.
    least = min(instance.min_routes, sum(len(_served(route)) for route in plan.routes))
    if len(plan.routes) < least:
        yield f"the plan has {len(plan.routes)} routes, and min_routes asks for {instance.min_routes}"


def _claim_faults(plan: Plan, cost: float, distance: float, trucks: int) -> Iterator[str]:
    """The totals, the bounds and the status. A total that other faults leave undefined is not judged."""
    claims = (
        ("cost", plan.cost, cost, "lower_bound", plan.lower_bound),
        ("distance", plan.distance, distance, "distance_bound", plan.distance_bound),
        ("vehicles", plan.vehicles, trucks, "least_vehicles", plan.least_vehicles),
    )
    for name, claimed, actual, bound_name, bound in claims:
        if math.isfinite(actual) and not abs(claimed - actual) <= TOTALS_TOLERANCE:
            yield f"{name} is given as {claimed:.10g}, but the routes make it {actual:.10g}"
        if math.isfinite(actual) and bound is not None and not bound <= actual + TOTALS_TOLERANCE:
            yield f"{bound_name} {bound:.10g} is above this plan's own {name} of {actual:.10g}"
    if plan.status not in ("optimal", "feasible"):
        yield f"status {plan.status} is neither optimal nor feasible"
    bound = plan.lower_bound
    if plan.status == "optimal" and bound is not None and bound < plan.cost * (1 - 1e-6) - TOTALS_TOLERANCE:
        yield f"status is optimal, but lower_bound {bound:.10g} leaves a gap to the cost of {plan.cost:.10g}"
