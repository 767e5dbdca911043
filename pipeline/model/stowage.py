"""Builds the cargo's tables: which item may ride where, on which kind, and from or to which depot."""

import functools

import numpy as np

from pipeline.model.cargo import COMPARTMENT, ITEM, NO_ORDER, NO_ORDER_CAP, NO_TWIN, Cargo
from pipeline.model.flows import ABOARD, COLLECTS, DELIVERS, flows_of
from pipeline.model.instance import Compartment, Instance, Item, VehicleType
from pipeline.model.places import Kind, kinds_of
from pipeline.model.stands import Stop, Stowed, order_stops
from pipeline.model.sums import Goods, Sums, sums_of
from pipeline.model.timing import windows_of

_TOLERANCE = 1e-6


def build_cargo(instance: Instance) -> Cargo:
    """For an instance `with_stands`."""
    vehicles, kinds, orders = instance.vehicle_types, kinds_of(instance), instance.orders
    types, order_of = [kind.type_index for kind in kinds], np.array(order_stops(instance))
    listed, sizes = [item for order in orders for item in order.items], [0, *(len(order.items) for order in orders)]
    first_stop = {order.id: stop for order, stop in zip(orders, order_of[1:].tolist(), strict=True)}
    pairs = (sorted((first_stop[first], first_stop[second])) for first, second in instance.incompatible_orders)
    order_clashes = np.array(sorted({low << 32 | high for low, high in pairs}), np.int64)
    measures = list(dict.fromkeys(name for vehicle in vehicles for name in vehicle.limits))
    amounts = [[item.quantity, *(item.amounts.get(name, 0.0) for name in measures)] for item in listed]
    goods = Goods(
        _item_table(instance, first_stop),
        np.repeat(np.arange(len(sizes)), sizes),
        np.array(amounts, np.float64).reshape(len(listed), 1 + len(measures)),
        measures,
        np.array([1, *(order.max_visits for order in orders)], np.int64),
    )
    # A replan has a type for each truck, and few builds.
    builds = [(each.capacity, each.compartments, *each.limits.items()) for each in vehicles]
    alike = dict(zip(builds, vehicles, strict=True))
    bits = {build: np.array([_allowed_bits(each, item) for item in listed], np.int64) for build, each in alike.items()}
    sums_by_build = {build: sums_of(instance, each, goods, bits[build]) for build, each in alike.items()}
    allowed, sums = np.array([bits[build] for build in builds]), [sums_by_build[build] for build in builds]
    flows, item_stocked = np.array([0, *map(flows_of, orders)], np.int64), _stocked(instance, listed)
    is_barred = (allowed[types] == 0) | _out_of_reach(instance, kinds, goods, item_stocked)
    demand, limit, twins, item_demand = _sum_tables(sums, goods)
    demand, item_demand = demand[types], item_demand[types]
    is_closed = _closed_stops(instance, kinds)
    demand[..., 0][_any_by_stop(is_barred, goods) | is_closed] = np.inf
    if item_demand.size:
        item_demand[..., 0][is_barred | is_closed[:, goods.stop]] = np.inf
    layouts = [(each.capacity, each.compartments, each.limits, each.collects_last) for each in vehicles]
    is_packed_under_way = [bool(kind.underway) and instance.collects for kind in kinds]
    most_amounts = [[each.capacity, *(each.limits.get(name, np.inf) for name in measures)] for each in vehicles]
    ends = np.cumsum(sizes)
    return Cargo(
        demand=demand,
        limit=limit[types],
        needs_packing=np.array([not each.decide for each in sums])[types] | is_packed_under_way,
        set_key=np.random.default_rng(0).integers(-(2**63), 2**63 - 1, len(sizes)),
        item_span=np.column_stack([ends - sizes, ends]).astype(np.int32),
        items=goods.items,
        allowed=allowed[types],
        compartments=_compartment_table(vehicles)[types],
        order_clashes=order_clashes,
        layout=np.searchsorted(types, [layouts.index(each) for each in layouts])[types],
        stocked=np.ascontiguousarray(~_any_by_stop(~item_stocked, goods)[::-1]),
        flows=flows,
        order_of=order_of,
        collected_twin=twins[types],
        collects_last=np.array([vehicle.collects_last for vehicle in vehicles])[types],
        is_mixed=bool((flows & COLLECTS).any() and (flows & (DELIVERS | ABOARD)).any()),
        amounts=goods.amounts,
        most_amounts=np.array(most_amounts, np.float64)[types],
        max_visits=goods.max_visits,
        item_demand=item_demand,
        item_stocked=np.ascontiguousarray(item_stocked[::-1, : item_demand.shape[1]]),
    )


def _sum_tables(sums: list[Sums], goods: Goods) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By vehicle type: the demand, the limit, the collected twins, and each item's demand if orders have visits."""
    width, rows = max(len(each.rows) for each in sums), len(goods.items) * bool((goods.max_visits > 1).any())
    demand, by_item = np.zeros((len(sums), len(goods.max_visits), width)), np.zeros((len(sums), rows, width))
    limit, twins = np.ones((len(sums), width)), np.full((len(sums), width), NO_TWIN, np.int64)
    for vehicle, own in enumerate(sums):
        for index, row in enumerate(own.rows):
            demand[vehicle, :, index], by_item[vehicle, :, index] = row.by_stop, row.by_item[:rows]
            limit[vehicle, index], twins[vehicle, index] = row.limit, row.collected_twin
    return demand, limit, twins, by_item


