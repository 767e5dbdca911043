"""Changes to an instance under which an unserved order gets a route of its own. Each is tried before it is advised."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import build_cargo
from pipeline.model.instance import MAX_COMPARTMENTS, Instance, Item, VehicleType
from pipeline.model.roads import Roads
from pipeline.model.timing import build_timing
from pipeline.rules.driver import TOLERANCE
from pipeline.rules.fleet import build_fleet
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.schedule import earliest_return, new_fronts
from rollspace.formats.wording import amount, listed, moment

YEAR = 366 * 1440
_MOST_PARTS = 20  # an order that needs more is likelier to point at a wrong capacity or unit


class LoadCure(NamedTuple):
    words: str
    kinds: list[int]  # the vehicle types that can then carry it
    trucks: int  # how many of them are sure to be enough


def room_for(vehicle: VehicleType, item: Item) -> float | None:
    """The most of such an item that the empty vehicle can take; None if no compartment accepts it."""
    sizes = [each.capacity for each in vehicle.compartments if each.takes(item) and each.max_orders != 0]
    return min(vehicle.capacity, sum(sizes) if item.splittable else max(sizes)) if sizes else None


def load_cure(alone: Instance) -> LoadCure:
    """For an instance of one order, which no vehicle type can carry. The least change that works comes first."""
    [order], unit = alone.orders, alone.load_unit
    for words, changed in _small_changes(alone):
        loader = Loader(build_cargo(changed))
        if kinds := [kind for kind in range(len(changed.vehicle_types)) if loader.fits(kind, [1])]:
            return LoadCure(words, kinds, 1)
    splits = []
    for kind, vehicle in enumerate(alone.vehicle_types):
        rooms = [room_for(vehicle, item) for item in order.items]
        if (most := math.floor(100 * min(room or 0.0 for room in rooms)) / 100) > 0:
            parts = sum(max(1, math.ceil((item.quantity - LOAD_TOLERANCE) / most)) for item in order.items)
            splits.append((parts, kind, most))
    if splits and min(splits)[0] <= _MOST_PARTS:
        parts, kind, most = min(splits)
        return LoadCure(f"split it into {parts} orders, each one item of at most {amount(most, unit)}", [kind], parts)
    if len(order.items) > MAX_COMPARTMENTS:
        return LoadCure("", [], 0)
    vehicle_type = f"a vehicle type that holds {_at_least(order.quantity, unit)}, with a compartment for each item"
    return LoadCure(f"if the capacities are right, add {vehicle_type}", [], 0)


def _small_changes(alone: Instance) -> Iterator[tuple[str, Instance]]:
    [order] = alone.orders
    if not all(item.splittable for item in order.items):
        items = tuple(replace(item, splittable=True) for item in order.items)
        yield "mark its items splittable", replace(alone, orders=(replace(order, items=items),))
    for kind, vehicle in enumerate(alone.vehicle_types):
        for index, compartment in enumerate(vehicle.compartments):
            refused = {item.category for item in order.items if not compartment.takes(item)}
            if not refused:
                continue
            names = sorted(name for name in refused if name is not None)
            accepts = None if None in refused else (*(compartment.accepts or ()), *names)
            compartments, vehicles = list(vehicle.compartments), list(alone.vehicle_types)
            compartments[index] = replace(compartment, accepts=accepts)
            vehicles[kind] = replace(vehicle, compartments=tuple(compartments))
            goods = "everything" if accepts is None else listed([f'"{name}"' for name in names])
            words = f"let compartment {compartment.id} of {vehicle.id} accept {goods}"
            yield words, replace(alone, vehicle_types=tuple(vehicles))


def time_cures(alone: Instance, roads: Roads) -> list[str] | None:
    """For an instance of one order: all that must change, together, for the trip there and back. None if unknown."""
    [order], driver, (start, end) = alone.orders, alone.driver, alone.horizon
    cures = []
    work = (roads.duration[0, 1] + roads.duration[1, 0]) * roads.pace + order.service
    if order.service > driver.max_work + TOLERANCE:
        driver = replace(driver, max_work=math.ceil(order.service))
        cures.append(f"raise max_work to {amount(driver.max_work, 'min')}")
    if driver.max_total_work + TOLERANCE < work < math.inf:
        driver = replace(driver, max_total_work=math.ceil(work))
        cures.append(f"raise max_total_work to {amount(driver.max_total_work, 'min')}")
    far_end = max([end, *(opens for opens, _ in order.windows)]) + YEAR

    def back(windows: tuple[tuple[float, float], ...], roads: Roads) -> float:
        changed = replace(alone, driver=driver, horizon=(start, far_end), orders=(replace(order, windows=windows),))
        return earliest_return(
            roads, build_timing(changed), build_fleet(changed).vehicles[0], np.array([1]), new_fronts(1)
        )

    windows = order.windows
    one_way = roads._replace(distance=np.triu(roads.distance), duration=np.triu(roads.duration))
    if math.isinf(work) or math.isinf(served := back((), one_way)):
        return None
    if math.isinf(back(windows, one_way)):
        closes = _whole_minute(served - order.service)
        windows = ((max(windows, key=lambda window: window[1])[0], closes),)
        cures.append(f"keep its last window open until {moment(alone, closes)}")
    if math.isinf(returns := back(windows, roads)):
        return None
    if returns > end + TOLERANCE:
        cures.append(f"extend the horizon to {moment(alone, _whole_minute(returns))}")
    return cures


def _whole_minute(time: float) -> int:
    return math.ceil(time - TOLERANCE / 2)


def _at_least(quantity: float, unit: str) -> str:
    return amount(math.ceil(100 * (quantity - LOAD_TOLERANCE / 2)) / 100, unit)
