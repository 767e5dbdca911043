"""String removal, after Christiaens and Vanden Berghe: runs of stops are taken from tours that pass near one stop."""

import math

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.rules.driver import may_work
from pipeline.search.data import IN_SPACE, IN_TIME, SearchData
from pipeline.search.loads import has_room
from pipeline.search.parameters import SearchParameters
from pipeline.search.schedules import can_be_driven, is_missed
from pipeline.search.tours import (
    ABSENT,
    NEXT,
    PREVIOUS,
    Tours,
    assign,
    await_return,
    below,
    is_stop,
    last_of,
    measure,
    take_out,
    touch,
    uniform,
)

_MOST_MENDED = 14
_IN_TIME_CHANCE, _IN_TIME_IF_ABSENT = 0.3, 0.8
_RETYPE_CHANCE = 0.1
_LONGER_GAP_CHANCE = 0.9


@inner
def ruin(data: SearchData, state: Tours, parameters: SearchParameters, seed: int) -> None:
    counts = state.counts[0]
    served = state.orders - counts["absent"]
    longest = min(parameters.longest_string, max(2.0, served / max(1, counts["used"])))
    strings = int(1 + uniform(state) * max(1.0, 4 * parameters.mean_removed / (1 + longest) - 1)) - counts["touched"]
    # Room for an absent stop must be made at its own time of day.
    in_time = uniform(state) < (_IN_TIME_IF_ABSENT if state.tour_of[seed] == ABSENT else _IN_TIME_CHANCE)
    for stop in data.neighbours[IN_TIME if in_time else IN_SPACE, seed]:
        if strings <= 0:
            break
        slot = state.tour_of[stop]
        if slot == ABSENT or state.tours[slot]["touched"]:
            continue
        strings -= 1
        touch(state, slot)
        size = state.tours[slot]["size"]
        length = min(size, int(1 + uniform(state) * min(size, longest)))
        gap = 0
        if 1 < length < size and uniform(state) < parameters.split_chance:
            gap = 1
            while length + gap < size and uniform(state) < _LONGER_GAP_CHANCE:
                gap += 1
        remove_string(state, stop, length, gap)
        if len(state.in_use) > 1 and uniform(state) < _RETYPE_CHANCE:
            _retype(data, state, slot)
        measure(data, state, slot)


@inner
def remove_string(state: Tours, stop: int, length: int, gap: int) -> None:
    """Removes `length` stops from a run through `stop`, sparing `gap` stops somewhere inside it."""
    first = last = stop
    backward = below(state, length + gap)
    for taken in range(length + gap - 1):
        if is_stop(state, state.links[first, PREVIOUS]) and (
            taken < backward or not is_stop(state, state.links[last, NEXT])
        ):
            first = state.links[first, PREVIOUS]
        else:
            last = state.links[last, NEXT]
    gap_at = 1 + below(state, length - 1)
    for index in range(length + gap):
        stop, first = first, state.links[first, NEXT]
        if not gap_at <= index < gap_at + gap:
            take_out(state, stop)
            await_return(state, stop)


@inner
def _retype(data: SearchData, state: Tours, slot: int) -> None:
    kind = below(state, len(state.in_use))
    if state.in_use[kind] < data.fleet.count[kind]:
        assign(data, state, slot, kind)
        state.tours[slot]["unpacked"] = True


@inner
def mend(data: SearchData, state: Tours, doubtful: int) -> bool:
    """Takes stops off each touched tour until it keeps the rules that ruin can break.

    The first `doubtful` touched tours were rearranged. The others only lost stops, which cannot spoil a schedule
    where the triangle inequality holds. Returns False for a rearrangement that breaks too much to be worth mending.
    """
    for index in range(state.counts[0]["touched"]):
        slot = state.touched[index]
        tour = state.tours[slot]
        while tour["size"]:
            sound = tour["distance"] < math.inf and may_work(data.fleet.vehicles[tour["kind"]], tour["minutes"])
            sound = sound and has_room(data, state, slot, NO_STOP)
            stop = last_of(state, slot)
            if sound and data.timed and (index < doubtful or not data.roads.triangular):
                sound = can_be_driven(data, state, slot)
                stop = stop if sound else _to_blame(state, stop)
            if sound:
                break
            if doubtful and state.counts[0]["pending"] >= _MOST_MENDED:
                return False
            take_out(state, stop)
            await_return(state, stop)
            measure(data, state, slot)
    return True


@inner
def _to_blame(state: Tours, last: int) -> int:
    """The first stop that comes too late, or the one before it; else the last."""
    stop = last
    while is_missed(state, state.links[stop, PREVIOUS]):
        stop = state.links[stop, PREVIOUS]
    before = state.links[stop, PREVIOUS]
    return before if is_stop(state, before) and is_missed(state, stop) and uniform(state) < 0.5 else stop
