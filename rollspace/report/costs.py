"""A plan's cost in its parts, and the orders that it leaves out."""

from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.checker.shifts import Shift
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.wording import amount, counted
from rollspace.plans.left_out import left_out


class CostPart(NamedTuple):
    name: str
    basis: str  # what is paid for
    cost: float

    @property
    def title(self) -> str:
        """The name for people. The workbook, which programs read too, keeps to the format's word."""
        return "Missed orders" if self.name == "Prizes" else self.name


def cost_parts(instance: Instance, plan: Plan) -> list[CostPart]:
    """Only the parts that cost something."""
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    trucks = [vehicles[own[0].vehicle_type] for own in routes_by_truck(plan)]
    routes = [(vehicles[route.vehicle_type], route) for route in plan.routes]
    hours = [
        (vehicle.cost_per_hour, Shift(route.timeline).work / 60) for vehicle, route in routes if vehicle.cost_per_hour
    ]
    distance = amount(round(plan.distance, 1), instance.distance_unit)
    work = amount(round(sum(time for _, time in hours), 1), "h")
    prizes = [row.order.prize or 0.0 for row in left_out(instance, plan)[1]]
    parts = [
        CostPart("Trucks", counted(len(trucks), "truck"), sum(vehicle.fixed_cost for vehicle in trucks)),
        CostPart("Routes", counted(len(routes), "route"), sum(vehicle.route_cost for vehicle, _ in routes)),
        CostPart("Distance", distance, sum(vehicle.cost_per_distance * route.distance for vehicle, route in routes)),
        CostPart("Work", work, sum(rate * time for rate, time in hours)),
        CostPart("Prizes", f"{counted(len(prizes), 'order')} left out", sum(prizes)),
    ]
    return [part for part in parts if part.cost]
