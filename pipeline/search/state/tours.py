"""The plan under search. `trips` and `duties` are None where they are not needed, and their code is not compiled."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.solution import NO_LOAD, Route
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.bundles import bundle
from pipeline.rules.driver import DRIVER, has_law
from pipeline.rules.hours.duty import DUTY
from pipeline.search.state.data import SearchData

# Columns of `links`. Schedules in direction FORWARD come from PREVIOUS, and BACKWARD ones from NEXT.
PREVIOUS, NEXT = FORWARD, BACKWARD
ABSENT = -1
STALE = -1
FRONT_WIDTH, DUTY_WIDTH = 4, 6

TOUR = np.dtype(
    # spare: of the quantity; negative if the tour is empty
    [(name, np.float64) for name in ("distance", "minutes", "surcharges", "spare")]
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
    """Linked, but still to be measured."""
    orders = len(data.near) - 1
    is_absent = np.isinf(data.prize)
    is_absent[[0, *(stop for route in routes for stop in route.stops)]] = False
    absent = np.flatnonzero(is_absent)
    slots = max(1, min(orders, int(data.fleet.count.sum()) + 1, len(routes) + len(absent) + 4 + len(routes) // 4))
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
    state.absent[: len(absent)], state.counts["absent"] = absent, len(absent)
    state.counts["random"] = np.random.default_rng(seed).integers(1, 2**62)
    return state


def _new_trips(nodes: int, sums: int, routes: Sequence[Route]) -> Trips:
    load = np.full(nodes, NO_LOAD, np.int32)
    for route in routes:
        load[list(route.stops)] = route.loads
    return Trips(load, np.zeros(nodes, np.uint32), np.zeros((nodes, sums)), np.zeros(nodes, np.int64), np.zeros(nodes))


def _new_duties(nodes: int) -> Duties:
    return Duties(np.zeros((nodes + 2, DUTY_WIDTH), DUTY), np.full(nodes, STALE, np.int8))
