"""Replays a plan against every rule. It shares no code with the solver, so one fault cannot hide in both."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker.driving import Roads, driving_faults
from rollspace.checker.loading import LoadingRules
from rollspace.formats.plan_json import plan_from_dict

__all__ = ["check"]

TOTALS_TOLERANCE = 1e-2


def check(instance: Instance, plan: Plan | dict[str, Any]) -> list[str]:
    """Every rule that the plan breaks, one sentence each. A dict that is not shaped as a plan raises `InputError`."""
    if not isinstance(plan, Plan):
        plan = plan_from_dict(plan)
    roads, loading = Roads(instance), LoadingRules(instance)
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    faults: list[str] = []
    cost = distance = 0.0
    for number, route in enumerate(plan.routes, 1):
        served = _served(route)
        found = [*_sequence_faults(route, roads), *driving_faults(instance, roads, route.timeline)]
        length = roads.tour_length(served)
        distance += length
        if (vehicle := vehicles.get(route.vehicle_type)) is None:
            found.append(f"the instance has no vehicle type {route.vehicle_type}")
            cost = math.inf
        else:
            found.extend(loading.faults(vehicle, served, route.loading))
            cost += vehicle.fixed_cost + vehicle.cost_per_distance * length
        faults.extend(f"route {route.id or number}: {fault}" for fault in found)
    faults.extend(_coverage_faults(instance, plan))
    faults.extend(_fleet_faults(instance, plan))
    faults.extend(_claim_faults(plan, cost, distance))
    return faults


def _served(route: PlannedRoute) -> list[str]:
    return [str(step.order) for step in route.timeline if step.kind == "service"]


def _sequence_faults(route: PlannedRoute, roads: Roads) -> Iterator[str]:
    served = _served(route)
    if not served:
        yield "it serves no order"
    if served != list(route.orders):
        yield f"it lists the orders {', '.join(route.orders)}, but its timeline serves {', '.join(served) or 'none'}"
    yield from (f"the instance has no order {name}" for name in served if name not in roads.row_of)


def _coverage_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    served = Counter(name for route in plan.routes for name in _served(route))
    unserved = Counter(row.order for row in plan.unserved)
    for order in instance.orders:
        visits, listed = served[order.id], unserved.pop(order.id, 0)
        if visits > 1:
            yield f"order {order.id} is served {visits} times"
        if listed > 1:
            yield f"order {order.id} is listed as unserved {listed} times"
        if visits and listed:
            yield f"order {order.id} is both served and listed as unserved"
        if not visits and not listed:
            yield f"order {order.id} is neither served nor listed as unserved"
    yield from (f"unserved: the instance has no order {name}" for name in unserved)


def _fleet_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    used = Counter(route.vehicle_type for route in plan.routes)
    for vehicle in instance.vehicle_types:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            yield f"{used[vehicle.id]} vehicles of type {vehicle.id} are used, and the fleet has {vehicle.count}"
    # No plan has more routes than it serves orders.
    least = min(instance.min_routes, sum(len(_served(route)) for route in plan.routes))
    if len(plan.routes) < least:
        yield f"the plan has {len(plan.routes)} routes, and min_routes asks for {instance.min_routes}"


def _claim_faults(plan: Plan, cost: float, distance: float) -> Iterator[str]:
    """The totals, the bounds and the status. A total that other faults leave undefined is not judged."""
    claims = (
        ("cost", plan.cost, cost, "lower_bound", plan.lower_bound),
        ("distance", plan.distance, distance, "distance_bound", plan.distance_bound),
        ("vehicles", plan.vehicles, len(plan.routes), "least_vehicles", plan.least_vehicles),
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
