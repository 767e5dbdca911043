"""A route's trips against the depots, the releases, the skills and what a truck can carry."""

from collections.abc import Iterator

from pipeline.model.instance import Instance, Order, VehicleType
from pipeline.model.plan import PlannedRoute, Step
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.loading import TOLERANCE, LoadingRules


def trip_faults(
    instance: Instance, vehicle: VehicleType, route: PlannedRoute, itinerary: Itinerary, loading: LoadingRules
) -> Iterator[str]:
    roads, trips = itinerary.roads, route.trips
    if instance.version == 1:
        if any(trip.load for trip in trips):
            yield "it has a load step, and an instance of version 1 has none"
        yield from loading.faults(vehicle, [name for trip in trips for name in trip.orders], route.loading)
        return
    if len(trips) > vehicle.max_trips:
        yield f"it makes {len(trips)} trips, over max_trips {vehicle.max_trips}"
    served = {name for trip in trips for name in trip.orders}
    yield from loading.faults(vehicle, [], [row for row in route.loading if row.order not in served])
    for number, trip in enumerate(trips, 1):
        stops = (roads.stops[roads.row_of[name]] for name in trip.orders if name in roads.row_of)
        orders = [stop for stop in stops if isinstance(stop, Order)]
        found = [
            *loading.faults(vehicle, trip.orders, [row for row in route.loading if row.order in trip.orders]),
            *_vehicle_faults(vehicle, orders),
        ]
        if trip.load is None:
            found.append(f"order {trip.orders[0]} is served before any load step")
        else:
            found.extend(_depot_faults(instance, vehicle, trip.load, orders, itinerary))
        if not trip.orders:
            found.append("it serves no order")
        yield from (f"trip {number}: {fault}" for fault in found)


def _vehicle_faults(vehicle: VehicleType, orders: list[Order]) -> Iterator[str]:
    for order in orders:
        for skill in order.needs:
            if skill not in vehicle.skills:
                yield f"order {order.id} needs {skill}, which vehicle type {vehicle.id} lacks"
    for measure, most in vehicle.limits.items():
        total = sum(item.amounts.get(measure, 0.0) for order in orders for item in order.items)
        if total > most + TOLERANCE:
            names = ", ".join(order.id for order in orders)
            yield f"the vehicle carries {total:.10g} {measure}, over its limit of {most:.10g}, for order {names}"


def _depot_faults(
    instance: Instance, vehicle: VehicleType, load: Step, orders: list[Order], itinerary: Itinerary
) -> Iterator[str]:
    roads, when = itinerary.roads, itinerary.when
    if (row := roads.row_at(load)) is None:
        yield f"the instance has no depot {load.depot}"
        return
    name, supplies = roads.name(row), roads.depots[row].supplies
    if row not in instance.loading_depots_of(vehicle):
        yield f"it loads at {name}, which is not in loads_at of vehicle type {vehicle.id}"
    for order in orders:
        if load.start < order.release - TOLERANCE:
            release = f"the release of order {order.id} at {when(order.release)}"
            yield f"loading at {name} starts at {when(load.start)}, before {release}"
        for category in dict.fromkeys(item.category for item in order.items):
            if supplies is not None and category not in supplies:
                yield f"{name} does not supply {category or 'an item without a category'}, for order {order.id}"
