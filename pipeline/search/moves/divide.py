"""Cutting a part off an order, to fill the room that some trip has left."""

import math

import numpy as np

from pipeline.model.solution import NO_LOAD, NO_STOP, NOT_CARRIED
from pipeline.native.jit import inner, outlined
from pipeline.rules.cost import opening_cost, running_cost
from pipeline.rules.driver import takes_rests
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.checks.loads import list_trip, packs
from pipeline.search.checks.schedules import fits_clock
from pipeline.search.moves.vehicles import is_free
from pipeline.search.state.calls import call_of, loading_of, unloading_of
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, last_in_trip, load_before, terminal
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.parts import reweigh, visits_order
from pipeline.search.state.tours import NEXT, PREVIOUS, Extras, Tours, Trips

_ROOM_BLINK = 0.05
_ANY_ROOM = 0.02  # the chance that it is not the most promising one
_MOST_KINDS = 24  # that are tried for a new trip
_HALVINGS = 16  # of the quantity in doubt, where the packer decides
_PACKING_BUDGET = 100
_NEGLIGIBLE = 1e-4  # of an item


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
    return _fill(data, state, extras, scratch, extras.rooms[best], stop)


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
            room["share"] = _share(data, state, extras, room, stop)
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
                room["share"] = _share(data, state, extras, room, stop)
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


@inner
def _sums_left(data: SearchData, state: Tours, trips: Trips | None, extras: Extras, room: np.void) -> None:
    for index in range(len(extras.left)):
        extras.left[index] = data.cargo.limit[room["kind"], index]
        if room["head"] != NO_STOP:
            extras.left[index] -= _sum_of(state, trips, room["head"], index)


@inner
def _sum_of(state: Tours, trips: Trips | None, head: int, index: int) -> float:
    return state.sums[state.tour_of[head], index] if trips is None else trips.sums[head, index]


@inner
def _most_of(data: SearchData, extras: Extras, room: np.void, row: int, quantity: float) -> float:
    """How much of an item's quantity the sums that are left allow, in whole units if it has those; or NOT_CARRIED."""
    cargo, item, most = data.cargo, data.cargo.items[row], quantity
    for depot in (loading_of(room["call"]), unloading_of(room["call"])):
        if depot != NO_LOAD and not cargo.item_stocked[depot, row]:
            return NOT_CARRIED
    for index in range(len(extras.left)):
        demand = cargo.item_demand[room["kind"], row, index]
        if demand * (quantity / item["whole"] if item["whole"] else 1.0) > extras.left[index] + LOAD_TOLERANCE:
            if not (item["splittable"] and item["whole"]):
                return NOT_CARRIED
            most = min(most, extras.left[index] / demand * item["whole"])
    return quantity if most == quantity else _rounded(data, room["kind"], row, quantity, most)


@inner
def _rounded(data: SearchData, kind: int, row: int, quantity: float, most: float) -> float:
    """A part of an item that leaves enough for the least fill of a compartment, or NOT_CARRIED."""
    least = math.inf
    for index in range(data.cargo.compartments.shape[1]):
        if data.cargo.allowed[kind, row] >> index & 1:
            least = min(least, data.cargo.compartments[kind, index]["min_fill"])
    most = min(most, quantity - least)
    most = np.floor(most + LOAD_TOLERANCE / 2) if quantity == np.floor(quantity) else most
    return most if most >= max(least, _NEGLIGIBLE * data.cargo.items[row]["whole"]) else NOT_CARRIED


@inner
def _use_up(data: SearchData, extras: Extras, kind: int, row: int, quantity: float) -> None:
    whole = data.cargo.items[row]["whole"]
    for index in range(len(extras.left)):
        extras.left[index] -= data.cargo.item_demand[kind, row, index] * (quantity / whole if whole else 1.0)


@inner
def _share(data: SearchData, state: Tours, extras: Extras, room: np.void, stop: int) -> float:
    """Of the visit's quantity, by the sums alone."""
    _sums_left(data, state, state.trips, extras, room)
    taken = total = 0.0
    for row in range(data.cargo.item_span[stop, 0], data.cargo.item_span[stop, 1]):
        quantity = data.cargo.items[row]["quantity"]
        if quantity != NOT_CARRIED:
            most, total = _most_of(data, extras, room, row, quantity), total + (quantity + LOAD_TOLERANCE)
            if most != NOT_CARRIED:
                _use_up(data, extras, room["kind"], row, most)
                taken += most + LOAD_TOLERANCE
    return taken / total


@inner
def _fill(data: SearchData, state: Tours, extras: Extras, scratch: Scratch, room: np.void, stop: int) -> int:
    """Moves to the next visit all that the room cannot take, going through the items from a random one on."""
    items, rest = data.cargo.items, data.next_visit[stop]
    first, size = data.cargo.item_span[stop, 0], data.cargo.item_span[stop, 1] - data.cargo.item_span[stop, 0]
    apart, start, has_some, has_rest = data.cargo.item_span[rest, 0] - first, below(state, size), False, False
    for row in range(first, first + size):
        items[row + apart]["quantity"], items[row]["quantity"] = items[row]["quantity"], NOT_CARRIED
    _sums_left(data, state, state.trips, extras, room)
    for turn in range(start, start + size):
        row = first + turn % size
        quantity = items[row + apart]["quantity"]
        most = NOT_CARRIED if quantity == NOT_CARRIED else _most_of(data, extras, room, row, quantity)
        if most != NOT_CARRIED and data.cargo.needs_packing[room["kind"]]:
            listed = list_trip(state, scratch, room["head"], NO_STOP, stop)
            most = _most_packed(data, scratch, room["kind"], listed, row, (most, quantity))
        items[row]["quantity"] = most
        if most != NOT_CARRIED:
            _use_up(data, extras, room["kind"], row, most)
            items[row + apart]["quantity"], has_some = NOT_CARRIED if most == quantity else quantity - most, True
        has_rest |= items[row + apart]["quantity"] != NOT_CARRIED
    for row in range(first, first + size * (not has_some)):
        items[row]["quantity"], items[row + apart]["quantity"] = items[row + apart]["quantity"], NOT_CARRIED
    reweigh(data, stop)
    reweigh(data, rest)
    return rest if has_some and has_rest else NO_STOP


@inner
def _most_packed(
    data: SearchData, scratch: Scratch, kind: int, listed: int, row: int, quantities: tuple[float, float]
) -> float:
    """Up to the first quantity, out of the second. The item is one of the listed trip's first stop."""
    item, (tried, quantity), best = data.cargo.items[row], quantities, NOT_CARRIED
    low, high = 0.0, tried
    for _ in range(1 + _HALVINGS * item["splittable"]):
        item["quantity"] = tried
        reweigh(data, scratch.stops[0])
        if packs(data, scratch, kind, listed, _PACKING_BUDGET):
            low = best = tried
        else:
            high = tried
        tried = _rounded(data, kind, row, quantity, (low + high) / 2)
        if not low < tried < high:
            break
    return best
