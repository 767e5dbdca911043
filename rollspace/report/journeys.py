"""A plan regrouped by truck, route, trip and stop, which is how every output presents it."""

import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from pipeline.model.instance import Depot, Instance, Order, Place, Span, VehicleType
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Step
from rollspace.checker.trucks import routes_by_truck

TIME_TOLERANCE = 1e-4  # minutes; plan files round their times


class Visit(NamedTuple):
    """A service, a loading or a route's end, with all that happens since the one before."""

    at: Order | Depot
    steps: tuple[Step, ...]  # without gaps; the service or the loading comes last
    arrive: float
    start: float
    end: float


class Stop(NamedTuple):
    number: int  # from 1, through all the trips of a route
    order: Order
    visit: Visit


@dataclass(frozen=True)
class DrivenTrip:
    number: int
    depot: str  # its id
    load: Visit | None  # None in version 1, which has no load steps
    stops: list[Stop]
    loading: list[LoadRow]

    @property
    def leave(self) -> float:
        """When the loaded truck sets off."""
        first = self.stops[0].visit
        return next((step.start for step in first.steps if step.kind == "drive"), first.start)

    @property
    def quantity(self) -> float:
        return sum(stop.order.quantity for stop in self.stops)

    def amount(self, measure: str) -> float:
        return sum(item.amounts.get(measure, 0.0) for stop in self.stops for item in stop.order.items)


@dataclass(frozen=True)
class Journey:
    """A route as it is driven."""

    id: str
    route: PlannedRoute
    vehicle: VehicleType
    origin: Depot
    leave: float
    trips: list[DrivenTrip]
    home: Visit | None  # None for an open route
    visits: list[Visit]  # the trips' loadings and stops, and then `home`

    @property
    def finish(self) -> float:
        return self.visits[-1].end

    @property
    def places(self) -> list[Place]:
        """In the order of driving. Loading where the route starts is not a second place."""
        visited: list[Order | Depot] = [self.origin, *(visit.at for visit in self.visits)]
        return [at.place for index, at in enumerate(visited) if not index or at is not visited[index - 1]]


class Truck(NamedTuple):
    name: str
    journeys: list[Journey]  # in the order of its periods


def trucks_of(instance: Instance, plan: Plan) -> list[Truck]:
    orders = {order.id: order for order in instance.orders}
    all_depots = instance.all_depots
    depots = {depot.id: depot for depot in all_depots}
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicle_types}
    numbers = {id(route): str(number) for number, route in enumerate(plan.routes, 1)}

    def journey_of(route: PlannedRoute) -> Journey:
        vehicle, steps = vehicles[route.vehicle_type], _steps_away(route.timeline)
        start, end = instance.ends_of(vehicle)
        origin = all_depots[start]
        visits = _visits(steps, orders, depots, None if end is None else all_depots[end])
        name, trips = route.id or numbers[id(route)], _trips(route, visits, orders, origin)
        return Journey(name, route, vehicle, origin, steps[0].start, trips, None if end is None else visits[-1], visits)

    trucks = [list(map(journey_of, sorted(own, key=lambda route: route.period))) for own in routes_by_truck(plan)]
    names = [str(own[0].route.truck) for own in trucks if own[0].route.truck is not None]
    # Where each type counts its trucks from 1, a number alone would not tell them apart.
    with_type = len(set(names)) < len(names)
    return [Truck(_truck_name(own[0], with_type), own) for own in trucks]


def _truck_name(journey: Journey, with_type: bool) -> str:
    """A truck that the plan does not name goes by its route."""
    truck = journey.route.truck
    if truck is None:
        return f"Route {journey.id}" if journey.id.isdigit() else journey.id
    if with_type:
        return f"{journey.vehicle.id} {truck}"
    return f"Truck {truck}" if str(truck).isdigit() else str(truck)


def depot_name(instance: Instance, depot: Depot | Order) -> str:
    return depot.place.name or (depot.id if instance.depots else "Depot")


def open_hours(windows: tuple[Span, ...], horizon: Span = (-math.inf, math.inf)) -> list[Span]:
    """The windows, sorted, merged and cut to the horizon."""
    merged: list[Span] = []
    for opens, closes in sorted(windows):
        opens, closes = max(opens, horizon[0]), min(closes, horizon[1])
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        elif opens <= closes:
            merged.append((opens, closes))
    return merged


def window_used(visit: Visit, horizon: Span = (-math.inf, math.inf)) -> Span | None:
    """The window in which the service or the loading starts; None if it never closes."""
    for opens, closes in open_hours(visit.at.windows, horizon):
        if opens - TIME_TOLERANCE <= visit.start <= closes + TIME_TOLERANCE:
            return (opens, closes) if closes < math.inf else None
    return None


def _steps_away(timeline: tuple[Step, ...]) -> list[Step]:
    """From the first work to the last, with any gap between two steps spelled out as a wait."""
    kept = [step for step in timeline if step.kind != "drive" or step.distance or step.end > step.start]
    working = [index for index, step in enumerate(kept) if step.kind in ("drive", "service", "load")]
    steps: list[Step] = []
    for step in kept[working[0] : working[-1] + 1]:
        if steps and step.start > steps[-1].end + TIME_TOLERANCE:
            steps.append(Step("wait", steps[-1].end, step.start))
        steps.append(step)
    return steps


def _visits(steps: list[Step], orders: dict[str, Order], depots: dict[str, Depot], end: Depot | None) -> list[Visit]:
    visits = []
    first, arrive = 0, steps[0].start
    for index, step in enumerate(steps):
        if step.kind == "drive":
            arrive = step.end
        elif step.kind in ("service", "load"):
            at = orders[str(step.order)] if step.kind == "service" else depots[str(step.depot)]
            visits.append(Visit(at, tuple(steps[first : index + 1]), arrive, step.start, step.end))
            first, arrive = index + 1, step.end
    return [*visits, Visit(end, tuple(steps[first:]), arrive, arrive, arrive)] if end else visits


def _trips(route: PlannedRoute, visits: list[Visit], orders: dict[str, Order], origin: Depot) -> list[DrivenTrip]:
    trips, ahead, stop_numbers = [], iter(visits), count(1)
    for number, planned in enumerate(route.trips, 1):
        load = next(ahead) if planned.load else None
        stops = [Stop(next(stop_numbers), orders[name], next(ahead)) for name in planned.orders]
        carried = set(planned.orders)
        loading = [row for row in route.loading if row.order in carried]
        trips.append(DrivenTrip(number, load.at.id if load else origin.id, load, stops, loading))
    return trips
