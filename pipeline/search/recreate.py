"""Greedy insertion with blinks. A spot is judged by its cost, then by the schedule's slack, and last by loading."""

import math

from pipeline.native.jit import inner
from pipeline.rules.driver import takes_rests
from pipeline.search.data import SearchData
from pipeline.search.loads import may_load
from pipeline.search.parameters import Scratch, SearchParameters
from pipeline.search.schedules import fits_shifts
from pipeline.search.spots import added_minutes, list_spots, write_spot
from pipeline.search.tours import NEXT, Tours, below, count_in, put_in, touch, tour_cost, uniform

_RANDOM_SORTS = 4


@inner
def recreate(data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, allowance: float) -> float:
    """Places the pending stops, or pays their penalties. Returns what that cost, or infinity as soon as it is
    clear that the cost will exceed `allowance`."""
    _sort_pending(data, state, scratch)
    spent = 0.0
    for stop in state.pending[: state.counts[0]["pending"]]:
        cost = place(data, state, scratch, parameters, stop, min(allowance - spent, scratch.penalty[stop]))
        spent += scratch.penalty[stop] if cost == math.inf else cost
        if spent > allowance:
            return math.inf
    return spent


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
    count = list_spots(data, state, scratch, parameters, stop, most)
    while count:
        best, cost = 0, math.inf
        for index in range(count):
            if scratch.spot_cost[index] < cost:
                best, cost = index, scratch.spot_cost[index]
        slot, before = scratch.spots[best, 0], scratch.spots[best, 1]
        count -= 1
        write_spot(scratch, best, scratch.spot_cost[count], scratch.spots[count, 0], scratch.spots[count, 1])
        after, vehicle = state.links[before, NEXT], data.fleet.vehicles[state.tours[slot]["kind"]]
        if not scratch.has_room[slot]:
            continue
        if takes_rests(vehicle) and not fits_shifts(data, state, vehicle, before, stop, after):
            continue
        if may_load(data, state, scratch, parameters, slot, stop):
            return _insert(data, state, slot, before, stop, after)
        scratch.has_room[slot] = False
    return math.inf


@inner
def _insert(data: SearchData, state: Tours, slot: int, before: int, stop: int, after: int) -> float:
    tour, distance = state.tours[slot], data.roads.distance
    earlier_cost, tail, head = tour_cost(data, state, slot), state.origin[before], state.destination[after]
    touch(state, slot)
    count_in(state, slot, -1)
    put_in(state, slot, before, stop)
    tour["distance"] += data.inbound[stop, tail] + distance[stop, head] - distance[tail, head]
    tour["minutes"] += added_minutes(data, tail, stop, head)
    tour["key"] ^= data.cargo.set_key[stop]
    tour["size"] += 1
    tour["unpacked"] = True
    for index in range(state.sums.shape[1]):
        state.sums[slot, index] += data.cargo.demand[tour["kind"], stop, index]
    count_in(state, slot, 1)
    return tour_cost(data, state, slot) - earlier_cost
