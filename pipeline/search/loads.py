"""Whether a tour can be loaded, with as few calls to the packer as can be.

A tour filled no further than the trusted share is packed only if its step is about to be kept. That share falls
when a packing just above it fails and creeps up when one succeeds, so it settles where loading begins to bind.
"""

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.rules.loading.loader import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE
from pipeline.search.data import SearchData
from pipeline.search.parameters import Scratch, SearchParameters
from pipeline.search.tours import NEXT, Tours, first_of, is_stop

_WATCHED_BAND = 0.05
_TRUST_GAINED = 0.001


@inner
def has_room(data: SearchData, state: Tours, slot: int, stop: int) -> bool:
    """Whether the tour's sums allow one more stop. NO_STOP weighs nothing, so it asks about the tour as it is."""
    kind = state.tours[slot]["kind"]
    for index in range(state.sums.shape[1]):
        total = state.sums[slot, index] + data.cargo.demand[kind, stop, index]
        if total > data.cargo.limit[kind, index] + LOAD_TOLERANCE:
            return False
    return True


@inner
def _packs(data: SearchData, state: Tours, scratch: Scratch, slot: int, stop: int, key: int, budget: int) -> bool:
    kind, count = state.tours[slot]["kind"], 0
    member = first_of(state, slot)
    while is_stop(state, member):
        scratch.stops[count] = member
        member, count = state.links[member, NEXT], count + 1
    scratch.stops[count] = stop
    verdict = pack(data.cargo, np.int64(kind), scratch.stops[: count + (stop != NO_STOP)], scratch.packer, budget)  # type: ignore[arg-type]
    remember(scratch.packer, kind, key, verdict)
    scratch.learned[0]["packings"] += 1
    return verdict == FITS


@inner
def may_load(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, slot: int, stop: int
) -> bool:
    """Whether a tour that has room for a stop is worth giving it. `confirm_loading` has the last word."""
    kind = state.tours[slot]["kind"]
    if not data.cargo.needs_packing[kind]:
        return True
    key = state.tours[slot]["key"] ^ data.cargo.set_key[stop]
    verdict = recall(scratch.packer, kind, key)
    if verdict != UNKNOWN:
        return verdict == FITS
    learned = scratch.learned[0]
    fill = (state.sums[slot, 0] + data.cargo.demand[kind, stop, 0]) / (data.cargo.limit[kind, 0] + LOAD_TOLERANCE)
    if fill < learned["trusted_fill"]:
        return True
    fits = _packs(data, state, scratch, slot, stop, key, parameters.packing_budget)
    if fill < learned["trusted_fill"] + _WATCHED_BAND:
        learned["trusted_fill"] = min(
            0.95, learned["trusted_fill"] + (_TRUST_GAINED if fits else -parameters.trust_lost)
        )
    return fits


@inner
def confirm_loading(data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters) -> bool:
    """Whether every tour that gained stops in this step is known to be loadable."""
    for slot in state.touched[: state.counts[0]["touched"]]:
        tour, earlier = state.tours[slot], state.tours[state.slots + slot]
        gained, tour["unpacked"] = tour["unpacked"], False
        same = tour["key"] == earlier["key"] and tour["kind"] == earlier["kind"]
        if same or not gained or not data.cargo.needs_packing[tour["kind"]]:
            continue
        verdict = recall(scratch.packer, tour["kind"], tour["key"])
        if verdict == UNKNOWN:
            if not _packs(data, state, scratch, slot, NO_STOP, tour["key"], parameters.packing_budget):
                return False
        elif verdict != FITS:
            return False
    return True
