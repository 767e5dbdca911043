"""Cutting a part off an order, to fill the room that some trip has left."""

import math

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.cost import opening_cost, running_cost
from pipeline.rules.driver import takes_rests
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.checks.schedules import fits_clock
from pipeline.search.moves.filling import fill, share_taken
from pipeline.search.moves.vehicles import is_free
from pipeline.search.state.calls import call_of, loading_of, unloading_of
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, last_in_trip, load_before, terminal
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.parts import visits_order
from pipeline.search.state.tours import NEXT, PREVIOUS, Extras, Tours

_ROOM_BLINK = 0.05
_ANY_ROOM = 0.02  # the chance that it is not the most promising one
_EVEN_CHANCE = 0.1  # of equal parts: the fullest first part may leave a rest that fits nowhere
_MOST_KINDS = 24  # that are tried for a new trip


@outlined
def cut(data: SearchData, state: Tours, extras: Extras, scratch: Scratch, stop: int) -> int:
    """Leaves an absent visit the part that suits the most promising room, and returns the visit that gets the rest.

    That is NO_STOP if nothing is cut off.
    """
    rest, visits_left = data.next_visit[stop], 0
    while rest != NO_STOP:
        rest, visits_left = data.next_visit[rest], visits_left + 1
    if not visits_left:
        return NO_STOP
    count, whole = _list_trips(data, state, extras, stop, _list_new_trips(data, state, extras, stop))
    best = _most_promising(extras.rooms[:count], visits_left, whole, uniform(state))
    if count and (best < 0 or uniform(state) < _ANY_ROOM):  # shares know nothing of whole items, or of the clock
        best = below(state, count)
    if best < 0 or (extras.rooms[best]["share"] >= 1 and not data.cargo.needs_packing[extras.rooms[best]["kind"]]):
        return NO_STOP
    parts = 2 + below(state, visits_left) if uniform(state) < _EVEN_CHANCE else 1
    return fill(data, state, extras, scratch, extras.rooms[best], stop, parts)


@inner
def _most_promising(rooms: np.ndarray, visits_left: int, whole: float, thrift: float) -> int:
    """The room where the order costs least, if what it cannot take goes to a dearer one; -1 if none will do.

    `whole` is what it costs in one piece. With a `thrift` of 1, a room is charged only for the share that it takes,
    which uses up small rooms; with 0 it is charged in full.
    """
    best, least = -1, whole
    for index in range(len(rooms)):
        room = rooms[index]
        if room["share"] >= 1 and room["cost"] <= least:
            best, least = index, room["cost"]
        for other in range(len(rooms) * (room["share"] < 1 and room["cost"] < least)):
            if room["cost"] <= rooms[other]["cost"] and (other != index or room["head"] == NO_STOP):
                share = (1 - room["share"]) / rooms[other]["share"]
                times = math.ceil(share - 1e-9)
                cost = room["cost"] + (thrift * share + (1 - thrift) * times) * rooms[other]["cost"]
                if times <= visits_left and cost < least:
                    best, least = index, cost
    return best


@inner
def _list_new_trips(data: SearchData, state: Tours, extras: Extras, stop: int) -> int:
    kinds, distance, count = len(state.in_use), data.roads.distance, 0
    first = below(state, kinds)
    for turn in range(first, first + kinds):
        kind, room = turn % kinds, extras.rooms[count]
        vehicle, option = data.fleet.vehicles[kind], below(state, data.fleet.depots.shape[1])
        has_tour = vehicle["max_trips"] > 1 and state.in_use[kind] > 0
        if count < _MOST_KINDS and (has_tour or is_free(data, state, kind)):
            depots = data.fleet.unloading_depots[kind, option], data.fleet.depots[kind, option]
            room["kind"], room["head"], room["call"] = kind, NO_STOP, call_of(depots[0], depots[1])
            room["share"] = share_taken(data, state, extras, room, stop)
            length = min(distance[vehicle["start"], stop] + distance[stop, vehicle["end"]], 1e9)
            room["cost"] = running_cost(vehicle, length, 0.0, 0.0) + (0.0 if has_tour else opening_cost(vehicle))
            count += room["share"] > 0
    return count


@inner
def _list_trips(data: SearchData, state: Tours, extras: Extras, stop: int, count: int) -> tuple[int, float]:
    """Adds the trips that have some room, and returns the count with the least cost of one that takes all.

    When the list is full, the one that is dearest for its share gives way.
    """
    whole = math.inf
    for room in extras.rooms[:count]:
        whole = min(whole, room["cost"]) if room["share"] >= 1 else whole
    for slot in range(state.slots):
        is_full = state.trips is None and not data.cargo.is_mixed and state.tours[slot]["spare"] <= 2 * LOAD_TOLERANCE
        head = terminal(state, slot) if is_full else first_of(state, slot)
        while is_stop(state, head):
            room = extras.rooms[count]
            onward = terminal(state, slot) if state.trips is None else state.links[last_in_trip(state, head), NEXT]
            room["kind"], room["head"] = state.tours[slot]["kind"], head
            room["cost"] = _least_detour(data, state, room["kind"], (head, onward), stop)
            if room["cost"] < whole and uniform(state) >= _ROOM_BLINK:
                unloading, loading = (
                    unloading_of(load_before(state.trips, onward)),
                    loading_of(load_before(state.trips, head)),
                )
                room["call"] = call_of(unloading, loading)
                room["share"] = share_taken(data, state, extras, room, stop)
                if room["share"] > 0 and not visits_order(data, state, state.trips, head, stop):
                    count, whole = count + 1, room["cost"] if room["share"] >= 1 else whole
            if count == len(extras.rooms):
                count, worst = count - 1, 0
                for index in range(count + 1):
                    one, other = extras.rooms[index], extras.rooms[worst]
                    worst = index if one["cost"] * other["share"] > other["cost"] * one["share"] else worst
                extras.rooms[worst] = extras.rooms[count]
            head = onward
    return count, whole


@inner
def _least_detour(data: SearchData, state: Tours, kind: int, trip: tuple[int, int], stop: int) -> float:
    """From a trip's head up to the node after it, with no regard to depots."""
    vehicle, distance, after, least = data.fleet.vehicles[kind], data.roads.distance, trip[0], math.inf
    while True:
        before = state.links[after, PREVIOUS]
        tail, head = state.origin[before], state.destination[after]
        detour = data.inbound[stop, tail] + distance[stop, head] - distance[tail, head]
        if detour < least and (takes_rests(vehicle) or not data.timed or fits_clock(data, state, before, stop, after)):
            least = detour
        if after == trip[1]:
            return running_cost(vehicle, least, data.timing.service[stop], 0.0) if least < math.inf else least
        after = state.links[after, NEXT]
