"""Whether a stop fits into a tour's schedule, in constant time.

Each stop keeps the driver's Pareto front from the tour's start, and the mirrored one from its end. A front is
recomputed only when it is asked for after a change.
"""

import math

from pipeline.model.roads import minutes_between
from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.jit import inner, outlined
from pipeline.rules.driver import (
    NO_RELEASE,
    TOLERANCE,
    add_to_front,
    clock,
    drive,
    driver_in,
    earliest_start,
    joins,
    rested,
    serve,
    start_after_release,
    takes_rests,
)
from pipeline.rules.fleet import Vehicle
from pipeline.search.state.calls import loading_of, only_loads, unloading_of
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import last_of, load_before, release_before, terminal
from pipeline.search.state.tours import NEXT, PREVIOUS, STALE, Tours, Trips


@inner
def _leg(state: Tours, here: int, onward: int, direction: int) -> tuple[int, int]:
    if direction == FORWARD:
        return state.origin[here], state.destination[onward]
    return state.origin[onward], state.destination[here]


@inner
def clock_after_leg(
    data: SearchData, direction: int, time: float, origin: int, call: int, destination: int, release: float
) -> float:
    """The clock at the far end of a leg that leads by the depots of a call."""
    if call == NO_LOAD:
        return time + minutes_between(data.roads, origin, destination)
    here, there = (origin, destination) if direction == FORWARD else (destination, origin)
    if only_loads(call):
        time = start_after_release(data.timing, direction, call, time + _minutes(data, direction, here, call), release)
        return time + data.timing.service[call] + _minutes(data, direction, call, there)
    return _clock_after_call(data, direction, time, (here, call, there), release)


@outlined
def _clock_after_call(
    data: SearchData, direction: int, time: float, leg: tuple[int, int, int], release: float
) -> float:
    here, call, there = leg
    for turn in range(2):
        loads = turn != direction
        depot = loading_of(call) if loads else unloading_of(call)
        if depot != NO_LOAD:
            time += _minutes(data, direction, here, depot)
            time = start_after_release(data.timing, direction, depot, time, release if loads else NO_RELEASE)
            time, here = time + data.timing.service[depot], depot
    return time + _minutes(data, direction, here, there)


@inner
def _minutes(data: SearchData, direction: int, here: int, there: int) -> float:
    return (
        minutes_between(data.roads, here, there) if direction == FORWARD else minutes_between(data.roads, there, here)
    )


@inner
def clock_after_service(data: SearchData, direction: int, stop: int, time: float) -> float:
    return earliest_start(data.timing, direction, stop, time) + data.timing.service[stop]


@inner
def _last_fresh(state: Tours, node: int, direction: int) -> int:
    while state.front_size[2 * node + direction] == STALE:
        node = state.links[node, direction]
    return node


@inner
def _refresh(data: SearchData, state: Tours, vehicle: Vehicle, node: int, direction: int) -> None:
    here = _last_fresh(state, node, direction)
    while here != node:
        onward = state.links[here, 1 - direction]
        origin, destination = _leg(state, here, onward, direction)
        distance, minutes = data.roads.distance[origin, destination], minutes_between(data.roads, origin, destination)
        source, target, size = 2 * here + direction, 2 * onward + direction, 0
        for index in range(state.front_size[source]):
            arrival = drive(driver_in(state.fronts[source, index]), distance, minutes, vehicle)
            at_once, after_rest = serve(data.timing, direction, onward, arrival, vehicle)
            size = add_to_front(state.fronts, target, size, at_once, vehicle)
            size = add_to_front(state.fronts, target, size, after_rest, vehicle)
        state.front_size[target], state.clocks[target], here = size, 0.0 if size else math.inf, onward


