"""Routes that belong together, and the part of an instance that a few trucks need."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np

from pipeline.model.instance import Instance, VehicleType
from rollspace.replanning.past import is_stand


def joined_by(keys: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    """Indices into `keys`, in groups that share a key, if only through others. Each has at least one key."""
    leader: dict[Hashable, Hashable] = {}

    def top(key: Hashable) -> Hashable:
        while leader.setdefault(key, key) != key:
            leader[key] = leader[leader[key]]
            key = leader[key]
        return key

    for first, *others in keys:
        for key in others:
            leader[top(key)] = top(first)
    groups = defaultdict(list)
    for index, own in enumerate(keys):
        groups[top(own[0])].append(index)
    return list(groups.values())


def only(instance: Instance, vehicles: Sequence[VehicleType], names: Collection[str]) -> Instance:
    """With these trucks alone, their stands, the orders that they have aboard, and the orders of these names."""
    underway = [vehicle.underway for vehicle in vehicles if vehicle.underway]
    stands, names = {each.at for each in underway}, {*names, *(row.order for each in underway for row in each.aboard)}
    depots = {row: depot for row, depot in enumerate(instance.depots) if depot.id in stands or not is_stand(depot)}
    orders = {row: order for row, order in enumerate(instance.orders, len(instance.depots)) if order.id in names}
    return replace(
        with_rows(instance, [*depots, *orders], names),
        depots=tuple(depots.values()),
        orders=tuple(orders.values()),
        vehicle_types=tuple(vehicles),
    )


def with_rows(instance: Instance, rows: Sequence[int], names: set[str]) -> Instance:
    """Its matrices with these rows, of which some may be copies, and its incompatible orders among these names."""
    travel, pairs = instance.travel, tuple(pair for pair in instance.incompatible_orders if names.issuperset(pair))
    if travel.distance is not None and travel.duration is not None:
        cells, is_same = np.ix_(rows, rows), np.equal.outer(rows, rows)
        distance, duration = (np.where(is_same, 0.0, each[cells]) for each in (travel.distance, travel.duration))
        travel = replace(travel, distance=distance, duration=duration)
    return replace(instance, travel=travel, incompatible_orders=pairs)
