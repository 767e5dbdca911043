"""The vehicles of a VRPLIB file, which may list thousands one by one. Equal ones are merged into a type."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Compartment, Driver, Instance, VehicleType
from rollspace.formats.benchmarks.vrplib_outline import Outline
from rollspace.formats.mistakes import Mistakes


class _Vehicle(NamedTuple):
    type: VehicleType
    clients: frozenset[int] | None  # nodes from 0, as in the ids; None: all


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
        vehicle = _vehicle(plain, instance, outline, number - 1)
        if vehicle.type.loads_at and vehicle.type.start not in vehicle.type.loads_at:
            mistakes.add(f"vehicle {number}", "reloading only away from its own depot is not supported; add that one")
        numbers[vehicle].append(number)
    mistakes.raise_any()
    names = {vehicle: f"type {index}" if len(numbers) > 1 else plain.id for index, vehicle in enumerate(numbers, 1)}
    needs = {order.id: _skill(int(order.id), names) for order in instance.orders}
    types = tuple(
        replace(
            vehicle.type,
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


def _vehicle(plain: VehicleType, instance: Instance, outline: Outline, index: int) -> _Vehicle:
    def nodes(key: str) -> frozenset[int]:
        return frozenset(int(node) - 1 for node in outline.row(key, index))

    capacity, reloads_at = outline.value("CAPACITY", index, 0.0), sorted(nodes("VEHICLES_RELOAD_DEPOT_SECTION"))
    own = replace(
        plain,
        capacity=capacity,
        compartments=(Compartment("1", capacity),),
        fixed_cost=outline.value("VEHICLES_FIXED_COST", index, 0.0),
        cost_per_distance=outline.value("VEHICLES_UNIT_DISTANCE_COST", index, 1.0),
        max_trips=max(1, len(instance.orders)) if reloads_at else 1,  # every trip serves an order
    )
    if instance.depots:
        home = instance.depots[outline.depots.index(min(nodes("VEHICLES_DEPOT_SECTION"), default=outline.depots[0]))]
        own = replace(own, start=home.id, loads_at=tuple(map(str, reloads_at)), periods=home.windows)
    restricts = "VEHICLES_ALLOWED_CLIENTS_SECTION" in outline.rows
    return _Vehicle(own, nodes("VEHICLES_ALLOWED_CLIENTS_SECTION") if restricts else None)


def _may_serve(vehicle: _Vehicle, node: int) -> bool:
    return vehicle.clients is None or node in vehicle.clients


def _skill(node: int, names: dict[_Vehicle, str]) -> str:
    """One skill for each set of types that may serve a client; none where all may."""
    allowed = [name for vehicle, name in names.items() if _may_serve(vehicle, node)]
    return "" if len(allowed) == len(names) else " or ".join(allowed) or "an allowed vehicle"
