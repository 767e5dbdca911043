"""The spots for a stop in tours of several trips: in a trip, at the head of one, or as a trip of its own."""

import math

from pipeline.model.solution import NO_LOAD
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.jit import inner, outlined
from pipeline.rules.cost import pays_for_time, running_cost
from pipeline.rules.driver import NO_RELEASE, TOLERANCE, has_law, may_work
from pipeline.search.checks.loads import has_room
from pipeline.search.checks.schedules import clock_after_leg, clock_after_service, clock_at
from pipeline.search.moves.gaps import list_calls
from pipeline.search.moves.spots import add_spot, added_minutes, may_refuse
from pipeline.search.state.calls import way
from pipeline.search.state.chance import uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import is_stop, terminal
from pipeline.search.state.parameters import Scratch, SearchParameters, Spot
from pipeline.search.state.tours import NEXT, PREVIOUS, Tours, Trips

_KEEP_DEPOT_CHANCE = 0.1  # the nearest depot may be closed
_FAR_CHANCE = 0.05  # of looking at all tours, though a near one has a spot


@outlined
def list_trip_spots(
    data: SearchData,
    state: Tours,
    trips: Trips | None,
    scratch: Scratch,
    parameters: SearchParameters,
    stop: int,
    listed: tuple[int, float],
) -> tuple[int, float]:
    """Goes on from a count of spots and the cost that they must beat, and returns both. Near tours come first."""
    if trips is None:
        return listed
    keeps_depots = data.fleet.depots.shape[1] == 1 or uniform(state) < _KEEP_DEPOT_CHANCE
    looks_far = (scratch.was_absent[stop] and data.prize[stop] == math.inf) or uniform(state) < _FAR_CHANCE
    near = _near_tours_first(data, state, scratch, stop)
    for turn in range(state.slots):
        if turn == near and listed[0] and not looks_far:
            break
        slot = scratch.roomy[turn]
        tour = state.tours[slot]
        scratch.has_room[slot] = tour["size"] > 0 and data.fits[tour["kind"], stop]
        vehicle = data.fleet.vehicles[tour["kind"]]
        if scratch.has_room[slot] and may_work(vehicle, tour["minutes"] + _least_work(data, stop)):
            listed = _list_tour(data, state, trips, scratch, parameters, (slot, stop), keeps_depots, listed)
    return listed


@inner
def _near_tours_first(data: SearchData, state: Tours, scratch: Scratch, stop: int) -> int:
    """Lists all tours in `scratch.roomy`. Returns how many have a near stop, or have changed in this step."""
    for slot in range(state.slots):
        scratch.is_sampled[slot] = state.tours[slot]["touched"]
    for other in data.near[stop]:
        scratch.is_sampled[state.tour_of[other]] = True
    near, far = 0, state.slots - 1
    for slot in range(state.slots):
        is_near = scratch.is_sampled[slot]
        scratch.roomy[near if is_near else far] = slot
        near, far = near + is_near, far - (not is_near)
    return near


@inner
def _list_tour(
    data: SearchData,
    state: Tours,
    trips: Trips,
    scratch: Scratch,
    parameters: SearchParameters,
    pair: tuple[int, int],
    keeps_depots: bool,
    listed: tuple[int, float],
) -> tuple[int, float]:
    """`pair` is the tour and the stop."""
    slot, stop = pair
    tour, after, is_roomy = state.tours[slot], terminal(state, slot), False
    vehicle, distance = data.fleet.vehicles[tour["kind"]], data.roads.distance
    for _ in range(tour["size"] + 1):
        before, after = after, state.links[after, NEXT]
        if trips.load[before] != NO_LOAD and is_stop(state, before):
            is_roomy = has_room(data, trips.sums, before, tour["kind"], stop)
        if is_stop(state, after) and trips.load[after] == NO_LOAD:  # inside a trip, where most spots are
            if not is_roomy:
                continue
            detour = data.inbound[stop, before] + distance[stop, after] - distance[before, after]
            minutes = added_minutes(data, before, stop, after) if pays_for_time(vehicle) else 0.0
            if running_cost(vehicle, detour, minutes, 0.0) >= listed[1]:
                continue
        elif not (data.has_calls or pays_for_time(vehicle)):
            detour = _least_detour_between_trips(data, state, trips, before, stop)
            if running_cost(vehicle, detour, 0.0, 0.0) >= listed[1]:
                continue
        done = clock_after_service(data, FORWARD, stop, clock_at(data, state, before, FORWARD))
        if done == math.inf:
            break
        if done <= TOLERANCE - clock_at(data, state, after, BACKWARD):
            gap = slot, before, stop
            loadings = list_calls(data, state, trips, scratch, gap, keeps_depots)
            if loadings > 0:
                listed = _list_between(data, state, trips, scratch, parameters, gap, loadings, listed)
    return listed


