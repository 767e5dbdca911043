"""How much of a visit's goods one room can take, item by item."""

import math

import numpy as np

from pipeline.model.solution import NO_LOAD, NO_STOP, NOT_CARRIED
from pipeline.native.jit import inner
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.checks.loads import list_trip, packs
from pipeline.search.state.calls import loading_of, unloading_of
from pipeline.search.state.chance import below
from pipeline.search.state.data import SearchData
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.parts import reweigh
from pipeline.search.state.tours import Extras, Tours, Trips

_HALVINGS = 16  # of the quantity in doubt, where the packer decides
_PACKING_BUDGET = 100
_NEGLIGIBLE = 1e-4  # of an item


@inner
def _sums_left(data: SearchData, state: Tours, trips: Trips | None, extras: Extras, room: np.void) -> None:
    for index in range(len(extras.left)):
        extras.left[index] = data.cargo.limit[room["kind"], index]
        if room["head"] != NO_STOP:
            extras.left[index] -= _sum_of(state, trips, room["head"], index)


@inner
def _sum_of(state: Tours, trips: Trips | None, head: int, index: int) -> float:
    return state.sums[state.tour_of[head], index] if trips is None else trips.sums[head, index]


@inner
def _most_of(data: SearchData, extras: Extras, room: np.void, row: int, quantity: float) -> float:
    """How much of an item's quantity the sums that are left allow, in whole units if it has those; or NOT_CARRIED."""
    cargo, item, most = data.cargo, data.cargo.items[row], quantity
    for depot in (loading_of(room["call"]), unloading_of(room["call"])):
        if depot != NO_LOAD and not cargo.item_stocked[depot, row]:
            return NOT_CARRIED
    for index in range(len(extras.left)):
        demand = cargo.item_demand[room["kind"], row, index]
        if demand * (quantity / item["whole"] if item["whole"] else 1.0) > extras.left[index] + LOAD_TOLERANCE:
            if not (item["splittable"] and item["whole"]):
                return NOT_CARRIED
            most = min(most, extras.left[index] / demand * item["whole"])
    return quantity if most == quantity else _rounded(data, room["kind"], row, quantity, most)


@inner
def _rounded(data: SearchData, kind: int, row: int, quantity: float, most: float) -> float:
    """A part of an item that leaves enough for the least fill of a compartment, or NOT_CARRIED."""
    least = math.inf
    for index in range(data.cargo.compartments.shape[1]):
        if data.cargo.allowed[kind, row] >> index & 1:
            least = min(least, data.cargo.compartments[kind, index]["min_fill"])
    most = min(most, quantity - least)
    most = np.floor(most + LOAD_TOLERANCE / 2) if quantity == np.floor(quantity) else most
    return most if most >= max(least, _NEGLIGIBLE * data.cargo.items[row]["whole"]) else NOT_CARRIED


@inner
def _use_up(data: SearchData, extras: Extras, kind: int, row: int, quantity: float) -> None:
    whole = data.cargo.items[row]["whole"]
    for index in range(len(extras.left)):
        extras.left[index] -= data.cargo.item_demand[kind, row, index] * (quantity / whole if whole else 1.0)


@inner
def share_taken(data: SearchData, state: Tours, extras: Extras, room: np.void, stop: int) -> float:
    """Of the visit's quantity, by the sums alone."""
    _sums_left(data, state, state.trips, extras, room)
    taken = total = 0.0
    for row in range(data.cargo.item_span[stop, 0], data.cargo.item_span[stop, 1]):
        quantity = data.cargo.items[row]["quantity"]
        if quantity != NOT_CARRIED:
            most, total = _most_of(data, extras, room, row, quantity), total + (quantity + LOAD_TOLERANCE)
            if most != NOT_CARRIED:
                _use_up(data, extras, room["kind"], row, most)
                taken += most + LOAD_TOLERANCE
    return taken / total


@inner
def fill(data: SearchData, state: Tours, extras: Extras, scratch: Scratch, room: np.void, stop: int, parts: int) -> int:
    """Moves to the next visit all that the room cannot take, going through the items from a random one on.

    Of a splittable item the room gets at most one in so many equal `parts`.
    """
    items, rest = data.cargo.items, data.next_visit[stop]
    first, size = data.cargo.item_span[stop, 0], data.cargo.item_span[stop, 1] - data.cargo.item_span[stop, 0]
    apart, start, has_some, has_rest = data.cargo.item_span[rest, 0] - first, below(state, size), False, False
    for row in range(first, first + size):
        items[row + apart]["quantity"], items[row]["quantity"] = items[row]["quantity"], NOT_CARRIED
    _sums_left(data, state, state.trips, extras, room)
    for turn in range(start, start + size):
        row = first + turn % size
        quantity = items[row + apart]["quantity"]
        most = NOT_CARRIED if quantity == NOT_CARRIED else _most_of(data, extras, room, row, quantity)
        if parts > 1 and items[row]["splittable"] and most > np.ceil(quantity / parts):
            most = _rounded(data, room["kind"], row, quantity, np.ceil(quantity / parts))
        if most != NOT_CARRIED and data.cargo.needs_packing[room["kind"]]:
            listed = list_trip(state, scratch, room["head"], NO_STOP, stop)
            most = _most_packed(data, scratch, room["kind"], listed, row, (most, quantity))
        items[row]["quantity"] = most
        if most != NOT_CARRIED:
            _use_up(data, extras, room["kind"], row, most)
            items[row + apart]["quantity"], has_some = NOT_CARRIED if most == quantity else quantity - most, True
        has_rest |= items[row + apart]["quantity"] != NOT_CARRIED
    for row in range(first, first + size * (not has_some)):
        items[row]["quantity"], items[row + apart]["quantity"] = items[row + apart]["quantity"], NOT_CARRIED
    reweigh(data, stop)
    reweigh(data, rest)
    return rest if has_some and has_rest else NO_STOP


@inner
def _most_packed(
    data: SearchData, scratch: Scratch, kind: int, listed: int, row: int, quantities: tuple[float, float]
) -> float:
    """Up to the first quantity, out of the second. The item is one of the listed trip's first stop."""
    item, (tried, quantity), best = data.cargo.items[row], quantities, NOT_CARRIED
    low, high = 0.0, tried
    for _ in range(1 + _HALVINGS * item["splittable"]):
        item["quantity"] = tried
        reweigh(data, scratch.stops[0])
        if packs(data, scratch, kind, listed, _PACKING_BUDGET):
            low = best = tried
        else:
            high = tried
        tried = _rounded(data, kind, row, quantity, (low + high) / 2)
        if not low < tried < high:
            break
    return best
