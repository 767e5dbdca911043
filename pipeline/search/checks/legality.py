"""Whether a tour keeps the driver's law: the full states are replayed from the change to the tour's end.

A front that outgrows its room keeps its most promising states, so a rare legal route is missed, and none is accepted
that is not legal.
"""

import numpy as np

from pipeline.model.roads import minutes_between
from pipeline.model.solution import NO_LOAD, NO_STOP
from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, outlined
from pipeline.rules.driver import NO_RELEASE, has_law
from pipeline.rules.hours.law import Law
from pipeline.rules.hours.scheduler import advance
from pipeline.rules.span import ends_within, extended
from pipeline.rules.start import first_segment
from pipeline.search.state.calls import loading_of, unloading_of
from pipeline.search.state.data import SearchData
from pipeline.search.state.links import is_stop, load_before, release_before, terminal
from pipeline.search.state.parameters import Spot
from pipeline.search.state.tours import NEXT, PREVIOUS, STALE, Duties, Tours, Trips

_UNLOADING, _LOADING, _SERVICE = range(3)  # the jobs on the way to a node, in turn


@inner
def is_legal(data: SearchData, state: Tours, duties: Duties | None, spot: Spot, stop: int) -> bool:
    """Whether a tour is legal with the stop in this spot. NO_STOP, in its last spot, asks about the tour as it is."""
    if duties is None:
        return True
    vehicle, law = data.fleet.vehicles[spot["kind"]], data.fleet.laws[spot["kind"]]
    if not has_law(vehicle):
        return True
    if data.lone_span[spot["kind"]]:
        return keeps_lone_span(data, state, duties, spot["slot"], spot["before"], stop)
    before, after, spare = spot["before"], state.links[spot["before"], NEXT], len(duties.size)
    delayed, release = _delayed_head(data, state, state.trips, spot, stop)
    unchanged = state.links[delayed, PREVIOUS] if delayed != NO_STOP and delayed != stop else before
    here = unchanged
    while duties.size[here] == STALE:
        here = state.links[here, PREVIOUS]
    # Up to `unchanged` the fronts are stored for later tests, and from there on they go to the two spare rows.
    row, size, is_stored = here, duties.size[here], True
    while size:
        is_stored = is_stored and here != unchanged
        onward = state.links[here, NEXT]
        call = load_before(state.trips, onward)
        if stop != NO_STOP and (here == before or here == stop):  # noqa: SIM109
            onward, call = (stop, spot["load"]) if here == before else (after, spot["next_load"])
        origin, is_end = state.origin[here], not is_stop(state, onward)
        loads_from = release if onward == delayed and not is_stored else release_before(state.trips, onward)
        for turn in range(0 if call != NO_LOAD else _SERVICE, _SERVICE + 1):
            place = (unloading_of(call), loading_of(call), int(np.int64(state.destination[onward])))[turn]
            if turn == _SERVICE or place != NO_LOAD:
                target = onward if is_stored and turn == _SERVICE else spare + (row == spare)
                job = origin, place, 0 if is_end and turn == _SERVICE else place
                times = loads_from if turn == _LOADING else vehicle["opens"], vehicle["closes"]
                size = _do_job(data, law, duties.fronts[row], size, job, times, duties.fronts[target])
                row, origin = target, place
        if is_end:
            return size > 0
        if is_stored:
            duties.size[onward] = size
        here = onward
    return False


@inner
def keeps_lone_span(data: SearchData, state: Tours, duties: Duties | None, slot: int, before: int, stop: int) -> bool:
    """True where a span is not the only law. The clock must be known to allow the stop."""
    kind = state.tours[slot]["kind"]
    if duties is None or not data.lone_span[kind]:
        return True
    node, segment = terminal(state, slot), first_segment(data.fleet.vehicles[kind])
    here = state.origin[node]
    while True:
        if node == before and stop != NO_STOP:
            segment, here = extended(segment, minutes_between(data.roads, here, stop), data.timing, stop), stop
        node = state.links[node, NEXT]
        minutes = minutes_between(data.roads, here, state.destination[node])
        if not is_stop(state, node):
            return ends_within(segment, minutes, data.lone_span[kind])
        segment, here = extended(segment, minutes, data.timing, node), node


@inner
def _delayed_head(data: SearchData, state: Tours, trips: Trips | None, spot: Spot, stop: int) -> tuple[int, float]:
    """The head whose loading must wait for another release than it does now, or NO_STOP; and that release."""
    if trips is None:
        return NO_STOP, NO_RELEASE
    release, after = data.timing.release[stop], state.links[spot["before"], NEXT]
    if spot["load"] != NO_LOAD:
        takes_over = is_stop(state, after) and spot["next_load"] == NO_LOAD
        return stop, max(release, trips.release[after]) if takes_over else release
    head = trips.head[spot["before"]]
    return head if stop != NO_STOP and release > trips.release[head] else NO_STOP, release


@inner
def _do_job(
    data: SearchData,
    law: Law,
    duties: np.ndarray,
    size: int,
    where: tuple[int, int, int],
    times: tuple[float, float],
    out: np.ndarray,
) -> int:
    """Drives from one place to another, and does the job of a third between the two times. Place 0 has no job."""
    timing, (origin, place, job) = data.timing, where
    windows = timing.windows[FORWARD, timing.window_span[job, 0] : timing.window_span[job, 1]]
    distance, minutes = data.roads.distance[origin, place], minutes_between(data.roads, origin, place)
    return _advance(law, duties, size, distance, minutes, windows, times[0], timing.service[job], times[1], out)


@outlined
def _advance(
    law: Law,
    duties: np.ndarray,
    size: int,
    distance: float,
    minutes: float,
    windows: np.ndarray,
    not_before: float,
    length: float,
    closes: float,
    out: np.ndarray,
) -> int:
    return abs(advance(law, duties, size, distance, minutes, windows, not_before, length, closes, out))
