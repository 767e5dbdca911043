"""Every loading of a trip in whole units, read from documents. It shares nothing with the solver."""

import itertools
import math
from typing import NamedTuple

_TOLERANCE = 1e-4


class Lot(NamedTuple):
    """Goods in one compartment, aboard from one stop of the trip until another."""

    compartment: str
    quantity: float
    order: str | None
    category: str | None
    kg: float
    on: float
    off: float


def lot_of(order, number, stop, compartment, quantity):
    item = order["items"][number]
    kg = item.get("amounts", {}).get("kg", 0) * quantity / item["quantity"]
    span = (stop, math.inf) if item.get("collect") else (0, stop)
    return Lot(compartment, quantity, order["id"], item.get("category"), kg, *span)


def compartments_of(vehicle):
    return vehicle.get("compartments") or [{"id": "1", "capacity": vehicle["capacity"]}]


def amounts_of(item):
    return range(item["quantity"], item.get("up_to", item["quantity"]) + 1)


def shares(quantity, ways, is_splittable):
    """A share of 0 is none."""
    every = (each for each in itertools.product(range(quantity + 1), repeat=ways) if sum(each) == quantity)
    return [each for each in every if is_splittable or max(each) == quantity]


def keeps_rules(document, vehicle, lots):
    clashes = [
        set(pair) for pair in document.get("incompatible_categories", []) + document.get("incompatible_orders", [])
    ]
    moments = [[lot for lot in lots if lot.on <= moment < lot.off] for moment in {lot.on for lot in lots}]
    for aboard in moments:
        if sum(lot.quantity for lot in aboard) > vehicle.get("capacity", math.inf) + _TOLERANCE:
            return False
        if sum(lot.kg for lot in aboard) > vehicle.get("limits", {}).get("kg", math.inf) + _TOLERANCE:
            return False
    for each in compartments_of(vehicle):
        inside = [lot for lot in lots if lot.compartment == each["id"]]
        fills = (sum(lot.quantity for lot in aboard if lot.compartment == each["id"]) for aboard in moments)
        if (
            max(fills, default=0) > each["capacity"] + _TOLERANCE
            or len({lot.order for lot in inside} - {None}) > each.get("max_orders", math.inf)
            or any(lot.category not in each.get("accepts", [lot.category]) for lot in inside)
            or any(lot.order and lot.quantity < each.get("min_fill", 0) - _TOLERANCE for lot in inside)
            or any(
                {a.category, b.category} in clashes or {a.order, b.order} in clashes
                for a, b in itertools.combinations(inside, 2)
            )
        ):
            return False
    return True


def loadings(document, vehicle, goods, lots=()):
    """`goods` are (order, item's number, stop, the amounts that will do). `lots` are aboard already."""
    if not keeps_rules(document, vehicle, lots):
        return
    if not goods:
        yield lots
        return
    (order, number, stop, amounts), names = goods[0], [each["id"] for each in compartments_of(vehicle)]
    for amount in amounts:
        for parts in shares(amount, len(names), order["items"][number].get("splittable")):
            own = [lot_of(order, number, stop, name, part) for name, part in zip(names, parts, strict=True) if part]
            yield from loadings(document, vehicle, goods[1:], (*lots, *own))


def lots_under_way(document, underway, stops):
    """`stops` has the stop of each order that the trip visits."""
    orders = {order["id"]: order for order in document["orders"]}
    aboard = [
        lot_of(
            orders[row["order"]], row["item"], stops.get(row["order"], math.inf), row["compartment"], row["quantity"]
        )
        for row in underway.get("aboard", [])
    ]
    return aboard + [
        Lot(
            row["compartment"],
            row["quantity"],
            None,
            row.get("category"),
            row.get("amounts", {}).get("kg", 0),
            0,
            math.inf,
        )
        for row in underway.get("carrying", [])
    ]
