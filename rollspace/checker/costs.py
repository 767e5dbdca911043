"""What a plan costs, by its timelines."""

import math
from collections.abc import Sequence

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.checker.shifts import Shift
from rollspace.checker.trucks import routes_by_truck


def cost_of(instance: Instance, plan: Plan, lengths: Sequence[float]) -> float:
    """With these distances for its routes. Infinite if one of them is, as where a route cannot be replayed."""
    if math.inf in lengths:
        return math.inf
    vehicles, unserved = {each.id: each for each in instance.vehicle_types}, {row.order for row in plan.unserved}
    costs = [order.prize or 0.0 for order in instance.orders if order.id in unserved]
    costs += [vehicles[own[0].vehicle_type].fixed_cost for own in routes_by_truck(plan)]
    for route, length in zip(plan.routes, lengths, strict=True):
        vehicle, hours = vehicles[route.vehicle_type], Shift(route.timeline).work / 60
        costs += [vehicle.route_cost, vehicle.cost_per_distance * length, vehicle.cost_per_hour * hours]
    return sum(costs)
