"""The solution under search: routes as linked lists, with a journal that undoes a step.

The nodes are the stops and then one terminal a tour, which closes the tour's ring. A leg from the terminal begins at
the vehicle's start, and a leg to it leads to the vehicle's end. A loading is no node: it lies on the leg to the stop
that begins its trip. `trips` and `duties` are None where they are not needed, and their code is then not compiled.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.roads import minutes_between
from pipeline.model.solution import NO_LOAD, Route
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.rules.driver import DRIVER, NO_RELEASE, clock, has_law, setting_out, store_driver
from pipeline.rules.fleet import driving_cost, opening_cost
from pipeline.rules.hours.duty import DUTY, begin
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.data import SearchData

# Columns of `links`. Schedules in direction FORWARD come from PREVIOUS, and BACKWARD ones from NEXT.
PREVIOUS, NEXT = FORWARD, BACKWARD
ABSENT = -1
STALE = -1
FRONT_WIDTH, DUTY_WIDTH = 4, 6
_LOAD_CHANGE = 0

TOUR = np.dtype(
    [
        (name, np.float64) for name in ("distance", "minutes", "spare")
    ]  # spare: of the quantity; negative if the tour is empty
    + [("key", np.int64)]
    + [("kind", np.uint32), ("size", np.int32), ("trips", np.int32)]
    # unpacked: taken on trust to be loadable; rearranged: changed by more than the loss of stops
    + [(name, np.bool_) for name in ("touched", "unpacked", "rearranged")],
    align=True,
)
COUNTS = np.dtype([(name, np.int64) for name in ("changes", "touched", "pending", "absent", "used", "random")])


@bundle
class Trips(NamedTuple):
    """A trip's totals are kept at its head, which is its first stop."""

    load: np.ndarray  # (nodes,) int32: the depot's place at a head, else NO_LOAD
    head: np.ndarray  # (nodes,) int32
    sums: np.ndarray  # (nodes, sums)
    key: np.ndarray  # (nodes,) int64
    release: np.ndarray  # (nodes,)


@bundle
class Duties(NamedTuple):
    """The driver's full states after each node's service, where a law asks for them."""

    fronts: np.ndarray  # (nodes + 2, DUTY_WIDTH) DUTY; the last two rows are scratch
    size: np.ndarray  # (nodes,) int8, or STALE


@bundle
class Tours(NamedTuple):
    """Indices are unsigned where they can be, which spares each access a test for a negative one."""

    orders: int
    slots: int
    links: np.ndarray  # (nodes, 2)
    origin: np.ndarray  # (nodes,): the place where a leg from the node begins
    destination: np.ndarray  # (nodes,): the place where a leg to it ends
    tour_of: np.ndarray  # (nodes,) int32; ABSENT for all but the stops in tours
    tours: np.ndarray  # (2 * slots,) TOUR; the second half keeps touched tours as they were before the step
    sums: np.ndarray  # (2 * slots, sums): the cargo's sums, likewise
    in_use: np.ndarray  # (types,) int64
    fronts: np.ndarray  # (2 * nodes, FRONT_WIDTH) DRIVER: in row 2 * node + direction, the driver after service
    clocks: np.ndarray  # (2 * nodes,): all that is kept of a front where the driver takes no rests
    front_size: np.ndarray  # (2 * nodes,) int8, or STALE
    journal: np.ndarray  # (changes, 3): stop (negated if removed), tour, previous node; or 0, stop, old load
    touched: np.ndarray  # (slots,)
    pending: np.ndarray  # (nodes,): stops to be put back in this step
    absent: np.ndarray  # (nodes,): stops in no tour that have no prize
    counts: np.ndarray  # (1,) COUNTS: how far those lists are filled, tours in use, and the random state
    trips: Any  # Trips or None
    duties: Any  # Duties or None


