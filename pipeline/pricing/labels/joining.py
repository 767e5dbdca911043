"""Completing a label with one from the other side: this gives whole paths, and bounds on what a label can become."""

import math

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, kernel
from pipeline.pricing.labels.labeler import Arrival, Labeler
from pipeline.pricing.labels.store import NONE, Label, cell_index, cell_of
from pipeline.pricing.neighbourhoods import carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import penalties
from pipeline.rules.driver import TOLERANCE, DriverState, clock, drive, driver_in, earliest_start, serve
from pipeline.rules.driver import joins as drivers_join
from pipeline.rules.loading.scratch import LOAD_TOLERANCE

JOIN = np.dtype([("cost", np.float64), ("forward", np.int32), ("backward", np.int32)], align=True)

# Two halves can be joined if their clocks add up to no more than this: a tolerance for each half's window and one for
# the join. Each test that follows is wider than the one before it, so that rounding loses no path between them.
_JOIN_REACH = 3 * TOLERANCE
CROSSED = 4 * TOLERANCE  # the frontiers have met
SETTLED_UNTIL = 6 * TOLERANCE  # a side settles labels this far into the other's part, so that it is sure to cross
DROPPED_BEYOND = 8 * TOLERANCE  # and makes none beyond this, which would never be settled


@inner
def cheapest_completion(
    labeler: Labeler, label: Label, arrival: Arrival, below: float, any_will_do: bool
) -> tuple[float, int]:
    """The cost of the best whole path under `below`, and the other side's label in it; else NONE."""
    other, vehicle, best = labeler.other, labeler.limits.vehicle, NONE
    room = labeler.limits.capacity + LOAD_TOLERANCE - label["load"]
    row, column = cell_of(other.grid, _JOIN_REACH - arrival.leaves, room)
    corner = cell_index(other.grid, arrival.place, row, column)
    for _ in range(row + 1):
        if arrival.cost + other.least[corner] >= below:
            break
        for bucket in range(corner, corner - column - 1, -1):
            if arrival.cost + other.least[bucket] >= below:
                break
            index = other.buckets[bucket]
            while index != NONE:
                end = other.labels[index]
                cost = arrival.cost + end["cost"]
                if cost >= below:
                    break
                if (
                    end["memory"] & arrival.memory == 0
                    and end["load"] <= room
                    and drivers_join(arrival.driver, driver_in(end), vehicle)
                ):
                    cost += penalties(labeler.cuts, 0, label["odd_low"] & end["odd_low"])
                    cost += penalties(labeler.cuts, 1, label["odd_high"] & end["odd_high"])
                    if cost < below:
                        below, best = cost, index
                        if any_will_do:
                            return below, best
                index = end["next"]
        corner -= other.grid.load_cells
    return below, best


@kernel
def join(labeler: Labeler, frontier: float, first: int, past: int, joins: np.ndarray) -> None:
    """Joins a range of forward labels over the arcs that cross the forward `frontier` or end the route.

    `joins` has a few slots for each stop. Each keeps the best of the paths that fall into it, which gives varied
    columns and always the best of all.
    """
    limits, arcs, backward = labeler.limits, labeler.arcs, labeler.other
    for index in range(first, past):
        label = labeler.side.labels[index]
        if not label["settled"]:
            continue
        tail = label["stop"]
        slot = joins[tail, (label["set_key"] >> 8) % joins.shape[1]]
        for row in range(arcs.first[tail], arcs.first[tail + 1]):
            arc = arcs.rows[row]
            head, cost = widened(arc["head"]), label["cost"] + arc["cost"]
            cheapest_end = backward.least[cell_index(backward.grid, head + 1, 0, 0) - 1]
            if cost + cheapest_end >= slot["cost"] or remembers(labeler.near, label["memory"], tail, head):
                continue
            driver = drive(driver_in(label), arc["distance"], arc["minutes"], limits.vehicle)
            leaves = earliest_start(limits.timing, FORWARD, head, clock(driver)) + limits.timing.service[head]
            if leaves == math.inf or (head != NO_STOP and _is_joined_further_on(labeler, head, driver, frontier)):
                continue
            arrival = Arrival(head, driver, leaves, cost, 0.0, carried(labeler.near, label["memory"], tail, head))
            cost, end = cheapest_completion(labeler, label, arrival, slot["cost"], False)
            if end != NONE:
                slot["cost"], slot["forward"], slot["backward"] = cost, index, end


@inner
def _is_joined_further_on(labeler: Labeler, stop: int, arrival: DriverState, frontier: float) -> bool:
    """Whether each way to serve the stop begins before the frontier, and so has a settled label of its own."""
    timing = labeler.limits.timing
    at_once, rested = serve(timing, FORWARD, stop, arrival, labeler.limits.vehicle)
    last = clock(at_once) if clock(rested) == math.inf else clock(rested)
    return last - timing.service[stop] < frontier - TOLERANCE


@kernel
def trace(forward: np.ndarray, backward: np.ndarray, joins: np.ndarray, heads: np.ndarray) -> int:
    """Returns how many places the joined paths have, and writes them to `heads` unless that is empty."""
    size = 0
    for joined in joins:
        index = joined["forward"]
        while index > 0:
            size, index = size + 1, forward[index]["parent"]
        index, at = joined["forward"], size
        while index > 0 and len(heads):
            at -= 1
            heads[at], index = forward[index]["place"], forward[index]["parent"]
        index = joined["backward"]
        while index != NONE:
            if len(heads):
                heads[size] = backward[index]["place"]
            size, index = size + 1, backward[index]["parent"]
    return size