def _any_by_stop(by_item: np.ndarray, goods: Goods) -> np.ndarray:
    by_stop = np.zeros((len(by_item), len(goods.max_visits)), bool)
    each, items = np.nonzero(by_item)
    by_stop[each, goods.stop[items]] = True
    return by_stop


def _stocked(instance: Instance, items: list[Item]) -> np.ndarray:
    """(depots, items) bool for loading, and then for unloading where goods are collected."""
    depots, categories = instance.all_depots, list({item.category: item for item in items}.values())
    number = {item.category: index for index, item in enumerate(categories)}
    category = [number[item.category] for item in items]
    is_collected = np.array([item.collect for item in items], bool)
    is_loaded = ~is_collected & np.array([not isinstance(item, Stowed) for item in items], bool)
    stocked = np.array([list(map(depot.stocks, categories)) for depot in depots], bool)[:, category] | ~is_loaded
    if not instance.collects:
        return stocked
    taken = np.array([list(map(depot.receives, categories)) for depot in depots], bool)[:, category] | ~is_collected
    return np.vstack([stocked, taken])


def _out_of_reach(instance: Instance, kinds: list[Kind], goods: Goods, stocked: np.ndarray) -> np.ndarray:
    """(kinds, items) bool: none of its depots supplies the item, or takes it."""
    barred = np.zeros((len(instance.vehicle_types), len(goods.items)), bool)
    for row, vehicle in zip(barred, instance.vehicle_types, strict=True):
        row |= ~stocked[list(instance.loading_depots_of(vehicle))].any(axis=0)
        if instance.collects:
            row |= ~stocked[len(instance.all_depots) :][list(instance.unloading_depots_of(vehicle))].any(axis=0)
    return barred[[kind.type_index for kind in kinds]]


def _closed_stops(instance: Instance, kinds: list[Kind]) -> np.ndarray:
    """(kinds, stops + 1) bool: for a reason other than the goods."""
    barred = np.zeros((len(kinds), len(instance.orders) + 1), bool)
    if instance.version == 1:
        return barred
    rows = [(index, *span) for index, order in enumerate(instance.orders) for span in windows_of(instance, order)]
    owners, opens, closes = np.array(rows).reshape(-1, 3).T
    trucks = np.array(
        [-1 if not isinstance(each, Stop) or each.truck is None else each.truck for each in instance.orders]
    )

    @functools.cache
    def unskilled(skills: tuple[str, ...]) -> np.ndarray:
        return np.array([not set(skills).issuperset(order.needs) for order in instance.orders], bool)

    @functools.cache
    def closed(begins: float, ends: float) -> np.ndarray:
        return np.bincount(owners.astype(int), (closes >= begins) & (opens <= ends), len(instance.orders)) == 0

    for row, kind in zip(barred, kinds, strict=True):
        row[1:] = unskilled(kind.vehicle.skills) | (closed(*kind.span) if kind.vehicle.periods else False)
        row[1:] |= (trucks >= 0) & (trucks != (kind.type_index if kind.underway else -1))
    return barred


def _item_table(instance: Instance, first_stop: dict[str, int]) -> np.ndarray:
    used = {item.category for order in instance.orders for item in order.items}
    pairs = [pair for pair in instance.incompatible_categories if used.issuperset(pair)]
    names = sorted({name for pair in pairs for name in pair})
    # The 64th category takes the sign bit.
    bit: dict[str | None, int] = {name: 1 << k if k < 63 else -(1 << 63) for k, name in enumerate(names)}
    clashes = dict.fromkeys(bit, 0)
    for first, second in pairs:
        clashes[first] |= bit[second]
        clashes[second] |= bit[first]

    def row(order_id: str, item: Item) -> tuple:
        owner = item.owner if isinstance(item, Stowed) else order_id
        sharing = bit.get(item.category, 0), clashes.get(item.category, 0), first_stop[owner] if owner else NO_ORDER
        return (
            item.quantity,
            item.quantity,
            item.most,
            *sharing,
            item.splittable,
            item.collect,
            isinstance(item, Stowed),
        )

    return np.array([row(order.id, item) for order in instance.orders for item in order.items], ITEM)


def _allowed_bits(vehicle: VehicleType, item: Item) -> int:
    return sum(1 << index for index, compartment in enumerate(vehicle.compartments) if _can_hold(compartment, item))


def _can_hold(compartment: Compartment, item: Item) -> bool:
    if isinstance(item, Stowed):
        return compartment.id == item.compartment
    return (
        compartment.takes(item)
        and compartment.max_orders != 0
        and (item.splittable or item.quantity <= compartment.capacity + _TOLERANCE)
        and compartment.min_fill <= min(item.most, compartment.capacity) + _TOLERANCE
    )


def _compartment_table(vehicles: tuple[VehicleType, ...]) -> np.ndarray:
    table = np.zeros((len(vehicles), max(len(vehicle.compartments) for vehicle in vehicles)), COMPARTMENT)
    table["twin"] = -1
    for kind, vehicle in enumerate(vehicles):
        traits = [
            (each.capacity, each.min_fill, each.max_orders, None if each.accepts is None else set(each.accepts))
            for each in vehicle.compartments
        ]
        for index, each in enumerate(vehicle.compartments):
            cap = NO_ORDER_CAP if each.max_orders is None else min(each.max_orders, NO_ORDER_CAP)
            table[kind, index] = (each.capacity, each.min_fill, cap, traits.index(traits[index]))
    return table
