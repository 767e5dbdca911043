"""A plan from a peer's trips, for fleets whose routes need no rests and whose loading is decided by sums."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Order, VehicleType
from pipeline.model.margin import usable_windows
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Step, Unserved
from rollspace.checker.roads import Legs
from rollspace.checker.shifts import Shift

_NOISE = 1e-7


class Tour(NamedTuple):
    vehicle: VehicleType
    period: int
    trips: list[tuple[int, list[str]]]  # the index of a depot, and the ids of the orders loaded there


class FleetFound(NamedTuple):
    seconds: float
    tours: list[Tour]


def plan_of(instance: Instance, tours: Sequence[Tour]) -> Plan:
    """Valid or not; that is for the checker to say."""
    roads, orders = Legs(instance), {order.id: order for order in instance.orders}
    routes, cost = [], 0.0
    driving: Counter[tuple[str, int]] = Counter()
    for number, tour in enumerate(tours, 1):
        vehicle, timeline = tour.vehicle, _timeline(roads, orders, tour)
        driving[vehicle.id, tour.period] += 1
        served = tuple(name for _, names in tour.trips for name in names)
        loading = tuple(row for _, names in tour.trips for row in _loading(vehicle, [orders[name] for name in names]))
        truck = driving[vehicle.id, tour.period]
        routes.append(PlannedRoute(vehicle.id, served, timeline, loading, str(number), truck, tour.period))
        totals = Shift(timeline)
        cost += vehicle.route_cost + vehicle.cost_per_distance * totals.distance
        cost += vehicle.cost_per_hour * totals.work / 60
    trucks = {(route.vehicle_type, route.truck) for route in routes}
    fixed = {vehicle.id: vehicle.fixed_cost for vehicle in instance.vehicle_types}
    visited = {name for route in routes for name in route.orders}
    left = [order for order in instance.orders if order.id not in visited]
    cost += sum(fixed[name] for name, _ in trucks) + sum(order.prize or 0.0 for order in left)
    unserved = tuple(Unserved(order.id, "the peer left it out") for order in left)
    distance = sum(route.distance for route in routes)
    return Plan(instance.name, cost, distance, len(trucks), tuple(routes), unserved, version=instance.version)


def _timeline(roads: Legs, orders: dict[str, Order], tour: Tour) -> tuple[Step, ...]:
    """Where the span is limited the truck leaves as late as it can, which makes the span shortest."""
    early, late = roads.instance.periods_of(tour.vehicle)[tour.period]
    if math.isfinite(roads.instance.driver_of(tour.vehicle).max_span):
        while late - early > max(_NOISE, 1e-12 * abs(late)):
            middle = (early + late) / 2
            early, late = (middle, late) if _leaving_at(middle, roads, orders, tour)[1] else (early, middle)
    return tuple(_leaving_at(early, roads, orders, tour)[0])


def _leaving_at(now: float, roads: Legs, orders: dict[str, Order], tour: Tour) -> tuple[list[Step], bool]:
    """The earliest timetable from then on, and whether it keeps every window and the period."""
    instance, steps, on_time = roads.instance, [], True
    here, end = instance.ends_of(tour.vehicle)

    def drive_to(there: int) -> None:
        nonlocal here, now
        length, minutes = roads.leg(here, there)
        steps.append(Step("drive", now, now + minutes, length))
        here, now = there, now + minutes

    for row, names in tour.trips:
        items = [item for name in names for item in orders[name].items]
        if instance.version > 1 and not all(item.collect for item in items):
            drive_to(row)
            depot = roads.depots[row]
            now = max(now, *(orders[name].release for name in names), *(opens for opens, _ in depot.windows[:1]))
            steps.append(Step("load", now, now + depot.service, depot=depot.id))
            now += depot.service
        for name in names:
            drive_to(roads.row_of[name])
            windows = usable_windows(orders[name], instance.margin)
            starts = [max(now, opens) for opens, closes in windows if now <= closes + _NOISE]
            on_time &= bool(starts) or not windows
            now = min(starts, default=now)
            steps.append(Step("service", now, now + orders[name].service, order=name))
            now += orders[name].service
        if any(item.collect for item in items):
            drive_to(instance.unloading_depots_of(tour.vehicle)[0])
            steps.append(Step("unload", now, now, depot=roads.depots[here].id))
    if end is not None:
        drive_to(end)
    return steps, on_time and now <= instance.periods_of(tour.vehicle)[tour.period][1] + _NOISE


def _loading(vehicle: VehicleType, orders: list[Order]) -> Iterator[LoadRow]:
    """Everything in the one compartment, or else each item in as many empty ones as it takes."""
    first = vehicle.compartments[0]
    empty = iter(vehicle.compartments)
    for order in orders:
        for index, item in enumerate(order.items):
            if len(vehicle.compartments) == 1:
                yield LoadRow(order.id, index, first.id, item.quantity)
                continue
            for part in range(compartments_for(item.quantity, first.capacity)):
                quantity = min(first.capacity, item.quantity - part * first.capacity)
                yield LoadRow(order.id, index, next(empty, first).id, quantity)


def compartments_for(quantity: float, capacity: float) -> int:
    return max(1, math.ceil(quantity / capacity - _NOISE))
