"""What a move costs by default, and what the rest of the week costs in money, without the price of its moves."""

from collections.abc import Sequence

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.plan import Plan, Step
from rollspace.checker.costs import late_cost, move_cost
from rollspace.checker.shifts import Shift
from rollspace.replanning.past import Past, Stretch
from rollspace.replanning.record import Record


def driving_cost(vehicle: VehicleType, steps: Sequence[Step]) -> float:
    shift = Shift(tuple(steps))
    return vehicle.cost_per_distance * shift.distance + vehicle.cost_per_hour * shift.work / 60


def usual_move_cost(today: Instance, plan: Plan, record: Record) -> float:
    """What an average stop of the plan costs without the trucks' fixed costs, to two digits. It holds all week."""
    if record.usual_move_cost is not None:
        return record.usual_move_cost
    types = {vehicle.id: vehicle for vehicle in today.vehicle_types}
    own = [(types[route.vehicle_type], route) for route in plan.routes if route.vehicle_type in types]
    cost = sum(vehicle.route_cost + driving_cost(vehicle, route.timeline) for vehicle, route in own)
    return float(f"{(cost or plan.cost) / max(1, sum(len(route.orders) for route in plan.routes)):.2g}")


def cost_before(past: Past, stretches: Sequence[Stretch], instance: Instance, left_out: set[str]) -> float:
    """Of the old plan's remainder, had nothing happened. A route under way pays its `route_cost` in both plans."""
    going_on = {stretch.log.id for stretch in stretches if stretch.goes_on}
    cost = sum(each.route_cost for each in instance.vehicle_types if each.underway and each.id not in going_on)
    for stretch in stretches:
        if vehicle := past.vehicle_of(stretch.log):
            cost += vehicle.route_cost + driving_cost(vehicle, stretch.steps)
        served = (step for step in stretch.services if step.order in past.orders)
        cost += sum(late_cost(past.orders[str(step.order)], step.start) for step in served)
    return cost + sum(order.prize or 0.0 for order in instance.orders if order.id in left_out)


def cost_of_moves(instance: Instance, plan: Plan, record: Record) -> float:
    """The part of the plan's cost that nobody pays: for broken promises, and what they add to prizes."""
    orders = {order.id: order for order in instance.orders}
    cost = sum(move_cost(orders[name], route) for route in plan.routes for name in route.orders)
    dropped = (row.order for row in plan.unserved if row.order in record.prizes)
    return cost + sum((orders[name].prize or 0.0) - record.prizes[name] for name in dropped)
