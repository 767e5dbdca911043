"""Trucks under way, as the solver sees them.

Each gets a stop of its own, its stand, with which its route must begin. The stand holds all that is aboard, so no route
is empty and every trip has a stop. Orders keep their numbers, and the further stops follow them.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from pipeline.model.instance import Instance, Item, Order, Underway, VehicleType
from pipeline.model.plan import LoadRow

_NOTHING_LEFT = 1e-4  # of an item, once its rows aboard are taken off


@dataclass(frozen=True)
class Stowed(Item):
    """Goods that are in a compartment already."""

    compartment: str = ""
    owner: str | None = None  # the order that is to get them; None if they go to a depot


@dataclass(frozen=True)
class Stop(Order):
    """A stand, or a part of an order of which something is aboard."""

    row: int = 0  # in the instance's matrices
    numbers: tuple[int, ...] = ()  # of its items, in the order as it was written
    truck: int | None = None  # the vehicle type whose trip under way alone can serve it
    aboard: tuple[LoadRow, ...] = ()
    is_stand: bool = False
    has_spare_visit: bool = False  # by which a plan might collect, though the solver does not try that


def with_stands(instance: Instance) -> Instance:
    """Its matrices are the same, so `Stop.row` says where each further stop lies."""
    trucks = {index: each.underway for index, each in enumerate(instance.vehicle_types) if each.underway}
    if not trucks or any(isinstance(order, Stop) for order in instance.orders[-1:]):
        return instance
    aboard: dict[str, dict[int, list[LoadRow]]] = defaultdict(lambda: defaultdict(list))
    for truck, underway in trucks.items():
        for row in underway.aboard:
            aboard[row.order][truck].append(row)
    orders, further = list(instance.orders), list[Stop]()
    for index, order in enumerate(instance.orders):
        if order.id in aboard:
            orders[index], *others = _parts(order, len(instance.all_depots) + index, aboard[order.id])
            further += others
    by_id = {order.id: order for order in instance.orders}
    stands = [_stand(instance, truck, underway, by_id) for truck, underway in trucks.items()]
    return replace(instance, orders=(*orders, *further, *stands))


def _parts(order: Order, row: int, aboard: dict[int, list[LoadRow]]) -> list[Stop]:
    """What is still to be loaded or collected, if that has a visit of its own; then a stop for each truck."""
    rows, left = [each for own in aboard.values() for each in own], {}
    for number, item in enumerate(order.items):
        own = [each.quantity for each in rows if each.item == number]
        if not own or item.quantity - sum(own) > _NOTHING_LEFT:
            left[number] = replace(_share(item, item.quantity - sum(own)), up_to=item.up_to and item.most - sum(own))
    rest: dict[str, Any] = {"items": tuple(left.values()), "numbers": tuple(left)}
    whole = replace(Stop(**vars(order), row=row), items=(), max_visits=1)
    parts = [replace(whole, truck=truck, aboard=tuple(own)) for truck, own in aboard.items()]
    if left and order.max_visits > len(parts) and not all(item.collect for item in left.values()):
        parts.insert(0, replace(whole, max_visits=order.max_visits - len(parts), **rest))
    else:
        parts[0] = replace(parts[0], **rest, has_spare_visit=bool(left) and order.max_visits > len(parts))
    return [replace(part, prize=order.prize and order.prize / len(parts)) for part in parts]


def _share(item: Item, quantity: float) -> Item:
    share = quantity / item.quantity if item.quantity else 1.0
    return replace(item, quantity=quantity, amounts={name: share * each for name, each in item.amounts.items()})


def _stand(instance: Instance, truck: int, underway: Underway, orders: dict[str, Order]) -> Stop:
    items = [
        Stowed(row.quantity, row.category, amounts=row.amounts, collect=row.quantity > 0, compartment=row.compartment)
        for row in underway.carrying
    ]
    for row in underway.aboard:
        part = _share(orders[row.order].items[row.item], row.quantity)
        items.append(
            Stowed(part.quantity, part.category, amounts=part.amounts, compartment=row.compartment, owner=row.order)
        )
    vehicle, depot = instance.vehicle_types[truck], instance.depot_index(underway.at)
    place, share = instance.all_depots[depot].place, _share_that_fits(vehicle, items)
    items = [replace(item, **vars(_share(item, share * item.quantity))) for item in items] if share < 1 else items
    return Stop(f"\0{vehicle.id}", tuple(items), place, row=depot, truck=truck, is_stand=True)


def _share_that_fits(vehicle: VehicleType, items: list[Stowed]) -> float:
    """Just under 1 where what is aboard passes a limit by the checker's tolerance, which is wider than the packer's."""
    loads = [(vehicle.capacity, sum(item.quantity for item in items))]
    loads += [(box.capacity, sum(i.quantity for i in items if i.compartment == box.id)) for box in vehicle.compartments]
    loads += [(most, sum(item.amounts.get(name, 0.0) for item in items)) for name, most in vehicle.limits.items()]
    return min((most / load for most, load in loads if load > most), default=1.0)


def order_stops(instance: Instance) -> list[int]:
    """For each stop from 0, the first stop of its order."""
    first: dict[str, int] = {}
    return [0, *(first.setdefault(order.id, stop) for stop, order in enumerate(instance.orders, 1))]


def stop_names(instance: Instance) -> list[str]:
    """For stored routes: the orders' ids, and for each further stop a name that is no id."""
    further = range(len(instance.orders), len(with_stands(instance).orders))
    return [*(order.id for order in instance.orders), *(f"\0{index + 1}" for index in further)]
