"""Rearrangements that string removal would need many steps for. Each begins a step, which recreate then finishes."""

from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.search.checks.schedules import can_swap_tails
from pipeline.search.moves.ruin import remove_string
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import IN_TIME, SearchData
from pipeline.search.state.journal import put_in, set_load, take_out, touch
from pipeline.search.state.links import first_of, is_stop, last_in_trip, terminal
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import ABSENT, NEXT, PREVIOUS, Tours, Trips

_NEAREST = 12
_LONGEST_CUT = 4
_FAR_TRIP_CHANCE, _WHOLE_TRIPS_CHANCE = 0.4, 0.7


@outlined
def exchange(data: SearchData, state: Tours, scratch: Scratch, seed: int, draws: int) -> None:
    """Makes a near stop follow `seed`: two tours exchange tails, or one reverses a stretch or its whole length."""
    nearest = min(_NEAREST, data.neighbours.shape[2])
    if state.tour_of[seed] == ABSENT:  # the tours may have to change hands where it belongs
        seed = data.neighbours[IN_TIME, seed, below(state, nearest)]
    other = data.neighbours[IN_TIME, seed, below(state, nearest)]
    for _ in range(draws * (state.tour_of[seed] != ABSENT)):
        drawn = data.neighbours[IN_TIME, seed, below(state, min(2 * nearest, data.neighbours.shape[2]))]
        if ABSENT != state.tour_of[drawn] != state.tour_of[seed] and can_swap_tails(data, state, seed, drawn):
            other = drawn
            break
    slot, other_slot = state.tour_of[seed], state.tour_of[other]
    if state.trips is not None and uniform(state) < _FAR_TRIP_CHANCE:  # a trip fits wherever its depot is
        other = 1 + below(state, state.orders)
        other_slot = state.tour_of[other]
    if slot == ABSENT or other_slot == ABSENT:
        return
    touch(state, slot)
    touch(state, other_slot)
    for tour in (state.tours[slot], state.tours[other_slot]):
        tour["unpacked"] = tour["rearranged"] = True
    if _moves_trips(state, state.trips, scratch, seed, other):
        pass
    elif slot != other_slot:
        anchor = state.links[other, PREVIOUS]
        split = _lift(state, scratch, 0, state.links[seed, NEXT], NO_STOP)
        count = _lift(state, scratch, split, other, NO_STOP)
        _lay(state, scratch, 0, split, other_slot, anchor, False)
        _lay(state, scratch, split, count, slot, seed, False)
    else:
        anchor, last = (terminal(state, slot), NO_STOP) if other == seed else (seed, other)
        probe = state.links[seed, NEXT]
        while last != NO_STOP and probe != other:
            if not is_stop(state, probe):
                anchor, last = other, seed
                break
            probe = state.links[probe, NEXT]
        first = state.links[anchor, NEXT]
        _lay(state, scratch, 0, _lift(state, scratch, 0, first, last), slot, anchor, True)
    for index in range(state.counts[0]["touched"]):
        slot = state.touched[index]
        measure(data, state, slot)
        size = state.tours[slot]["size"]
        if size and uniform(state) < 0.75:
            stop = seed if state.tour_of[seed] == slot else first_of(state, slot)
            if stop != seed:
                for _ in range(below(state, size)):
                    stop = state.links[stop, NEXT]
            remove_string(data, state, stop, 1 + below(state, min(size, _LONGEST_CUT)), 0)
            measure(data, state, slot)


@inner
def _moves_trips(state: Tours, trips: Trips | None, scratch: Scratch, seed: int, other: int) -> bool:
    """Moves the seed's trip beside the other stop's, or lets the two change places; or else declines."""
    if trips is None:
        return False
    slot, other_slot, head, other_head = state.tour_of[seed], state.tour_of[other], trips.head[seed], trips.head[other]
    if slot != other_slot and uniform(state) >= _WHOLE_TRIPS_CHANCE:
        return False
    if head == other_head:  # the trip is reversed, and its last stop takes over the loading
        last, anchor, depot = last_in_trip(state, seed), state.links[head, PREVIOUS], trips.load[head]
        _lay(state, scratch, 0, _lift(state, scratch, 0, head, last), slot, anchor, True)
        set_load(state, head, NO_LOAD)
        set_load(state, last, depot)
        return True
    anchor, other_last, choice = state.links[head, PREVIOUS], last_in_trip(state, other), below(state, 3)
    split = _lift(state, scratch, 0, head, last_in_trip(state, seed))
    _lay(state, scratch, 0, split, other_slot, other_last if choice == 0 else state.links[other_head, PREVIOUS], False)
    if choice == 2 and anchor != other_last:
        _lay(state, scratch, 0, _lift(state, scratch, 0, other_head, other_last), slot, anchor, False)
    return True


@inner
def _lift(state: Tours, scratch: Scratch, count: int, stop: int, last: int) -> int:
    """Moves the stops from `stop` to `last`, or to the tour's end, into scratch from `count` on."""
    while is_stop(state, stop):
        scratch.stops[count] = stop
        count += 1
        onward = terminal(state, 0) if stop == last else state.links[stop, NEXT]
        take_out(state, stop)
        stop = onward
    return count


@inner
def _lay(state: Tours, scratch: Scratch, first: int, end: int, slot: int, before: int, reverse: bool) -> None:
    for index in range(first, end):
        put_in(state, slot, before, scratch.stops[index])
        if not reverse:
            before = scratch.stops[index]
