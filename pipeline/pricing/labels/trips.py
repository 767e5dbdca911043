"""The present trip as a label's resource: each stop uses some of it, and a depot step resets it."""

from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.flows import ABOARD
from pipeline.model.solution import NO_STOP
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner
from pipeline.pricing.labels.store import Label, Side
from pipeline.pricing.paths import widened
from pipeline.rules.driver import NO_RELEASE
from pipeline.rules.loading.packing import key_with
from pipeline.rules.trip_state import TRIP_FIELDS, TripRules, call, release_of, released_by, take

TRIP = np.dtype([*TRIP_FIELDS, ("aboard", np.int64), ("set_key", np.int64)], align=True)  # aboard: stops modulo 64
_SHARED_NODES = 3  # a depot, for the stops that are not kept apart


@bundle
class TripLabels(NamedTuple):
    rules: TripRules
    follows: np.ndarray  # (stops + 1, stops + 1) bool: which stop may come next, with or without a loading in between
    nodes: np.ndarray  # (depots, stops + 1) int32: where labels lie that load after this stop
    present: np.ndarray  # (slots,) TRIP: each label's
    sums: np.ndarray  # (slots, sums): of each label's trip, beyond the one that is its load
    forgets: bool  # at a depot, which stops the label has visited


def loading_nodes(is_apart: np.ndarray, depots: int, forgets: bool) -> np.ndarray:
    """A loading's memory and open arcs depend on the stop before it, so a proof keeps each stop's loadings apart."""
    group = np.where(is_apart, _SHARED_NODES + is_apart.cumsum(), 1 + np.arange(len(is_apart)) % _SHARED_NODES)
    group[0] = 0
    group *= not forgets
    return (len(is_apart) + group * depots + np.arange(depots)[:, None]).astype(np.int32)


@inner
def is_depot(trips: TripLabels | None, place: int) -> bool:
    if trips is not None:
        return place >= len(trips.follows)
    return False


@inner
def forgets_at_depots(trips: TripLabels | None) -> bool:
    if trips is not None:
        return trips.forgets
    return False


@inner
def _is_loading(trips: TripLabels, place: int) -> bool:
    return 0 <= place - len(trips.follows) < trips.rules.first_unloading


@inner
def is_at_a_stop(label: Label) -> bool:
    """A trip's stops are those of a label and its parents, for as long as this holds."""
    return label["place"] == label["stop"] and label["stop"] != NO_STOP


@inner
def node_of(trips: TripLabels | None, label: Label) -> int:
    if trips is not None:
        depot = label["place"] - len(trips.follows)
        return widened(trips.nodes[depot, label["stop"]] if depot >= 0 else label["stop"])
    return widened(label["stop"])


@inner
def trip_key(trips: TripLabels | None, side: Side, index: int) -> int:
    if trips is not None:
        return trips.present[index]["set_key"]
    return side.labels[index]["set_key"]


@inner
def releases_at(trips: TripLabels | None, place: int) -> int:
    """How many releases a job here may wait for."""
    if trips is not None:
        return len(trips.rules.releases) if _is_loading(trips, place) else 0
    return 0


@inner
def release_time(trips: TripLabels | None, ready: int) -> float:
    if trips is not None:
        return release_of(trips.rules, ready)
    return NO_RELEASE


@inner
def waited_for(trips: TripLabels | None, place: int, ready: int, begins: float) -> int:
    """`ready`, raised by the releases that a loading at this time has waited for anyway."""
    if trips is not None:
        return released_by(trips.rules, ready, begins) if _is_loading(trips, place) else 0
    return 0


@inner
def extend_trip(trips: TripLabels, cargo: Cargo, parent: int, place: int, ready: int, slot: int) -> None:
    before, after = trips.present[parent], trips.present[slot]
    if is_depot(trips, place):
        call(trips.rules, before, place - len(trips.follows), ready, after, trips.sums[slot])
        after["aboard"], after["set_key"] = 0, 0
    else:
        take(trips.rules, before, trips.sums[parent], place, after, trips.sums[slot])
        after["aboard"], after["set_key"] = (
            before["aboard"] | 1 << (place & 63),
            key_with(cargo, before["set_key"], place),
        )


@inner
def is_aboard(trips: TripLabels, side: Side, index: int, stop: int) -> bool:
    """Whether the label's present trip serves the stop."""
    if not trips.present[index]["aboard"] >> (stop & 63) & 1:
        return False
    label = side.labels[index]
    while is_at_a_stop(label) and label["stop"] != stop:
        label = side.labels[label["parent"]]
    return is_at_a_stop(label)


@inner
def may_unload(trips: TripLabels, side: Side, index: int, depot: int) -> bool:
    """Whether a depot takes all that the label's present trip has collected, if it is one of unloading."""
    label = side.labels[index]
    while trips.rules.is_choosy and depot >= trips.rules.first_unloading and is_at_a_stop(label):
        if not trips.rules.receives[depot, label["stop"]]:
            return False
        label = side.labels[label["parent"]]
    return True


@inner
def is_in_turn_within(trips: TripLabels, side: Side, first: int, second: int) -> bool:
    """As `carries_no_other`, where the sequence matters. A stop for goods aboard frees room, so none may be lacking."""
    one, other = side.labels[first], side.labels[second]
    while is_at_a_stop(other):
        if is_at_a_stop(one) and one["stop"] == other["stop"]:
            one = side.labels[one["parent"]]
        elif trips.rules.flows[other["stop"]] & ABOARD:
            return False
        other = side.labels[other["parent"]]
    return not is_at_a_stop(one)


@inner
def carries_no_other(trips: TripLabels, side: Side, first: int, second: int) -> bool:
    """Sums do not decide packing, but what fits beside a set also fits beside a part of it."""
    if trips.present[first]["aboard"] & ~trips.present[second]["aboard"]:
        return False
    label = side.labels[first]
    while is_at_a_stop(label) and is_aboard(trips, side, second, label["stop"]):
        label = side.labels[label["parent"]]
    return not is_at_a_stop(label)
