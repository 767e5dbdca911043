"""Completing a label with one from the other side: this gives whole paths, and bounds on what a label can become."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, kernel
from pipeline.pricing.graph import Arcs, Graph
from pipeline.pricing.labels.store import NONE, Label, Side, cell_index, cell_of
from pipeline.pricing.neighbourhoods import Neighbourhoods, carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import SubsetRows, penalties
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


class LabelRules(NamedTuple):
    """All that stays the same during one search."""

    graph: Graph
    near: Neighbourhoods
    cuts: SubsetRows


class Arrival(NamedTuple):
    """A label at the end of an arc, before it serves the stop."""

    stop: int
    driver: DriverState
    leaves: float  # the earliest end of service
    cost: float
    length: float
    memory: int


@inner
def cheapest_completion(
    rules: LabelRules, other: Side, label: Label, arrival: Arrival, below: float, any_will_do: bool
) -> tuple[float, int]:
    """The cost of the best whole path under `below`, and the other side's label in it; else NONE."""
    vehicle, best = rules.graph.vehicle, NONE
    room = rules.graph.capacity + LOAD_TOLERANCE - label["load"]
    row, column = cell_of(other.grid, _JOIN_REACH - arrival.leaves, room)
    corner = cell_index(other.grid, arrival.stop, row, column)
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
                    cost += penalties(rules.cuts, 0, label["odd_low"] & end["odd_low"])
                    cost += penalties(rules.cuts, 1, label["odd_high"] & end["odd_high"])
                    if cost < below:
                        below, best = cost, index
                        if any_will_do:
                            return below, best
                index = end["next"]
        corner -= other.grid.load_cells
    return below, best


@kernel
def join(
    rules: LabelRules, arcs: Arcs, sides: tuple[Side, Side], frontier: float, span: tuple, joins: np.ndarray
) -> None:
    """Joins the forward labels in `span` over the arcs that cross the forward `frontier` or end at the depot.

    `joins` has a row for each stop, or for each label. A slot keeps the best of the paths that fall into it, which
    gives varied columns and always the best of all.
    """
    graph, (forward, backward) = rules.graph, sides
    timing = graph.timing
    for index in range(span[0], span[1]):
        label = forward.labels[index]
        if not label["settled"]:
            continue
        tail = label["stop"]
        slot = joins[index if joins.shape[1] == 1 else tail, (label["set_key"] >> 8) % joins.shape[1]]
        for row in range(arcs.first[tail], arcs.first[tail + 1]):
            arc = arcs.rows[row]
            head, cost = widened(arc["head"]), label["cost"] + arc["cost"]
            if head != NO_STOP and frontier == math.inf:
                break
            if cost + backward.least[cell_index(backward.grid, head + 1, 0, 0) - 1] >= slot["cost"]:
                continue
            if remembers(rules.near, label["memory"], tail, head):
                continue
            driver = drive(driver_in(label), arc["distance"], arc["minutes"], graph.vehicle)
            leaves = earliest_start(timing, FORWARD, head, clock(driver)) + timing.service[head]
            if leaves == math.inf:
                continue
            if head != NO_STOP:
                at_once, rested = serve(timing, FORWARD, head, driver, graph.vehicle)
                last = clock(at_once) if clock(rested) == math.inf else clock(rested)
                if last - timing.service[head] < frontier - TOLERANCE:
                    continue  # the path is joined further on
            memory = carried(rules.near, label["memory"], tail, head)
            arrival = Arrival(head, driver, leaves, cost, 0.0, memory)
            cost, end = cheapest_completion(rules, backward, label, arrival, slot["cost"], False)
            if end != NONE:
                slot["cost"], slot["forward"], slot["backward"] = cost, index, end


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
            heads[at], index = forward[index]["stop"], forward[index]["parent"]
        index = joined["backward"]
        while index != NONE:
            if len(heads):
                heads[size] = backward[index]["stop"]
            size, index = size + 1, backward[index]["parent"]
    return size
