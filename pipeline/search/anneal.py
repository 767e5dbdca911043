"""The search's inner loop: ruin, recreate, and keep or undo by simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.native.jit import inner, kernel
from pipeline.search.data import SearchData
from pipeline.search.exchange import exchange
from pipeline.search.loads import confirm_loading
from pipeline.search.parameters import Scratch, SearchParameters
from pipeline.search.recreate import recreate
from pipeline.search.ruin import mend, ruin
from pipeline.search.tours import (
    ABSENT,
    NEXT,
    Tours,
    await_return,
    below,
    end_step,
    first_of,
    is_stop,
    tour_cost,
    uniform,
)

_ABSENT_TRIED = 8
MARKS = np.dtype([("absent", np.int64), ("cost", np.float64), ("slack", np.float64), ("logged", np.int64)])


class Finds(NamedTuple):
    """Solutions are written as records of vehicle type, number of stops, and the stops."""

    marks: np.ndarray  # (1,) MARKS: the best solution's rank; how far above it tours are logged; the log's length
    best: np.ndarray  # (places + 2 * slots + 2,) int32; a record of no stops ends it
    log: np.ndarray  # int32: tours of good solutions, for the pool
    seen_key: np.ndarray  # (a power of two,) int64: the sets logged
    seen_cost: np.ndarray


@kernel
def anneal(
    data: SearchData,
    state: Tours,
    scratch: Scratch,
    finds: Finds,
    parameters: SearchParameters,
    temperature: float,
    steps: int,
) -> int:
    """Takes `steps` steps, or fewer if `parameters.until_complete` is met; returns how many."""
    counts, marks = state.counts[0], finds.marks[0]
    cost = 0.0
    for slot in range(state.slots):
        cost += tour_cost(data, state, slot)
    for step in range(steps):
        if parameters.until_complete and counts["absent"] == 0:
            return step
        retried, forgiven = _retry_absent(state, scratch, parameters)
        is_aimed = retried and uniform(state) < 0.5
        seed = state.absent[counts["absent"] - 1] if is_aimed else 1 + below(state, state.orders)
        if uniform(state) < parameters.exchange_chance:
            exchange(data, state, scratch, seed)
        rearranged = counts["touched"]
        if not rearranged:
            ruin(data, state, parameters, seed)
        keep = mend(data, state, rearranged)
        allowance = forgiven - _change_in_cost(data, state) - temperature * math.log(1.0 - uniform(state))
        keep = keep and allowance >= 0 and recreate(data, state, scratch, parameters, allowance) < math.inf
        keep = keep and _has_enough_tours(data, state)
        keep = keep and confirm_loading(data, state, scratch, parameters)
        if keep:
            scratch.learned[0]["accepted"] += 1
            cost += _change_in_cost(data, state)
            _update_absent(state, retried)
            if counts["absent"] < marks["absent"] or (counts["absent"] == marks["absent"] and cost < marks["cost"]):
                marks["absent"], marks["cost"] = counts["absent"], cost - 1e-7
                _write_solution(state, finds.best)
            if counts["absent"] == marks["absent"] and cost < marks["cost"] + marks["slack"]:
                _log_touched(data, state, finds)
        for stop in state.pending[: counts["pending"]]:
            scratch.was_absent[stop] = False
        end_step(data, state, keep)
    return steps


@inner
def _retry_absent(state: Tours, scratch: Scratch, parameters: SearchParameters) -> tuple[int, float]:
    """Makes a few absent stops pending, moved to their list's end; returns how many, and their penalties."""
    absent = state.counts[0]["absent"]
    retried, penalties = min(absent, _ABSENT_TRIED), 0.0
    if absent and not parameters.until_complete:  # they may never fit, and a step that retries one cannot be cut short
        retried = min(absent, max(0, below(state, _ABSENT_TRIED) - _ABSENT_TRIED // 2 + 1))
    for end in range(absent, absent - retried, -1):
        pick = below(state, end)
        stop = state.absent[pick]
        state.absent[pick], state.absent[end - 1] = state.absent[end - 1], stop
        scratch.penalty[stop] += parameters.penalty_growth
        penalties += scratch.penalty[stop]
        scratch.was_absent[stop] = True
        await_return(state, stop)
    return retried, penalties


@inner
def _has_enough_tours(data: SearchData, state: Tours) -> bool:
    """Short of the least number of routes, each must have a single order."""
    if state.counts[0]["used"] < data.fleet.min_routes:
        for slot in range(state.slots):
            if state.tours[slot]["size"] > 1:
                return False
    return True


@inner
def _update_absent(state: Tours, retried: int) -> None:
    counts = state.counts[0]
    counts["absent"] -= retried
    for stop in state.pending[: counts["pending"]]:
        if state.tour_of[stop] == ABSENT:
            state.absent[counts["absent"]] = stop
            counts["absent"] += 1


@inner
def _change_in_cost(data: SearchData, state: Tours) -> float:
    change = 0.0
    for slot in state.touched[: state.counts[0]["touched"]]:
        change += tour_cost(data, state, slot) - tour_cost(data, state, state.slots + slot)
    return change


@inner
def _write_tour(state: Tours, slot: int, out: np.ndarray, at: int) -> int:
    out[at], out[at + 1] = state.tours[slot]["kind"], state.tours[slot]["size"]
    stop, at = first_of(state, slot), at + 2
    while is_stop(state, stop):
        out[at] = stop
        stop, at = state.links[stop, NEXT], at + 1
    return at


@inner
def _write_solution(state: Tours, out: np.ndarray) -> None:
    at = 0
    for slot in range(state.slots):
        if state.tours[slot]["size"]:
            at = _write_tour(state, slot, out, at)
    out[at + 1] = 0


@kernel
def write_solution(state: Tours, out: np.ndarray) -> None:
    _write_solution(state, out)


@inner
def _log_touched(data: SearchData, state: Tours, finds: Finds) -> None:
    marks = finds.marks[0]
    for slot in state.touched[: state.counts[0]["touched"]]:
        tour, cost = state.tours[slot], tour_cost(data, state, slot)
        key = tour["key"] + tour["kind"]
        at = key & (len(finds.seen_key) - 1)
        is_new = finds.seen_key[at] != key or cost < finds.seen_cost[at] - 1e-7
        if tour["size"] and is_new and marks["logged"] + tour["size"] + 4 < len(finds.log):
            finds.seen_key[at], finds.seen_cost[at] = key, cost
            marks["logged"] = _write_tour(state, slot, finds.log, marks["logged"])
