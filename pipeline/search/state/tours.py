"""The plan under search. `trips`, `duties` and `extras` are None, and cost no compiling, where not needed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.solution import NO_LOAD, Route
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.native.bundles import bundle
from pipeline.rules.driver import DRIVER, has_law
from pipeline.rules.hours.duty import DUTY
from pipeline.rules.lateness import LEG, LateFronts
from pipeline.rules.scope import Rule
from pipeline.search.state.calls import SETS_OFF, call_of
from pipeline.search.state.data import SearchData

# Columns of `links`. Schedules in direction FORWARD come from PREVIOUS, and BACKWARD ones from NEXT.
PREVIOUS, NEXT = FORWARD, BACKWARD
ABSENT = -1
STALE = -1
FRONT_WIDTH, DUTY_WIDTH = 4, 6
EXTRA_RULES = Rule.COLLECTIONS | Rule.LATENESS | Rule.VISITS | Rule.ONE_DRIVER | Rule.UNDERWAY

TOUR = np.dtype(
    # spare: of the quantity; negative if the tour is empty
    [(name, np.float64) for name in ("distance", "minutes", "surcharges", "lateness", "spare")]
    + [("key", np.int64)]
    + [("kind", np.uint32), ("size", np.int32), ("trips", np.int32)]
    # unpacked: taken on trust to be loadable; rearranged: changed by more than the loss of stops
    + [(name, np.bool_) for name in ("touched", "unpacked", "rearranged")],
    align=True,
)
# Room for a part of an order: in the trip at `head`, or in a new one if that is NO_STOP.
ROOM = np.dtype([("cost", np.float64), ("share", np.float64), *((name, np.int64) for name in ("kind", "head", "call"))])
_MOST_ROOMS = 48
COUNTS = np.dtype([(name, np.int64) for name in ("changes", "touched", "pending", "absent", "used", "recut", "random")])


@bundle
class Trips(NamedTuple):
    """A trip's totals are kept at its head, which is its first stop."""

    load: np.ndarray  # (nodes,) int32: the call on the leg to a head or to a terminal, else NO_LOAD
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
class Extras(NamedTuple):
    """For collections, lateness, divided orders, tied trucks and trucks under way. Row NO_STOP stays empty."""

    flows_until: np.ndarray  # (nodes,) int64: of its trip, up to and with the stop
    flows_from: np.ndarray  # (nodes,) int64
    peak_until: np.ndarray  # (nodes, sums): the most aboard until the stop is left, of the sums with a collected twin
    peak_from: np.ndarray  # (nodes, sums): and from when it is reached
    visits: np.ndarray  # int64: scratch for a tour's places in turn
    legs: np.ndarray  # LEG: scratch for a tour or a week
    fronts: LateFronts
    week: np.ndarray  # (most periods,) int64: scratch for a truck's tours
    recut: np.ndarray  # (nodes,) int64: the orders that this step has divided anew
    earlier: np.ndarray  # (items,): their quantities before it
    rooms: np.ndarray  # ROOM: scratch for where a part of an order might go
    left: np.ndarray  # (sums,): scratch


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
    extras: Any  # Extras or None


def new_tours(data: SearchData, routes: Sequence[Route], seed: int, rules: Rule) -> Tours:
    """Linked, but still to be measured."""
    orders, has_trips, has_extras = len(data.near) - 1, Rule.TRIPS in rules, bool(rules & EXTRA_RULES)
    is_absent = np.isinf(data.prize)
    is_absent[[0, *(stop for route in routes for stop in route.stops)]] = False
    absent = np.flatnonzero(is_absent)
    to_come = int(is_absent[data.first_visit].sum())
    slots = max(1, min(orders, int(data.fleet.count.sum()) + 1, len(routes) + to_come + 4 + len(routes) // 4))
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
        journal=np.zeros(((24 if has_extras else 12 if has_trips else 4) * len(each), 3), np.int32),
        touched=np.zeros(slots, np.uint32),
        pending=np.zeros_like(each),
        absent=np.zeros_like(each),
        counts=np.zeros(1, COUNTS),
        trips=_new_trips(len(each), data.cargo.limit.shape[1], routes, orders + 1) if has_trips else None,
        # With extras there are always duties, so that there is one search less to compile.
        duties=_new_duties(len(each)) if has_extras or any(map(has_law, data.fleet.vehicles)) else None,
        extras=_new_extras(data, len(each)) if has_extras else None,
    )
    for slot, route in enumerate(routes):
        ring = [orders + 1 + slot, *route.stops]
        state.links[ring, PREVIOUS], state.links[ring, NEXT] = np.roll(ring, 1), np.roll(ring, -1)
        state.tour_of[ring[1:]], state.tours[slot]["kind"] = slot, route.kind
    state.absent[: len(absent)], state.counts["absent"] = absent, len(absent)
    state.counts["random"] = np.random.default_rng(seed).integers(1, 2**62)
    return state


def _new_trips(nodes: int, sums: int, routes: Sequence[Route], first_terminal: int) -> Trips:
    load = np.full(nodes, NO_LOAD, np.int32)
    for terminal, route in enumerate(routes, first_terminal):
        unloads = np.array([NO_LOAD, *(route.unloads or [NO_LOAD] * len(route.stops))])
        load[[*route.stops, terminal]] = call_of(unloads, np.array([*route.loads, NO_LOAD]))  # type: ignore[arg-type]
        load[route.stops[0]] = route.loads[0] or SETS_OFF
    return Trips(load, np.zeros(nodes, np.uint32), np.zeros((nodes, sums)), np.zeros(nodes, np.int64), np.zeros(nodes))


def _new_duties(nodes: int) -> Duties:
    return Duties(np.zeros((nodes + 2, DUTY_WIDTH), DUTY), np.full(nodes, STALE, np.int8))


def _new_extras(data: SearchData, nodes: int) -> Extras:
    sums, periods = data.cargo.limit.shape[1], int(data.fleet.vehicles["periods"].max())
    return Extras(
        flows_until=np.zeros(nodes, np.int64),
        flows_from=np.zeros(nodes, np.int64),
        peak_until=np.zeros((nodes, sums)),
        peak_from=np.zeros((nodes, sums)),
        visits=np.zeros(3 * nodes, np.int64),
        legs=np.zeros(3 * nodes + 2 * periods, LEG),
        fronts=LateFronts.new(2, 2 * DUTY_WIDTH),
        week=np.zeros(periods, np.int64),
        recut=np.zeros(nodes, np.int64),
        earlier=np.zeros(len(data.cargo.items) * data.has_visits),
        rooms=np.zeros(_MOST_ROOMS, ROOM),
        left=np.zeros(sums),
    )
