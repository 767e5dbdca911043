"""Why orders cannot go on one trip: skills, stock, sizes and limits."""

from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.cargo import build_cargo
from pipeline.model.instance import Depot, Instance, Item, Order, VehicleType
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import GAVE_UP, LOAD_TOLERANCE
from rollspace.formats.wording import amount, listed


def room_for(vehicle: VehicleType, item: Item) -> float | None:
    """The most of such an item that the empty vehicle can take; None if no compartment accepts it."""
    sizes = [each.capacity for each in vehicle.compartments if each.takes(item) and each.max_orders != 0]
    return min(vehicle.capacity, sum(sizes) if item.splittable else max(sizes)) if sizes else None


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
        bare = replace(
            instance,
            orders=tuple(replace(order, needs=()) for order in instance.orders),
            depots=tuple(replace(depot, supplies=None) for depot in instance.depots),
            vehicle_types=tuple(replace(vehicle, periods=()) for vehicle in instance.vehicle_types),
        )
        self._cargo = build_cargo(bare)
        self._loader = Loader(self._cargo)

    def fits(self, type_index: int, stops: Sequence[int]) -> bool:
        return self._loader.fits(type_index, stops)

    def why_not(self, stops: Sequence[int], types: Sequence[int]) -> str:
        """Why none of these vehicle types can carry the orders together."""
        vehicles = [self._instance.vehicle_types[index] for index in types]
        items = [item for stop in stops for item in self._instance.orders[stop - 1].items]
        unit = self._instance.load_unit
        for item in items:
            category = "items with no category" if item.category is None else f'category "{item.category}"'
            rooms = [room for vehicle in vehicles if (room := room_for(vehicle, item)) is not None]
            if not rooms:
                return f"no compartment takes {category}"
            if item.quantity > max(rooms) + LOAD_TOLERANCE:
                sizes = f"an item is {amount(item.quantity, unit)}, and there is room for {amount(max(rooms), unit)}"
                return f"too heavy for any compartment that takes it: {sizes}"
        total, most = sum(item.quantity for item in items), float(self._cargo.limit[list(types), 0].max())
        if total > most + LOAD_TOLERANCE:
            return f"too heavy for the truck: {amount(total, unit)} in all, and it holds at most {amount(most, unit)}"
        passed = [_limits_passed(vehicle, items) for vehicle in vehicles]
        for measure in (name for name in passed[0] if all(name in each for each in passed)):
            most = max(vehicle.limits[measure] for vehicle in vehicles)
            sizes = f"{amount(amount_of(items, measure), measure)} in all, and a trip allows {amount(most, measure)}"
            return f"over the truck's limit: {sizes}"
        if any(self._loader.verdict(index, stops) == GAVE_UP for index in types):
            return "no loading was found, though none is ruled out"
        measures = list(dict.fromkeys(name for each in passed for name in each))
        within = f", within the limits on {listed(measures)}" if measures else ""
        return f"the items do not fit the compartments' {self._packing_rules(stops, items, vehicles)}{within}"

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
