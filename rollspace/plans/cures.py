"""Changes under which an order that no truck can carry gets loaded. Each is tried before it is advised."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import MAX_COMPARTMENTS, Instance, Item, VehicleType
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from rollspace.formats.wording import amount, listed
from rollspace.plans.overloads import Holds, amount_of, room_for

_MOST_PARTS = 20  # an order that needs more is likelier to point at a wrong capacity or unit


class LoadCure(NamedTuple):
    words: str  # empty if none is known
    types: list[int]  # the vehicle types that can then carry it, or that a new one is to be like
    trucks: int  # how many of them are sure to be enough


def load_cure(alone: Instance, types: Sequence[int]) -> LoadCure:
    """For an instance of one order, which none of these types can carry. The least change that works comes first."""
    [order], unit = alone.orders, alone.load_unit
    for words, changed in _small_changes(alone, types):
        holds = Holds(changed)
        if fitting := [index for index in types if holds.fits(index, [1])]:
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
    return min([room_for(vehicle, item) or 0.0, *(share * item.quantity for share in over)])


def _small_changes(alone: Instance, types: Sequence[int]) -> Iterator[tuple[str, Instance]]:
    [order] = alone.orders
    if not all(item.splittable for item in order.items):
        items = tuple(replace(item, splittable=True) for item in order.items)
        yield "mark its items splittable", replace(alone, orders=(replace(order, items=items),))
    for type_index in types:
        vehicle = alone.vehicle_types[type_index]
        for index, compartment in enumerate(vehicle.compartments):
            refused = {item.category for item in order.items if not compartment.takes(item)}
            if not refused:
                continue
            names = sorted(name for name in refused if name is not None)
            accepts = None if None in refused else (*(compartment.accepts or ()), *names)
            compartments, vehicles = list(vehicle.compartments), list(alone.vehicle_types)
            compartments[index] = replace(compartment, accepts=accepts)
            vehicles[type_index] = replace(vehicle, compartments=tuple(compartments))
            goods = "everything" if accepts is None else listed([f'"{name}"' for name in names])
            words = f"let compartment {compartment.id} of {vehicle.id} accept {goods}"
            yield words, replace(alone, vehicle_types=tuple(vehicles))


def _at_least(quantity: float, unit: str) -> str:
    return amount(math.ceil(100 * (quantity - LOAD_TOLERANCE / 2)) / 100, unit)
