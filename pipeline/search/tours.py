"""The solution under search: routes as linked lists, with a journal that undoes a step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.roads import minutes_between
from pipeline.model.solution import Route
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.jit import inner, kernel
from pipeline.search.data import SearchData

# Columns of `links` and `ends`. Schedules in direction FORWARD come from PREVIOUS, and BACKWARD ones from NEXT.
PREVIOUS, NEXT = FORWARD, BACKWARD
ABSENT = -1
STALE = -1
FRONT_WIDTH = 4

TOUR = np.dtype(
    [(name, np.float64) for name in ("distance", "work")]
    + [("key", np.int64)]
    + [(name, np.int32) for name in ("size", "kind")]
    + [(name, np.bool_) for name in ("touched", "unpacked")],  # unpacked: taken on trust to be loadable
    align=True,
)
COUNTS = np.dtype([(name, np.int64) for name in ("changes", "touched", "pending", "absent", "used", "random")])


class Tours(NamedTuple):
    links: np.ndarray  # (places, 2) int32; 0 is the depot
    tour_of: np.ndarray  # (places,) int32, or ABSENT
    ends: np.ndarray  # (slots, 2) int32: the depot's links in each tour, so its last stop and its first
    tours: np.ndarray  # (2 * slots,) TOUR; the second half keeps touched tours as they were before the step
    sums: np.ndarray  # (2 * slots, sums): the cargo's sums, likewise
    in_use: np.ndarray  # (types,) int64
    fronts: np.ndarray  # (2 * places, FRONT_WIDTH, 3): in row 2 * stop + direction, the driver after service
    front_size: np.ndarray  # (2 * places,) int8, or STALE
    journal: np.ndarray  # (changes, 3) int32: stop (negated if it was removed), tour, previous stop
    touched: np.ndarray  # (slots,) int32
    pending: np.ndarray  # (places,) int32: stops to be put back in this step
    absent: np.ndarray  # (places,) int32: stops in no tour
    counts: np.ndarray  # (1,) COUNTS: how far those lists are filled, tours in use, and the random state


def new_tours(ground: SearchData, routes: Sequence[Route], seed: int) -> Tours:
    places = len(ground.timing.service)
    served = sum(len(route.stops) for route in routes)
    slots = max(1, min(places - 1, len(routes) + (places - 1 - served) + 4 + len(routes) // 4))
    state = Tours(
        links=np.zeros((places, 2), np.int32),
        tour_of=np.full(places, ABSENT, np.int32),
        ends=np.zeros((slots, 2), np.int32),
        tours=np.zeros(2 * slots, TOUR),
        sums=np.zeros((2 * slots, ground.cargo.limit.shape[1])),
        in_use=np.zeros(len(ground.fleet.count), np.int64),
        fronts=np.zeros((2 * places, FRONT_WIDTH, 3)),
        front_size=np.full(2 * places, STALE, np.int8),
        journal=np.zeros((4 * places, 3), np.int32),
        touched=np.zeros(slots, np.int32),
        pending=np.zeros(places, np.int32),
        absent=np.zeros(places, np.int32),
        counts=np.zeros(1, COUNTS),
    )
    state.fronts[FORWARD, 0, 0], state.fronts[BACKWARD, 0, 0] = ground.timing.rules.start, -ground.timing.rules.end
    state.front_size[:2] = 1
    for slot, route in enumerate(routes):
        stops = list(route.stops)
        state.links[stops, PREVIOUS], state.links[stops, NEXT] = [0, *stops[:-1]], [*stops[1:], 0]
        state.tour_of[stops], state.ends[slot] = slot, (stops[-1], stops[0])
        state.tours[slot]["kind"] = route.vehicle_type
    absent = np.flatnonzero(state.tour_of[1:] == ABSENT) + 1
    state.absent[: len(absent)], state.counts["absent"] = absent, len(absent)
    state.counts["random"] = np.random.default_rng(seed).integers(1, 2**62)
    _measure_all(ground, state)
    return state


@inner
def uniform(state: Tours) -> float:
    """A random number from 0 up to but not including 1, by SplitMix64."""
    state.counts[0]["random"] += -0x61C8864680B583EB
    bits = np.uint64(state.counts[0]["random"])
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner
def below(state: Tours, count: int) -> int:
    return int(uniform(state) * count)


@inner
def beside(state: Tours, slot: int, stop: int, side: int) -> int:
    return state.links[stop, side] if stop else state.ends[slot, side]


@inner
def join(state: Tours, slot: int, before: int, after: int) -> None:
    """Makes two places neighbours, and marks as stale the schedules that pass between them."""
    if before:
        state.links[before, NEXT] = after
    else:
        state.ends[slot, NEXT] = after
    if after:
        state.links[after, PREVIOUS] = before
    else:
        state.ends[slot, PREVIOUS] = before
    while after and state.front_size[2 * after + FORWARD] != STALE:
        state.front_size[2 * after + FORWARD] = STALE
        after = state.links[after, NEXT]
    while before and state.front_size[2 * before + BACKWARD] != STALE:
        state.front_size[2 * before + BACKWARD] = STALE
        before = state.links[before, PREVIOUS]


@inner
def _link(state: Tours, slot: int, before: int, stop: int) -> None:
    after = beside(state, slot, before, NEXT)
    state.front_size[2 * stop] = state.front_size[2 * stop + 1] = STALE
    join(state, slot, before, stop)
    join(state, slot, stop, after)
    state.tour_of[stop] = slot


@inner
def _unlink(state: Tours, stop: int) -> None:
    join(state, state.tour_of[stop], state.links[stop, PREVIOUS], state.links[stop, NEXT])
    state.tour_of[stop] = ABSENT


@inner
def _note(state: Tours, signed_stop: int, slot: int, before: int) -> None:
    at = state.counts[0]["changes"]
    state.journal[at, 0], state.journal[at, 1], state.journal[at, 2] = signed_stop, slot, before
    state.counts[0]["changes"] = at + 1


@inner
def _copy_tour(state: Tours, source: int, target: int) -> None:
    state.tours[target] = state.tours[source]
    for index in range(state.sums.shape[1]):
        state.sums[target, index] = state.sums[source, index]


@inner
def count_in(state: Tours, slot: int, sign: int) -> None:
    """Adds the tour to the vehicles in use, or takes it away, unless it is empty."""
    if state.tours[slot]["size"]:
        state.in_use[state.tours[slot]["kind"]] += sign
        state.counts[0]["used"] += sign


@inner
def touch(state: Tours, slot: int) -> None:
    """To be called before a tour is changed."""
    if not state.tours[slot]["touched"]:
        _copy_tour(state, slot, len(state.ends) + slot)
        state.tours[slot]["touched"] = True
        state.touched[state.counts[0]["touched"]] = slot
        state.counts[0]["touched"] += 1


@inner
def take_out(state: Tours, stop: int) -> None:
    """Unlinks a stop of a touched tour, which must then be measured."""
    _note(state, -stop, state.tour_of[stop], state.links[stop, PREVIOUS])
    _unlink(state, stop)


@inner
def put_in(state: Tours, slot: int, before: int, stop: int) -> None:
    """Links a stop into a touched tour, whose totals the caller must bring up to date."""
    _note(state, stop, slot, before)
    _link(state, slot, before, stop)


@inner
def await_return(state: Tours, stop: int) -> None:
    state.pending[state.counts[0]["pending"]] = stop
    state.counts[0]["pending"] += 1


@inner
def measure(ground: SearchData, state: Tours, slot: int) -> None:
    tour = state.tours[slot]
    count_in(state, slot, -1)
    for index in range(state.sums.shape[1]):
        state.sums[slot, index] = 0.0
    size, key, distance, work = 0, 0, 0.0, 0.0
    here, stop = 0, state.ends[slot, NEXT]
    while stop:
        size, key = size + 1, key ^ ground.cargo.set_key[stop]
        distance += ground.roads.distance[here, stop]
        work += minutes_between(ground.roads, here, stop) + ground.timing.service[stop]
        for index in range(state.sums.shape[1]):
            state.sums[slot, index] += ground.cargo.demand[tour["kind"], stop, index]
        here, stop = stop, state.links[stop, NEXT]
    tour["size"], tour["key"] = size, key
    tour["distance"] = distance + ground.roads.distance[here, 0]
    tour["work"] = work + minutes_between(ground.roads, here, 0)
    count_in(state, slot, 1)


@inner
def tour_cost(ground: SearchData, state: Tours, slot: int) -> float:
    tour = state.tours[slot]
    if tour["size"] == 0:
        return 0.0
    return ground.fleet.fixed_cost[tour["kind"]] + ground.fleet.cost_per_distance[tour["kind"]] * tour["distance"]


@inner
def end_step(state: Tours, keep: bool) -> None:
    """Keeps the step's changes to the tours, or undoes them."""
    counts = state.counts[0]
    if not keep:
        for at in range(counts["changes"] - 1, -1, -1):
            stop = state.journal[at, 0]
            if stop > 0:
                _unlink(state, stop)
            else:
                _link(state, state.journal[at, 1], state.journal[at, 2], -stop)
    for slot in state.touched[: counts["touched"]]:
        if not keep:
            count_in(state, slot, -1)
            _copy_tour(state, len(state.ends) + slot, slot)
            count_in(state, slot, 1)
        state.tours[slot]["touched"] = False
    counts["changes"] = counts["touched"] = counts["pending"] = 0


@kernel
def _measure_all(ground: SearchData, state: Tours) -> None:
    for slot in range(len(state.ends)):
        measure(ground, state, slot)
