"""Why orders cannot go on one trip: skills, stock, sizes and limits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pipeline.model.instance import Depot, Instance, Item, Order, VehicleType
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
    return list(dict.fromkeys(item.category for item in order.items if not depot.stocks(item)))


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
        anywhere: dict[str, Any] = {"periods": (), "start": None, "end": None, "loads_at": ()}
        vehicles = tuple(replace(each, **anywhere) for each in self._instance.vehicle_types)
        orders = tuple(replace(order, needs=()) for order in self._instance.orders)
        return Loader(build_cargo(replace(self._instance, orders=orders, depots=(), vehicle_types=vehicles)))

    def fits(self, type_index: int, stops: Sequence[int]) -> bool:
        return self._loader.fits(type_index, stops)

    def why_not(self, stops: Sequence[int], types: Sequence[int]) -> str:
        """Why none of these vehicle types can carry the orders together."""
        vehicles = [self._instance.vehicle_types[index] for index in types]
        items = [item for stop in stops for item in self._instance.orders[stop - 1].items]
        unit = self._instance.load_unit
        rooms = [max(room_for(each, item) for each in vehicles) for item in items]
        if min(rooms, default=0) < 0:
            category = items[rooms.index(min(rooms))].category
            return f"no compartment takes {'' if category is None else 'category '}{quoted([category])}"
        total = sum(item.quantity for item in items)
        most = max(min(each.capacity, sum(part.capacity for part in each.compartments)) for each in vehicles)
        if total > most + LOAD_TOLERANCE:
            truck = "the largest" if vehicles[1:] else f"type {vehicles[0].id}"
            return f"too large for the truck: {amount(total, unit)} in all, and {truck} holds {amount(most, unit)}"
        for item, room in zip(items, rooms, strict=True):
            if item.quantity > room + LOAD_TOLERANCE:
                where = "the compartments that take it" if item.splittable else "any one compartment that takes it"
                sizes = f"an item is {amount(item.quantity, unit)}, and there is room for {amount(room, unit)}"
                return f"too large for {where}: {sizes}"
        passed = [_limits_passed(vehicle, items) for vehicle in vehicles]
        for measure in (name for name in passed[0] if all(name in each for each in passed)):
            most = max(vehicle.limits[measure] for vehicle in vehicles)
            sizes = f"{amount(amount_of(items, measure), measure)} in all, and a trip allows {amount(most, measure)}"
            return f"over the truck's limit: {sizes}"
        if any(self._loader.verdict(index, stops) == GAVE_UP for index in types):
            return "no loading was found, though none is ruled out"
        measures = list(dict.fromkeys(name for each in passed for name in each))
        within = f", within the limits on {listed(measures)}" if measures else ""
        sizes = listed([amount(item.quantity, unit) for item in items], 8)
        largest = max(vehicles, key=lambda each: each.capacity)
        parts = listed([amount(each.capacity, unit) for each in largest.compartments], 8)
        figures = f"they are {sizes}, and type {largest.id} has {parts}"
        return (
            f"the items do not fit the compartments' {self._packing_rules(stops, items, vehicles)}{within}: {figures}"
        )

    def _packing_rules(self, stops: Sequence[int], items: Sequence[Item], vehicles: Sequence[VehicleType]) -> str:
        rules = ["sizes"]
        compartments = [compartment for vehicle in vehicles for compartment in vehicle.compartments]
        if not all(compartment.takes(item) for compartment in compartments for item in items):
            rules.append("accepted categories")
        if any(compartment.max_orders is not None for compartment in compartments):
            rules.append("limits on orders")
        categories, ids = {item.category for item in items}, {self._instance.orders[stop - 1].id for stop in stops}
        apart = [pair for pair in self._instance.incompatible_categories if categories.issuperset(pair)]
        apart += [pair for pair in self._instance.incompatible_orders if ids.issuperset(pair)]
        return listed(rules) + (f", with {listed([f'{a} apart from {b}' for a, b in apart], 6)}" if apart else "")


def _limits_passed(vehicle: VehicleType, items: Sequence[Item]) -> list[str]:
    return [name for name, most in vehicle.limits.items() if amount_of(items, name) > most + LOAD_TOLERANCE]
