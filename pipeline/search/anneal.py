"""The search's inner loop: ruin, recreate, and keep or undo by simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.search.checks.loads import confirm_loading
from pipeline.search.checks.timetables import reprice
from pipeline.search.moves.exchange import exchange
from pipeline.search.moves.mend import mend
from pipeline.search.moves.recreate import recreate
from pipeline.search.moves.ruin import ruin
from pipeline.search.moves.vehicles import SHARE_BY_PERIOD, cost_of_trucks
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import IN_SPACE, IN_TIME, SearchData
from pipeline.search.state.journal import await_return, end_step
from pipeline.search.state.links import first_of, is_stop, load_before
from pipeline.search.state.parameters import Scratch, SearchParameters
from pipeline.search.state.parts import reweigh
from pipeline.search.state.totals import assign, measure, tour_cost
from pipeline.search.state.tours import ABSENT, NEXT, Extras, Tours

_ABSENT_TRIED, _PRIZES_TRIED = 8, 20
MARKS = np.dtype([("absent", np.int64), ("cost", np.float64), ("slack", np.float64), ("logged", np.int64)])


@bundle
class Finds(NamedTuple):
    """Solutions are written as records of kind, number of stops, and the stops; with trips, between their calls."""

    marks: np.ndarray  # (1,) MARKS: the best solution's rank; how far above it tours are logged; the log's length
    best: np.ndarray  # int32; a record of no stops ends it
    parts: np.ndarray  # (items,): the quantities in the best solution, where orders are divided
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
    counts = state.counts[0]
    cost = _cost_of_tours_and_prizes(data, state)
    for step in range(steps):
        if parameters.until_complete and counts["absent"] == 0:
            return step
        retried, forgiven = _retry_absent(state, scratch, parameters)
        seed = _draw_seed(data, state, parameters, retried)
        prizes = _retry_prizes(data, state, scratch, seed)
        allowance = forgiven + prizes + cost_of_trucks(data, state, SHARE_BY_PERIOD)
        allowance -= temperature * math.log(1.0 - uniform(state))
        keep = _take_step(data, state, scratch, parameters, seed, allowance)
        if keep:
            scratch.learned[0]["accepted"] += 1
            cost += _change_in_cost(data, state) + _update_absent(data, state, retried) - prizes
            _note_finds(data, state, finds, cost + cost_of_trucks(data, state, 0.0))
        for stop in state.pending[: counts["pending"]]:
            scratch.was_absent[stop] = False
        end_step(data, state, keep)
    return steps


@inner
def _draw_seed(data: SearchData, state: Tours, parameters: SearchParameters, retried: int) -> int:
    """Half the time it is a stop that is being retried, if there is one."""
    absent = state.absent[state.counts[0]["absent"] - 1] if retried else NO_STOP
    if retried and uniform(state) < 0.5:
        return absent
    if retried and parameters.stays_near:
        return data.neighbours[IN_TIME, absent, below(state, data.neighbours.shape[2])]
    return 1 + below(state, state.orders)


@inner
def _take_step(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, seed: int, allowance: float
) -> bool:
    """Ruins and recreates around the seed. Returns whether the result keeps the rules and is within the allowance."""
    counts = state.counts[0]
    spared = counts["pending"]
    if uniform(state) < parameters.exchange_chance:
        exchange(data, state, scratch, seed, parameters.tail_draws)
    if not counts["touched"]:
        ruin(data, state, parameters, seed)
        spared = counts["pending"]
    if not mend(data, state, scratch, spared):
        return False
    allowance -= _change_in_cost(data, state) + cost_of_trucks(data, state, SHARE_BY_PERIOD)
    if not (allowance >= 0 and recreate(data, state, scratch, parameters, allowance)):
        return False
    return _has_enough_tours(data, state) and confirm_loading(data, state, scratch, parameters)


@inner
def _note_finds(data: SearchData, state: Tours, finds: Finds, cost: float) -> None:
    absent, marks = state.counts[0]["absent"], finds.marks[0]
    if absent < marks["absent"] or (absent == marks["absent"] and cost < marks["cost"]):
        marks["absent"], marks["cost"] = absent, cost - 1e-7
        _write_solution(state, finds.best)
        for row in range(len(finds.parts)):
            finds.parts[row] = data.cargo.items[row]["quantity"]
    if absent == marks["absent"] and cost < marks["cost"] + marks["slack"] and not data.has_visits:
        _log_touched(data, state, finds)


@kernel
def measure_all(data: SearchData, state: Tours) -> None:
    for stop in range(1, 1 + state.orders * data.has_visits):
        _weigh_visit(data, state.extras, stop)
    for slot in range(state.slots):
        assign(data, state, slot, state.tours[slot]["kind"])
        measure(data, state, slot)
    for slot in range(state.slots):
        reprice(data, state, state.extras, slot)


@inner
def _weigh_visit(data: SearchData, extras: Extras | None, stop: int) -> None:
    if extras is None:
        return
    if data.next_visit[data.first_visit[stop]] != NO_STOP:
        reweigh(data, stop)


@kernel
def plan_cost(data: SearchData, state: Tours) -> float:
    return _cost_of_tours_and_prizes(data, state) + cost_of_trucks(data, state, 0.0)


@inner
def _cost_of_tours_and_prizes(data: SearchData, state: Tours) -> float:
    cost = 0.0
    for slot in range(state.slots):
        cost += tour_cost(data, state, slot)
    for stop in range(1, 1 + state.orders * data.has_prizes):
        if state.tour_of[stop] == ABSENT and data.prize[stop] < math.inf:
            cost += data.prize[stop]
    return cost


@inner
def _retry_prizes(data: SearchData, state: Tours, scratch: Scratch, seed: int) -> float:
    """Makes some of the orders near the seed pending that were left out for their prizes, and returns those prizes."""
    prizes, wanted = 0.0, below(state, _PRIZES_TRIED + 1) if data.has_prizes else 0
    for stop in data.neighbours[IN_TIME if wanted and uniform(state) < 0.5 else IN_SPACE, seed, : 3 * wanted]:
        if wanted and state.tour_of[stop] == ABSENT and data.prize[stop] < math.inf:
            prizes, wanted, scratch.was_absent[stop] = prizes + data.prize[stop], wanted - 1, True
            await_return(state, stop)
    return prizes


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
def _update_absent(data: SearchData, state: Tours, retried: int) -> float:
    """Returns the prizes of the pending stops that stay out."""
    counts, prizes = state.counts[0], 0.0
    counts["absent"] -= retried
    for stop in state.pending[: counts["pending"]]:
        if state.tour_of[stop] == ABSENT and data.prize[stop] < math.inf:
            prizes += data.prize[stop]
        elif state.tour_of[stop] == ABSENT:
            state.absent[counts["absent"]] = stop
            counts["absent"] += 1
    return prizes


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
        if state.trips is not None:
            out[at], at = load_before(state.trips, stop), at + 1
        out[at] = stop
        stop, at = state.links[stop, NEXT], at + 1
    if state.trips is not None:
        out[at], at = load_before(state.trips, stop), at + 1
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
        if tour["size"] and is_new and marks["logged"] + 2 * tour["size"] + 5 < len(finds.log):
            finds.seen_key[at], finds.seen_cost[at] = key, cost
            marks["logged"] = _write_tour(state, slot, finds.log, marks["logged"])
