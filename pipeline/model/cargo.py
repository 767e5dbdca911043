"""Items and compartments as flat arrays, with the sums that every loadable set must respect."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.places import Kind, kinds_of
from pipeline.model.timing import windows_of
from pipeline.native.bundles import bundle

ITEM = np.dtype(
    [
        ("quantity", np.float64),
        ("category", np.int64),  # one bit, or 0 for a category that clashes with none
        ("clashes", np.int64),  # the bits of the categories that it may not share a compartment with
        ("order", np.int32),  # the stop in the whole instance, also in a part of it
        ("splittable", np.bool_),
    ],
    align=True,
)
COMPARTMENT = np.dtype(
    [
        ("capacity", np.float64),
        ("max_orders", np.int32),
        ("twin", np.int32),  # the first compartment of the vehicle that is just like this one
    ],
    align=True,
)
NO_ORDER_CAP = 2**30
_MOST_GROUPS = 12


@bundle
class Cargo(NamedTuple):
    """A set fits a type only if its `demand` sums stay within `limit`; where `needs_packing` is false, that decides.

    Sum 0 is the quantity. An order that a kind can never serve has an infinite demand there: it fits no
    compartment, needs a skill, is stocked by none of its depots, or is closed throughout its period.
    """

    demand: np.ndarray  # (kinds, stops + 1, sums)
    limit: np.ndarray  # (kinds, sums)
    needs_packing: np.ndarray  # (kinds,) bool
    set_key: np.ndarray  # (stops + 1,) int64: random; a set's key is the XOR of its members'
    item_span: np.ndarray  # (stops + 1, 2) int32: a place's first row of `items`, and one past its last
    items: np.ndarray  # (rows,) ITEM
    allowed: np.ndarray  # (kinds, rows) int64: a bit for each compartment that can take the item
    compartments: np.ndarray  # (kinds, most compartments) COMPARTMENT
    order_clashes: np.ndarray  # (pairs,) int64, sorted: smaller stop << 32 | larger stop, by ITEM's `order`
    layout: np.ndarray  # (kinds,) int64: the first kind with the same compartments and limits
    stocked: np.ndarray  # (depots, stops + 1) bool, with the last depot first, so that its place indexes it

    def among(self, places: np.ndarray) -> "Cargo":
        demand = np.ascontiguousarray(self.demand[:, places])
        stocked = np.ascontiguousarray(self.stocked[:, places])
        return self._replace(
            demand=demand, stocked=stocked, set_key=self.set_key[places], item_span=self.item_span[places]
        )


def build_cargo(instance: Instance) -> Cargo:
    vehicles, places = instance.vehicle_types, len(instance.orders) + 1
    items = _item_table(instance)
    ends = np.cumsum([0, *(len(order.items) for order in instance.orders)])
    spans = np.column_stack([np.concatenate([[0], ends[:-1]]), ends]).astype(np.int32)
    allowed = np.array([_allowed_bits(instance, vehicle) for vehicle in vehicles], np.int64)
    stop_of = {order.id: stop for stop, order in enumerate(instance.orders, 1)}
    pairs = (sorted((stop_of[first], stop_of[second])) for first, second in instance.incompatible_orders)
    order_clashes = np.array(sorted({low << 32 | high for low, high in pairs}), np.int64)
    has_clashes = bool(items["clashes"].any()) or len(order_clashes) > 0

    sums = [_sums(vehicle, items, bits, places) for vehicle, bits in zip(vehicles, allowed, strict=True)]
    counted = [_count_compartments(instance, vehicle, rows) for vehicle, rows in zip(vehicles, sums, strict=True)]
    for vehicle, rows in zip(vehicles, sums, strict=True):
        rows += [(_amounts(instance, measure), most) for measure, most in vehicle.limits.items()]
    demand = np.zeros((len(vehicles), places, max(map(len, sums))))
    limit = np.ones((len(vehicles), demand.shape[2]))
    for kind, rows in enumerate(sums):
        for index, (amounts, most) in enumerate(rows):
            demand[kind, :, index], limit[kind, index] = amounts, most
        demand[kind, items["order"][allowed[kind] == 0], 0] = np.inf
    needs_packing = [
        not is_decided
        and (
            has_clashes
            or any(compartment.max_orders is not None for compartment in vehicle.compartments)
            or bool((bits & (bits - 1)).any())
            or len(np.unique(bits)) > _MOST_GROUPS
        )
        for vehicle, bits, is_decided in zip(vehicles, allowed, counted, strict=True)
    ]
    set_key = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, places)
    kinds = kinds_of(instance)
    types, stocked = [kind.type_index for kind in kinds], _stocked(instance)
    demand = demand[types]
    demand[..., 0][_out_of_reach(instance, kinds, stocked)] = np.inf
    layouts = [(vehicle.capacity, vehicle.compartments, vehicle.limits) for vehicle in vehicles]
    by_kind = (demand, limit[types], np.array(needs_packing)[types])
    tables = (allowed[types], _compartment_table(vehicles)[types], order_clashes)
    layout = np.searchsorted(types, [layouts.index(each) for each in layouts])[types]
    return Cargo(*by_kind, set_key, spans, items, *tables, layout, np.ascontiguousarray(stocked[::-1]))


def _amounts(instance: Instance, measure: str) -> np.ndarray:
    return np.array([0.0, *(sum(item.amounts.get(measure, 0.0) for item in order.items) for order in instance.orders)])


def _stocked(instance: Instance) -> np.ndarray:
    stocked = np.ones((len(instance.all_depots), len(instance.orders) + 1), bool)
    for index, depot in enumerate(instance.all_depots):
        if depot.supplies is not None:
            stocked[index, 1:] = [all(map(depot.stocks, order.items)) for order in instance.orders]
    return stocked


def _out_of_reach(instance: Instance, kinds: list[Kind], stocked: np.ndarray) -> np.ndarray:
    """(kinds, stops + 1) bool: for a reason other than the load."""
    barred = np.zeros((len(kinds), len(instance.orders) + 1), bool)
    if instance.version == 1:
        return barred
    windows = [windows_of(instance, order) for order in instance.orders]

    @functools.cache
    def unequipped(type_index: int) -> np.ndarray:
        vehicle = instance.vehicle_types[type_index]
        lacks_skill = np.array([not set(vehicle.skills).issuperset(order.needs) for order in instance.orders], bool)
        return lacks_skill | ~stocked[list(instance.loading_depots_of(vehicle)), 1:].any(axis=0)

    @functools.cache
    def closed(begins: float, ends: float) -> np.ndarray:
        return np.array([all(closes < begins or opens > ends for opens, closes in each) for each in windows], bool)

    for row, kind in zip(barred, kinds, strict=True):
        row[1:] = unequipped(kind.type_index) | (closed(*kind.span) if kind.vehicle.periods else False)
    return barred


def _item_table(instance: Instance) -> np.ndarray:
    used = {item.category for order in instance.orders for item in order.items}
    pairs = [pair for pair in instance.incompatible_categories if used.issuperset(pair)]
    names = sorted({name for pair in pairs for name in pair})
    # The 64th category takes the sign bit.
    bit: dict[str | None, int] = {name: 1 << k if k < 63 else -(1 << 63) for k, name in enumerate(names)}
    clashes = dict.fromkeys(bit, 0)
    for first, second in pairs:
        clashes[first] |= bit[second]
        clashes[second] |= bit[first]
    rows = [
        (item.quantity, bit.get(item.category, 0), clashes.get(item.category, 0), stop, item.splittable)
        for stop, order in enumerate(instance.orders, 1)
        for item in order.items
    ]
    return np.array(rows, ITEM)


def _allowed_bits(instance: Instance, vehicle: VehicleType) -> list[int]:
    return [
        sum(
            1 << index
            for index, compartment in enumerate(vehicle.compartments)
            if compartment.takes(item)
            and compartment.max_orders != 0
            and (item.splittable or item.quantity <= compartment.capacity + 1e-6)
        )
        for order in instance.orders
        for item in order.items
    ]


def _sums(vehicle: VehicleType, items: np.ndarray, allowed: np.ndarray, places: int) -> list[tuple[np.ndarray, float]]:
    """Each sum's demand by place, and its limit: the whole load, then the load and orders confined to a group."""

    def by_place(amounts: np.ndarray) -> np.ndarray:
        return np.bincount(items["order"], amounts, places)

    whole = min(vehicle.capacity, sum(compartment.capacity for compartment in vehicle.compartments))
    sums = [(by_place(items["quantity"]), whole)]
    groups, counts = np.unique(allowed[allowed != 0], return_counts=True)
    common = groups[np.argsort(-counts, kind="stable")][:_MOST_GROUPS].tolist()
    for group in dict.fromkeys([*common, (1 << len(vehicle.compartments)) - 1]):
        members = [compartment for index, compartment in enumerate(vehicle.compartments) if group >> index & 1]
        confined = allowed & ~group == 0
        room = sum(compartment.capacity for compartment in members)
        if room < whole:
            sums.append((by_place(items["quantity"] * confined), room))
        caps = [compartment.max_orders for compartment in members if compartment.max_orders is not None]
        if len(caps) == len(members):
            sums.append((np.minimum(1.0, by_place(confined)), float(sum(caps))))
    return sums


