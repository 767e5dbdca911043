"""Greedy insertion with blinks. A spot is judged by its cost, then by the schedule's slack, and last by loading."""

import math

from pipeline.model.roads import minutes_between
from pipeline.native.jit import inner
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.schedule import TOLERANCE
from pipeline.search.data import NEAR_STOPS, SearchData
from pipeline.search.loads import has_room, may_load
from pipeline.search.parameters import Scratch, SearchParameters
from pipeline.search.schedules import fits_clock, fits_shifts
from pipeline.search.tours import (
    ABSENT,
    NEXT,
    PREVIOUS,
    Tours,
    below,
    beside,
    count_in,
    put_in,
    touch,
    tour_cost,
    uniform,
)

_RANDOM_SORTS = 4
_TIE_BREAK = 1e-9  # so that a free vehicle is taken only where it saves something


@inner
def recreate(ground: SearchData, state: Tours, scratch: Scratch, knobs: SearchParameters, allowance: float) -> float:
    """Places the pending stops, or pays their penalties. Returns what that cost, or infinity as soon as it is
    clear that the cost will exceed `allowance`."""
    _sort_pending(ground, state, scratch)
    spent = 0.0
    for stop in state.pending[: state.counts[0]["pending"]]:
        cost = place(ground, state, scratch, knobs, stop, min(allowance - spent, scratch.penalty[stop]))
        spent += scratch.penalty[stop] if cost == math.inf else cost
        if spent > allowance:
            return math.inf
    return spent


@inner
def _sort_pending(ground: SearchData, state: Tours, scratch: Scratch) -> None:
    sort = below(state, len(ground.priorities) + _RANDOM_SORTS)
    for index in range(state.counts[0]["pending"]):
        stop, at = state.pending[index], index
        key = ground.priorities[sort, stop] if sort < len(ground.priorities) else uniform(state)
        while at and scratch.sort_keys[at - 1] > key:
            state.pending[at], scratch.sort_keys[at] = state.pending[at - 1], scratch.sort_keys[at - 1]
            at -= 1
        state.pending[at], scratch.sort_keys[at] = stop, key


@inner
def place(ground: SearchData, state: Tours, scratch: Scratch, knobs: SearchParameters, stop: int, most: float) -> float:
    """Puts a stop in the cheapest spot that costs less than `most`; returns that cost, or infinity."""
    count = _list_spots(ground, state, scratch, knobs, stop, most)
    while count:
        best, cost = 0, math.inf
        for index in range(count):
            if scratch.spot_cost[index] < cost:
                best, cost = index, scratch.spot_cost[index]
        slot, before = scratch.spots[best, 0], scratch.spots[best, 1]
        count -= 1
        _write_spot(scratch, best, scratch.spot_cost[count], scratch.spots[count, 0], scratch.spots[count, 1])
        after = beside(state, slot, before, NEXT)
        if not scratch.has_room[slot]:
            continue
        if ground.timing.rules.has_shifts and not fits_shifts(ground, state, before, stop, after):
            continue
        if may_load(ground, state, scratch, knobs, slot, stop):
            return _insert(ground, state, slot, before, stop, after)
        scratch.has_room[slot] = False
    return math.inf


