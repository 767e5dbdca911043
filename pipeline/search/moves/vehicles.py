"""Which vehicle a tour has, and what the trucks cost that drive in several periods."""

from pipeline.native.jit import inner
from pipeline.rules.cost import opening_cost, truck_cost
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.totals import assign, measure
from pipeline.search.state.tours import Tours

# A truck is saved only when every period does without it. The search is led across that plateau by getting this share
# of its cost period by period.
SHARE_BY_PERIOD = 0.6
_NO_KIND = -1
_OTHER_BASE_CHANCE = 0.1  # another depot or period seldom suits a whole tour


@inner
def cost_of_trucks(data: SearchData, state: Tours, share_by_period: float) -> float:
    cost, kind = 0.0, 0
    while data.has_trucks and kind < len(state.in_use):
        cost += _cost_of_type(data, state, kind, _NO_KIND, share_by_period)
        kind += data.fleet.vehicles[kind]["periods"]
    return cost


@inner
def _cost_of_type(data: SearchData, state: Tours, first_kind: int, one_more: int, share_by_period: float) -> float:
    vehicle, trucks, at_peak = data.fleet.vehicles[first_kind], 0, 0
    for kind in range(first_kind, first_kind + vehicle["periods"]):
        routes = data.fleet.taken[kind] + state.in_use[kind] + (kind == one_more)
        at_peak = 1 if routes > trucks else at_peak + (routes == trucks)
        trucks = max(trucks, routes)
    return truck_cost(vehicle) * (trucks - share_by_period * (1 - at_peak / vehicle["periods"]))


@inner
def cost_of_opening(data: SearchData, state: Tours, kind: int) -> float:
    vehicle = data.fleet.vehicles[kind]
    if truck_cost(vehicle) == 0:
        return opening_cost(vehicle)
    with_it = _cost_of_type(data, state, vehicle["first_kind"], kind, SHARE_BY_PERIOD)
    return (
        opening_cost(vehicle) + with_it - _cost_of_type(data, state, vehicle["first_kind"], _NO_KIND, SHARE_BY_PERIOD)
    )


@inner
def is_free(data: SearchData, state: Tours, kind: int) -> bool:
    return state.in_use[kind] < data.fleet.count[kind]


@inner
def change_vehicle(data: SearchData, state: Tours, slot: int) -> None:
    """Gives a touched tour a kind drawn at random. If none is free, it trades with another touched tour."""
    kind, own, partner = below(state, len(state.in_use)), state.tours[slot]["kind"], slot
    old, new = data.fleet.vehicles[own], data.fleet.vehicles[kind]
    if (old["start"] != new["start"] or old["opens"] != new["opens"]) and uniform(state) >= _OTHER_BASE_CHANCE:
        return
    for other in state.touched[: state.counts[0]["touched"] * (not is_free(data, state, kind))]:
        if state.tours[other]["kind"] == kind and state.tours[other]["size"]:
            partner = other
    for turn in range(2 if partner != slot else int(is_free(data, state, kind))):
        tour = partner if turn else slot
        assign(data, state, tour, own if turn else kind)
        state.tours[tour]["unpacked"] = state.tours[tour]["rearranged"] = True
        measure(data, state, tour)
