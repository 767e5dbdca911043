"""A plan in the solution format of VRPLIB."""

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.formats.benchmarks import READERS
from rollspace.plans.left_out import left_out


def sol_text(instance: Instance, plan: Plan) -> str | None:
    """None unless the instance came from a benchmark file, whose ids are its node numbers from 0."""
    if instance.source_format not in READERS:
        return None
    lines = [" ".join([f"Route #{number}:", *visits]) for number, visits in enumerate(_by_vehicle(instance, plan), 1)]
    if instance.source_format == "sdvrp":
        for number, route in enumerate(plan.routes, 1):
            quantities = (f"{sum(row.quantity for row in rows):.15g}" for rows in route.rows_by_visit())
            lines.append(" ".join([f"Quantities #{number}:", *quantities]))
    if unserved := [row.order.id for row in left_out(instance, plan)[0]]:
        lines.append(f"Unserved {' '.join(unserved)}")  # or the cost would pass for that of a whole solution
    return "\n".join([*lines, f"Cost {round(plan.cost, 4):.15g}", ""])


def _by_vehicle(instance: Instance, plan: Plan) -> list[list[str]]:
    """Where the file lists its vehicles, route k is that of vehicle k, and is empty if it stays at home."""
    if "vehicles" not in instance.source_details:
        return [_visits(instance, route) for route in plan.routes]
    free = {name: iter(numbers) for name, numbers in instance.source_details["vehicles"].items()}
    driven = {next(free[route.vehicle_type]): _visits(instance, route) for route in plan.routes}
    return [driven.get(number, []) for number in range(1, max(driven, default=0) + 1)]


def _visits(instance: Instance, route: PlannedRoute) -> list[str]:
    """A depot among the clients is a reload. Loading at home before the first trip goes without saying."""
    vehicle = next((each for each in instance.vehicle_types if each.id == route.vehicle_type), None)
    if vehicle is None or vehicle.max_trips == 1:
        return list(route.orders)
    visits = [name for trip in route.trips for name in (str(trip.load and trip.load.depot), *trip.orders)]
    return visits[1:] if visits[0] == instance.all_depots[instance.ends_of(vehicle)[0]].id else visits
