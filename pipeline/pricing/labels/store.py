"""Where one direction's labels live: a queue by clock, and buckets by node, clock and load.

Labels are compared only within a node. A stop is its own node, and loadings have further ones.
"""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.pricing.paths import widened
from pipeline.rules.driver import DRIVER_FIELDS, DriverState

Cell = tuple[int, int, int]  # its index, and its row and column within its node
Label = Any  # one LABEL record
LABEL = np.dtype(
    [
        ("cost", np.float64),  # reduced
        ("next", np.int32),  # the next dearer label in its bucket, or the next free slot
        ("stop", np.int32),  # the last one served, to which its memory refers
        ("memory", np.int64),
        ("load", np.float64),  # of the present trip
        *DRIVER_FIELDS,  # at the end of the job
        ("odd_low", np.int64),  # the subset-row cuts whose next member costs their penalty
        ("odd_high", np.int64),
        ("set_key", np.int64),
        ("length", np.float64),  # what its arcs really cost
        ("parent", np.int32),
        ("place", np.int16),  # in the graph: its stop, or the depot at which it has loaded since
        ("settled", np.bool_),
        ("ends", np.bool_),  # the route can end after it, cheaply enough
    ],
    align=True,
)
QUEUED = np.dtype([("clock", np.float64), ("cost", np.float32), ("label", np.int32)], align=True)
TALLY = np.dtype(
    [
        *((name, np.int64) for name in ("slots", "queued", "free", "settled", "made")),
        ("first_dropped", np.float64),
        ("lost_a_way", np.bool_),  # the scheduler had no room for some way to drive a leg
        ("kept_in_doubt", np.bool_),  # a trip was kept that may not load
    ],
    align=True,
)
NONE = -1
WAITING = -2  # the `next` of a label in the queue


class BucketGrid(NamedTuple):
    time_cells: int
    load_cells: int
    origin: float
    time_scale: float
    load_scale: float


class Side(NamedTuple):
    """A label's clock is the start of its job; on the backward side that is the negated end."""

    direction: int
    labels: np.ndarray  # (slots,) LABEL; label 0 stands where the side sets out
    queue: np.ndarray  # (slots,) QUEUED: a binary heap
    tally: np.ndarray  # (1,) TALLY
    grid: BucketGrid
    buckets: np.ndarray  # (cells,) int32: the cheapest settled label
    least: np.ndarray  # (cells,): the least cost settled in this cell, or in one of its node with less of both
    offered: np.ndarray  # (cells,): the least cost queued for this cell
    offered_by: np.ndarray  # (cells,) int32: the slot that held that label
    visited: np.ndarray  # (nodes,) int32: the last label that was found to have been at each place
    trail: np.ndarray  # (nodes,) int64: scratch for a trip's stops

    @classmethod
    def starting(cls, cost: float, driver: DriverState, direction: int, grid: BucketGrid, nodes: int) -> "Side":
        """A side with one label: an empty truck, which is settled and waits to be extended."""
        first = np.array([(cost, NONE, NO_STOP, 0, 0.0, *driver, 0, 0, 0, 0.0, NONE, 0, True, False)], LABEL)
        queue, cells = np.array([(grid.origin, cost, 0)], QUEUED), grid.time_cells * grid.load_cells
        tally = np.array([(1, 1, NONE, 1, 1, math.inf, False, False)], TALLY)
        buckets, offered_by = np.full((2, nodes * cells), NONE, np.int32)
        least, offered = np.full((2, nodes * cells), np.inf)
        buckets[0], least[:cells] = 0, cost
        visited, trail = np.full(nodes, NONE, np.int32), np.zeros(nodes, np.int64)
        return cls(direction, first, queue, tally, grid, buckets, least, offered, offered_by, visited, trail)

    @property
    def frontier(self) -> float:
        """Every label with an earlier clock has been settled."""
        tally = self.tally[0]
        return float(min(self.queue[0]["clock"] if tally["queued"] else math.inf, tally["first_dropped"]))

    def counted(self, field: str) -> int:
        return int(self.tally[0][field])


