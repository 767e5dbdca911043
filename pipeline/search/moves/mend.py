"""Making the tours that a step has ruined or rearranged keep the rules again."""

import math

from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner
from pipeline.rules.driver import may_work
from pipeline.search.checks.legality import is_legal
from pipeline.search.checks.loads import has_room, is_stocked, next_in_trip
from pipeline.search.checks.schedules import can_be_driven, is_missed
from pipeline.search.moves.spots import add_spot
from pipeline.search.moves.trip_spots import nearest_depot
from pipeline.search.state.chance import uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.journal import evict, set_load
from pipeline.search.state.links import first_of, is_stop, last_of
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import NEXT, PREVIOUS, Tours, Trips

_MOST_MENDED = 14
_NEW_DEPOTS_CHANCE = 0.8


@inner
def mend(data: SearchData, state: Tours, scratch: Scratch, spared: int) -> bool:
    """Takes stops off each touched tour until it keeps the rules.

    Returns False for a rearrangement that breaks too much to be worth mending. `spared` pending stops do not count.
    """
    for slot in state.touched[: state.counts[0]["touched"]]:
        tour, wants_new_depots = state.tours[slot], state.trips is not None and uniform(state) < _NEW_DEPOTS_CHANCE
        while tour["size"]:
            _choose_depots(data, state, state.trips, slot, wants_new_depots)
            stop = _to_blame(data, state, scratch, slot)
            if stop == NO_STOP:
                break
            if tour["rearranged"] and state.counts[0]["pending"] >= spared + _MOST_MENDED:
                return False
            evict(state, stop)
            measure(data, state, slot)
    return True


@inner
def _choose_depots(data: SearchData, state: Tours, trips: Trips | None, slot: int, anew: bool) -> None:
    """Gives each trip a depot that its vehicle loads at: the nearest, if `anew` or if it has none."""
    if trips is None:
        return
    tour, stop, has_changed = state.tours[slot], first_of(state, slot), False
    if not (tour["rearranged"] or (anew and data.fleet.depots.shape[1] > 1)):
        return
    while is_stop(state, stop):
        before = state.links[stop, PREVIOUS]
        if trips.load[stop] != NO_LOAD or not is_stop(state, before):
            depot = nearest_depot(data, state, trips, tour["kind"], state.origin[before], stop)
            depot = data.fleet.depots[tour["kind"], 0] if depot == NO_LOAD else depot
            has_changed |= depot != trips.load[stop]
            set_load(state, stop, depot)
        stop = state.links[stop, NEXT]
    if has_changed:
        tour["rearranged"] = True
        measure(data, state, slot)


@inner
def _to_blame(data: SearchData, state: Tours, scratch: Scratch, slot: int) -> int:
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
    add_spot(scratch, 0, 0.0, (slot, last, tour["kind"]), NO_LOAD, NO_LOAD)
    return NO_STOP if is_legal(data, state, state.duties, scratch.spots[0], NO_STOP) else last


@inner
def _overload(data: SearchData, state: Tours, trips: Trips | None, slot: int) -> int:
    """A stop that the vehicle cannot serve, or else the last of a trip that is too much; NO_STOP if there is none."""
    tour, stop = state.tours[slot], first_of(state, slot)
    if not tour["rearranged"]:
        return NO_STOP
    while len(state.in_use) > 1 and is_stop(state, stop):
        if not data.fits[tour["kind"], stop]:
            return stop
        stop = state.links[stop, NEXT]
    if trips is None:
        return NO_STOP if has_room(data, state.sums, slot, tour["kind"], NO_STOP) else last_of(state, slot)
    stop = first_of(state, slot)
    while is_stop(state, stop):
        head = trips.head[stop]
        if next_in_trip(state, stop) == NO_STOP and not (
            has_room(data, trips.sums, head, tour["kind"], NO_STOP)
            and is_stocked(data, state, trips, trips.load[head], head)
        ):
            return stop
        stop = state.links[stop, NEXT]
    return last_of(state, slot) if tour["trips"] > data.fleet.vehicles[tour["kind"]]["max_trips"] else NO_STOP


@inner
def _first_late(state: Tours, last: int) -> int:
    """The first stop that comes too late, or the one before it; else the last."""
    stop = last
    while is_missed(state, state.links[stop, PREVIOUS]):
        stop = state.links[stop, PREVIOUS]
    before = state.links[stop, PREVIOUS]
    return before if is_stop(state, before) and is_missed(state, stop) and uniform(state) < 0.5 else stop
