"""The vehicles of a VRPLIB file, which may list thousands one by one. Equal ones are merged into a type."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Compartment, Driver, Instance, VehicleType
from rollspace.formats.benchmarks.vrplib_outline import VEHICLE_LAYOUTS, Outline
from rollspace.formats.mistakes import Mistakes

Rows = dict[int, list[float]]  # by vehicle number


class _Vehicle(NamedTuple):
    """Nodes count from 0, as in the ids."""

    capacity: float
    fixed_cost: float
    cost_per_distance: float
    depot: int
    reloads_at: tuple[int, ...]
    clients: frozenset[int] | None  # None: all


def with_fleet(instance: Instance, outline: Outline, depots: list[int], mistakes: Mistakes) -> Instance:
    """`instance` has one type, with the file's CAPACITY and VEHICLES."""
    (plain,) = instance.vehicle_types
    if outline.value("TYPE").upper().startswith("OVRP"):
        plain = replace(plain, returns=False)
    if "VEHICLES_MAX_DURATION" in outline.fields:
        # Waiting counts, but a vehicle may leave late.
        instance = replace(instance, driver=Driver(math.inf, max_span=outline.number("VEHICLES_MAX_DURATION")))
    tables = {key: _rows(key, outline, depots, mistakes) for key in VEHICLE_LAYOUTS if key in outline.sections}
    mistakes.raise_any()
    if not tables:
        return replace(instance, vehicle_types=(plain,))
    numbers: dict[_Vehicle, list[int]] = defaultdict(list)
    for number in range(1, (plain.count or 0) + 1):
        vehicle = _vehicle({key: rows[number] for key, rows in tables.items()}, plain.capacity, depots[0])
        if vehicle.reloads_at and vehicle.depot not in vehicle.reloads_at:
            mistakes.add(f"vehicle {number}", "reloading only away from its own depot is not supported; add that one")
        numbers[vehicle].append(number)
    mistakes.raise_any()
    names = {vehicle: f"type {index}" if len(numbers) > 1 else plain.id for index, vehicle in enumerate(numbers, 1)}
    needs = {order.id: _skill(int(order.id), names) for order in instance.orders}
    types = tuple(
        replace(
            _vehicle_type(plain, vehicle, instance),
            id=name,
            count=len(numbers[vehicle]),
            skills=tuple(sorted({need for order, need in needs.items() if need and _may_serve(vehicle, int(order))})),
        )
        for vehicle, name in names.items()
    )
    return replace(
        instance,
        vehicle_types=types,
        orders=tuple(replace(each, needs=(needs[each.id],)) if needs[each.id] else each for each in instance.orders),
        source_details={"vehicles": {names[vehicle]: own for vehicle, own in numbers.items()}},
    )


def _rows(key: str, outline: Outline, depots: list[int], mistakes: Mistakes) -> Rows:
    count, size = int(outline.number("VEHICLES")), int(outline.number("DIMENSION"))
    rows: Rows = {}
    for line in outline.sections[key]:
        if not (row := line.numbers(mistakes, VEHICLE_LAYOUTS[key])):
            continue
        number, *values = row
        if number in rows or number != int(number) or not 1 <= number <= count:
            mistakes.add(line.where, f"vehicle {number:g} is repeated or out of range; number them 1 to {count}")
        for value in values:
            if "DEPOT" in key and value - 1 not in depots:
                mistakes.add(line.where, f"node {value:g} is no depot; name one that DEPOT_SECTION lists")
            elif "CLIENTS" in key and (value != int(value) or not 1 <= value <= size):
                mistakes.add(line.where, f"there is no node {value:g}; the nodes are 1 to {size}")
            elif value < 0:
                mistakes.add(line.where, f"the value is {value:g}; write 0 or more")
        rows[int(number)] = values
    if len(outline.sections[key]) != count:
        mistakes.add(key, f"it has {len(outline.sections[key])} rows, and VEHICLES is {count}; give one row a vehicle")
    return rows


def _vehicle(values: dict[str, list[float]], capacity: float, depot: int) -> _Vehicle:
    clients = values.get("VEHICLES_ALLOWED_CLIENTS_SECTION")
    return _Vehicle(
        capacity=values.get("CAPACITY_SECTION", [capacity])[0],
        fixed_cost=values.get("VEHICLES_FIXED_COST_SECTION", [0.0])[0],
        cost_per_distance=values.get("VEHICLES_UNIT_DISTANCE_COST_SECTION", [1.0])[0],
        depot=int(values.get("VEHICLES_DEPOT_SECTION", [depot + 1])[0]) - 1,
        reloads_at=tuple(sorted({int(node) - 1 for node in values.get("VEHICLES_RELOAD_DEPOT_SECTION", ())})),
        clients=None if clients is None else frozenset(int(node) - 1 for node in clients),
    )


def _vehicle_type(plain: VehicleType, vehicle: _Vehicle, instance: Instance) -> VehicleType:
    merged = replace(
        plain,
        capacity=vehicle.capacity,
        compartments=(Compartment("1", vehicle.capacity),),
        fixed_cost=vehicle.fixed_cost,
        cost_per_distance=vehicle.cost_per_distance,
        max_trips=max(1, len(instance.orders)) if vehicle.reloads_at else 1,  # every trip serves an order
    )
    if not instance.depots:
        return merged
    home = next(depot for depot in instance.depots if depot.id == str(vehicle.depot))
    return replace(merged, start=home.id, loads_at=tuple(map(str, vehicle.reloads_at)), periods=home.windows)


def _may_serve(vehicle: _Vehicle, node: int) -> bool:
    return vehicle.clients is None or node in vehicle.clients


def _skill(node: int, names: dict[_Vehicle, str]) -> str:
    """One skill for each set of types that may serve a client; none where all may."""
    allowed = [name for vehicle, name in names.items() if _may_serve(vehicle, node)]
    return "" if len(allowed) == len(names) else " or ".join(allowed) or "an allowed vehicle"
