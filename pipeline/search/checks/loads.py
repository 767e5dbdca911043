"""Whether a tour can be loaded, with as few calls to the packer as can be.

A tour filled no further than the trusted share is packed only if its step is about to be kept. That share falls
when a packing just above it fails and creeps up when one succeeds, so it settles where loading begins to bind.
"""

import math

import numpy as np

from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.loading.packing import UNKNOWN, key_of, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE, NO_FIT
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, last_in_trip, next_in_trip, terminal
from pipeline.search.state.parameters import Scratch, SearchParameters, Spot
from pipeline.search.state.tours import NEXT, Tours, Trips

_WATCHED_BAND = 0.05
_TRUST_GAINED = 0.001


@inner
def has_room(data: SearchData, sums: np.ndarray, row: int, kind: int, stop: int) -> bool:
    """Whether a tour's or a trip's sums allow one more stop. NO_STOP weighs nothing, so it asks about them alone."""
    for index in range(sums.shape[1]):
        if sums[row, index] + data.cargo.demand[kind, stop, index] > data.cargo.limit[kind, index] + LOAD_TOLERANCE:
            return False
    return True


@inner
def is_stocked(data: SearchData, state: Tours, depot: int, head: int) -> bool:
    """Whether a place supplies, or takes, the goods of the trip from `head` on. NO_LOAD is no place, and does."""
    member = head if depot != NO_LOAD else NO_STOP
    while member != NO_STOP and data.cargo.stocked[depot, member]:
        member = next_in_trip(state, member)
    return member == NO_STOP


@inner
def list_trip(state: Tours, scratch: Scratch, head: int, before: int, stop: int) -> int:
    """Writes to `scratch.stops` the trip from `head` on, with a stop after `before` or else first; returns its size.

    Any of the three may be NO_STOP.
    """
    count, member, at = 0, head, 0
    while member != NO_STOP:
        scratch.stops[count] = member
        count += 1
        at, member = count if member == before else at, next_in_trip(state, member)
    if stop != NO_STOP:
        for index in range(count, at, -1):
            scratch.stops[index] = scratch.stops[index - 1]
        scratch.stops[at] = stop
    return count + (stop != NO_STOP)


@outlined
def packs(data: SearchData, scratch: Scratch, kind: int, size: int, budget: int) -> bool:
    """Whether the trip that was listed is known to load."""
    stops = scratch.stops[:size]
    layout, key = data.cargo.layout[kind], key_of(data.cargo, stops)
    verdict = recall(scratch.packer, layout, key)
    if verdict == UNKNOWN:
        verdict = pack(data.cargo, kind, stops, scratch.packer, budget)
        remember(scratch.packer, layout, key, verdict)
        scratch.learned[0]["packings"] += 1
    return verdict == FITS


@inner
def _recall_set(data: SearchData, scratch: Scratch, kind: int, key: int) -> int:
    """It spares listing the trip, where the sequence does not matter."""
    return UNKNOWN if data.cargo.is_mixed else recall(scratch.packer, data.cargo.layout[kind], key)


@inner
def trip_of_spot(state: Tours, trips: Trips | None, spot: Spot) -> tuple[int, int, float]:
    """The head, the key and the quantity of the trip that a stop would join. A trip is never taken on trust."""
    if trips is None:
        first, tour = first_of(state, spot["slot"]), state.tours[spot["slot"]]
        return first if tour["size"] else NO_STOP, tour["key"], state.sums[spot["slot"], 0]
    head = trips.head[spot["before"]] if spot["load"] == NO_LOAD else state.links[spot["before"], NEXT]
    if spot["load"] != NO_LOAD and (spot["next_load"] != NO_LOAD or not is_stop(state, head)):
        return NO_STOP, 0, math.inf
    return head, trips.key[head], math.inf


@inner
def may_load(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, spot: Spot, stop: int
) -> bool:
    """Whether a spot whose sums have room for a stop is worth giving it. `confirm_loading` has the last word."""
    kind = spot["kind"]
    if not data.cargo.needs_packing[kind]:
        return True
    head, key, quantity = trip_of_spot(state, state.trips, spot)
    verdict = _recall_set(data, scratch, kind, key ^ data.cargo.set_key[stop])
    if verdict != UNKNOWN:
        return verdict == FITS
    learned = scratch.learned[0]
    fill = (quantity + data.cargo.demand[kind, stop, 0]) / (data.cargo.limit[kind, 0] + LOAD_TOLERANCE)
    if fill < learned["trusted_fill"] and not data.cargo.is_mixed:
        return True
    fits = packs(data, scratch, kind, list_trip(state, scratch, head, spot["before"], stop), parameters.packing_budget)
    if fill < learned["trusted_fill"] + _WATCHED_BAND:
        change = _TRUST_GAINED if fits else -parameters.trust_lost
        learned["trusted_fill"] = min(0.95, learned["trusted_fill"] + change)
    return fits


@inner
def confirm_loading(data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters) -> bool:
    """Whether every tour that gained stops in this step is known to be loadable."""
    for slot in state.touched[: state.counts[0]["touched"]]:
        tour = state.tours[slot]
        gained, tour["unpacked"] = tour["unpacked"], False
        if not gained or not data.cargo.needs_packing[tour["kind"]] or _is_as_before(data, state, state.trips, slot):
            continue
        head = first_of(state, slot)
        while is_stop(state, head):
            key, onward = _trip_from(state, state.trips, slot, head)
            verdict = _recall_set(data, scratch, tour["kind"], key)
            if verdict == UNKNOWN:
                size = list_trip(state, scratch, head, NO_STOP, NO_STOP)
                verdict = FITS if packs(data, scratch, tour["kind"], size, parameters.packing_budget) else NO_FIT
            if verdict != FITS:
                return False
            head = onward
    return True


@inner
def _is_as_before(data: SearchData, state: Tours, trips: Trips | None, slot: int) -> bool:
    tour, earlier = state.tours[slot], state.tours[state.slots + slot]
    return (
        trips is None and not data.cargo.is_mixed and tour["key"] == earlier["key"] and tour["kind"] == earlier["kind"]
    )


@inner
def _trip_from(state: Tours, trips: Trips | None, slot: int, head: int) -> tuple[int, int]:
    """A trip's key, and the node after its last stop."""
    if trips is None:
        return state.tours[slot]["key"], terminal(state, slot)
    return trips.key[head], state.links[last_in_trip(state, head), NEXT]