@inner
def _list_spots(
    ground: SearchData, state: Tours, scratch: Scratch, knobs: SearchParameters, stop: int, most: float
) -> int:
    """Lists spots in the tours that have room: all of them if they are few or the stop was absent, else those beside
    near stops, the depot and this step's changes."""
    spare_slot, spots, has_long_gaps = ABSENT, 0, False
    for slot in range(len(state.ends)):
        size = state.tours[slot]["size"]
        fits = size > 0 and has_room(ground, state, slot, stop)
        scratch.has_room[slot] = fits
        spots += (fits and not _is_scanned_whole(state, slot)) * (size - 1)
        has_long_gaps |= fits and state.tours[slot]["touched"] and not _is_scanned_whole(state, slot)
        if size == 0:
            spare_slot = slot
    if spare_slot != ABSENT and _ready_spare(ground, state, knobs, spare_slot, stop):
        scratch.has_room[spare_slot] = True
    must_open = state.counts[0]["used"] < ground.fleet.min_routes
    scan_all = spots <= 3 * NEAR_STOPS or scratch.was_absent[stop]
    nearby = 0 if scan_all else ground.near.shape[1]
    near = 0 if scan_all else nearby + state.counts[0]["changes"] * has_long_gaps
    count = 0
    # One loop runs over the near stops, the changes and the tours, so that the test of a spot is compiled once.
    for source in range(near + len(state.ends)):
        if source < near:
            other = ground.near[stop, source] if source < nearby else _beside_change(state, source - nearby)
            slot, before, run = state.tour_of[other], state.links[other, PREVIOUS], 2
            if slot == ABSENT or _is_scanned_whole(state, slot):
                continue
        else:
            slot = source - near
            whole = scan_all or _is_scanned_whole(state, slot)
            before, run = (0, state.tours[slot]["size"] + 1) if whole else (state.ends[slot, PREVIOUS], 2)
        if not scratch.has_room[slot]:
            continue
        tour = state.tours[slot]
        rate = ground.fleet.cost_per_distance[tour["kind"]]
        is_final = not (ground.timing.rules.has_shifts or ground.cargo.needs_packing[tour["kind"]])
        opening = 0.0 if tour["size"] else -1e12 if must_open else ground.fleet.fixed_cost[tour["kind"]] + _TIE_BREAK
        for _ in range(run):
            after = beside(state, slot, before, NEXT)
            detour = ground.inbound[stop, before] + ground.roads.distance[stop, after]
            cost = opening + rate * (detour - ground.roads.distance[before, after])
            if cost < most and _passes(ground, state, knobs, slot, before, stop, after):
                _write_spot(scratch, count, cost, slot, before)
                count += 1
                if is_final:
                    most = cost
            before = after
    return count


@inner
def _beside_change(state: Tours, change: int) -> int:
    """The stop that was put in, or the one before a stop that was taken out."""
    stop = state.journal[change, 0]
    return stop if stop > 0 else state.journal[change, 2]


@inner
def _is_scanned_whole(state: Tours, slot: int) -> bool:
    """A ruined tour has long legs across its gaps, whose ends need not be among a stop's neighbours."""
    size = state.tours[slot]["size"]
    return size < 2 or (state.tours[slot]["touched"] and size <= 2 * NEAR_STOPS)


@inner
def _passes(
    ground: SearchData, state: Tours, knobs: SearchParameters, slot: int, before: int, stop: int, after: int
) -> bool:
    rules = ground.timing.rules
    if rules.max_total_work < math.inf:
        work = state.tours[slot]["work"] + _added_work(ground, before, stop, after)
        if work > rules.max_total_work + TOLERANCE:
            return False
    if ground.timed and not rules.has_shifts and not fits_clock(ground, state, before, stop, after):
        return False
    return uniform(state) >= knobs.blink_chance


@inner
def _ready_spare(ground: SearchData, state: Tours, knobs: SearchParameters, slot: int, stop: int) -> bool:
    """Gives an empty tour a vehicle that is free and has room for the stop, drawn at random."""
    if state.counts[0]["used"] >= knobs.most_tours:
        return False
    types = len(state.in_use)
    first = below(state, types) if types > 1 else 0
    for turn in range(types):
        kind = (first + turn) % types
        fits = state.in_use[kind] < ground.fleet.count[kind]
        for index in range(state.sums.shape[1]):
            fits = fits and ground.cargo.demand[kind, stop, index] <= ground.cargo.limit[kind, index] + LOAD_TOLERANCE
        if fits:
            state.tours[slot]["kind"] = kind
            return True
    return False


@inner
def _write_spot(scratch: Scratch, index: int, cost: float, slot: int, before: int) -> None:
    scratch.spot_cost[index], scratch.spots[index, 0], scratch.spots[index, 1] = cost, slot, before


@inner
def _added_work(ground: SearchData, before: int, stop: int, after: int) -> float:
    detour = minutes_between(ground.roads, before, stop) + minutes_between(ground.roads, stop, after)
    return detour - minutes_between(ground.roads, before, after) + ground.timing.service[stop]


@inner
def _insert(ground: SearchData, state: Tours, slot: int, before: int, stop: int, after: int) -> float:
    tour, distance = state.tours[slot], ground.roads.distance
    earlier_cost = tour_cost(ground, state, slot)
    touch(state, slot)
    count_in(state, slot, -1)
    put_in(state, slot, before, stop)
    tour["distance"] += ground.inbound[stop, before] + distance[stop, after] - distance[before, after]
    tour["work"] += _added_work(ground, before, stop, after)
    tour["key"] ^= ground.cargo.set_key[stop]
    tour["size"] += 1
    tour["unpacked"] = True
    for index in range(state.sums.shape[1]):
        state.sums[slot, index] += ground.cargo.demand[tour["kind"], stop, index]
    count_in(state, slot, 1)
    return tour_cost(ground, state, slot) - earlier_cost
