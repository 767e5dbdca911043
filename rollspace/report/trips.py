"""A route's timeline regrouped by stop, which is how every output presents it."""

from dataclasses import dataclass

from pipeline.model.instance import Instance, Order, VehicleType
from pipeline.model.plan import Plan, PlannedRoute, Step

TIME_TOLERANCE = 1e-4  # minutes; plan files round their times


@dataclass(frozen=True)
class Visit:
    """A stop with all that happens since the last one. The return to the depot is a visit with no order."""

    order: Order | None
    steps: tuple[Step, ...]  # without gaps; the service comes last
    arrive: float
    start: float
    end: float
    window: tuple[float, float] | None  # the one in which service starts

    @property
    def distance(self) -> float:
        return sum(step.distance or 0.0 for step in self.steps)

    def minutes(self, kind: str) -> float:
        return sum(step.end - step.start for step in self.steps if step.kind == kind)


@dataclass(frozen=True)
class Trip:
    id: str
    route: PlannedRoute
    vehicle: VehicleType
    leave: float
    stops: tuple[Visit, ...]
    home: Visit
    orders: tuple[Order, ...]


def trips_of(instance: Instance, plan: Plan) -> list[Trip]:
    orders = {order.id: order for order in instance.orders}
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    trips = []
    for number, route in enumerate(plan.routes, 1):
        steps = _steps_away(route.timeline)
        leave = steps[0].start if steps else instance.horizon[0]
        *stops, home = _visits(steps, leave, orders, instance.horizon)
        served = tuple(stop.order for stop in stops if stop.order)
        name = route.id or str(number)
        trips.append(Trip(name, route, vehicles[route.vehicle_type], leave, tuple(stops), home, served))
    return trips


def open_hours(order: Order, horizon: tuple[float, float]) -> list[tuple[float, float]]:
    """The order's windows, sorted, merged and cut to the horizon."""
    merged: list[tuple[float, float]] = []
    for opens, closes in sorted(order.windows):
        opens, closes = max(opens, horizon[0]), min(closes, horizon[1])
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        elif opens <= closes:
            merged.append((opens, closes))
    return merged


def _steps_away(timeline: tuple[Step, ...]) -> list[Step]:
    """From the first work to the last, with any gap between two steps spelled out as a wait."""
    working = [index for index, step in enumerate(timeline) if step.kind in ("drive", "service")]
    steps: list[Step] = []
    for step in timeline[working[0] : working[-1] + 1] if working else ():
        if steps and step.start > steps[-1].end + TIME_TOLERANCE:
            steps.append(Step("wait", steps[-1].end, step.start))
        steps.append(step)
    return steps


def _visits(steps: list[Step], leave: float, orders: dict[str, Order], horizon: tuple[float, float]) -> list[Visit]:
    visits = []
    first, arrive = 0, leave
    for index, step in enumerate(steps):
        if step.kind == "drive":
            arrive = step.end
        elif step.order is not None:
            order = orders[step.order]
            window = _window_at(step.start, open_hours(order, horizon))
            visits.append(Visit(order, tuple(steps[first : index + 1]), arrive, step.start, step.end, window))
            first, arrive = index + 1, step.end
    return [*visits, Visit(None, tuple(steps[first:]), arrive, arrive, arrive, None)]


def _window_at(moment: float, windows: list[tuple[float, float]]) -> tuple[float, float] | None:
    for opens, closes in windows:
        if opens - TIME_TOLERANCE <= moment <= closes + TIME_TOLERANCE:
            return (opens, closes) if closes < float("inf") else None
    return None
