"""Labels for routes with trips or legal hours: what they hold beyond a plain label, and when one is needless."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.pricing.graph import Arcs
from pipeline.pricing.labels.dominance import ONE_A_BUCKET, SAME_SET, set_bucket
from pipeline.pricing.labels.growing import Loading, Stage
from pipeline.pricing.labels.joining import LabelRules
from pipeline.pricing.labels.store import NONE, WAITING, Side, cell_index
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import penalties
from pipeline.rules.driver import dominates, driver_in
from pipeline.rules.hours.dominance import dominates as duty_dominates
from pipeline.rules.trip_state import TRIP_FIELDS, TripRules, has_no_less_room
from pipeline.rules.ways import Hours

# Beside each LABEL, whose `stop` is here the node whose buckets it lies in.
STEP = np.dtype(
    [
        *TRIP_FIELDS,
        ("place", np.int32),  # in the graph: the start, a stop or a depot
        ("last", np.int32),  # the last stop served, to which the label's memory refers
        ("row", np.int16),  # its cell
        ("column", np.int16),
        ("aboard", np.int64),  # the present trip's stops, a bit each, modulo 64
        ("trip_key", np.int64),  # and their set key
        ("ends_at", np.float64),  # the reduced cost of ending the route here; infinite if it cannot
    ],
    align=True,
)


class Links(NamedTuple):
    """Which stop may follow which, with or without a loading in between."""

    follows: np.ndarray  # (stops + 1, stops + 1) bool
    node: np.ndarray  # (depots, stops + 1) int32: where labels lie that load after this stop
    used: np.ndarray  # (stops + 1, stops + 1) bool: marked where a label could be completed


@bundle
class Walk(NamedTuple):
    """All that one direction of a search reads and writes, beside its Side."""

    rules: LabelRules
    loading: Loading
    arcs: Arcs
    trips: TripRules
    links: Links
    packs: bool  # each trip is packed as it grows
    steps: np.ndarray  # (capacity,) STEP
    sums: np.ndarray  # (capacity, sums): of the present trip, beyond the one that is the label's load
    ways: np.ndarray  # DRIVER: scratch
    doubts: np.ndarray  # (2,) bool: a way to drive was lost for lack of room; a trip was kept that may not load


LOST_A_WAY, KEPT_IN_DOUBT = 0, 1


@inner
def is_stop(walk: Walk, place: int) -> bool:
    return 0 < place < len(walk.links.follows)


@inner
def is_aboard(walk: Walk, side: Side, index: int, stop: int) -> bool:
    """Whether the label's present trip serves the stop."""
    if not walk.steps[index]["aboard"] >> (stop & 63) & 1:
        return False
    while is_stop(walk, widened(walk.steps[index]["place"])):
        if walk.steps[index]["place"] == stop:
            return True
        index = widened(side.labels[index]["parent"])
    return False


@inner
def _carries_no_other(walk: Walk, side: Side, first: int, second: int) -> bool:
    """Sums do not decide packing, but what fits beside a set also fits beside a part of it."""
    if walk.steps[first]["aboard"] & ~walk.steps[second]["aboard"]:
        return False
    while is_stop(walk, widened(walk.steps[first]["place"])):
        if not is_aboard(walk, side, second, widened(walk.steps[first]["place"])):
            return False
        first = widened(side.labels[first]["parent"])
    return True


@inner
def _can_do_as_much(walk: Walk, hours: Hours | None, stage: Stage, side: Side, first: int, second: int) -> bool:
    one, other, test = side.labels[first], side.labels[second], stage.dominance
    if one["load"] > other["load"] + test.load_slack:
        return False
    if not has_no_less_room(walk.trips, walk.steps[first], walk.sums[first], walk.steps[second], walk.sums[second]):
        return False
    if walk.packs and stage.keeps_doubtful and not _carries_no_other(walk, side, first, second):
        return False
    if hours is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
        if stage.keeps_doubtful:
            return duty_dominates(hours.laws[0], hours.duties[first], hours.duties[second])
    return dominates(driver_in(one), driver_in(other), walk.rules.graph.vehicle, test.driver_slack)


@inner
def _dominates(walk: Walk, hours: Hours | None, stage: Stage, side: Side, first: int, second: int) -> bool:
    one, other, cuts = side.labels[first], side.labels[second], walk.rules.cuts
    cost = one["cost"]
    if stage.dominance.rule == SAME_SET:
        if one["set_key"] != other["set_key"] or one["stop"] != other["stop"] or one["length"] > other["length"]:
            return False
        cost = -math.inf
    elif stage.dominance.compares_memory:
        if one["memory"] & ~other["memory"]:
            return False
        cost += penalties(cuts, 0, one["odd_low"] & ~other["odd_low"])
        cost += penalties(cuts, 1, one["odd_high"] & ~other["odd_high"])
    return cost <= other["cost"] and _can_do_as_much(walk, hours, stage, side, first, second)


@inner
def is_needless(walk: Walk, hours: Hours | None, stage: Stage, side: Side, index: int) -> bool:
    """Whether a settled label, or the cheapest one queued for its cell, can do all that this one can, for no more."""
    label, step, by_set = side.labels[index], walk.steps[index], stage.dominance.rule == SAME_SET
    row, column, cost = widened(step["row"]), widened(step["column"]), label["cost"]
    corner = cell_index(side.grid, widened(label["stop"]), row, column)
    if stage.dominance.rule == ONE_A_BUCKET and is_stop(walk, widened(step["place"])):
        return side.least[corner] <= cost or side.offered[corner] < cost
    queued = widened(side.offered_by[corner])
    if by_set:
        corner, row, column, cost = set_bucket(side, label), 0, 0, math.inf
    elif queued >= 0 and queued != index and label["next"] != WAITING:
        rival = side.labels[queued]  # the slot may have gone to another label since
        is_live = rival["stop"] == label["stop"] and rival["next"] == WAITING
        if is_live and _dominates(walk, hours, stage, side, queued, index):
            return True
    for _ in range(row + 1):
        if not by_set and side.least[corner] > cost:
            break
        for bucket in range(corner, corner - column - 1, -1):
            if not by_set and side.least[bucket] > cost:
                break
            other = widened(side.buckets[bucket])
            while other != NONE and side.labels[other]["cost"] <= cost:
                if _dominates(walk, hours, stage, side, other, index):
                    return True
                other = widened(side.labels[other]["next"])
        corner -= side.grid.load_cells
    return False


@kernel
def trace_places(labels: np.ndarray, steps: np.ndarray, chosen: np.ndarray, places: np.ndarray) -> int:
    """Returns how many places these labels' paths have, each with a last 0, and writes them unless there is no room."""
    size = 0
    for last in chosen:
        index = last
        while index > 0:
            size, index = size + 1, labels[index]["parent"]
        index, at, size = last, size, size + 1
        while index > 0 and len(places):
            at -= 1
            places[at], index = steps[index]["place"], labels[index]["parent"]
    return size