def new_tours(data: SearchData, routes: Sequence[Route], seed: int, has_trips: bool) -> Tours:
    orders = len(data.near) - 1
    waiting = np.count_nonzero(np.isinf(data.prize[1:])) - sum(
        np.isinf(data.prize[list(r.stops)]).sum() for r in routes
    )
    slots = max(1, min(orders, int(data.fleet.count.sum()) + 1, len(routes) + int(waiting) + 4 + len(routes) // 4))
    each = np.arange(orders + 1 + slots, dtype=np.uint32)
    state = Tours(
        orders,
        slots,
        links=np.column_stack([each, each]),
        origin=each.copy(),
        destination=each.copy(),
        tour_of=np.full(len(each), ABSENT, np.int32),
        tours=np.zeros(2 * slots, TOUR),
        sums=np.zeros((2 * slots, data.cargo.limit.shape[1])),
        in_use=np.zeros(len(data.fleet.count), np.int64),
        fronts=np.zeros((2 * len(each), FRONT_WIDTH), DRIVER),
        clocks=np.zeros(2 * len(each)),
        front_size=np.full(2 * len(each), STALE, np.int8),
        journal=np.zeros(((12 if has_trips else 4) * len(each), 3), np.int32),
        touched=np.zeros(slots, np.uint32),
        pending=np.zeros_like(each),
        absent=np.zeros_like(each),
        counts=np.zeros(1, COUNTS),
        trips=_new_trips(len(each), data.cargo.limit.shape[1], routes) if has_trips else None,
        duties=_new_duties(len(each)) if any(map(has_law, data.fleet.vehicles)) else None,
    )
    for slot, route in enumerate(routes):
        ring = [orders + 1 + slot, *route.stops]
        state.links[ring, PREVIOUS], state.links[ring, NEXT] = np.roll(ring, 1), np.roll(ring, -1)
        state.tour_of[ring[1:]], state.tours[slot]["kind"] = slot, route.kind
    absent = np.flatnonzero(state.tour_of[1 : orders + 1] == ABSENT) + 1
    absent = absent[np.isinf(data.prize[absent])]
    state.absent[: len(absent)], state.counts["absent"] = absent, len(absent)
    state.counts["random"] = np.random.default_rng(seed).integers(1, 2**62)
    _measure_all(data, state)
    return state


def _new_trips(nodes: int, sums: int, routes: Sequence[Route]) -> Trips:
    load = np.full(nodes, NO_LOAD, np.int32)
    for route in routes:
        load[list(route.stops)] = route.loads
    return Trips(load, np.zeros(nodes, np.uint32), np.zeros((nodes, sums)), np.zeros(nodes, np.int64), np.zeros(nodes))


def _new_duties(nodes: int) -> Duties:
    return Duties(np.zeros((nodes + 2, DUTY_WIDTH), DUTY), np.full(nodes, STALE, np.int8))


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
def terminal(state: Tours, slot: int) -> int:
    return state.orders + 1 + slot


@inner
def is_stop(state: Tours, node: int) -> bool:
    return node <= state.orders


@inner
def first_of(state: Tours, slot: int) -> int:
    return state.links[terminal(state, slot), NEXT]


@inner
def last_of(state: Tours, slot: int) -> int:
    return state.links[terminal(state, slot), PREVIOUS]


@inner
def load_before(trips: Trips | None, node: int) -> int:
    """The depot where the truck loads on its way to a node, or NO_LOAD."""
    return NO_LOAD if trips is None else trips.load[node]


@inner
def release_before(trips: Trips | None, head: int) -> float:
    return NO_RELEASE if trips is None else trips.release[head]


@inner
def _store_load(state: Tours, trips: Trips | None, stop: int, depot: int) -> None:
    if trips is not None:
        trips.load[stop] = depot
        if state.tour_of[stop] != ABSENT:
            _join(state, state.links[stop, PREVIOUS], stop)


@inner
def set_load(state: Tours, stop: int, depot: int) -> None:
    """For an absent stop or one of a touched tour, which must then be measured."""
    if depot != load_before(state.trips, stop):
        _note(state, _LOAD_CHANGE, stop, load_before(state.trips, stop))
        _store_load(state, state.trips, stop, depot)


@inner
def _forget_duties(state: Tours, duties: Duties | None, node: int) -> None:
    if duties is not None:
        while is_stop(state, node) and duties.size[node] != STALE:
            duties.size[node] = STALE
            node = state.links[node, NEXT]


@inner
def _join(state: Tours, before: int, after: int) -> None:
    """Makes two nodes neighbours, and marks as stale the schedules that pass between them."""
    state.links[before, NEXT], state.links[after, PREVIOUS] = after, before
    _forget_duties(state, state.duties, after)
    while is_stop(state, after) and state.front_size[2 * after + FORWARD] != STALE:
        state.front_size[2 * after + FORWARD] = STALE
        after = state.links[after, NEXT]
    while is_stop(state, before) and state.front_size[2 * before + BACKWARD] != STALE:
        state.front_size[2 * before + BACKWARD] = STALE
        before = state.links[before, PREVIOUS]


@inner
def _link(state: Tours, slot: int, before: int, stop: int) -> None:
    after = state.links[before, NEXT]
    state.front_size[2 * stop] = state.front_size[2 * stop + 1] = STALE
    state.links[stop, NEXT] = after
    _join(state, before, stop)
    _join(state, stop, after)
    state.tour_of[stop] = slot


@inner
def _unlink(state: Tours, stop: int) -> None:
    _join(state, state.links[stop, PREVIOUS], state.links[stop, NEXT])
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
    _join(state, node, state.links[node, NEXT])
    _join(state, state.links[node, PREVIOUS], node)


@inner
def _begin_duty(data: SearchData, duties: Duties | None, node: int, kind: int) -> None:
    if duties is not None:
        begin(data.fleet.laws[kind], data.fleet.vehicles[kind]["opens"], duties.fronts[node, 0])
        duties.size[node] = 1


@inner
def touch(state: Tours, slot: int) -> None:
    """To be called before a tour is changed."""
    if not state.tours[slot]["touched"]:
        _copy_tour(state, slot, state.slots + slot)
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
def evict(state: Tours, stop: int) -> None:
    """Takes a stop out, to be put back in this step. What is left of its trip still loads where it did."""
    after = state.links[stop, NEXT]
    if is_stop(state, after) and load_before(state.trips, after) == NO_LOAD:
        set_load(state, after, load_before(state.trips, stop))
    take_out(state, stop)
    await_return(state, stop)


@inner
def measure(data: SearchData, state: Tours, slot: int) -> None:
    tour, end = state.tours[slot], state.destination[terminal(state, slot)]
    count_in(state, slot, -1)
    for index in range(state.sums.shape[1]):
        state.sums[slot, index] = 0.0
    size, key, distance, minutes = 0, 0, 0.0, 0.0
    here, stop = state.origin[terminal(state, slot)], first_of(state, slot)
    while is_stop(state, stop):
        size, key = size + 1, key ^ data.cargo.set_key[stop]
        depot = load_before(state.trips, stop)
        if depot != NO_LOAD:
            distance += data.roads.distance[here, depot]
            minutes += minutes_between(data.roads, here, depot) + data.timing.service[depot]
            here = depot
        distance += data.roads.distance[here, stop]
        minutes += minutes_between(data.roads, here, stop) + data.timing.service[stop]
        for index in range(state.sums.shape[1]):
            state.sums[slot, index] += data.cargo.demand[tour["kind"], stop, index]
        here, stop = stop, state.links[stop, NEXT]
    tour["size"], tour["key"] = size, key
    tour["distance"] = distance + data.roads.distance[here, end]
    tour["minutes"] = minutes + minutes_between(data.roads, here, end)
    tour["spare"] = _spare(data, state, slot)
    count_in(state, slot, 1)
    _measure_trips(data, state, state.trips, slot)


@inner
def _spare(data: SearchData, state: Tours, slot: int) -> float:
    tour = state.tours[slot]
    return data.cargo.limit[tour["kind"], 0] + LOAD_TOLERANCE - state.sums[slot, 0] if tour["size"] else -1.0


@inner
def _measure_trips(data: SearchData, state: Tours, trips: Trips | None, slot: int) -> None:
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
            _join(state, state.links[head, PREVIOUS], head)
        trips.key[head], trips.release[head] = key, release
        tour["trips"] += 1


@inner
def tour_cost(data: SearchData, state: Tours, slot: int) -> float:
    tour = state.tours[slot]
    vehicle = data.fleet.vehicles[tour["kind"]]
    return opening_cost(vehicle) + driving_cost(vehicle, tour["distance"], tour["minutes"]) if tour["size"] else 0.0


@inner
def end_step(data: SearchData, state: Tours, keep: bool) -> None:
    """Keeps the step's changes to the tours, or undoes them."""
    counts = state.counts[0]
    for at in range(-1 if keep else counts["changes"] - 1, -1, -1):
        stop = state.journal[at, 0]
        if stop > 0:
            _unlink(state, stop)
        elif stop == _LOAD_CHANGE:
            _store_load(state, state.trips, state.journal[at, 1], state.journal[at, 2])
        else:
            _link(state, state.journal[at, 1], state.journal[at, 2], -stop)
    for slot in state.touched[: counts["touched"]]:
        if not keep:
            if state.tours[slot]["kind"] != state.tours[state.slots + slot]["kind"]:
                assign(data, state, slot, state.tours[state.slots + slot]["kind"])
            count_in(state, slot, -1)
            _copy_tour(state, state.slots + slot, slot)
            count_in(state, slot, 1)
            _measure_trips(data, state, state.trips, slot)
        state.tours[slot]["touched"] = state.tours[slot]["rearranged"] = False
    counts["changes"] = counts["touched"] = counts["pending"] = 0


@kernel
def _measure_all(data: SearchData, state: Tours) -> None:
    for slot in range(state.slots):
        assign(data, state, slot, state.tours[slot]["kind"])
        measure(data, state, slot)
