"""Why orders cannot go on one trip: skills, stock, sizes and limits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import itemgetter
from typing import Any

from pipeline.model.instance import Depot, Instance, Item, Order, VehicleType
from pipeline.model.stands import Stowed
from pipeline.model.stowage import build_cargo
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import GAVE_UP, LOAD_TOLERANCE
from rollspace.formats.wording import amount, listed


def room_for(vehicle: VehicleType, item: Item) -> float:
    """The most of such an item that the empty vehicle can take; negative if no compartment accepts it."""
    sizes = [each.capacity for each in vehicle.compartments if each.takes(item) and each.max_orders != 0]
    return min(vehicle.capacity, sum(sizes) if item.splittable else max(sizes)) if sizes else -1.0


def lacking_skills(vehicle: VehicleType, order: Order) -> list[str]:
    return [name for name in order.needs if name not in vehicle.skills]


def lacking_stock(depot: Depot, order: Order) -> list[str | None]:
    loaded = (item for item in order.items if not (item.collect or isinstance(item, Stowed)))
    return list(dict.fromkeys(item.category for item in loaded if not depot.stocks(item)))


def refused_goods(depot: Depot, order: Order) -> list[str | None]:
    return list(dict.fromkeys(item.category for item in order.items if item.collect and not depot.receives(item)))


def quoted(names: Sequence[str | None]) -> str:
    return listed(["items with no category" if name is None else f'"{name}"' for name in names])


def amount_of(items: Sequence[Item], measure: str) -> float:
    return sum(item.amounts.get(measure, 0.0) for item in items)


class Holds:
    """What each vehicle type has room for, whatever its skills, depots and periods. Types go by their indices."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    @cached_property
    def _loader(self) -> Loader:
        anywhere: dict[str, Any] = {"periods": (), "start": None, "end": None, "loads_at": (), "unloads_at": ()}
        vehicles = tuple(replace(each, **anywhere) for each in self._instance.vehicle_types)
        orders = tuple(replace(order, needs=()) for order in self._instance.orders)
        return Loader(build_cargo(replace(self._instance, orders=orders, depots=(), vehicle_types=vehicles)))

    def fits(self, type_index: int, stops: Sequence[int]) -> bool:
        return self._loader.fits(type_index, stops)

    def why_not(self, stops: Sequence[int], types: Sequence[int]) -> str:
        """Why none of these vehicle types can carry the orders together."""
        vehicles = [self._instance.vehicle_types[index] for index in types]
        orders, unit = [self._instance.orders[stop - 1] for stop in stops], self._instance.load_unit
        everything = [item for order in orders for item in order.items]
        items = [item for item in everything if not isinstance(item, Stowed)]
        rooms = [max(room_for(each, item) for each in vehicles) for item in items]
        if min(rooms, default=0) < 0:
            category = items[rooms.index(min(rooms))].category
            return f"no compartment takes {'' if category is None else 'category '}{quoted([category])}"
        for item in items:
            least = min(part.min_fill for each in vehicles for part in each.compartments if part.takes(item))
            if item.most < least - LOAD_TOLERANCE:
                sizes = f"an item is {'at most ' * (item.up_to is not None)}{amount(item.most, unit)}"
                return f"too small for a least fill: {sizes}, and min_fill asks for {amount(least, unit)} or more"
        moments = list(_aboard_in_turn(orders))
        words, total = max(((words, sum(item.quantity for item in own)) for words, own in moments), key=itemgetter(1))
        most = max(min(each.capacity, sum(part.capacity for part in each.compartments)) for each in vehicles)
        if total > most + LOAD_TOLERANCE:
            truck = "the largest" if vehicles[1:] else f"type {vehicles[0].id}"
            return f"too large for the truck: {amount(total, unit)} {words}, and {truck} holds {amount(most, unit)}"
        for item, room in zip(items, rooms, strict=True):
            if item.quantity > room + LOAD_TOLERANCE:
                where = "the compartments that take it" if item.splittable else "any one compartment that takes it"
                sizes = f"an item is {amount(item.quantity, unit)}, and there is room for {amount(room, unit)}"
                return f"too large for {where}: {sizes}"
        passed = [_limits_passed(vehicle, [own for _, own in moments]) for vehicle in vehicles]
        for measure in (name for name in passed[0] if all(name in each for each in passed)):
            most = max(vehicle.limits[measure] for vehicle in vehicles)
            words, total = max(((words, amount_of(own, measure)) for words, own in moments), key=itemgetter(1))
            sizes = f"{amount(total, measure)} {words}, and a trip allows {amount(most, measure)}"
            return f"over the truck's limit: {sizes}"
        if any(self._loader.verdict(index, stops) == GAVE_UP for index in types):
            return "no loading was found, though none is ruled out"
        measures = list(dict.fromkeys(name for each in passed for name in each))
        within = f", within the limits on {listed(measures)}" if measures else ""
        sizes = listed([amount(item.quantity, unit) + " to collect" * item.collect for item in items], 8)
        largest = max(vehicles, key=lambda each: each.capacity)
        parts = listed([amount(each.capacity, unit) for each in largest.compartments], 8)
        figures = f"they are {sizes}, and type {largest.id} has {parts}"
        rules = self._packing_rules(stops, everything, vehicles)
        beside = ", beside what is aboard" * (len(everything) > len(items))
        return f"the items do not fit the compartments' {rules}{within}{beside}: {figures}"

    def _packing_rules(self, stops: Sequence[int], items: Sequence[Item], vehicles: Sequence[VehicleType]) -> str:
        rules = ["sizes"]
        compartments = [compartment for vehicle in vehicles for compartment in vehicle.compartments]
        if not all(compartment.takes(item) for compartment in compartments for item in items):
            rules.append("accepted categories")
        if any(compartment.max_orders is not None for compartment in compartments):
            rules.append("limits on orders")
        if any(compartment.min_fill for compartment in compartments):
            rules.append("least fills")
        categories, ids = {item.category for item in items}, {self._instance.orders[stop - 1].id for stop in stops}
        apart = [pair for pair in self._instance.incompatible_categories if categories.issuperset(pair)]
        apart += [pair for pair in self._instance.incompatible_orders if ids.issuperset(pair)]
        return listed(rules) + (f", with {listed([f'{a} apart from {b}' for a, b in apart], 6)}" if apart else "")


def _aboard_in_turn(orders: Sequence[Order]) -> Iterator[tuple[str, list[Item]]]:
    """What a trip holds as it sets out, and after each collection; with words for that moment."""
    aboard = [
        (item.owner if isinstance(item, Stowed) else order.id, item)
        for order in orders
        for item in order.items
        if isinstance(item, Stowed) or not item.collect
    ]
    collected = [[item for item in order.items if item.collect and not isinstance(item, Stowed)] for order in orders]
    yield "to deliver" if any(collected) else "in all", [item for _, item in aboard]
    for order, own in zip(orders, collected, strict=True):
        aboard = [(owner, item) for owner, item in aboard if owner != order.id] + [(None, item) for item in own]
        if own:
            yield f"aboard after order {order.id}" if orders[1:] else "to collect", [item for _, item in aboard]


def _limits_passed(vehicle: VehicleType, loads: Sequence[Sequence[Item]]) -> list[str]:
    limits = vehicle.limits.items()
    return [name for name, most in limits if any(amount_of(items, name) > most + LOAD_TOLERANCE for items in loads)]
