"""What takes a whole timetable to know: a tour's lateness, and whether one driver can drive a tied truck's week."""

import math

from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import inner, outlined
from pipeline.rules.driver import is_safe_week
from pipeline.rules.lateness import lay_out, least_lateness
from pipeline.search.state.calls import loading_of, unloading_of
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import first_of, is_stop, load_before
from pipeline.search.state.tours import ABSENT, NEXT, Extras, Tours


@inner
def reprice(data: SearchData, state: Tours, extras: Extras | None, slot: int) -> bool:
    """Works out the lateness of a measured tour. Returns whether it can be driven, in its truck's week too."""
    if extras is None:
        return True
    return not (data.is_judged and state.tours[slot]["size"]) or _reprice(data, state, extras, slot)


@outlined
def _reprice(data: SearchData, state: Tours, extras: Extras, slot: int) -> bool:
    tour, fleet = state.tours[slot], data.fleet
    if data.has_lateness:
        legs, past = extras.legs[: _lay_out(data, state, extras, slot, 0)], fleet.first_duties[tour["kind"]]
        lateness = least_lateness(data.roads, data.timing, fleet.laws[tour["kind"]], past, legs, extras.fronts)
        tour["lateness"] = lateness if lateness < math.inf else 0.0
        if lateness == math.inf:
            return False
    return is_safe_week(fleet.vehicles[tour["kind"]], math.inf) or _keeps_week(data, state, extras, tour["kind"])


@inner
def _keeps_week(data: SearchData, state: Tours, extras: Extras, kind: int) -> bool:
    """Each tied truck is a type of its own here. No route may be later in the week than it is alone."""
    vehicle, minutes, lateness, at = data.fleet.vehicles[kind], 0.0, 0.0, 0
    week = extras.week[: vehicle["periods"]]
    for period in range(len(week)):
        week[period] = ABSENT
    for slot in range(state.slots):
        tour = state.tours[slot]
        if tour["size"] and 0 <= tour["kind"] - vehicle["first_kind"] < len(week):
            week[tour["kind"] - vehicle["first_kind"]] = slot
            minutes, lateness = minutes + tour["minutes"], lateness + tour["lateness"]
    if is_safe_week(vehicle, minutes):
        return True
    for slot in week:
        if slot != ABSENT:
            at = _lay_out(data, state, extras, slot, at)
    law, past = data.fleet.laws[kind], data.fleet.week_duties[kind]
    return least_lateness(data.roads, data.timing, law, past, extras.legs[:at], extras.fronts) <= lateness + 1e-6


@inner
def _lay_out(data: SearchData, state: Tours, extras: Extras, slot: int, at: int) -> int:
    node, count = first_of(state, slot), 0
    while True:
        call = load_before(state.trips, node)
        for depot in (unloading_of(call), loading_of(call)):
            extras.visits[count] = depot
            count += depot != NO_LOAD
        if not is_stop(state, node):
            vehicle = data.fleet.vehicles[state.tours[slot]["kind"]]
            return lay_out(data.timing, vehicle, extras.visits[:count], extras.legs, at)
        extras.visits[count] = node
        node, count = state.links[node, NEXT], count + 1
