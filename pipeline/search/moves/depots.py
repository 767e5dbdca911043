"""Choosing the depots where a tour's trips load and unload."""

import math

import numpy as np

from pipeline.model.flows import ABOARD, COLLECTS, DELIVERS, STAND
from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.native.jit import inner, outlined
from pipeline.rules.cost import running_cost
from pipeline.search.checks.loads import is_stocked
from pipeline.search.state.calls import SETS_OFF, call_of, loading_of, unloading_of, way
from pipeline.search.state.chance import uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.flows import flows_from, stop_flows
from pipeline.search.state.journal import set_load
from pipeline.search.state.links import first_of, is_stop
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import NEXT, PREVIOUS, Tours, Trips

_FAR_DEPOT_CHANCE = 0.1  # the nearest may be closed


@outlined
def choose_depots(data: SearchData, state: Tours, trips: Trips | None, slot: int, anew: bool) -> None:
    """Gives each trip the calls that it needs: at the nearest depots, if `anew` or if its own will not do.

    Two trips with no call between them become one.
    """
    if trips is None:
        return
    tour, node, has_changed = state.tours[slot], first_of(state, slot), False
    if not (tour["rearranged"] or data.has_calls or (anew and data.fleet.depots.shape[1] > 1)):
        return
    head, earlier = NO_STOP, 0  # of the trip that ends at the node
    while True:
        before, old, is_end = state.links[node, PREVIOUS], trips.load[node], not is_stop(state, node)
        if old != NO_LOAD or head == NO_STOP or is_end:
            later, kept = flows_from(state, state.extras, node), NO_LOAD if anew or not data.has_calls else old
            unloading = loading = NO_LOAD
            origin, destination = state.origin[before], state.destination[node]
            if earlier & COLLECTS:
                onward = loading_of(old) if later & DELIVERS and loading_of(old) != NO_LOAD else destination
                depots = data.fleet.unloading_depots[tour["kind"]]
                unloading = nearest_depot(data, state, depots, (tour["kind"], origin, onward, head), unloading_of(kept))
            if later & DELIVERS:
                ends = tour["kind"], origin if unloading == NO_LOAD else unloading, destination, node
                loading = nearest_depot(data, state, data.fleet.depots[tour["kind"]], ends, loading_of(kept))
            call = call_of(unloading, loading)
            call = SETS_OFF if call == NO_LOAD and head == NO_STOP else call
            is_merged = call == NO_LOAD and not is_end
            head, earlier = (head, earlier | later) if is_merged else (node, later)
            has_changed, tour["unpacked"] = has_changed or call != old, tour["unpacked"] or is_merged
            set_load(state, node, call)
        if is_end:
            break
        node = state.links[node, NEXT]
    if has_changed:
        tour["rearranged"] = True
        measure(data, state, slot)


@inner
def nearest_depot(
    data: SearchData, state: Tours, depots: np.ndarray, trip: tuple[int, int, int, int], kept: int
) -> int:
    """Of the depots that suit a trip: `kept`, or else the best between two places. The first, if none suits it.

    `trip` is its kind, those two places, and its head.
    """
    (kind, origin, destination, head), best, least = trip, NO_LOAD, math.inf
    for depot in depots:
        if depot != NO_LOAD:
            distance, minutes = way(data, origin, depot, destination)
            cost = running_cost(data.fleet.vehicles[kind], distance, minutes, 0.0) if distance < math.inf else math.inf
            cost = -math.inf if depot == kept else cost
            if (cost < least or best == NO_LOAD) and is_stocked(data, state, depot, head):
                best, least = depot, cost
    return depots[0] if best == NO_LOAD else best


@inner
def own_depots(data: SearchData, state: Tours, kind: int, option: int, stop: int, onward: int) -> tuple[bool, int, int]:
    """For a trip of one stop: whether this option suits it, where it loads, and where it unloads on the way onward."""
    flows, unloading_depots = stop_flows(data, state.extras, stop), data.fleet.unloading_depots[kind]
    if not flows & DELIVERS:
        depot = unloading_depots[option]
        return not flows & (ABOARD | STAND) and depot != NO_LOAD and data.cargo.stocked[depot, stop], NO_LOAD, depot
    depot, unloading, least = data.fleet.depots[kind, option], NO_LOAD, math.inf
    for other in unloading_depots[: len(unloading_depots) * (flows & COLLECTS != 0)]:
        if other != NO_LOAD and data.cargo.stocked[other, stop]:
            distance = 0.0 if uniform(state) < _FAR_DEPOT_CHANCE else way(data, stop, other, onward)[0]
            unloading, least = (other, distance) if distance <= least else (unloading, least)
    suits = depot != NO_LOAD and data.cargo.stocked[depot, stop] and (unloading != NO_LOAD or not flows & COLLECTS)
    return suits, depot, unloading
