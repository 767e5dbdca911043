"""Items and compartments as flat arrays, with the sums that every loadable set must respect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.flows import COLLECTS, DELIVERS, PICKS_UP
from pipeline.model.solution import NOT_CARRIED, Part
from pipeline.native.bundles import bundle
from pipeline.native.jit import everywhere, kernel

ITEM = np.dtype(
    [
        ("quantity", np.float64),  # that this visit moves, or NOT_CARRIED
        ("whole", np.float64),  # as it was ordered
        ("most", np.float64),  # to which the whole may be topped up
        ("category", np.int64),  # one bit, or 0 for a category that clashes with none
        ("clashes", np.int64),  # the bits of the categories that it may not share a compartment with
        ("order", np.int32),  # its order's stop in the whole instance, also in a part of it; or NO_ORDER
        ("splittable", np.bool_),
        ("collect", np.bool_),
        ("stowed", np.bool_),  # in its compartment already
    ],
    align=True,
)
COMPARTMENT = np.dtype(
    [
        ("capacity", np.float64),
        ("min_fill", np.float64),
        ("max_orders", np.int32),
        ("twin", np.int32),  # the first compartment of the vehicle that is just like this one
    ],
    align=True,
)
NO_ORDER = 0
NO_ORDER_CAP = 2**30
NO_TWIN = 0  # sum 0 is never the collected one of a pair


@bundle
class Cargo(NamedTuple):
    """A trip fits a kind only if its `demand` sums stay within `limit`; where `needs_packing` is false, that decides.

    Sum 0 is the quantity. An order that a kind can never serve has an infinite demand there: it fits no
    compartment, needs a skill, is stocked by none of its depots, or is closed throughout its period.
    What is collected has sums of its own. Where such a sum has a delivered twin, the two together must stay within
    the limit after every stop.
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
    # (depots' places, stops + 1) bool, indexed by the place: it supplies what the stop gets, or takes what it gives
    stocked: np.ndarray
    flows: np.ndarray  # (stops + 1,) int64
    order_of: np.ndarray  # (stops + 1,) int64: as ITEM's `order`
    collected_twin: np.ndarray  # (kinds, sums) int64, or NO_TWIN
    collects_last: np.ndarray  # (kinds,) bool
    is_mixed: bool  # goods go both ways, so that a trip's loading depends on the sequence of its stops
    amounts: np.ndarray  # (rows, measures): of the whole item; measure 0 is the quantity
    most_amounts: np.ndarray  # (kinds, measures)
    max_visits: np.ndarray  # (stops + 1,) int64
    # Only where some order has several visits, these two say of each whole item what `demand` and `stocked` do.
    item_demand: np.ndarray  # (kinds, rows, sums)
    item_stocked: np.ndarray  # (depots' places, rows) bool

    def among(self, places: np.ndarray) -> "Cargo":
        by_stop = {name: getattr(self, name)[places] for name in _BY_STOP}
        return self._replace(demand=self.demand.take(places, 1), stocked=self.stocked.take(places, 1), **by_stop)

    def by_visit(self, stops: Sequence[int], parts: Sequence[Part] = ()) -> "Cargo":
        """Stop k + 1 is a visit to `stops[k]`, with items of its own. They are all of the order's, or `parts[k]`."""
        cargo = self.among(np.array([0, *stops], np.int64))
        sizes = np.diff(cargo.item_span)[:, 0]
        ends = np.cumsum(sizes)
        rows = np.repeat(cargo.item_span[:, 1] - ends, sizes) + np.arange(ends[-1])
        cargo = cargo._replace(
            item_span=np.column_stack([ends - sizes, ends]).astype(np.int32),
            items=self.items[rows],
            amounts=self.amounts[rows],
            allowed=self.allowed.take(rows, 1),
        )
        if self.item_demand.size:
            cargo = cargo._replace(
                item_demand=self.item_demand.take(rows, 1), item_stocked=self.item_stocked.take(rows, 1)
            )
        for visit, part in enumerate(parts, 1):
            if part:
                cargo.items["quantity"][slice(*cargo.item_span[visit])] = part
                weigh(cargo, visit)
        return cargo

    def for_kinds(self, kinds: np.ndarray) -> "Cargo":
        return self._replace(**{name: getattr(self, name)[kinds] for name in _BY_KIND})


_BY_STOP = ("set_key", "item_span", "flows", "order_of", "max_visits")
_BY_KIND = (
    "demand",
    "limit",
    "needs_packing",
    "allowed",
    "compartments",
    "layout",
    "collected_twin",
    "collects_last",
    "most_amounts",
    "item_demand",
)


@everywhere
def share_of(item: np.void) -> float:
    """Of the whole item, in this visit."""
    return item["quantity"] / item["whole"] if item["whole"] else 1.0


@kernel
def weigh(cargo: Cargo, stop: int) -> None:
    """Brings all that is said of a visit up to date with the quantities of its items."""
    key, flows = cargo.order_of[stop], 0
    for kind in range(len(cargo.limit)):
        for index in range(cargo.limit.shape[1]):
            cargo.demand[kind, stop, index] = 0.0
    for depot in range(len(cargo.stocked)):
        cargo.stocked[depot, stop] = True
    for row in range(cargo.item_span[stop, 0], cargo.item_span[stop, 1]):
        item = cargo.items[row]
        key = (key ^ key >> 29) * 0x2545F4914F6CDD1D + np.float64(item["quantity"]).view(np.int64)
        if item["quantity"] == NOT_CARRIED:
            continue
        flows |= COLLECTS | PICKS_UP if item["collect"] else DELIVERS
        for kind in range(len(cargo.limit)):
            for index in range(cargo.limit.shape[1]):
                cargo.demand[kind, stop, index] += share_of(item) * cargo.item_demand[kind, row, index]
        for depot in range(len(cargo.stocked)):
            cargo.stocked[depot, stop] &= cargo.item_stocked[depot, row]
    cargo.set_key[stop], cargo.flows[stop] = (key ^ key >> 29) * 0x2545F4914F6CDD1D, flows
