"""Putting one stop in. A spot is judged by its cost, then by the schedule's slack, and last by loading."""

import math

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.driver import takes_rests
from pipeline.search.checks.legality import is_legal
from pipeline.search.checks.loads import may_load, trip_of_spot
from pipeline.search.checks.schedules import fits_clock, fits_shifts
from pipeline.search.checks.timetables import reprice
from pipeline.search.moves.depots import choose_depots
from pipeline.search.moves.mend import to_blame
from pipeline.search.moves.spots import added_minutes, list_new_tours, list_spots
from pipeline.search.moves.trip_spots import fits_trip_clock, list_trip_spots
from pipeline.search.moves.vehicles import SHARE_BY_PERIOD, cost_of_trucks
from pipeline.search.state.data import SearchData
from pipeline.search.state.journal import put_in, set_load, touch, undo_changes
from pipeline.search.state.parameters import Scratch, SearchParameters, Spot
from pipeline.search.state.parts import visits_order
from pipeline.search.state.totals import assign, measure, tour_cost
from pipeline.search.state.tours import NEXT, Extras, Tours


@inner
def place(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int, most: float
) -> float:
    """Puts a stop in the cheapest spot that costs less than `most`; returns that cost, or infinity."""
    listed = list_spots(data, state, state.trips, scratch, parameters, stop, most)
    count, least = list_trip_spots(data, state, state.trips, scratch, parameters, stop, listed)
    count = list_new_tours(data, state, scratch, parameters, stop, count, least)
    while count:
        best, least, runner_up = 0, math.inf, most
        for index in range(count):
            cost = scratch.spots[index]["cost"]
            if state.extras is not None:
                runner_up = min(runner_up, max(cost, least))
            if cost < least:
                best, least = index, cost
        spot = scratch.spots[best]
        if spot["is_judged"] or _passes(data, state, scratch, parameters, spot, stop):
            changes, lateness = state.counts[0]["changes"], state.tours[spot["slot"]]["lateness"]
            cost = _insert(data, state, spot, stop)
            excess = _judge(data, state, state.extras, scratch, spot, (changes, lateness, runner_up))
            if excess < math.inf:
                return cost + excess
            if spot["is_judged"] and spot["cost"] < most:
                continue
        count -= 1
        scratch.spots[best] = scratch.spots[count]
    return math.inf


@inner
def _judge(
    data: SearchData,
    state: Tours,
    extras: Extras | None,
    scratch: Scratch,
    spot: Spot,
    before: tuple[int, float, float],
) -> float:
    """For a stop that has been put in: what it costs beyond the listed cost, for lateness and for a further call.

    `before` is the count of changes and the tour's lateness before that, and the cost of the next best spot. If this
    one turns out dearer, the stop is taken out again, the spot gets its whole cost, and the answer is infinity.
    """
    if extras is None:
        return 0.0
    if not (data.is_judged or spot["is_rough"]):
        return 0.0
    slot, (changes, lateness, runner_up) = spot["slot"], before
    listed = tour_cost(data, state, slot)
    is_sound = not spot["is_rough"] or _complete_calls(data, state, scratch, slot)
    excess = tour_cost(data, state, slot) - listed if is_sound and reprice(data, state, extras, slot) else math.inf
    if excess < math.inf and (spot["is_judged"] or spot["cost"] + excess <= runner_up):
        return excess
    spot["cost"], spot["is_judged"] = spot["cost"] + excess, True
    undo_changes(state, changes)
    measure(data, state, slot)
    state.tours[slot]["lateness"] = lateness
    return math.inf


@outlined
def _complete_calls(data: SearchData, state: Tours, scratch: Scratch, slot: int) -> bool:
    choose_depots(data, state, state.trips, slot, False)
    return to_blame(data, state, scratch, slot) == NO_STOP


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
    if state.extras is not None and visits_order(
        data, state, state.trips, trip_of_spot(state, state.trips, spot)[0], stop
    ):
        return False
    if takes_rests(vehicle):
        if not fits_shifts(data, state, state.trips, vehicle, before, stop, after):
            return False
    elif is_new and state.trips is None and not fits_clock(data, state, before, stop, after):
        return False
    if is_new and not fits_trip_clock(data, state, state.trips, spot, stop):
        return False
    if not may_load(data, state, scratch, parameters, spot, stop):
        # Otherwise its other spots have the same load.
        scratch.has_room[slot] = is_new or state.trips is not None or data.cargo.is_mixed
        return False
    return is_legal(data, state, state.duties, spot, stop)


@inner
def _insert(data: SearchData, state: Tours, spot: Spot, stop: int) -> float:
    slot, before, after = spot["slot"], spot["before"], state.links[spot["before"], NEXT]
    tour, distance, tail, head = state.tours[slot], data.roads.distance, state.origin[before], state.destination[after]
    is_new, earlier_cost = tour["size"] == 0, tour_cost(data, state, slot)
    earlier_cost += cost_of_trucks(data, state, SHARE_BY_PERIOD) if is_new else 0.0
    touch(state, slot)
    if is_new and state.extras is not None:  # a judged spot's tour may have been tried with another kind since
        assign(data, state, slot, spot["kind"])
        tour["lateness"] = 0.0
    set_load(state, stop, spot["load"])
    put_in(state, slot, before, stop)
    set_load(state, after, spot["next_load"])
    tour["unpacked"] |= state.trips is None
    if is_new or state.trips is not None or state.extras is not None:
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
