"""Greedy insertion with blinks. A spot is judged by its cost, then by the schedule's slack, and last by loading."""

import math

from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import inner
from pipeline.rules.driver import takes_rests
from pipeline.search.checks.legality import is_legal
from pipeline.search.checks.loads import may_load
from pipeline.search.checks.schedules import fits_clock, fits_shifts
from pipeline.search.moves.spots import added_minutes, list_new_tours, list_spots
from pipeline.search.moves.trip_spots import fits_trip_clock, list_trip_spots
from pipeline.search.moves.vehicles import SHARE_BY_PERIOD, cost_of_trucks
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.journal import put_in, set_load, touch
from pipeline.search.state.links import is_stop
from pipeline.search.state.parameters import Scratch, SearchParameters, Spot
from pipeline.search.state.totals import assign, measure, tour_cost
from pipeline.search.state.tours import NEXT, Tours

_RANDOM_SORTS = 4
# Orders with prizes may pay together and not alone. So in some steps the first few are served whatever that costs.
_BOLD_CHANCE, _MOST_BOLD = 0.4, 3


@inner
def recreate(data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, allowance: float) -> bool:
    """Places the pending stops, or pays their penalties. Gives up as soon as that costs more than `allowance`."""
    _sort_pending(data, state, scratch)
    spent, bold = 0.0, 1 + below(state, _MOST_BOLD) if data.has_prizes and uniform(state) < _BOLD_CHANCE else 0
    for stop in state.pending[: state.counts[0]["pending"]]:
        most = (
            allowance - spent
            if bold > 0 and data.prize[stop] < math.inf
            else min(allowance - spent, scratch.penalty[stop])
        )
        cost = place(data, state, scratch, parameters, stop, most)
        bold -= scratch.penalty[stop] <= cost < math.inf
        spent += scratch.penalty[stop] if cost == math.inf else cost
        if spent > allowance:
            return False
    return True


@inner
def _sort_pending(data: SearchData, state: Tours, scratch: Scratch) -> None:
    sort = below(state, len(data.priorities) + _RANDOM_SORTS)
    for index in range(state.counts[0]["pending"]):
        stop, at = state.pending[index], index
        key = data.priorities[sort, stop] if sort < len(data.priorities) else uniform(state)
        while at and scratch.sort_keys[at - 1] > key:
            state.pending[at], scratch.sort_keys[at] = state.pending[at - 1], scratch.sort_keys[at - 1]
            at -= 1
        state.pending[at], scratch.sort_keys[at] = stop, key


@inner
def place(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int, most: float
) -> float:
    """Puts a stop in the cheapest spot that costs less than `most`; returns that cost, or infinity."""
    listed = list_spots(data, state, state.trips, scratch, parameters, stop, most)
    count, most = list_trip_spots(data, state, state.trips, scratch, parameters, stop, listed)
    count = list_new_tours(data, state, scratch, parameters, stop, count, most)
    while count:
        best, least = 0, math.inf
        for index in range(count):
            if scratch.spots[index]["cost"] < least:
                best, least = index, scratch.spots[index]["cost"]
        if _passes(data, state, scratch, parameters, scratch.spots[best], stop):
            return _insert(data, state, scratch.spots[best], stop)
        count -= 1
        scratch.spots[best] = scratch.spots[count]
    return math.inf


@inner
def _passes(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, spot: Spot, stop: int
) -> bool:
    """The tests that are too dear to make of every spot."""
    slot, before, vehicle = spot["slot"], spot["before"], data.fleet.vehicles[spot["kind"]]
    after, is_new = state.links[before, NEXT], state.tours[slot]["size"] == 0
    if is_new:
        assign(data, state, slot, spot["kind"])
    if not scratch.has_room[slot]:
        return False
    if takes_rests(vehicle):
        if not fits_shifts(data, state, state.trips, vehicle, before, stop, after):
            return False
    elif is_new and state.trips is None and not fits_clock(data, state, before, stop, after):
        return False
    if is_new and not fits_trip_clock(data, state, state.trips, spot, stop):
        return False
    if not may_load(data, state, scratch, parameters, spot, stop):
        scratch.has_room[slot] = is_new or state.trips is not None  # else its other spots have the same load
        return False
    return is_legal(data, state, state.duties, spot, stop)


@inner
def _insert(data: SearchData, state: Tours, spot: Spot, stop: int) -> float:
    slot, before, after = spot["slot"], spot["before"], state.links[spot["before"], NEXT]
    tour, distance, tail, head = state.tours[slot], data.roads.distance, state.origin[before], state.destination[after]
    is_new, earlier_cost = tour["size"] == 0, tour_cost(data, state, slot)
    earlier_cost += cost_of_trucks(data, state, SHARE_BY_PERIOD) if is_new else 0.0
    touch(state, slot)
    set_load(state, stop, spot["load"])
    put_in(state, slot, before, stop)
    set_load(state, after, spot["next_load"] if is_stop(state, after) else NO_LOAD)
    tour["unpacked"] |= state.trips is None
    if is_new or state.trips is not None:
        measure(data, state, slot)
    else:
        tour["distance"] += data.inbound[stop, tail] + distance[stop, head] - distance[tail, head]
        tour["minutes"] += added_minutes(data, tail, stop, head)
        tour["surcharges"] += data.surcharge[tour["kind"], stop]
        tour["key"] ^= data.cargo.set_key[stop]
        tour["size"] += 1
        tour["spare"] -= data.quantity[stop]
        for index in range(state.sums.shape[1]):
            state.sums[slot, index] += data.cargo.demand[tour["kind"], stop, index]
    trucks = cost_of_trucks(data, state, SHARE_BY_PERIOD) if is_new else 0.0
    return tour_cost(data, state, slot) + trucks - earlier_cost
