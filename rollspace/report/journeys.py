"""A plan regrouped by truck, route, trip and stop, which is how every output presents it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from pipeline.model.instance import Depot, Instance, Order, Place, Span, VehicleType
from pipeline.model.plan import Plan, PlannedRoute, Step
from rollspace.checker.cargo import Haul, Parcel, hauls_of, underway_on
from rollspace.checker.costs import late_cost, minutes_late
from rollspace.checker.loading import TOLERANCE as QUANTITY_TOLERANCE
from rollspace.checker.shifts import WORK, joined, past_of
from rollspace.checker.trucks import routes_by_truck

TIME_TOLERANCE = 1e-4  # minutes; plan files round their times


class Visit(NamedTuple):
    """A service, a loading, an unloading or a route's end, with all that happens since the one before."""

    at: Order | Depot
    steps: tuple[Step, ...]  # without gaps; its own step comes last
    arrive: float
    start: float
    end: float


@dataclass
class Stop:
    number: int  # from 1, through all the trips of a route
    order: Order
    visit: Visit
    parcels: tuple[Parcel, ...]  # what it delivers and collects
    part: int = 1  # of the order's visits, by time
    parts: int = 1
    topped_up: float = 0.0  # beyond the order's least quantities; counted at its last visit

    @property
    def delivered(self) -> float:
        return total_of(each for each in self.parcels if not each.on)

    @property
    def collected(self) -> float:
        return total_of(each for each in self.parcels if each.on)

    @property
    def late(self) -> float:
        return minutes_late(self.order, self.visit.start)

    @property
    def late_cost(self) -> float:
        return late_cost(self.order, self.visit.start)


@dataclass(frozen=True)
class DrivenTrip:
    number: int
    load: Visit | None  # None in version 1, and where it only collects or is under way
    stops: list[Stop]
    unload: Visit | None
    haul: Haul

    @property
    def leave(self) -> float:
        """When the loaded truck sets off."""
        first = self.stops[0].visit
        return next((step.start for step in first.steps if step.kind == "drive"), first.start)

    @cached_property
    def cargoes(self) -> list[list[Parcel]]:
        """What is aboard at first and after each collection, and so wherever the load may be greatest."""
        return [self.haul.aboard(int(stops)) for stops in sorted({0, *(each.on for each in self.haul.parcels)})]

    def fullest(self, measure: str | None = None) -> float:
        return max(total_of(cargo, measure) for cargo in self.cargoes)

    def aboard_after(self, stops: int) -> float:
        return total_of(self.haul.aboard(stops))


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
    visits: list[Visit]  # the trips' loadings, stops and unloadings, and then `home`
    duty: list[Step]  # the timeline, after any earlier work that counts toward its driver's limits

    @property
    def stops(self) -> list[Stop]:
        return [stop for trip in self.trips for stop in trip.stops]

    @property
    def finish(self) -> float:
        return self.visits[-1].end if self.visits else self.leave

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

    def journeys_of(routes: list[PlannedRoute]) -> list[Journey]:
        vehicle, journeys = vehicles[routes[0].vehicle_type], []
        driver = instance.driver_of(vehicle)
        duty = past_of(driver, vehicle.worked)
        for route in sorted(routes, key=lambda route: route.period):
            goes_on = duty and (vehicle.one_driver or underway_on(vehicle, route))
            duty = joined(driver, duty, route.timeline) if goes_on else list(route.timeline)
            journeys.append(journey_of(route, duty))
        return journeys

    def journey_of(route: PlannedRoute, duty: list[Step]) -> Journey:
        vehicle, steps = vehicles[route.vehicle_type], _steps_away(route.timeline)
        start, end = instance.ends_of(vehicle)
        origin = depots[underway.at] if (underway := underway_on(vehicle, route)) else all_depots[start]
        leave = steps[0].start if steps else instance.periods_of(vehicle)[route.period][0]
        visits = _visits(leave, steps, orders, depots, None if end is None else all_depots[end])
        name, trips = route.id or numbers[id(route)], _trips(hauls_of(orders, vehicle, route), visits)
        return Journey(name, route, vehicle, origin, leave, trips, None if end is None else visits[-1], visits, duty)

    trucks = list(map(journeys_of, routes_by_truck(plan)))
    if instance.version > 2:
        _relate_visits(stop for own in trucks for journey in own for stop in journey.stops)
    names = [str(own[0].route.truck) for own in trucks if own[0].route.truck is not None]
    # Where each type counts its trucks from 1, a number alone would not tell them apart.
    with_type = len(set(names)) < len(names)
    return [Truck(_truck_name(own[0], with_type), own) for own in trucks]


