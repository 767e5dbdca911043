"""Whether a tour can be loaded, with as few calls to the packer as can be.

A tour filled no further than the trusted share is packed only if its step is about to be kept. That share falls
when a packing just above it fails and creeps up when one succeeds, so it settles where loading begins to bind.
"""

import math

import numpy as np

from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner
from pipeline.rules.loading.loader import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, load_before, terminal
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
def next_in_trip(state: Tours, stop: int) -> int:
    """NO_STOP after the last."""
    after = state.links[stop, NEXT]
    return after if is_stop(state, after) and load_before(state.trips, after) == NO_LOAD else NO_STOP


@inner
def last_in_trip(state: Tours, stop: int) -> int:
    while next_in_trip(state, stop) != NO_STOP:
        stop = next_in_trip(state, stop)
    return stop


@inner
def is_stocked(data: SearchData, state: Tours, trips: Trips, depot: int, head: int) -> bool:
    member = head
    while member != NO_STOP and data.cargo.stocked[depot, member]:
        member = next_in_trip(state, member)
    return member == NO_STOP


@inner
def _packs(
    data: SearchData, state: Tours, scratch: Scratch, kind: int, head: int, stop: int, key: int, budget: int
) -> bool:
    """Whether the trip from `head` on, which may be NO_STOP, can be loaded with one more stop or NO_STOP."""
    count, member, layout = 0, head, data.cargo.layout[kind]
    while member != NO_STOP:
        scratch.stops[count] = member
        member, count = next_in_trip(state, member), count + 1
    scratch.stops[count] = stop
    verdict = pack(data.cargo, kind, scratch.stops[: count + (stop != NO_STOP)], scratch.packer, budget)
    remember(scratch.packer, layout, key, verdict)
    scratch.learned[0]["packings"] += 1
    return verdict == FITS


@inner
def _trip_of_spot(state: Tours, trips: Trips | None, spot: Spot) -> tuple[int, int, float]:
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
    head, key, quantity = _trip_of_spot(state, state.trips, spot)
    key ^= data.cargo.set_key[stop]
    verdict = recall(scratch.packer, data.cargo.layout[kind], key)
    if verdict != UNKNOWN:
        return verdict == FITS
    learned = scratch.learned[0]
    fill = (quantity + data.cargo.demand[kind, stop, 0]) / (data.cargo.limit[kind, 0] + LOAD_TOLERANCE)
    if fill < learned["trusted_fill"]:
        return True
    fits = _packs(data, state, scratch, kind, head, stop, key, parameters.packing_budget)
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
        if not gained or not data.cargo.needs_packing[tour["kind"]] or _is_as_before(state, state.trips, slot):
            continue
        head = first_of(state, slot)
        while is_stop(state, head):
            key, onward = _trip_from(state, state.trips, slot, head)
            verdict = recall(scratch.packer, data.cargo.layout[tour["kind"]], key)
            if verdict == UNKNOWN and _packs(
                data, state, scratch, tour["kind"], head, NO_STOP, key, parameters.packing_budget
            ):
                verdict = FITS
            if verdict != FITS:
                return False
            head = onward
    return True


@inner
def _is_as_before(state: Tours, trips: Trips | None, slot: int) -> bool:
    tour, earlier = state.tours[slot], state.tours[state.slots + slot]
    return trips is None and tour["key"] == earlier["key"] and tour["kind"] == earlier["kind"]


@inner
def _trip_from(state: Tours, trips: Trips | None, slot: int, head: int) -> tuple[int, int]:
    """A trip's key, and the node after its last stop."""
    if trips is None:
        return state.tours[slot]["key"], terminal(state, slot)
    return trips.key[head], state.links[last_in_trip(state, head), NEXT]
