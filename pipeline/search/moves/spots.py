"""The spots where a stop might go, with what each would cost."""

import math

from pipeline.model.roads import minutes_between
from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import inner
from pipeline.rules.cost import opening_cost, pays_for_time, running_cost
from pipeline.rules.driver import has_law, is_underway, may_work, takes_rests
from pipeline.search.checks.legality import keeps_lone_span
from pipeline.search.checks.loads import has_room
from pipeline.search.checks.schedules import fits_clock
from pipeline.search.moves.depots import own_depots
from pipeline.search.moves.vehicles import cost_of_opening, is_free
from pipeline.search.state.calls import SETS_OFF, call_of, way
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import NEAR_STOPS, SearchData
from pipeline.search.state.flows import fits_flows
from pipeline.search.state.links import last_of, terminal
from pipeline.search.state.parameters import Scratch, SearchParameters
from pipeline.search.state.tours import ABSENT, NEXT, PREVIOUS, Extras, Tours, Trips

_TIE_BREAK = 1e-9  # so that a free vehicle is taken only where it saves something
_OWED_ROUTE = -1e12  # a route that `min_routes` asks for comes before any spot, and still keeps its cost's last digits
_KIND_BLINK = 0.2  # the chance of passing over a kind, so that new tours do not always get the cheapest
_MOST_KINDS = 100  # that are tried for a new tour; of more, a run from a random one on


@inner
def list_spots(
    data: SearchData,
    state: Tours,
    trips: Trips | None,
    scratch: Scratch,
    parameters: SearchParameters,
    stop: int,
    most: float,
) -> tuple[int, float]:
    """Lists the spots under `most` in the tours that have room, and returns their count and a lower `most`.

    It tries all if they are few or the stop was absent, else those beside near stops, the ends and recent changes.
    """
    if trips is not None:
        return 0, most
    roomy, spots, has_long_gaps = _find_tours_with_room(data, state, scratch, stop)
    tries_all = spots <= 3 * NEAR_STOPS or (scratch.was_absent[stop] and data.prize[stop] == math.inf)
    anchors = 0 if tries_all else data.near.shape[1] + state.counts[0]["changes"] * has_long_gaps
    count = 0
    # One loop runs over the anchors and then the tours, so that the test of a spot is compiled once.
    # A run of spots is a tour, the node before the first spot, and a length.
    for source in range(anchors + roomy):
        if source < anchors:
            anchor = _anchor(data, state, stop, source)
            if not scratch.is_sampled[state.tour_of[anchor]]:
                continue
            slot, before, length = state.tour_of[anchor], state.links[anchor, PREVIOUS], 2
        else:
            slot = scratch.roomy[source - anchors]
            before, length = terminal(state, slot), state.tours[slot]["size"] + 1
            if scratch.is_sampled[slot] and not tries_all:
                before, length = last_of(state, slot), 2
        count, most = _list_run(data, state, scratch, parameters, stop, (slot, before, length), count, most)
    return count, most


@inner
def list_new_tours(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int, count: int, most: float
) -> int:
    """Adds a spot for each free kind, and each of its depots, that could give the stop a tour of its own."""
    spare, used, kinds = ABSENT, state.counts[0]["used"], len(state.in_use)
    is_owed, tried = used < data.fleet.min_routes, 0
    first = below(state, kinds) if kinds > _MOST_KINDS else 0
    for turn in range(first, first + kinds * (used < min(parameters.most_tours, state.slots))):
        kind = turn - kinds * (turn >= kinds)
        vehicle = data.fleet.vehicles[kind]
        if not (data.fits[kind, stop] and is_free(data, state, kind) and (is_owed or opening_cost(vehicle) < most)):
            continue
        if kinds > 1 and not scratch.was_absent[stop] and uniform(state) < _KIND_BLINK:
            continue
        if (tried := tried + 1) > _MOST_KINDS:
            break
        opening = _OWED_ROUTE if is_owed else cost_of_opening(data, state, kind) + _TIE_BREAK
        for option in range(data.fleet.depots.shape[1]):
            suits, first, last = _calls_of_new_tour(data, state, state.trips, kind, option, stop)
            out, home = way(data, vehicle["start"], first, stop), way(data, stop, last, vehicle["end"])
            minutes = out[1] + data.timing.service[stop] + home[1]
            cost = opening + running_cost(vehicle, out[0] + home[0], minutes, data.surcharge[kind, stop])
            if suits and cost < most and may_work(vehicle, minutes):
                spare = _empty_slot(state) if spare == ABSENT else spare
                scratch.has_room[spare] = True
                count = add_spot(scratch, count, cost, (spare, terminal(state, spare), kind), first, last)
    return count


