"""What a plan costs, by its timelines."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker.shifts import TOLERANCE, Shift
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.wording import amount, counted


class CostPart(NamedTuple):
    name: str
    basis: str  # what is paid for
    cost: float

    @property
    def title(self) -> str:
        """The name for people. The workbook, which programs read too, keeps to the format's word."""
        return "Missed orders" if self.name == "Prizes" else self.name


def minutes_late(order: Order, start: float) -> float:
    """Of a service that starts then: since a window last closed, and 0 inside one."""
    closed = max((closes for opens, closes in order.windows if opens <= start + TOLERANCE), default=start)
    return start - closed if order.late and start > closed + TOLERANCE else 0.0


def late_cost(order: Order, start: float) -> float:
    return order.late.cost_per_hour * minutes_late(order, start) / 60 if order.late else 0.0


def move_cost(order: Order, route: PlannedRoute) -> float:
    """Of a visit by this route."""
    promise = order.promised
    if promise is None or (promise.vehicle_type, promise.period) == (route.vehicle_type, route.period):
        return 0.0
    return promise.move_cost


def cost_of(instance: Instance, plan: Plan, lengths: Sequence[float]) -> float:
    """With these distances for its routes. Infinite if one of them is, as where a route cannot be replayed."""
    return math.inf if math.inf in lengths else sum((part.cost for part in cost_parts(instance, plan, lengths)), 0.0)


def cost_parts(instance: Instance, plan: Plan, lengths: Sequence[float] = ()) -> list[CostPart]:
    """Only the parts that cost something. Without `lengths`, the routes are as long as their timelines say."""
    types, unserved = {each.id: each for each in instance.vehicle_types}, {row.order for row in plan.unserved}
    trucks = [types[own[0].vehicle_type].fixed_cost for own in routes_by_truck(plan)]
    prizes = [order.prize for order in instance.orders if order.id in unserved and order.prize is not None]
    routes = distance = work = paid_hours = 0.0
    for route, length in zip(plan.routes, lengths or [route.distance for route in plan.routes], strict=True):
        vehicle = types[route.vehicle_type]
        hours = Shift(route.timeline).work / 60 if vehicle.cost_per_hour else 0.0
        routes += vehicle.route_cost
        distance += vehicle.cost_per_distance * length
        work += vehicle.cost_per_hour * hours
        paid_hours += hours
    parts = [
        CostPart("Trucks", counted(len(trucks), "truck"), sum(trucks)),
        CostPart("Routes", counted(len(plan.routes), "route"), routes),
        CostPart("Distance", amount(round(plan.distance, 1), instance.distance_unit), distance),
        CostPart("Work", amount(round(paid_hours, 1), "h"), work),
        CostPart("Prizes", f"{counted(len(prizes), 'order')} left out", sum(prizes)),
    ]
    return [part for part in (*parts, *_visit_parts(instance, plan)) if part.cost]


def _visit_parts(instance: Instance, plan: Plan) -> list[CostPart]:
    orders = {order.id: order for order in instance.orders if order.late or order.promised}
    steps = ((route, step) for route in plan.routes for step in route.timeline if step.kind == "service")
    visits = [(orders[step.order], route, step.start) for route, step in steps if step.order in orders]
    late = [minutes for order, _, start in visits if (minutes := minutes_late(order, start))]
    moves = [cost for order, route, _ in visits if (cost := move_cost(order, route))]
    basis = f"{counted(len(late), 'stop')}, {amount(round(sum(late), 1), 'min')} in all"
    return [
        CostPart("Lateness", basis, sum(late_cost(order, start) for order, _, start in visits)),
        CostPart("Broken promises", f"{counted(len(moves), 'stop')} moved", sum(moves)),
    ]
