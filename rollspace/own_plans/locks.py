"""What is left to solve beside the locked routes, and the whole plan made of both."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker.trucks import routes_by_truck
from rollspace.own_plans.verdict import plan_of
from rollspace.plans.assemble import on_trucks


class Locks:
    """A locked route takes its truck for one period. In each other period that truck is paid for already, so the
    rest of the problem has it as a vehicle type of its own, with that one period and no fixed cost.
    """

    def __init__(self, whole: Instance, routes: Sequence[PlannedRoute]) -> None:
        self._whole, self._locked = whole, plan_of(whole, routes)
        self.stands_for: dict[str, tuple[str, int]] = {}  # by the id of such a type: the true type, and the period
        trucks = Counter(own[0].vehicle_type for own in routes_by_truck(self._locked))
        busy = Counter((route.vehicle_type, route.period) for route in routes)
        vehicles = [
            vehicle if vehicle.count is None else replace(vehicle, count=vehicle.count - trucks[vehicle.id])
            for vehicle in whole.vehicle_types
        ]
        for vehicle in whole.vehicle_types:
            for period, span in enumerate(vehicle.periods):
                if free := trucks[vehicle.id] - busy[vehicle.id, period]:
                    name = f"{vehicle.id} of a locked route, in period {period + 1}"
                    self.stands_for[name] = vehicle.id, period
                    vehicles.append(replace(vehicle, id=name, count=free, fixed_cost=0.0, periods=(span,)))
        served = {name for route in routes for name in route.orders}
        rest = whole.with_orders([index for index, order in enumerate(whole.orders) if order.id not in served])
        self.rest = replace(rest, vehicle_types=tuple(vehicles), min_routes=max(0, whole.min_routes - len(routes)))

    def complete(self, plan: Plan) -> Plan:
        """Bounds on the rest hold only for plans that keep the locks, so they move to the statistics."""
        locked, routes = self._locked, self._locked.routes + plan.routes
        if self._whole.version > 1:
            routes = tuple(on_trucks([*locked.routes, *map(self._true, plan.routes)]))
        whole = plan_of(self._whole, routes, plan.unserved)
        history = tuple(
            replace(
                milestone,
                cost=milestone.cost + locked.cost,
                vehicles=milestone.vehicles + whole.vehicles - plan.vehicles,
                distance=milestone.distance + locked.distance,
                lower_bound=None,
            )
            for milestone in plan.history
        )
        bound = None if plan.lower_bound is None else plan.lower_bound + locked.cost
        stats = {**plan.stats, "locked_routes": len(locked.routes), "lower_bound_with_locks": bound}
        return replace(whole, history=history, stats=stats)

    def _true(self, route: PlannedRoute) -> PlannedRoute:
        name, period = self.stands_for.get(route.vehicle_type, (route.vehicle_type, route.period))
        return replace(route, vehicle_type=name, period=period, truck=None)