def _truck_name(journey: Journey, with_type: bool) -> str:
    """A truck that the plan does not name goes by its route."""
    truck = journey.route.truck
    if truck is None:
        return f"Route {journey.id}" if journey.id.isdigit() else journey.id
    if journey.vehicle.id.endswith(f"#{truck}"):  # a truck that has been planned again
        return journey.vehicle.id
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
    """The window in which the service or the loading starts, or that it is late for; None if it never closes."""
    start = visit.start - (minutes_late(visit.at, visit.start) if isinstance(visit.at, Order) else 0.0)
    for opens, closes in open_hours(visit.at.windows, horizon):
        if opens - TIME_TOLERANCE <= start <= closes + TIME_TOLERANCE:
            return (opens, closes) if closes < math.inf else None
    return None


def _steps_away(timeline: tuple[Step, ...]) -> list[Step]:
    """From the first work to the last, with any gap between two steps spelled out as a wait."""
    kept = [step for step in timeline if step.kind != "drive" or step.distance or step.end > step.start]
    working = [index for index, step in enumerate(kept) if step.kind in WORK]
    steps: list[Step] = []
    for step in kept[working[0] : working[-1] + 1] if working else ():
        if steps and step.start > steps[-1].end + TIME_TOLERANCE:
            steps.append(Step("wait", steps[-1].end, step.start))
        steps.append(step)
    return steps


def _visits(
    leave: float, steps: list[Step], orders: dict[str, Order], depots: dict[str, Depot], end: Depot | None
) -> list[Visit]:
    visits = []
    first, arrive = 0, leave
    for index, step in enumerate(steps):
        if step.kind == "drive":
            arrive = step.end
        elif step.kind in WORK:
            at = orders[str(step.order)] if step.kind == "service" else depots[str(step.depot)]
            visits.append(Visit(at, tuple(steps[first : index + 1]), arrive, step.start, step.end))
            first, arrive = index + 1, step.end
    return [*visits, Visit(end, tuple(steps[first:]), arrive, arrive, arrive)] if end else visits


def _trips(hauls: list[Haul], visits: list[Visit]) -> list[DrivenTrip]:
    trips, ahead, stop_numbers = [], iter(visits), count(1)
    for number, haul in enumerate(hauls, 1):
        load = next(ahead) if haul.load else None
        stops = [Stop(next(stop_numbers), each.order, next(ahead), each.parcels) for each in haul.visits]
        trips.append(DrivenTrip(number, load, stops, next(ahead) if haul.unload else None, haul))
    return trips


def _relate_visits(stops: Iterable[Stop]) -> None:
    """Fills in what depends on all of an order's visits."""
    by_order = defaultdict(list)
    for stop in sorted(stops, key=lambda stop: stop.visit.start):
        by_order[stop.order.id].append(stop)
    for own in by_order.values():
        for part, stop in enumerate(own, 1):
            stop.part, stop.parts = part, len(own)
        least = sum(item.quantity for item in own[0].order.items if not item.collect)
        if (extra := sum(stop.delivered for stop in own) - least) > QUANTITY_TOLERANCE * len(own[0].order.items):
            own[-1].topped_up = round(extra, 6)


def total_of(parcels: Iterable[Parcel], measure: str | None = None) -> float:
    """The quantity, or a further measure."""
    return round(math.fsum(each.quantity if measure is None else each.amounts.get(measure, 0.0) for each in parcels), 9)
