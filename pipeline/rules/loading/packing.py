"""Whether one trip can be loaded: by its sums, and then by a packer. Verdicts can be cached."""

import numpy as np

from pipeline.model.cargo import NO_ORDER_CAP, NO_TWIN, Cargo
from pipeline.model.flows import may_follow
from pipeline.model.solution import NOT_CARRIED
from pipeline.native.jit import inlined, inner, kernel
from pipeline.rules.loading.by_compartment import MOST_PARCELS, pack_by_compartment
from pipeline.rules.loading.by_item import pack_by_item
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE, NO_FIT, PackerScratch

UNKNOWN = 3
_TYPE_SALT = 0x2545F4914F6CDD1D >> 16


@kernel
def pack(cargo: Cargo, kind: int, stops: np.ndarray, scratch: PackerScratch, budget: int) -> int:
    """FITS, NO_FIT or GAVE_UP for distinct int64 `stops`, after at most `budget` placements beyond one an item.

    Where the cargo is mixed, they are a trip's in turn.
    """
    if not _keeps_sums_and_sequence(cargo, kind, stops):
        return NO_FIT
    count, moments = list_parcels(cargo, kind, stops, scratch)
    if count == 0:
        scratch.placed[0] = 0
        return FITS
    simple = moments == 1 and count <= MOST_PARCELS
    for parcel in scratch.parcels[:count]:
        simple = simple and not (cargo.items[parcel["row"]]["splittable"] or cargo.items[parcel["row"]]["stowed"])
    for index in range(cargo.compartments.shape[1]):
        compartment = cargo.compartments[kind, index]
        is_open = compartment["max_orders"] == NO_ORDER_CAP and compartment["min_fill"] == 0
        simple = simple and (compartment["twin"] < 0 or is_open)
    if simple:
        return pack_by_compartment(cargo, kind, count, scratch, budget + count)
    return pack_by_item(cargo, kind, count, moments, scratch, budget + count)


@inner
def _keeps_sums_and_sequence(cargo: Cargo, kind: int, stops: np.ndarray) -> bool:
    for index in range(cargo.limit.shape[1]):
        twin, peak, collected = cargo.collected_twin[kind, index], 0.0, 0.0
        for stop in stops:
            peak += cargo.demand[kind, stop, index]
            if twin != NO_TWIN:
                collected += cargo.demand[kind, stop, twin]
                peak = max(peak, collected)
        if peak > cargo.limit[kind, index] + LOAD_TOLERANCE:
            return False
    for later in range(len(stops) * (cargo.item_demand.size > 0)):  # a trip visits an order once
        for earlier in stops[:later]:
            if cargo.order_of[earlier] == cargo.order_of[stops[later]]:
                return False
    flows = 0
    for stop in stops[: len(stops) * cargo.is_mixed]:
        if not may_follow(flows, cargo.flows[stop], cargo.collects_last[kind]):
            return False
        flows |= cargo.flows[stop]
    return True


@kernel
def list_parcels(cargo: Cargo, kind: int, stops: np.ndarray, scratch: PackerScratch) -> tuple[int, int]:
    """Writes the trip's items to `scratch.parcels`, hardest first. Returns their number, and that of its moments."""
    parcels, count, collected = scratch.parcels, 0, 0
    for position, stop in enumerate(stops):
        for row in range(cargo.item_span[stop, 0], cargo.item_span[stop, 1]):
            if cargo.items[row]["quantity"] != NOT_CARRIED:
                at = count
                while at > 0 and _goes_before(cargo, row, parcels[at - 1]["row"]):
                    parcels[at]["row"], parcels[at]["on"] = parcels[at - 1]["row"], parcels[at - 1]["on"]
                    at -= 1
                parcels[at]["row"], parcels[at]["on"] = row, position + 1
                count, collected = count + 1, collected + cargo.items[row]["collect"]
    moments = len(stops) + 1 if cargo.is_mixed and 0 < collected < count else 1
    for parcel in parcels[:count]:
        item, own = cargo.items[parcel["row"]], parcel["on"]
        parcel["quantity"], parcel["allowed"] = item["quantity"], cargo.allowed[kind, parcel["row"]]
        parcel["on"], parcel["off"] = 0, moments
        if moments > 1 and item["stowed"]:  # it leaves at its order's stop, if the trip gets there
            for position, stop in enumerate(stops):
                parcel["off"] = position + 1 if cargo.order_of[stop] == item["order"] else parcel["off"]
        elif moments > 1 and item["collect"]:
            parcel["on"] = own
        elif moments > 1:
            parcel["off"] = own
    return count, moments


@inlined
def _goes_before(cargo: Cargo, row: int, other_row: int) -> bool:
    """Stowed items, whole ones, then larger ones. Ties go by row, so that a set has one verdict in any sequence."""
    item, other = cargo.items[row], cargo.items[other_row]
    if item["stowed"] != other["stowed"]:
        return item["stowed"]
    if item["splittable"] != other["splittable"]:
        return other["splittable"]
    return item["quantity"] > other["quantity"] or (item["quantity"] == other["quantity"] and row < other_row)


@inlined
def key_with(cargo: Cargo, key: int, stop: int) -> int:
    """The key of a trip after one more stop. It stands for the set, or for the sequence where that matters."""
    return ((key ^ key >> 31) * _TYPE_SALT if cargo.is_mixed else key) ^ cargo.set_key[stop]


@inlined
def key_of(cargo: Cargo, stops: np.ndarray) -> int:
    key = 0
    for stop in stops:
        key = key_with(cargo, key, stop)
    return key


@inlined
def recall(scratch: PackerScratch, kind: int, key: int) -> int:
    """The cached verdict on the trip with this key, or UNKNOWN."""
    key ^= kind * _TYPE_SALT
    entry = scratch.verdicts[key >> 2 & (len(scratch.verdicts) - 1)]
    return entry & 3 if entry >> 2 == key >> 2 else UNKNOWN


@inlined
def remember(scratch: PackerScratch, kind: int, key: int, verdict: int) -> None:
    key ^= kind * _TYPE_SALT
    scratch.verdicts[key >> 2 & (len(scratch.verdicts) - 1)] = key & ~3 | verdict
