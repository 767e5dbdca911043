"""Making the tours that a step has ruined or rearranged keep the rules again."""

import math

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.driver import is_underway, may_work
from pipeline.search.checks.legality import is_legal
from pipeline.search.checks.loads import has_room, is_stocked
from pipeline.search.checks.schedules import can_be_driven, is_missed
from pipeline.search.checks.timetables import reprice
from pipeline.search.moves.depots import choose_depots
from pipeline.search.state.calls import loading_of, unloading_of
from pipeline.search.state.chance import uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.flows import is_out_of_turn, is_stand
from pipeline.search.state.journal import evict, touch
from pipeline.search.state.links import first_of, is_stop, last_in_trip, last_of
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.parts import visits_order
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import ABSENT, NEXT, PREVIOUS, Extras, Tours, Trips

_MOST_MENDED = 14
_NEW_DEPOTS_CHANCE = 0.8


@inner
def mend(data: SearchData, state: Tours, scratch: Scratch, spared: int) -> bool:
    """Takes stops off each touched tour until it keeps the rules.

    Returns False for a rearrangement that breaks too much to be worth mending. `spared` pending stops do not count.
    """
    has_evicted = True
    while has_evicted:
        for slot in state.touched[: state.counts[0]["touched"]]:
            if not _mend_tour(data, state, scratch, slot, spared):
                return False
        has_evicted = _evict_other_visits(data, state, state.extras)
    return True


@inner
def _mend_tour(data: SearchData, state: Tours, scratch: Scratch, slot: int, spared: int) -> bool:
    tour, anew = state.tours[slot], state.trips is not None and uniform(state) < _NEW_DEPOTS_CHANCE
    # What was to be delivered stays aboard, so there a stop less can be too much.
    tour["unpacked"] |= state.extras is not None and is_underway(data.fleet.vehicles[tour["kind"]])
    while tour["size"]:
        choose_depots(data, state, state.trips, slot, anew)
        stop = to_blame(data, state, scratch, slot)
        if stop == NO_STOP and reprice(data, state, state.extras, slot):
            break
        stop, anew = last_of(state, slot) if stop == NO_STOP else stop, anew and not data.has_calls
        is_too_much = tour["rearranged"] and state.counts[0]["pending"] >= spared + _MOST_MENDED
        if is_too_much or is_stand(data, state.extras, stop):
            return False
        evict(data, state, stop)
        measure(data, state, slot)
    return True


@inner
def _evict_other_visits(data: SearchData, state: Tours, extras: Extras | None) -> bool:
    """An order leaves the tours whole, to be divided anew. Returns whether any had more visits."""
    if extras is None:
        return False
    pending = state.counts[0]["pending"]
    for stop in state.pending[: pending * data.has_visits]:
        visit = data.first_visit[stop]
        while visit != NO_STOP:
            slot = state.tour_of[visit]
            if slot != ABSENT:
                touch(state, slot)
                evict(data, state, visit)
                measure(data, state, slot)
            visit = data.next_visit[visit]
    return state.counts[0]["pending"] > pending


@outlined
def to_blame(data: SearchData, state: Tours, scratch: Scratch, slot: int) -> int:
    """A stop whose removal may help, or NO_STOP if the tour keeps the rules."""
    tour, last = state.tours[slot], last_of(state, slot)
    overload = _overload(data, state, state.trips, slot)
    if overload != NO_STOP:
        return overload
    if not (tour["distance"] < math.inf and may_work(data.fleet.vehicles[tour["kind"]], tour["minutes"])):
        return last
    if not data.timed or (data.removal_is_safe and not tour["rearranged"]):
        return NO_STOP
    if not can_be_driven(data, state, slot):
        return _first_late(state, last)
    spot = scratch.as_it_is[0]
    spot["slot"], spot["before"], spot["kind"] = slot, last, tour["kind"]
    return NO_STOP if is_legal(data, state, state.duties, spot, NO_STOP) else last


@inner
def _overload(data: SearchData, state: Tours, trips: Trips | None, slot: int) -> int:
    """A stop that the vehicle cannot serve, or else the last of a trip that is too much; NO_STOP if there is none."""
    tour, stop = state.tours[slot], first_of(state, slot)
    if not tour["rearranged"]:
        return NO_STOP
    while (len(state.in_use) > 1 or state.extras is not None) and is_stop(state, stop):
        if not data.fits[tour["kind"], stop] or is_out_of_turn(data, state, state.extras, tour["kind"], stop):
            return stop
        if state.extras is not None and visits_order(data, state, trips, stop, stop):
            return stop
        stop = state.links[stop, NEXT]
    if trips is None:
        return NO_STOP if has_room(data, state.sums, slot, tour["kind"], NO_STOP) else last_of(state, slot)
    head = first_of(state, slot)
    while is_stop(state, head):
        last = last_in_trip(state, head)
        loading, unloading = loading_of(trips.load[head]), unloading_of(trips.load[state.links[last, NEXT]])
        is_served = is_stocked(data, state, loading, head) and is_stocked(data, state, unloading, head)
        if not (is_served and has_room(data, trips.sums, head, tour["kind"], NO_STOP)):
            return last
        head = state.links[last, NEXT]
    return last_of(state, slot) if tour["trips"] > data.fleet.vehicles[tour["kind"]]["max_trips"] else NO_STOP


@inner
def _first_late(state: Tours, last: int) -> int:
    """The first stop that comes too late, or the one before it; else the last."""
    stop = last
    while is_missed(state, state.links[stop, PREVIOUS]):
        stop = state.links[stop, PREVIOUS]
    before = state.links[stop, PREVIOUS]
    return before if is_stop(state, before) and is_missed(state, stop) and uniform(state) < 0.5 else stop
