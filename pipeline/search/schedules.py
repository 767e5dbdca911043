"""Whether a stop fits into a tour's schedule, in constant time.

Each stop keeps the driver's Pareto front from the tour's start, and the mirrored one from its end. A front is
recomputed only when it is asked for after a change.
"""

import math

from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import BACKWARD, FORWARD, Timing
from pipeline.native.jit import inner
from pipeline.rules.schedule import TOLERANCE, add_to_front, drive, earliest_start, meets, serve, shift_at
from pipeline.search.data import SearchData
from pipeline.search.tours import PREVIOUS, STALE, Tours


@inner
def _refresh(roads: Roads, timing: Timing, state: Tours, stop: int, direction: int) -> None:
    here = stop
    while state.front_size[2 * here + direction] == STALE:
        onward, here = here, state.links[here, direction]
    while here != stop:
        origin, destination = (here, onward) if direction == FORWARD else (onward, here)
        minutes = minutes_between(roads, origin, destination)
        source, target, size = 2 * here + direction, 2 * onward + direction, 0
        for index in range(state.front_size[source]):
            shift = shift_at(state.fronts, source, index)
            arrival = drive(shift, roads.distance[origin, destination], minutes, timing.rules)
            at_once, rested = serve(timing, direction, onward, arrival)
            size = add_to_front(state.fronts, target, size, at_once, timing.rules.rest)
            size = add_to_front(state.fronts, target, size, rested, timing.rules.rest)
        state.front_size[target] = size
        here, onward = onward, state.links[onward, 1 - direction]


@inner
def _clock(ground: SearchData, state: Tours, stop: int, direction: int) -> float:
    """With no shift limits a front is one time: the end of service, or mirrored, its latest start."""
    if state.front_size[2 * stop + direction] == STALE:
        here = onward = stop
        while state.front_size[2 * here + direction] == STALE:
            onward, here = here, state.links[here, direction]
        time = state.fronts[2 * here + direction, 0, 0]
        while here != stop:
            origin, destination = (here, onward) if direction == FORWARD else (onward, here)
            time += minutes_between(ground.roads, origin, destination)
            time = earliest_start(ground.timing, direction, onward, time) + ground.timing.service[onward]
            state.fronts[2 * onward + direction, 0, 0], state.front_size[2 * onward + direction] = time, 1
            here, onward = onward, state.links[onward, 1 - direction]
    return state.fronts[2 * stop + direction, 0, 0]


@inner
def fits_clock(ground: SearchData, state: Tours, before: int, stop: int, after: int) -> bool:
    """Whether `stop` can be served between two neighbours of a tour, for a driver with no shift limits."""
    arrival = _clock(ground, state, before, FORWARD) + minutes_between(ground.roads, before, stop)
    done = earliest_start(ground.timing, FORWARD, stop, arrival) + ground.timing.service[stop]
    if done == math.inf:
        return False
    return done + minutes_between(ground.roads, stop, after) <= TOLERANCE - _clock(ground, state, after, BACKWARD)


@inner
def fits_shifts(ground: SearchData, state: Tours, before: int, stop: int, after: int) -> bool:
    """Whether `stop` can be served between two neighbours of a tour. Stop 0 asks about the tour as it is."""
    for direction in range(2):
        end = before if direction == FORWARD else after
        if state.front_size[2 * end + direction] == STALE:
            _refresh(ground.roads, ground.timing, state, end, direction)
    roads, rules = ground.roads, ground.timing.rules
    last = stop if stop else before
    for index in range(state.front_size[2 * before + FORWARD]):
        shift = shift_at(state.fronts, 2 * before + FORWARD, index)
        ways = (shift, shift)
        if stop:
            arrival = drive(shift, roads.distance[before, stop], minutes_between(roads, before, stop), rules)
            ways = serve(ground.timing, FORWARD, stop, arrival)
        for way in range(2 if stop else 1):
            if ways[way].time < math.inf:
                arrival = drive(ways[way], roads.distance[last, after], minutes_between(roads, last, after), rules)
                for other in range(state.front_size[2 * after + BACKWARD]):
                    if meets(arrival, shift_at(state.fronts, 2 * after + BACKWARD, other), rules):
                        return True
    return False


@inner
def can_be_driven(ground: SearchData, state: Tours, slot: int) -> bool:
    last = state.ends[slot, PREVIOUS]
    if ground.timing.rules.has_shifts:
        return fits_shifts(ground, state, last, 0, 0)
    back = _clock(ground, state, last, FORWARD) + minutes_between(ground.roads, last, 0)
    return back <= ground.timing.rules.end + TOLERANCE


@inner
def is_missed(state: Tours, stop: int) -> bool:
    """After `can_be_driven`: whether the driver cannot get as far as this stop's service."""
    return state.front_size[2 * stop + FORWARD] == 0 or state.fronts[2 * stop + FORWARD, 0, 0] == math.inf
