"""Completing a label with one from the other side: this gives whole paths, and bounds on what a label can become."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, kernel
from pipeline.pricing.graph import Arcs, Graph
from pipeline.pricing.labels import NONE, Label, Side, cell_index, cell_of, shift_of
from pipeline.pricing.neighbourhoods import Neighbourhoods, carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import SubsetRows, penalties
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.schedule import TOLERANCE, Shift, drive, earliest_start, meets, serve

JOIN = np.dtype([("cost", np.float64), ("forward", np.int32), ("backward", np.int32)], align=True)


class LabelRules(NamedTuple):
    """All that stays the same during one search."""

    graph: Graph
    near: Neighbourhoods
    cuts: SubsetRows


class Arrival(NamedTuple):
    """A label at the end of an arc, before it serves the stop."""

    stop: int
    shift: Shift
    leaves: float  # the earliest end of service
    cost: float
    total_work: float
    memory: int


@inner
def cheapest_completion(
    terrain: LabelRules, other: Side, label: Label, arrival: Arrival, below: float, any_will_do: bool
) -> tuple[float, int]:
    """The cost of the best whole path under `below`, and the other side's label in it; else NONE."""
    rules, best = terrain.graph.timing.rules, NONE
    room = terrain.graph.capacity + LOAD_TOLERANCE - label["load"]
    row, column = cell_of(other.grid, 3 * TOLERANCE - arrival.leaves, room)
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
                    and arrival.total_work + end["total_work"] <= rules.max_total_work + TOLERANCE
                    and meets(arrival.shift, shift_of(end), rules)
                ):
                    cost += penalties(terrain.cuts, 0, label["odd_low"] & end["odd_low"])
                    cost += penalties(terrain.cuts, 1, label["odd_high"] & end["odd_high"])
                    if cost < below:
                        below, best = cost, index
                        if any_will_do:
                            return below, best
                index = end["next"]
        corner -= other.grid.load_cells
    return below, best


@kernel
def join(
    terrain: LabelRules, arcs: Arcs, sides: tuple[Side, Side], frontier: float, span: tuple, joins: np.ndarray
) -> None:
    """Joins the forward labels in `span` over the arcs that cross the forward `frontier` or end at the depot.

    `joins` has a row for each stop, or for each label. A slot keeps the best of the paths that fall into it, which
    gives varied columns and always the best of all.
    """
    graph, (forward, backward) = terrain.graph, sides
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
            if head != 0 and frontier == math.inf:
                break
            if cost + backward.least[cell_index(backward.grid, head + 1, 0, 0) - 1] >= slot["cost"]:
                continue
            if remembers(terrain.near, label["memory"], tail, head):
                continue
            shift = drive(shift_of(label), arc["distance"], arc["minutes"], timing.rules)
            leaves = earliest_start(timing, FORWARD, head, shift.time) + timing.service[head]
            if leaves == math.inf:
                continue
            if head != 0:
                at_once, rested = serve(timing, FORWARD, head, shift)
                last = at_once.time if rested.time == math.inf else rested.time
                if last - timing.service[head] < frontier - TOLERANCE:
                    continue  # the path is joined further on
            memory = carried(terrain.near, label["memory"], tail, head)
            total_work = label["total_work"] + graph.work_rate * arc["minutes"]
            arrival = Arrival(head, shift, leaves, cost, total_work, memory)
            cost, end = cheapest_completion(terrain, backward, label, arrival, slot["cost"], False)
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
