"""Changing the tours within a step, in such a way that the step can be undone."""

from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import inner
from pipeline.search.state.data import SearchData
from pipeline.search.state.flows import is_stand, measure_flows
from pipeline.search.state.links import is_stop, link, load_before, store_load, unlink
from pipeline.search.state.parts import restore_parts
from pipeline.search.state.totals import assign, count_in, measure_trips
from pipeline.search.state.tours import NEXT, PREVIOUS, Tours

_LOAD_CHANGE = 0


@inner
def touch(state: Tours, slot: int) -> None:
    """To be called before a tour is changed."""
    if not state.tours[slot]["touched"]:
        _copy_tour(state, slot, state.slots + slot)
        state.tours[slot]["touched"] = True
        state.touched[state.counts[0]["touched"]] = slot
        state.counts[0]["touched"] += 1


@inner
def _copy_tour(state: Tours, source: int, target: int) -> None:
    state.tours[target] = state.tours[source]
    for index in range(state.sums.shape[1]):
        state.sums[target, index] = state.sums[source, index]


@inner
def _note(state: Tours, signed_stop: int, slot: int, before: int) -> None:
    at = state.counts[0]["changes"]
    state.journal[at, 0], state.journal[at, 1], state.journal[at, 2] = signed_stop, slot, before
    state.counts[0]["changes"] = at + 1


@inner
def take_out(state: Tours, stop: int) -> None:
    """Unlinks a stop of a touched tour, which must then be measured."""
    _note(state, -int(stop), state.tour_of[stop], state.links[stop, PREVIOUS])
    unlink(state, stop)


@inner
def put_in(state: Tours, slot: int, before: int, stop: int) -> None:
    """Links a stop into a touched tour, whose totals the caller must bring up to date."""
    _note(state, stop, slot, before)
    link(state, slot, before, stop)


@inner
def set_load(state: Tours, stop: int, call: int) -> None:
    """For an absent stop or one of a touched tour, which must then be measured."""
    if call != load_before(state.trips, stop):
        _note(state, _LOAD_CHANGE, stop, load_before(state.trips, stop))
        store_load(state, state.trips, stop, call)


@inner
def await_return(state: Tours, stop: int) -> None:
    state.pending[state.counts[0]["pending"]] = stop
    state.counts[0]["pending"] += 1


@inner
def evict(data: SearchData, state: Tours, stop: int) -> None:
    """Takes a stop out, to be put back in this step. What is left of its trip still loads where it did.

    A stand stays.
    """
    if is_stand(data, state.extras, stop):
        return
    after = state.links[stop, NEXT]
    if is_stop(state, after) and load_before(state.trips, after) == NO_LOAD:
        set_load(state, after, load_before(state.trips, stop))
    take_out(state, stop)
    await_return(state, stop)


@inner
def undo_changes(state: Tours, kept: int) -> None:
    """All but the step's first so many. The tours must then be measured."""
    counts = state.counts[0]
    for at in range(counts["changes"] - 1, kept - 1, -1):
        stop = state.journal[at, 0]
        if stop > 0:
            unlink(state, stop)
        elif stop == _LOAD_CHANGE:
            store_load(state, state.trips, state.journal[at, 1], state.journal[at, 2])
        else:
            link(state, state.journal[at, 1], state.journal[at, 2], -stop)
    counts["changes"] = kept


@inner
def end_step(data: SearchData, state: Tours, keep: bool) -> None:
    """Keeps the step's changes to the tours, or undoes them."""
    counts = state.counts[0]
    if not keep:
        undo_changes(state, 0)
        restore_parts(data, state, state.extras)
    for slot in state.touched[: counts["touched"]]:
        if not keep:
            if state.tours[slot]["kind"] != state.tours[state.slots + slot]["kind"]:
                assign(data, state, slot, state.tours[state.slots + slot]["kind"])
            count_in(state, slot, -1)
            _copy_tour(state, state.slots + slot, slot)
            count_in(state, slot, 1)
            measure_trips(data, state, state.trips, slot)
            measure_flows(data, state, state.extras, slot)
        state.tours[slot]["touched"] = state.tours[slot]["rearranged"] = False
    counts["changes"] = counts["touched"] = counts["pending"] = counts["recut"] = 0