@inner
def _calls_of_new_tour(
    data: SearchData, state: Tours, trips: Trips | None, kind: int, option: int, stop: int
) -> tuple[bool, int, int]:
    """Whether this option of depots is of use, and the calls before the stop and after it."""
    if trips is None:
        return option == 0, NO_LOAD, NO_LOAD
    suits, loading, unloading = own_depots(data, state, kind, option, stop, data.fleet.vehicles[kind]["end"])
    suits = suits and not is_underway(data.fleet.vehicles[kind])
    return suits, SETS_OFF if loading == NO_LOAD else loading, call_of(unloading, NO_LOAD)


@inner
def _empty_slot(state: Tours) -> int:
    slot = state.slots - 1
    while state.tours[slot]["size"]:
        slot -= 1
    return slot


@inner
def _find_tours_with_room(data: SearchData, state: Tours, scratch: Scratch, stop: int) -> tuple[int, int, bool]:
    """Returns how many they are, the spots in those that are sampled, and whether this step has changed one such."""
    roomy, spots, has_long_gaps, quantity = 0, 0, False, data.quantity[stop]
    for slot in range(state.slots):
        tour, scratch.is_sampled[slot] = state.tours[slot], False
        if quantity <= tour["spare"] and has_room(data, state.sums, slot, tour["kind"], stop):
            scratch.roomy[roomy], scratch.has_room[slot] = slot, True
            scratch.is_sampled[slot] = is_sampled = not _is_scanned_whole(state, slot)
            roomy, spots = roomy + 1, spots + is_sampled * (tour["size"] - 1)
            has_long_gaps |= is_sampled and tour["touched"]
    return roomy, spots, has_long_gaps


@inner
def _anchor(data: SearchData, state: Tours, stop: int, index: int) -> int:
    """The near stops, and then for each change the stop that was put in or the node before one that was taken out."""
    if index < data.near.shape[1]:
        return data.near[stop, index]
    change = index - data.near.shape[1]
    return state.journal[change, 0] if state.journal[change, 0] > 0 else state.journal[change, 2]


@inner
def _is_scanned_whole(state: Tours, slot: int) -> bool:
    """A ruined tour has long legs across its gaps, whose ends need not be among a stop's neighbours."""
    size = state.tours[slot]["size"]
    return size < 2 or (state.tours[slot]["touched"] and size <= 2 * NEAR_STOPS)


@inner
def _list_run(
    data: SearchData,
    state: Tours,
    scratch: Scratch,
    parameters: SearchParameters,
    stop: int,
    run: tuple[int, int, int],
    count: int,
    most: float,
) -> tuple[int, float]:
    """Returns the new count, and a lower `most` once a spot is listed that no later test can refuse."""
    slot, before, length = run
    tour, distance = state.tours[slot], data.roads.distance
    kind = tour["kind"]
    vehicle = data.fleet.vehicles[kind]
    is_final = not (
        takes_rests(vehicle)
        or (has_law(vehicle) and not data.lone_span[kind])
        or may_refuse(data, state.extras, kind, stop)
    )
    inbound, outbound, surcharge = data.inbound[stop], distance[stop], data.surcharge[kind, stop]
    for _ in range(length):
        after = state.links[before, NEXT]
        tail, head = state.origin[before], state.destination[after]
        detour = inbound[tail] + outbound[head] - distance[tail, head]
        paid_minutes = added_minutes(data, tail, stop, head) if pays_for_time(vehicle) else 0.0
        cost = running_cost(vehicle, detour, paid_minutes, surcharge)
        if (
            cost < most
            and (
                may_work(vehicle, math.inf)
                or may_work(vehicle, tour["minutes"] + added_minutes(data, tail, stop, head))
            )
            and fits_flows(data, state.extras, kind, before, stop, after)
            and (takes_rests(vehicle) or not data.timed or fits_clock(data, state, before, stop, after))
            and keeps_lone_span(data, state, state.duties, slot, before, stop)
            and uniform(state) >= parameters.blink_chance
        ):
            count = add_spot(scratch, count, cost, (slot, before, kind), NO_LOAD, NO_LOAD)
            most = cost if is_final else most
        before = after
    return count, most


@inner
def may_refuse(data: SearchData, extras: Extras | None, kind: int, stop: int) -> bool:
    """Whether a listed spot may turn out to be dearer, or of no use, for a reason other than the driver's hours."""
    return data.cargo.needs_packing[kind] or (extras is not None and (data.is_judged or data.first_visit[stop] != stop))


@inner
def add_spot(scratch: Scratch, count: int, cost: float, where: tuple[int, int, int], load: int, next_load: int) -> int:
    """`where` is the tour, the node before the spot, and the kind. A full list takes no more."""
    if count == len(scratch.spots):
        return count
    spot = scratch.spots[count]
    spot["cost"], spot["load"], spot["next_load"] = cost, load, next_load
    spot["slot"], spot["before"], spot["kind"] = where
    spot["is_rough"] = spot["is_judged"] = False
    return count + 1


@inner
def added_minutes(data: SearchData, tail: int, stop: int, head: int) -> float:
    detour = minutes_between(data.roads, tail, stop) + minutes_between(data.roads, stop, head)
    return detour - minutes_between(data.roads, tail, head) + data.timing.service[stop]