@inner
def _least_detour_between_trips(data: SearchData, state: Tours, trips: Trips, before: int, stop: int) -> float:
    """Where every trip loads, so that a depot lies before the stop or after it, unless the tour ends there."""
    after, legs = state.links[before, NEXT], data.depot_legs
    tail, head = state.origin[before], state.destination[after]
    there, onward = data.inbound[stop, tail], data.roads.distance[stop, head]
    by_depot = legs[tail, 0] + legs[stop, 1]
    on_by_depot = legs[stop, 0] + legs[head, 1] if is_stop(state, after) else onward
    least = min(there + on_by_depot, by_depot + min(onward, on_by_depot))
    return least - way(data, tail, trips.load[after], head)[0]


@inner
def _least_work(data: SearchData, stop: int) -> float:
    """That a stop adds to any tour. A nearer depot could save some driving, which the search can find another way."""
    return data.timing.service[stop] if data.removal_is_safe else -math.inf


@inner
def _list_between(
    data: SearchData,
    state: Tours,
    trips: Trips,
    scratch: Scratch,
    parameters: SearchParameters,
    gap: tuple[int, int, int],
    loadings: int,
    listed: tuple[int, float],
) -> tuple[int, float]:
    """Adds a spot for each listed pair of calls that is cheap enough and fits the clock."""
    (slot, before, stop), (count, most) = gap, listed
    tour, after = state.tours[slot], state.links[before, NEXT]
    kind, tail, head = tour["kind"], state.origin[before], state.destination[after]
    vehicle, old = data.fleet.vehicles[kind], way(data, tail, trips.load[after], head)
    for row in range(loadings):
        load, next_load = scratch.loadings[row, 0], scratch.loadings[row, 1]
        there, onward = way(data, tail, load, stop), way(data, stop, next_load, head)
        minutes = there[1] + data.timing.service[stop] + onward[1] - old[1]
        cost = running_cost(vehicle, there[0] + onward[0] - old[0], minutes, data.surcharge[kind, stop])
        if not (cost < most and may_work(vehicle, tour["minutes"] + minutes)):
            continue
        if add_spot(scratch, count, cost, (slot, before, kind), load, next_load) == count:
            break
        is_in_time = fits_trip_clock(data, state, trips, scratch.spots[count], stop)
        if is_in_time and uniform(state) >= parameters.blink_chance:
            scratch.spots[count]["is_rough"] = is_rough = scratch.loadings[row, 2] != 0
            count += 1
            most = most if has_law(vehicle) or may_refuse(data, state.extras, kind, stop) or is_rough else cost
    return count, most


@inner
def fits_trip_clock(data: SearchData, state: Tours, trips: Trips | None, spot: Spot, stop: int) -> bool:
    if trips is None:
        return True
    before, after, release = spot["before"], state.links[spot["before"], NEXT], data.timing.release[stop]
    time, next_release = clock_at(data, state, before, FORWARD), trips.release[after]
    if spot["load"] == NO_LOAD and release > trips.release[trips.head[before]]:
        time = _clock_if_delayed(data, state, trips, before, release)
    elif spot["next_load"] == NO_LOAD and is_stop(state, after) and trips.load[after] != NO_LOAD:
        release = max(release, next_release)
    time = clock_after_leg(data, FORWARD, time, state.origin[before], spot["load"], stop, release)
    time = clock_after_service(data, FORWARD, stop, time)
    time = clock_after_leg(data, FORWARD, time, stop, spot["next_load"], state.destination[after], next_release)
    return time <= TOLERANCE - clock_at(data, state, after, BACKWARD)


@inner
def _clock_if_delayed(data: SearchData, state: Tours, trips: Trips, last: int, release: float) -> float:
    """The end of service at `last`, if its trip's loading waits for a later release."""
    here = state.links[trips.head[last], PREVIOUS]
    time = clock_at(data, state, here, FORWARD)
    while here != last:
        onward = state.links[here, NEXT]
        time = clock_after_leg(data, FORWARD, time, state.origin[here], trips.load[onward], onward, release)
        here, time, release = onward, clock_after_service(data, FORWARD, onward, time), NO_RELEASE
    return time
