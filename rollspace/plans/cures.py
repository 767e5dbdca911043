"""Changes under which an order that no truck can carry gets loaded. Each is tried before it is advised."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import MAX_COMPARTMENTS, Instance, Item, Order, VehicleType
from pipeline.model.solution import Part
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from rollspace.formats.wording import amount, listed
from rollspace.plans.overloads import Holds, amount_of, quoted, room_for
from rollspace.plans.parts import division, with_part

_MOST_CHANGES_TRIED = 40
_MOST_TYPES_TRIED = 4  # for a division
_MOST_PARTS = 20  # an order that needs more is likelier to point at a wrong capacity or unit


class LoadCure(NamedTuple):
    words: str  # empty if none is known
    types: list[int]  # the vehicle types that can then carry it, or that a new one is to be like
    trucks: int  # how many of them are sure to be enough


def load_cure(alone: Instance, types: Sequence[int], tick: Callable[[], None]) -> LoadCure:
    """For an instance of one order, which none of these types can carry. The least change that works comes first."""
    [order], unit = alone.orders, alone.load_unit
    for words, changed, own in itertools.islice(_small_changes(alone, types), _MOST_CHANGES_TRIED):
        holds = Holds(changed)
        if fitting := [index for at, index in enumerate(own) if holds.fits(at, [1])]:
            return LoadCure(words, fitting, 1)
    split, visits = _split(alone, types), _more_visits(alone, types, tick)
    if visits and split and visits[1:] == split[1:]:  # the same trucks serve either
        return visits._replace(words=f"{visits.words} (or {split.words})")
    if cure := visits or split:
        return cure
    if len(order.items) > MAX_COMPARTMENTS:
        return LoadCure("", [types[0]], 0)
    model = alone.vehicle_types[types[0]]
    sizes = [_at_least(order.quantity, unit), *(_at_least(amount_of(order.items, name), name) for name in model.limits)]
    like = f" like {model.id}" if alone.version > 1 else ""
    vehicle_type = f"a vehicle type{like} that holds {listed(sizes)}, with a compartment for each item"
    return LoadCure(f"if the capacities are right, add {vehicle_type}", [types[0]], 0)


def visits_needed(alone: Instance, index: int, most: int, tick: Callable[[], None]) -> int | None:
    """The fewest found, up to `most`, by which this vehicle type can move all of the instance's one order."""
    [order], vehicle = alone.orders, alone.vehicle_types[index]
    room = min(vehicle.capacity, sum(each.capacity for each in vehicle.compartments))
    rooms = [_largest_part(vehicle, item) + LOAD_TOLERANCE for item in order.items]
    if larger_way(order) > most * (room + LOAD_TOLERANCE):
        return None
    if any(
        item.quantity > own * (most if item.splittable else 1) for item, own in zip(order.items, rooms, strict=True)
    ):
        return None
    only = replace(alone, vehicle_types=(vehicle,))

    def fits(part: Part) -> bool:
        tick()
        is_small = all(each <= own for each, own in zip(part, rooms, strict=True))
        return is_small and Holds(with_part(only, part)).fits(0, [1])

    parts = division(order, fits, most, room)
    return len(parts) if parts else None


def _more_visits(alone: Instance, types: Sequence[int], tick: Callable[[], None]) -> LoadCure | None:
    [order], vehicles = alone.orders, alone.vehicle_types
    largest = sorted(types, key=lambda index: -vehicles[index].capacity)[:_MOST_TYPES_TRIED]
    for words, own in (("", alone), ("mark its items splittable", _splittable(alone))):
        counts = ((visits, at) for at in largest if (visits := visits_needed(own, at, _MOST_PARTS, tick)))
        for visits, index in counts:
            more = [f"set its max_visits to {visits}"] * (visits > order.max_visits)
            return LoadCure(", and ".join(filter(None, [words, *more])), [index], visits)
        if all(item.splittable for item in order.items):
            break
    return None


def _split(alone: Instance, types: Sequence[int]) -> LoadCure | None:
    [order], splits = alone.orders, []
    for index in types:
        vehicle = alone.vehicle_types[index]
        if (most := math.floor(100 * min(_largest_part(vehicle, item) for item in order.items)) / 100) > 0:
            parts = sum(max(1, math.ceil((item.quantity - LOAD_TOLERANCE) / most)) for item in order.items)
            # What is left over could be too little for a least fill.
            splits += [(parts, index, most)] * (not any(each.min_fill for each in vehicle.compartments))
    if not splits or min(splits)[0] > _MOST_PARTS:
        return None
    parts, index, most = min(splits)
    size = amount(most, alone.load_unit)
    return LoadCure(f"split it into {parts} orders, each one item of at most {size}", [index], parts)


def _splittable(alone: Instance) -> Instance:
    [order] = alone.orders
    return replace(alone, orders=(replace(order, items=tuple(replace(each, splittable=True) for each in order.items)),))


def larger_way(order: Order) -> float:
    return max(sum(item.quantity for item in order.items if item.collect == way) for way in (False, True))


def _largest_part(vehicle: VehicleType, item: Item) -> float:
    """A part has its share of the item's further measures."""
    over = [most / item.amounts[name] for name, most in vehicle.limits.items() if item.amounts.get(name, 0.0) > most]
    return min([room_for(vehicle, item), *(share * item.quantity for share in over)])


def _small_changes(alone: Instance, types: Sequence[int]) -> Iterator[tuple[str, Instance, list[int]]]:
    """Each with the types that it may help, which are all that the changed instance has."""
    [order], vehicles = alone.orders, alone.vehicle_types
    roomy = [index for index in types if vehicles[index].capacity + LOAD_TOLERANCE >= larger_way(order)]
    if roomy and not all(item.splittable for item in order.items):
        changed = replace(_splittable(alone), vehicle_types=tuple(vehicles[index] for index in roomy))
        yield "mark its items splittable", changed, roomy
    yield from _fill_changes(alone, roomy)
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


def _fill_changes(alone: Instance, types: Sequence[int]) -> Iterator[tuple[str, Instance, list[int]]]:
    """A top-up to a least fill, or else lower least fills."""
    [order], vehicles, unit = alone.orders, alone.vehicle_types, alone.load_unit
    fills = {index: {each.min_fill for each in vehicles[index].compartments} - {0.0} for index in types}
    for least in sorted({math.ceil(100 * fill) / 100 for own in fills.values() for fill in own}):
        items = tuple(
            item if item.collect or item.most >= least else replace(item, up_to=least) for item in order.items
        )
        if items != order.items:
            own = tuple(vehicles[index] for index in types)
            changed = replace(alone, orders=(replace(order, items=items),), vehicle_types=own)
            yield f"let each delivered item be topped up to {amount(least, unit)} (up_to)", changed, list(types)
    for least in (math.floor(100 * min((item.quantity for item in order.items), default=0)) / 100, 0.0):
        for index in (index for index in types if max(fills[index], default=0.0) > least):
            parts = tuple(replace(each, min_fill=min(each.min_fill, least)) for each in vehicles[index].compartments)
            changed = replace(alone, vehicle_types=(replace(vehicles[index], compartments=parts),))
            yield f"lower each min_fill of {vehicles[index].id} to {amount(least, unit)}", changed, [index]


def _at_least(quantity: float, unit: str) -> str:
    return amount(math.ceil(100 * (quantity - LOAD_TOLERANCE / 2)) / 100, unit)
