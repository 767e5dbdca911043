"""The sums that every trip of one vehicle type must keep, and whether they alone decide its loading."""

import itertools
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import NO_TWIN
from pipeline.model.instance import Instance, VehicleType
from pipeline.model.stands import Stop

_MOST_GROUPS = 12


class Goods(NamedTuple):
    """All items of an instance."""

    items: np.ndarray  # (rows,) ITEM
    stop: np.ndarray  # (rows,)
    amounts: np.ndarray  # (rows, 1 + measures)
    measures: list[str]
    max_visits: np.ndarray  # (stops + 1,)

    def by_stop(self, by_item: np.ndarray) -> np.ndarray:
        return np.bincount(self.stop, by_item, len(self.max_visits))


class Sum(NamedTuple):
    by_stop: np.ndarray
    by_item: np.ndarray  # 0 in a count, to which a part of an order adds nothing for certain
    limit: float
    collected_twin: int = NO_TWIN


class Sums(NamedTuple):
    rows: list[Sum]
    decide: bool


def sums_of(instance: Instance, vehicle: VehicleType, goods: Goods, allowed: np.ndarray) -> Sums:
    """The whole load, the load and the orders confined to each group of compartments, and the further measures."""
    items, is_free = goods.items, ~goods.items["stowed"]
    rows = _loads_and_orders(vehicle, goods, allowed)
    is_counted = _count_compartments(instance, vehicle, goods, rows)
    for name, most in vehicle.limits.items():
        rows.append(_load(goods, goods.amounts[:, 1 + goods.measures.index(name)], most))
    is_plain = not (
        items["clashes"].any()
        or instance.incompatible_orders
        or any(compartment.max_orders is not None for compartment in vehicle.compartments)
        or (allowed & (allowed - 1)).any()
        or len(np.unique(allowed)) > _MOST_GROUPS
    )
    # A part of an item may be too small for its compartment, and so may an item that must be topped up.
    least = np.where(items["splittable"], 0.0, items["quantity"])[is_free].min(initial=np.inf)
    is_full_enough = all(compartment.min_fill <= least for compartment in vehicle.compartments)
    return Sums(_by_direction(rows, goods), (is_counted or is_plain) and is_full_enough)


def _load(goods: Goods, by_item: np.ndarray, limit: float) -> Sum:
    """What is aboard to be delivered is left to the packer, as it takes up room whether it is served or not."""
    by_item = by_item * (~goods.items["stowed"] | goods.items["collect"])
    return Sum(goods.by_stop(by_item), by_item, limit)


def _count(goods: Goods, by_stop: np.ndarray, limit: int) -> Sum:
    return Sum(by_stop * (goods.max_visits == 1), np.zeros(len(goods.items)), float(limit))


def _loads_and_orders(vehicle: VehicleType, goods: Goods, allowed: np.ndarray) -> list[Sum]:
    quantity = goods.items["quantity"]
    whole = min(vehicle.capacity, sum(compartment.capacity for compartment in vehicle.compartments))
    sums = [_load(goods, quantity, whole)]
    groups, counts = np.unique(allowed[allowed != 0], return_counts=True)
    common = groups[np.argsort(-counts, kind="stable")][:_MOST_GROUPS].tolist()
    for group in dict.fromkeys([*common, (1 << len(vehicle.compartments)) - 1]):
        members = [compartment for index, compartment in enumerate(vehicle.compartments) if group >> index & 1]
        confined = allowed & ~group == 0
        room = sum(compartment.capacity for compartment in members)
        if room < whole:
            sums.append(_load(goods, quantity * confined, room))
        caps = [compartment.max_orders for compartment in members if compartment.max_orders is not None]
        if len(caps) == len(members):
            sums.append(_count(goods, np.minimum(1.0, goods.by_stop(confined & ~goods.items["stowed"])), sum(caps)))
    return sums


def _count_compartments(instance: Instance, vehicle: VehicleType, goods: Goods, sums: list[Sum]) -> bool:
    """Where no two orders share a compartment, adds a sum of the fewest that each order takes up.

    Returns whether the sums then decide loading: the compartments are alike, and no order's count is in doubt.
    """
    if any(compartment.max_orders != 1 for compartment in vehicle.compartments):
        return False
    rooms = np.cumsum(sorted((compartment.capacity for compartment in vehicle.compartments), reverse=True))
    clashes = {frozenset(pair) for pair in instance.incompatible_categories}
    decides = len({(each.capacity, each.accepts) for each in vehicle.compartments}) == 1
    decides = decides and all(first != second for first, second in instance.incompatible_orders)
    needed = [0]
    for order in instance.orders:
        items = () if isinstance(order, Stop) and order.is_stand else order.items
        pairs = itertools.combinations(items, 2)
        apart = all(frozenset((first.category, second.category)) in clashes for first, second in pairs)
        each_way = (sum(item.quantity for item in items if item.collect == way) for way in (False, True))
        parts = [item.quantity for item in items] if apart else [max(each_way)]
        needed.append(sum(1 + int(np.searchsorted(rooms, part - 1e-6)) for part in parts))
        decides = decides and apart and order.max_visits == 1
    count = _count(goods, np.array(needed, np.float64), len(rooms))
    sums[1:] = [row for row in sums[1:] if row.by_item.any() or row.limit != len(rooms) or (row.by_stop > needed).any()]
    sums.append(count)
    return decides


def _by_direction(sums: list[Sum], goods: Goods) -> list[Sum]:
    """Parts each sum that has goods going both ways. Its collected twin goes to the end."""
    is_collected, delivered, collected = goods.items["collect"], [], list[Sum]()
    for row in sums:
        if row.by_item[is_collected].any() and row.by_item[~is_collected].any():
            out = _load(goods, row.by_item * ~is_collected, row.limit)
            delivered.append(out._replace(collected_twin=len(sums) + len(collected)))
            collected.append(_load(goods, row.by_item * is_collected, row.limit))
        else:
            delivered.append(row)
    return delivered + collected
