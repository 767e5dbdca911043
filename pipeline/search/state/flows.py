"""What is aboard along each trip where goods go both ways, so that a spot can be tested in constant time."""

from pipeline.model.cargo import NO_TWIN
from pipeline.model.flows import DELIVERS, STAND, may_follow
from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, next_in_trip
from pipeline.search.state.tours import NEXT, PREVIOUS, Extras, Tours


@inner
def measure_flows(data: SearchData, state: Tours, extras: Extras | None, slot: int) -> None:
    if extras is not None:
        _measure_flows(data, state, extras, slot)


@outlined
def _measure_flows(data: SearchData, state: Tours, extras: Extras, slot: int) -> None:
    cargo, kind, head = data.cargo, state.tours[slot]["kind"], first_of(state, slot)
    while is_stop(state, head):
        stop, last, flows = head, head, 0
        while stop != NO_STOP:
            extras.flows_until[stop] = flows = flows | cargo.flows[stop]
            last, stop = stop, next_in_trip(state, stop)
        stop, flows, before = last, 0, state.links[head, PREVIOUS]
        while stop != before:
            extras.flows_from[stop] = flows = flows | cargo.flows[stop]
            stop = state.links[stop, PREVIOUS]
        for index in range(cargo.limit.shape[1] * cargo.is_mixed):
            if cargo.collected_twin[kind, index] != NO_TWIN:
                _measure_peaks(data, state, extras, (kind, index), head, last)
        head = state.links[last, NEXT]


@inner
def _measure_peaks(
    data: SearchData, state: Tours, extras: Extras, which: tuple[int, int], head: int, last: int
) -> None:
    (kind, index), demand, stop, aboard = which, data.cargo.demand, head, 0.0
    twin, before, after = data.cargo.collected_twin[kind, index], state.links[head, PREVIOUS], state.links[last, NEXT]
    while stop != after:
        stop, aboard = state.links[stop, NEXT], aboard + demand[kind, stop, index]
    stop, peak = head, aboard
    while stop != after:
        extras.peak_from[stop, index] = aboard
        aboard += demand[kind, stop, twin] - demand[kind, stop, index]
        extras.peak_until[stop, index] = peak = max(peak, aboard)
        stop = state.links[stop, NEXT]
    stop, peak = last, aboard
    while stop != before:
        extras.peak_from[stop, index] = peak = max(peak, extras.peak_from[stop, index])
        stop = state.links[stop, PREVIOUS]


@inner
def stop_flows(data: SearchData, extras: Extras | None, stop: int) -> int:
    return DELIVERS if extras is None else data.cargo.flows[stop]


@inner
def flows_until(state: Tours, extras: Extras | None, node: int) -> int:
    """None at a terminal."""
    return DELIVERS * is_stop(state, node) if extras is None else extras.flows_until[node]


@inner
def flows_from(state: Tours, extras: Extras | None, node: int) -> int:
    return DELIVERS * is_stop(state, node) if extras is None else extras.flows_from[node]


@inner
def fits_flows(data: SearchData, extras: Extras | None, kind: int, before: int, stop: int, after: int) -> bool:
    """For a trip whose sums have room. A neighbour that is not on the trip is NO_STOP or a terminal."""
    if extras is None:
        return True
    cargo, earlier, own = data.cargo, extras.flows_until[before], data.cargo.flows[stop]
    last = cargo.collects_last[kind]
    fits = may_follow(earlier, own, last) and may_follow(earlier | own, extras.flows_from[after], last)
    for index in range(cargo.limit.shape[1] * cargo.is_mixed):
        twin, most = cargo.collected_twin[kind, index], cargo.limit[kind, index] + LOAD_TOLERANCE
        if twin != NO_TWIN:
            fits &= extras.peak_until[before, index] + cargo.demand[kind, stop, index] <= most
            fits &= extras.peak_from[after, index] + cargo.demand[kind, stop, twin] <= most
    return fits


@inner
def is_out_of_turn(data: SearchData, state: Tours, extras: Extras | None, kind: int, stop: int) -> bool:
    """Whether a stop of a measured tour may not follow the ones before it, or overfills the truck."""
    if extras is None:
        return False
    cargo, before = data.cargo, state.links[stop, PREVIOUS]
    earlier = extras.flows_until[before] if is_stop(state, before) and next_in_trip(state, before) == stop else 0
    fits = may_follow(earlier, cargo.flows[stop], cargo.collects_last[kind])
    for index in range(cargo.limit.shape[1] * cargo.is_mixed):
        if cargo.collected_twin[kind, index] != NO_TWIN:
            fits &= extras.peak_until[stop, index] <= cargo.limit[kind, index] + LOAD_TOLERANCE
    return not fits or (is_stand(data, extras, stop) and is_stop(state, before))


@inner
def is_stand(data: SearchData, extras: Extras | None, stop: int) -> bool:
    return stop_flows(data, extras, stop) & STAND != 0
