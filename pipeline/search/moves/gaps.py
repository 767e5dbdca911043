"""The calls at depots that a stop could have around it, between two neighbours of a tour of trips.

It may join the trip before it, take over the head of the one after it, or be a trip of its own. Every depot is tried
for its own trip's call; the neighbouring trip's stays, or moves to the nearest depot.
"""

from pipeline.model.flows import COLLECTS, DELIVERS, STAND
from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner
from pipeline.search.checks.loads import has_room, is_stocked
from pipeline.search.moves.depots import nearest_depot, own_depots
from pipeline.search.state.calls import SETS_OFF, call_of, loading_of, unloading_of
from pipeline.search.state.data import SearchData
from pipeline.search.state.flows import fits_flows, flows_from, flows_until, stop_flows
from pipeline.search.state.links import is_stop, last_in_trip
from pipeline.search.state.parameters import Scratch
from pipeline.search.state.tours import NEXT, Tours, Trips

Gap = tuple[int, int, int]  # the tour, the node before the gap, and the stop


@inner
def list_calls(data: SearchData, state: Tours, trips: Trips, scratch: Scratch, gap: Gap, keeps_depots: bool) -> int:
    """Writes them to `scratch.loadings`, and returns their number."""
    slot, before, stop = gap
    tour, after, extras = state.tours[slot], state.links[before, NEXT], state.extras
    kind, old, own = tour["kind"], trips.load[after], stop_flows(data, extras, stop)
    earlier, later = flows_until(state, extras, before), flows_from(state, extras, after)
    if is_stop(state, after) and old == NO_LOAD:
        suits = _may_join(data, state, trips, gap, after) and _unloads_too(data, state, trips, after, stop)
        return _add(scratch, 0, NO_LOAD, NO_LOAD, own & ~(earlier | later)) if suits else 0
    if later & STAND:
        return 0
    joins = is_stop(state, before) and _may_join(data, state, trips, gap, NO_STOP)
    takes_over = is_stop(state, after) and has_room(data, trips.sums, after, kind, stop)
    takes_over = takes_over and fits_flows(data, extras, kind, NO_STOP, stop, after)
    takes_over = takes_over and _unloads_too(data, state, trips, after, stop)
    opens = tour["trips"] < data.fleet.vehicles[kind]["max_trips"]
    unloading, loading, count = unloading_of(old) if earlier & COLLECTS else NO_LOAD, loading_of(old), 0
    if loading != NO_LOAD and not keeps_depots and (joins or opens):
        loading = nearest_depot(data, state, data.fleet.depots[kind], (kind, stop, after, after), NO_LOAD)
    if earlier & COLLECTS and not keeps_depots and (takes_over or opens):
        trip = kind, before, stop, trips.head[before]
        unloading = nearest_depot(data, state, data.fleet.unloading_depots[kind], trip, NO_LOAD)
    for option in range(data.fleet.depots.shape[1] if joins or takes_over or opens else 0):
        if joins:
            depot = data.fleet.unloading_depots[kind, option]
            suits, depot = _suits(data, state, (earlier | own) & COLLECTS, (option, depot), trips.head[before], stop)
            count = (
                _add(scratch, count, NO_LOAD, call_of(depot, loading), own & ~earlier & DELIVERS) if suits else count
            )
        if takes_over:
            suits, depot = _suits(
                data, state, (later | own) & DELIVERS, (option, data.fleet.depots[kind, option]), after, stop
            )
            first = _beginning(call_of(unloading, depot))
            count = _add(scratch, count, first, NO_LOAD, own & ~later & COLLECTS) if suits else count
        if opens:
            onward = state.destination[after] if loading == NO_LOAD else loading
            suits, depot, own_unloading = own_depots(data, state, kind, option, stop, onward)
            first, second = call_of(unloading, depot), call_of(own_unloading, loading)
            # With no depot between them, two trips are one.
            is_apart = (first != NO_LOAD or not is_stop(state, before)) and (
                second != NO_LOAD or not is_stop(state, after)
            )
            count = _add(scratch, count, _beginning(first), second, 0) if suits and is_apart else count
    return count


@inner
def _may_join(data: SearchData, state: Tours, trips: Trips, gap: Gap, after: int) -> bool:
    """Whether the trip before the gap has room for the stop there, and its loading supplies it."""
    slot, before, stop = gap
    kind, head = state.tours[slot]["kind"], trips.head[before]
    loading = loading_of(trips.load[head])
    is_supplied = loading == NO_LOAD or data.cargo.stocked[loading, stop]
    return (
        is_supplied
        and has_room(data, trips.sums, head, kind, stop)
        and fits_flows(data, state.extras, kind, before, stop, after)
    )


@inner
def _unloads_too(data: SearchData, state: Tours, trips: Trips, member: int, stop: int) -> bool:
    """Whether the depot where this member's trip unloads, if any, takes what the stop gives."""
    if not stop_flows(data, state.extras, stop) & COLLECTS:
        return True
    unloading = unloading_of(trips.load[state.links[last_in_trip(state, member), NEXT]])
    return unloading == NO_LOAD or data.cargo.stocked[unloading, stop]


@inner
def _suits(
    data: SearchData, state: Tours, needs: int, choice: tuple[int, int], head: int, stop: int
) -> tuple[bool, int]:
    """Whether an option's depot suits a trip with one more stop. If that needs none, the first option stands for it."""
    option, depot = choice
    if not needs:
        return option == 0, NO_LOAD
    return depot != NO_LOAD and data.cargo.stocked[depot, stop] and is_stocked(data, state, depot, head), depot


@inner
def _beginning(call: int) -> int:
    return SETS_OFF if call == NO_LOAD else call


@inner
def _add(scratch: Scratch, count: int, first: int, second: int, new_flows: int) -> int:
    scratch.loadings[count, 0], scratch.loadings[count, 1] = first, second
    scratch.loadings[count, 2] = new_flows & (DELIVERS | COLLECTS)
    return count + 1
