"""Whether a stop fits into a tour's schedule, in constant time.

Each stop keeps the driver's Pareto front from the tour's start, and the mirrored one from its end. A front is
recomputed only when it is asked for after a change.
"""

import math

from pipeline.jit import inner
from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import BACKWARD, FORWARD, Timing
from pipeline.route.schedule import TOLERANCE, add_to_front, drive, earliest_start, meets, serve, shift_at
from pipeline.search.ground import Ground
from pipeline.search.tours import STALE, Tours


@inner
def _refresh(roads: Roads, timing: Timing, state: Tours, stop: int, direction: int) -> None:
    here = stop
    while state.front_size[2 * here + direction] == STALE:
        onward, here = here, state.links[here, direction]
    while here != stop:
        origin, destination = (here, onward) if direction == FORWARD else (onward, here)
        minutes = minutes_between(roads, origin, destination)
        source, target, size = 2 * here + direction, 2 * onward + direction, 0
        if timing.rules.has_shifts:
            for index in range(state.front_size[source]):
                shift = shift_at(state.fronts, source, index)
                arrival = drive(shift, roads.distance[origin, destination], minutes, timing.rules)
                at_once, rested = serve(timing, direction, onward, arrival)
                size = add_to_front(state.fronts, target, size, at_once, timing.rules.rest)
                size = add_to_front(state.fronts, target, size, rested, timing.rules.rest)
        else:
            start = earliest_start(timing, direction, onward, state.fronts[source, 0, 0] + minutes)
            state.fronts[target, 0, 0], size = start + timing.service[onward], 1
        state.front_size[target] = size
        here, onward = onward, state.links[onward, 1 - direction]


@inner
def _refresh_around(ground: Ground, state: Tours, before: int, after: int) -> None:
    for direction in range(2):
        stop = before if direction == FORWARD else after
        if state.front_size[2 * stop + direction] == STALE:
            _refresh(ground.roads, ground.timing, state, stop, direction)


@inner
def fits_clock(ground: Ground, state: Tours, before: int, stop: int, after: int) -> bool:
    """Whether `stop` can be served between two neighbours of a tour, for a driver with no shift limits."""
    _refresh_around(ground, state, before, after)
    arrival = state.fronts[2 * before + FORWARD, 0, 0] + minutes_between(ground.roads, before, stop)
    done = earliest_start(ground.timing, FORWARD, stop, arrival) + ground.timing.service[stop]
    return done + minutes_between(ground.roads, stop, after) <= TOLERANCE - state.fronts[2 * after + BACKWARD, 0, 0]


@inner
def fits_shifts(ground: Ground, state: Tours, before: int, stop: int, after: int) -> bool:
    """Whether a route can be driven that runs as its tour does up to `before`, serves `stop` unless that is 0, and
    runs as its tour does from `after` on."""
    _refresh_around(ground, state, before, after)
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
