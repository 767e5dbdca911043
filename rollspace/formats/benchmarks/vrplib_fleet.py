"""The vehicles of a VRPLIB file, which may list thousands one by one. Equal ones are merged into a type."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Compartment, Driver, Instance, VehicleType
from rollspace.formats.benchmarks.vrplib_outline import Outline
from rollspace.formats.mistakes import Mistakes


class _Vehicle(NamedTuple):
    """Nodes count from 0, as in the ids."""

    capacity: float
    fixed_cost: float
    cost_per_distance: float
    depot: int
    reloads_at: tuple[int, ...]
    clients: frozenset[int] | None  # None: all


def with_fleet(instance: Instance, outline: Outline, mistakes: Mistakes) -> Instance:
    """`instance` has one type, with the file's CAPACITY and VEHICLES."""
    (plain,) = instance.vehicle_types
    if outline.texts.get("TYPE") == "OVRP":
        plain = replace(plain, returns=False)
    if "VEHICLES_MAX_DURATION" in outline.numbers:
        # Waiting counts, but a vehicle may leave late.
        instance = replace(instance, driver=Driver(math.inf, max_span=outline.numbers["VEHICLES_MAX_DURATION"]))
    if not outline.lists_vehicles:
        return replace(instance, vehicle_types=(plain,))
    numbers: dict[_Vehicle, list[int]] = defaultdict(list)
    for number in range(1, (plain.count or 0) + 1):
        vehicle = _vehicle(outline, number - 1)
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


def _vehicle(outline: Outline, index: int) -> _Vehicle:
    def nodes(key: str) -> frozenset[int]:
        return frozenset(int(node) - 1 for node in outline.row(key, index))

    restricts = "VEHICLES_ALLOWED_CLIENTS_SECTION" in outline.rows
    return _Vehicle(
        capacity=outline.value("CAPACITY", index, 0.0),
        fixed_cost=outline.value("VEHICLES_FIXED_COST", index, 0.0),
        cost_per_distance=outline.value("VEHICLES_UNIT_DISTANCE_COST", index, 1.0),
        depot=min(nodes("VEHICLES_DEPOT_SECTION"), default=outline.depots[0]),
        reloads_at=tuple(sorted(nodes("VEHICLES_RELOAD_DEPOT_SECTION"))),
        clients=nodes("VEHICLES_ALLOWED_CLIENTS_SECTION") if restricts else None,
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