@inner
def clock_at(data: SearchData, state: Tours, node: int, direction: int) -> float:
    """With no shift limits a front is one time: the end of service, or mirrored, its latest start."""
    if state.front_size[2 * node + direction] != STALE:
        return state.clocks[2 * node + direction]
    here = _last_fresh(state, node, direction)
    time = state.clocks[2 * here + direction]
    while here != node:
        onward = state.links[here, 1 - direction]
        origin, destination = _leg(state, here, onward, direction)
        later = onward if direction == FORWARD else here
        call, release = load_before(state.trips, later), release_before(state.trips, later)
        time = clock_after_leg(data, direction, time, origin, call, destination, release)
        time = clock_after_service(data, direction, onward, time)
        state.clocks[2 * onward + direction] = time
        state.front_size[2 * onward + direction], here = 1, onward
    return time


@inner
def fits_clock(data: SearchData, state: Tours, before: int, stop: int, after: int) -> bool:
    """Whether `stop` can be served between two neighbours of a tour, for a driver with no shift limits."""
    arrival = clock_at(data, state, before, FORWARD) + minutes_between(data.roads, state.origin[before], stop)
    done = clock_after_service(data, FORWARD, stop, arrival)
    if done == math.inf:
        return False
    arrival = done + minutes_between(data.roads, stop, state.destination[after])
    return arrival <= TOLERANCE - clock_at(data, state, after, BACKWARD)


@inner
def can_swap_tails(data: SearchData, state: Tours, last: int, first: int) -> bool:
    """For drivers with no shift limits: whether `first` can follow `last`, and their former neighbours each other."""
    return _can_link(data, state, last, first) and _can_link(
        data, state, state.links[first, PREVIOUS], state.links[last, NEXT]
    )


@inner
def _can_link(data: SearchData, state: Tours, before: int, after: int) -> bool:
    leg = minutes_between(data.roads, state.origin[before], state.destination[after])
    return clock_at(data, state, before, FORWARD) + leg <= TOLERANCE - clock_at(data, state, after, BACKWARD)


@inner
def fits_shifts(
    data: SearchData, state: Tours, trips: Trips | None, vehicle: Vehicle, before: int, stop: int, after: int
) -> bool:
    """Whether `stop` can be served between two neighbours of a tour. NO_STOP asks about the tour as it is."""
    if trips is not None:  # shifts are then left to the law
        return True
    for direction in range(2):
        _refresh(data, state, vehicle, before if direction == FORWARD else after, direction)
    roads, tail, head = data.roads, state.origin[before], state.destination[after]
    last = tail if stop == NO_STOP else stop
    for index in range(state.front_size[2 * before + FORWARD]):
        driver = driver_in(state.fronts[2 * before + FORWARD, index])
        ways = (driver, rested(math.inf))
        if stop != NO_STOP:
            arrival = drive(driver, roads.distance[tail, stop], minutes_between(roads, tail, stop), vehicle)
            ways = serve(data.timing, FORWARD, stop, arrival, vehicle)
        for way in range(2):
            if clock(ways[way]) < math.inf:
                arrival = drive(ways[way], roads.distance[last, head], minutes_between(roads, last, head), vehicle)
                for other in range(state.front_size[2 * after + BACKWARD]):
                    if joins(arrival, driver_in(state.fronts[2 * after + BACKWARD, other]), vehicle):
                        return True
    return False


@inner
def can_be_driven(data: SearchData, state: Tours, slot: int) -> bool:
    vehicle, last, end = data.fleet.vehicles[state.tours[slot]["kind"]], last_of(state, slot), terminal(state, slot)
    if takes_rests(vehicle):
        return fits_shifts(data, state, state.trips, vehicle, last, NO_STOP, end)
    time, call = clock_at(data, state, last, FORWARD), load_before(state.trips, end)
    back = clock_after_leg(data, FORWARD, time, last, call, state.destination[end], NO_RELEASE)
    return back <= vehicle["closes"] + TOLERANCE


@inner
def is_missed(state: Tours, node: int) -> bool:
    """After `can_be_driven`: whether the driver cannot get as far as this node's service."""
    return state.clocks[2 * node + FORWARD] == math.inf