class LabelStore:
    """Memory that every labeling on one thread uses again. It starts empty and grows with them."""

    def __init__(self, megabytes: float) -> None:
        self.megabytes = megabytes
        self._bytes: dict[Hashable, np.ndarray] = {}

    def enlarged(self, name: Hashable, rows: np.ndarray, size: int) -> np.ndarray:
        """These rows at the front of a longer array, which takes the place of the last one of this name."""
        memory, needed = self._bytes.get(name), size * rows.nbytes // len(rows)
        if memory is None or len(memory) < needed:
            memory = self._bytes[name] = np.empty(needed, np.uint8)
        if rows.base is not memory:
            memory[: rows.nbytes] = rows.ravel().view(np.uint8)
        return np.ndarray((size, *rows.shape[1:]), rows.dtype, memory)


@inner
def cell_of(grid: BucketGrid, time: float, load: float) -> tuple[int, int]:
    row = int(min(max((time - grid.origin) * grid.time_scale, 0.0), grid.time_cells - 1.0))
    return row, int(min(max(load * grid.load_scale, 0.0), grid.load_cells - 1.0))


@inner
def cell_index(grid: BucketGrid, node: int, row: int, column: int) -> int:
    return (node * grid.time_cells + row) * grid.load_cells + column


@inner
def shelve(side: Side, index: int, at: Cell) -> None:
    """Puts a label into its bucket, which stays sorted by cost."""
    labels, grid, (cell, row, column) = side.labels, side.grid, at
    label = labels[index]
    cost = label["cost"]
    before, after = NONE, side.buckets[cell]
    while after != NONE and labels[after]["cost"] < cost:
        before, after = after, labels[after]["next"]
    label["next"] = after
    if before == NONE:
        side.buckets[cell] = index
    else:
        labels[before]["next"] = index
    for _ in range(row, grid.time_cells):
        if side.least[cell] <= cost:
            break
        for heavier in range(cell, cell + grid.load_cells - column):
            side.least[heavier] = min(side.least[heavier], cost)
        cell += grid.load_cells


@inner
def _precedes(time: float, cost: float, other_clock: float, other_cost: float) -> bool:
    # Many labels start at the opening of a window; the cheapest goes first, so that it can dominate the others.
    return time < other_clock or (time == other_clock and cost < other_cost)


@inner
def _move(queue: np.ndarray, source: int, target: int) -> None:
    old, new = queue[source], queue[target]
    new["clock"], new["cost"], new["label"] = old["clock"], old["cost"], old["label"]


@inner
def free_slot(side: Side) -> int:
    """Where the next label is made. The slot is taken only if that label is queued."""
    tally = side.tally[0]
    return tally["slots"] if tally["free"] == NONE else tally["free"]


@inner
def enqueue(side: Side, slot: int, cell: int, time: float) -> None:
    tally, label = side.tally[0], side.labels[slot]
    if slot == tally["slots"]:
        tally["slots"] += 1
    else:
        tally["free"] = label["next"]
    label["next"] = WAITING
    if label["cost"] < side.offered[cell]:
        side.offered[cell], side.offered_by[cell] = label["cost"], slot
    _push(side, slot, time)


@inner
def _push(side: Side, index: int, time: float) -> None:
    queue, tally, cost = side.queue, side.tally[0], side.labels[index]["cost"]
    at = tally["queued"]
    tally["queued"] += 1
    while at > 0 and _precedes(time, cost, queue[(at - 1) >> 1]["clock"], queue[(at - 1) >> 1]["cost"]):
        _move(queue, (at - 1) >> 1, at)
        at = (at - 1) >> 1
    queue[at]["clock"], queue[at]["cost"], queue[at]["label"] = time, cost, index


@inner
def pop(side: Side) -> int:
    queue, tally = side.queue, side.tally[0]
    index = queue[0]["label"]
    tally["queued"] -= 1
    last, at = tally["queued"], 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        left, right = queue[child], queue[child + 1]
        if child + 1 < last and _precedes(right["clock"], right["cost"], left["clock"], left["cost"]):
            child += 1
        if not _precedes(queue[child]["clock"], queue[child]["cost"], queue[last]["clock"], queue[last]["cost"]):
            break
        _move(queue, child, at)
        at = child
    _move(queue, last, at)
    return widened(index)
