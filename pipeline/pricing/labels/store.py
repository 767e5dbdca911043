"""Where one direction's labels live: a queue by clock, and buckets by stop, clock and load."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.pricing.graph import Graph
from pipeline.pricing.paths import widened
from pipeline.rules.driver import DRIVER_FIELDS, clock, setting_out

Label = Any  # one LABEL record
LABEL = np.dtype(
    [
        ("cost", np.float64),  # reduced
        ("next", np.int32),  # the next dearer label in its bucket, or the next free slot
        ("stop", np.int32),
        ("memory", np.int64),
        ("load", np.float64),
        *DRIVER_FIELDS,  # at the end of service
        ("odd_low", np.int64),  # the subset-row cuts whose next member costs their penalty
        ("odd_high", np.int64),
        ("set_key", np.int64),
        ("length", np.float64),  # what its arcs really cost
        ("parent", np.int32),
        ("settled", np.bool_),
    ],
    align=True,
)
QUEUED = np.dtype([("clock", np.float64), ("cost", np.float32), ("label", np.int32)], align=True)
TALLY = np.dtype(
    [(name, np.int64) for name in ("slots", "queued", "free", "settled", "made")] + [("first_dropped", np.float64)]
)
BYTES_A_LABEL = LABEL.itemsize + QUEUED.itemsize
NONE = -1
WAITING = -2  # the `next` of a label in the queue


class Grid(NamedTuple):
    time_cells: int
    load_cells: int
    origin: float
    time_scale: float
    load_scale: float


class Side(NamedTuple):
    """A label's clock is the start of its service; on the backward side that is the negated end."""

    direction: int
    labels: np.ndarray  # (capacity,) LABEL; label 0 stands at the depot
    queue: np.ndarray  # (capacity,) QUEUED: a binary heap
    tally: np.ndarray  # (1,) TALLY
    grid: Grid
    buckets: np.ndarray  # (cells,) int32: the cheapest settled label
    least: np.ndarray  # (cells,): the least cost settled in this cell, or in one of its stop with less of both
    offered: np.ndarray  # (cells,): the least cost queued for this cell
    offered_by: np.ndarray  # (cells,) int32: the slot that held that label
    visited: np.ndarray  # (places,) int32: the last label that was found to have been there
    trail: np.ndarray  # (places + 1,) int64: scratch for a label's stops

    @property
    def frontier(self) -> float:
        """Every label with an earlier clock has been settled."""
        tally = self.tally[0]
        return float(min(self.queue[0]["clock"] if tally["queued"] else math.inf, tally["first_dropped"]))

    def counted(self, field: str) -> int:
        return int(self.tally[0][field])


class LabelStore:
    """The large arrays of both sides, used again by every search on one thread. They start small and grow."""

    def __init__(self, megabytes: float) -> None:
        self.capacity = int(np.clip(megabytes * 1e6 / (2 * BYTES_A_LABEL), 16, 2**24))
        self._arrays: dict[Hashable, np.ndarray] = {}

    def array(self, name: Hashable, dtype: np.dtype, size: int, filled: int = 0) -> np.ndarray:
        """The array of this name, at this size. Its first `filled` entries stay as they were."""
        old = self._arrays.get(name, np.empty(0, dtype))
        if len(old) <= size:
            self._arrays[name] = np.empty(size + 1, dtype)
            self._arrays[name][:filled] = old[:filled]
        return self._arrays[name][:size]

    def enlarged(self, side: Side, size: int) -> Side:
        labels = self.array(("labels", side.direction), LABEL, size, side.counted("slots"))
        queue = self.array(("queue", side.direction), QUEUED, size, side.counted("queued"))
        return side._replace(labels=labels, queue=queue)

    def begin(self, graph: Graph, direction: int, cost: float, cells: tuple[int, int], nodes: int = 0) -> Side:
        """A side that holds only its depot label. It has buckets for each place, or for as many `nodes`."""
        vehicle, places = graph.vehicle, nodes or len(graph.demand)
        time_cells, load_cells = cells if graph.capacity > 0 else (min(cells[0] * 4, cells[0] * cells[1]), 1)
        driver = setting_out(vehicle, direction)
        origin = clock(driver)
        scales = time_cells / max(vehicle["closes"] - vehicle["opens"], 1e-9), load_cells / max(graph.capacity, 1e-9)
        size = places * time_cells * load_cells
        labels, queue = self.array(("labels", direction), LABEL, 1), self.array(("queue", direction), QUEUED, 1)
        labels[0] = (cost, NONE, NO_STOP, 0, 0.0, *driver, 0, 0, 0, 0.0, NONE, True)
        queue[0] = (origin, cost, 0)
        buckets, least = np.full(size, NONE, np.int32), np.full(size, np.inf)
        buckets[0], least[: time_cells * load_cells] = 0, cost
        tally = np.array([(1, 1, NONE, 1, 1, math.inf)], TALLY)
        scratch = (
            np.full(size, np.inf),
            np.full(size, NONE, np.int32),
            np.full(places, NONE, np.int32),
            np.zeros(places + 1, np.int64),
        )
        grid = Grid(time_cells, load_cells, origin, *scales)
        return Side(direction, labels, queue, tally, grid, buckets, least, *scratch)


@inner
def cell_of(grid: Grid, time: float, load: float) -> tuple[int, int]:
    row = int(min(max((time - grid.origin) * grid.time_scale, 0.0), grid.time_cells - 1.0))
    return row, int(min(max(load * grid.load_scale, 0.0), grid.load_cells - 1.0))


@inner
def cell_index(grid: Grid, stop: int, row: int, column: int) -> int:
    return (stop * grid.time_cells + row) * grid.load_cells + column


@inner
def shelve(side: Side, index: int, row: int, column: int) -> None:
    """Puts a label into its bucket, which stays sorted by cost."""
    labels, grid = side.labels, side.grid
    label = labels[index]
    cost, cell = label["cost"], cell_index(grid, label["stop"], row, column)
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
def push(side: Side, index: int, time: float) -> None:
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