def _count_compartments(instance: Instance, vehicle: VehicleType, sums: list[tuple[np.ndarray, float]]) -> bool:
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
        pairs = itertools.combinations(order.items, 2)
        apart = all(frozenset((first.category, second.category)) in clashes for first, second in pairs)
        parts = [item.quantity for item in order.items] if apart else [order.quantity]
        needed.append(sum(1 + int(np.searchsorted(rooms, part - 1e-6)) for part in parts) if order.items else 0)
        decides = decides and apart
    sums[1:] = [row for row in sums[1:] if row[1] != len(rooms) or (row[0] > needed).any()]
    sums.append((np.array(needed, np.float64), float(len(rooms))))
    return decides


def _compartment_table(vehicles: tuple[VehicleType, ...]) -> np.ndarray:
    table = np.zeros((len(vehicles), max(len(vehicle.compartments) for vehicle in vehicles)), COMPARTMENT)
    table["twin"] = -1
    for kind, vehicle in enumerate(vehicles):
        traits = [
            (each.capacity, each.max_orders, None if each.accepts is None else set(each.accepts))
            for each in vehicle.compartments
        ]
        for index, each in enumerate(vehicle.compartments):
            cap = NO_ORDER_CAP if each.max_orders is None else min(each.max_orders, NO_ORDER_CAP)
            table[kind, index] = (each.capacity, cap, traits.index(traits[index]))
    return table
