"""The tours as linked lists.

The nodes are the stops and then one terminal a tour, which closes the tour's ring. A leg from the terminal begins at
the vehicle's start, and a leg to it leads to the vehicle's end. A call at depots is no node: it lies on the leg to
the stop that begins a trip, or to the terminal.
"""

from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.jit import inner
from pipeline.rules.driver import NO_RELEASE
from pipeline.search.state.tours import ABSENT, NEXT, PREVIOUS, STALE, Duties, Tours, Trips


@inner
def terminal(state: Tours, slot: int) -> int:
    return state.orders + 1 + slot


@inner
def is_stop(state: Tours, node: int) -> bool:
    return node <= state.orders


@inner
def first_of(state: Tours, slot: int) -> int:
    return state.links[terminal(state, slot), NEXT]


@inner
def last_of(state: Tours, slot: int) -> int:
    return state.links[terminal(state, slot), PREVIOUS]


@inner
def load_before(trips: Trips | None, node: int) -> int:
    """The call that the truck makes on its way to a node, or NO_LOAD."""
    return NO_LOAD if trips is None else trips.load[node]


@inner
def next_in_trip(state: Tours, stop: int) -> int:
    """NO_STOP after the last."""
    after = state.links[stop, NEXT]
    return after if is_stop(state, after) and load_before(state.trips, after) == NO_LOAD else NO_STOP


@inner
def last_in_trip(state: Tours, stop: int) -> int:
    while next_in_trip(state, stop) != NO_STOP:
        stop = next_in_trip(state, stop)
    return stop


@inner
def release_before(trips: Trips | None, head: int) -> float:
    return NO_RELEASE if trips is None else trips.release[head]


@inner
def store_load(state: Tours, trips: Trips | None, stop: int, depot: int) -> None:
    if trips is not None:
        trips.load[stop] = depot
        if state.tour_of[stop] != ABSENT or not is_stop(state, stop):
            join(state, state.links[stop, PREVIOUS], stop)


@inner
def _forget_duties(state: Tours, duties: Duties | None, node: int) -> None:
    if duties is not None:
        while is_stop(state, node) and duties.size[node] != STALE:
            duties.size[node] = STALE
            node = state.links[node, NEXT]


@inner
def join(state: Tours, before: int, after: int) -> None:
    """Makes two nodes neighbours, and marks as stale the schedules that pass between them."""
    state.links[before, NEXT], state.links[after, PREVIOUS] = after, before
    _forget_duties(state, state.duties, after)
    while is_stop(state, after) and state.front_size[2 * after + FORWARD] != STALE:
        state.front_size[2 * after + FORWARD] = STALE
        after = state.links[after, NEXT]
    while is_stop(state, before) and state.front_size[2 * before + BACKWARD] != STALE:
        state.front_size[2 * before + BACKWARD] = STALE
        before = state.links[before, PREVIOUS]


@inner
def link(state: Tours, slot: int, before: int, stop: int) -> None:
    after = state.links[before, NEXT]
    state.front_size[2 * stop] = state.front_size[2 * stop + 1] = STALE
    state.links[stop, NEXT] = after
    join(state, before, stop)
    join(state, stop, after)
    state.tour_of[stop] = slot


@inner
def unlink(state: Tours, stop: int) -> None:
    join(state, state.links[stop, PREVIOUS], state.links[stop, NEXT])
    state.tour_of[stop] = ABSENT
