"""A tour's vehicle, its totals and its cost."""

from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import inner, outlined
from pipeline.rules.cost import route_cost
from pipeline.rules.driver import NO_RELEASE, clock, store_driver
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.start import begin, setting_out
from pipeline.search.state.calls import way
from pipeline.search.state.data import SearchData
from pipeline.search.state.flows import measure_flows
from pipeline.search.state.links import first_of, is_stop, join, load_before, terminal
from pipeline.search.state.tours import NEXT, PREVIOUS, Duties, Tours, Trips


@inner
def count_in(state: Tours, slot: int, sign: int) -> None:
    """Adds the tour to the vehicles in use, or takes it away, unless it is empty."""
    if state.tours[slot]["size"]:
        state.in_use[state.tours[slot]["kind"]] += sign
        state.counts[0]["used"] += sign


@outlined
def assign(data: SearchData, state: Tours, slot: int, kind: int) -> None:
    """Gives a tour a vehicle, with its ends and its clock."""
    vehicle, node = data.fleet.vehicles[kind], terminal(state, slot)
    count_in(state, slot, -1)
    state.tours[slot]["kind"] = kind
    count_in(state, slot, 1)
    places = len(data.timing.service)
    state.origin[node], state.destination[node] = vehicle["start"] % places, vehicle["end"] % places
    state.tours[slot]["spare"] = _spare(data, state, slot)
    for direction in range(2):
        store_driver(state.fronts[2 * node + direction, 0], setting_out(vehicle, direction))
        state.clocks[2 * node + direction] = clock(setting_out(vehicle, direction))
        state.front_size[2 * node + direction] = 1
    _begin_duty(data, state.duties, node, kind)
    join(state, node, state.links[node, NEXT])
    join(state, state.links[node, PREVIOUS], node)


@inner
def _begin_duty(data: SearchData, duties: Duties | None, node: int, kind: int) -> None:
    if duties is not None:
        begin(data.fleet.first_duties[kind], data.fleet.vehicles[kind]["opens"], duties.fronts[node, 0])
        duties.size[node] = 1


@outlined
def measure(data: SearchData, state: Tours, slot: int) -> None:
    tour, end = state.tours[slot], state.destination[terminal(state, slot)]
    count_in(state, slot, -1)
    for index in range(state.sums.shape[1]):
        state.sums[slot, index] = 0.0
    size, key, distance, minutes, surcharges = 0, 0, 0.0, 0.0, 0.0
    here, stop = state.origin[terminal(state, slot)], first_of(state, slot)
    while is_stop(state, stop):
        size, key = size + 1, key ^ data.cargo.set_key[stop]
        leg = way(data, here, load_before(state.trips, stop), stop)
        distance, minutes = distance + leg[0], minutes + leg[1] + data.timing.service[stop]
        surcharges += data.surcharge[tour["kind"], stop]
        for index in range(state.sums.shape[1]):
            state.sums[slot, index] += data.cargo.demand[tour["kind"], stop, index]
        here, stop = stop, state.links[stop, NEXT]
    tour["size"], tour["key"], tour["surcharges"] = size, key, surcharges
    leg = way(data, here, load_before(state.trips, stop), end)
    tour["distance"], tour["minutes"] = distance + leg[0], minutes + leg[1]
    tour["spare"] = _spare(data, state, slot)
    count_in(state, slot, 1)
    measure_trips(data, state, state.trips, slot)
    measure_flows(data, state, state.extras, slot)


@inner
def _spare(data: SearchData, state: Tours, slot: int) -> float:
    tour = state.tours[slot]
    return data.cargo.limit[tour["kind"], 0] + LOAD_TOLERANCE - state.sums[slot, 0] if tour["size"] else -1.0


@inner
def measure_trips(data: SearchData, state: Tours, trips: Trips | None, slot: int) -> None:
    if trips is None:
        return
    tour, stop = state.tours[slot], first_of(state, slot)
    tour["trips"] = 0
    while is_stop(state, stop):
        head, key, release = stop, 0, NO_RELEASE
        for index in range(trips.sums.shape[1]):
            trips.sums[head, index] = 0.0
        while stop == head or (is_stop(state, stop) and trips.load[stop] == NO_LOAD):
            trips.head[stop], key, release = (
                head,
                key ^ data.cargo.set_key[stop],
                max(release, data.timing.release[stop]),
            )
            for index in range(trips.sums.shape[1]):
                trips.sums[head, index] += data.cargo.demand[tour["kind"], stop, index]
            stop = state.links[stop, NEXT]
        if release != trips.release[head]:
            join(state, state.links[head, PREVIOUS], head)
        trips.key[head], trips.release[head] = key, release
        tour["trips"] += 1


@inner
def tour_cost(data: SearchData, state: Tours, slot: int) -> float:
    tour = state.tours[slot]
    if not tour["size"]:
        return 0.0
    surcharges = tour["surcharges"] + tour["lateness"]
    return route_cost(data.fleet.vehicles[tour["kind"]], tour["distance"], tour["minutes"], surcharges)
