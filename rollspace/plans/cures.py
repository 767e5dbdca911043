"""Changes under which an order that no truck can carry gets loaded. Each is tried before it is advised."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import MAX_COMPARTMENTS, Instance, Item, VehicleType
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from rollspace.formats.wording import amount, listed
from rollspace.plans.overloads import Holds, amount_of, quoted, room_for

_MOST_CHANGES_TRIED = 40
_MOST_PARTS = 20  # an order that needs more is likelier to point at a wrong capacity or unit


class LoadCure(NamedTuple):
    words: str  # empty if none is known
    types: list[int]  # the vehicle types that can then carry it, or that a new one is to be like
    trucks: int  # how many of them are sure to be enough


def load_cure(alone: Instance, types: Sequence[int]) -> LoadCure:
    """For an instance of one order, which none of these types can carry. The least change that works comes first."""
    [order], unit = alone.orders, alone.load_unit
    for words, changed, own in itertools.islice(_small_changes(alone, types), _MOST_CHANGES_TRIED):
        holds = Holds(changed)
        if fitting := [index for at, index in enumerate(own) if holds.fits(at, [1])]:
            return LoadCure(words, fitting, 1)
    splits = []
    for index in types:
        rooms = [_largest_part(alone.vehicle_types[index], item) for item in order.items]
        if (most := math.floor(100 * min(rooms)) / 100) > 0:
            parts = sum(max(1, math.ceil((item.quantity - LOAD_TOLERANCE) / most)) for item in order.items)
            splits.append((parts, index, most))
    if splits and min(splits)[0] <= _MOST_PARTS:
        parts, index, most = min(splits)
        return LoadCure(f"split it into {parts} orders, each one item of at most {amount(most, unit)}", [index], parts)
    if len(order.items) > MAX_COMPARTMENTS:
        return LoadCure("", [types[0]], 0)
    model = alone.vehicle_types[types[0]]
    sizes = [_at_least(order.quantity, unit), *(_at_least(amount_of(order.items, name), name) for name in model.limits)]
    like = f" like {model.id}" if alone.version > 1 else ""
    vehicle_type = f"a vehicle type{like} that holds {listed(sizes)}, with a compartment for each item"
    return LoadCure(f"if the capacities are right, add {vehicle_type}", [types[0]], 0)


def _largest_part(vehicle: VehicleType, item: Item) -> float:
    """A part has its share of the item's further measures."""
    over = [most / item.amounts[name] for name, most in vehicle.limits.items() if item.amounts.get(name, 0.0) > most]
    return min([room_for(vehicle, item), *(share * item.quantity for share in over)])


def _small_changes(alone: Instance, types: Sequence[int]) -> Iterator[tuple[str, Instance, list[int]]]:
    """Each with the types that it may help, which are all that the changed instance has."""
    [order], vehicles = alone.orders, alone.vehicle_types
    roomy = [index for index in types if vehicles[index].capacity + LOAD_TOLERANCE >= order.quantity]
    if roomy and not all(item.splittable for item in order.items):
        orders = (replace(order, items=tuple(replace(item, splittable=True) for item in order.items)),)
        changed = replace(alone, orders=orders, vehicle_types=tuple(vehicles[index] for index in roomy))
        yield "mark its items splittable", changed, roomy
    for index in roomy:
        vehicle = vehicles[index]
        for part in vehicle.compartments:
            if refused := {item.category for item in order.items if not part.takes(item)}:
                names = sorted(filter(None, refused))
                widened = replace(part, accepts=None if None in refused else (*(part.accepts or ()), *names))
                parts = tuple(widened if each is part else each for each in vehicle.compartments)
                goods = "everything" if None in refused else quoted(names)
                changed = replace(alone, vehicle_types=(replace(vehicle, compartments=parts),))
                yield f"let compartment {part.id} of {vehicle.id} accept {goods}", changed, [index]


def _at_least(quantity: float, unit: str) -> str:
    return amount(math.ceil(100 * (quantity - LOAD_TOLERANCE / 2)) / 100, unit)
