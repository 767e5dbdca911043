"""Greedy insertion with blinks: the pending orders go back one at a time, each whole or in parts."""

import math

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.search.checks.timetables import reprice
from pipeline.search.moves.divide import cut
from pipeline.search.moves.place import place
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import SearchData
from pipeline.search.state.journal import undo_changes
from pipeline.search.state.parameters import Scratch, SearchParameters
from pipeline.search.state.parts import make_whole
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import Extras, Tours

_RANDOM_SORTS = 4
# Orders with prizes may pay together and not alone. So in some steps the first few are served whatever that costs.
_BOLD_CHANCE, _MOST_BOLD = 0.4, 3


@inner
def recreate(data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, allowance: float) -> bool:
    """Places the pending stops, or pays their penalties. Gives up as soon as that costs more than `allowance`."""
    _sort_pending(data, state, scratch)
    spent, bold = 0.0, 1 + below(state, _MOST_BOLD) if data.has_prizes and uniform(state) < _BOLD_CHANCE else 0
    for stop in state.pending[: state.counts[0]["pending"]]:
        if state.extras is not None and data.first_visit[stop] != stop:
            continue
        most = (
            allowance - spent
            if bold > 0 and data.prize[stop] < math.inf
            else min(allowance - spent, scratch.penalty[stop])
        )
        cost = _place_order(data, state, scratch, parameters, stop, most)
        bold -= scratch.penalty[stop] <= cost < math.inf
        spent += scratch.penalty[stop] if cost == math.inf else cost
        if spent > allowance:
            return False
    return True


@inner
def _sort_pending(data: SearchData, state: Tours, scratch: Scratch) -> None:
    sort = below(state, len(data.priorities) + _RANDOM_SORTS)
    for index in range(state.counts[0]["pending"]):
        stop, at = state.pending[index], index
        key = data.priorities[sort, stop] if sort < len(data.priorities) else uniform(state)
        while at and scratch.sort_keys[at - 1] > key:
            state.pending[at], scratch.sort_keys[at] = state.pending[at - 1], scratch.sort_keys[at - 1]
            at -= 1
        state.pending[at], scratch.sort_keys[at] = stop, key


@inner
def _place_order(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int, most: float
) -> float:
    """As `place`, in as many visits as it pays to make: all of them, or none."""
    changes, spent, visit = state.counts[0]["changes"], 0.0, stop
    while visit != NO_STOP and spent < math.inf:
        rest = _cut(data, state, state.extras, scratch, visit)
        spent, visit = spent + place(data, state, scratch, parameters, visit, most - spent), rest
    if spent == math.inf:
        _take_back(data, state, state.extras, changes)
    return spent


@inner
def _cut(data: SearchData, state: Tours, extras: Extras | None, scratch: Scratch, visit: int) -> int:
    if extras is None:
        return NO_STOP
    if data.next_visit[visit] == NO_STOP:
        return NO_STOP
    if data.first_visit[visit] == visit:
        make_whole(data, state, extras, visit)
    return cut(data, state, extras, scratch, visit)


@inner
def _take_back(data: SearchData, state: Tours, extras: Extras | None, changes: int) -> None:
    if extras is None:
        return
    if state.counts[0]["changes"] > changes:
        undo_changes(state, changes)
        for slot in state.touched[: state.counts[0]["touched"]]:
            measure(data, state, slot)
            reprice(data, state, extras, slot)
