"""One direction of a labeling, in arrays that grow with it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.graph import PricingGraph
from pipeline.pricing.labels.growing import grow
from pipeline.pricing.labels.labeler import NO_COMPLETIONS, ONE_A_BUCKET, SAME_SET, Completions, Labeler, Pruning
from pipeline.pricing.labels.store import LABEL, NONE, QUEUED, BucketGrid, LabelStore, Side
from pipeline.pricing.labels.trips import TRIP, TripLabels, loading_nodes
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.prices import Prices
from pipeline.rules.driver import DRIVER, clock
from pipeline.rules.hours.duty import DUTY
from pipeline.rules.loading.scratch import PackerScratch
from pipeline.rules.start import setting_out
from pipeline.rules.ways import MOST_WAYS, Hours

_FIRST_SLOTS, _GROWTH, _MOST_SLOTS = 4096, 4, 2**24
_MOST_CELLS = 2_000_000
_CELLS_WITH_TRIPS = (24, 6)  # a trip holds few stops, so its load takes few values
_NO_MARKS = np.zeros((0, 0), bool)


class Question(NamedTuple):
    """One kind of route at one set of prices."""

    graph: PricingGraph
    prices: Prices
    start_cost: float
    usable: np.ndarray  # (places, places) bool: the graph's arcs that are open
    cost: np.ndarray  # (places, places): theirs, with the tolls
    follows: np.ndarray  # (stops + 1, stops + 1) bool: which stop may come next, also after a loading
    near: Neighbourhoods
    completions: Sequence[Completions] = ()  # by direction, if there are any


class Room(NamedTuple):
    """What a labeling works in."""

    store: LabelStore
    cargo: Cargo
    packer: PackerScratch
    cells: tuple[int, int]  # of the clock and the load
    most_labels: int  # a side


class Half:
    def __init__(self, question: Question, room: Room, direction: int, pruning: Pruning, is_loose: bool) -> None:
        """A loose half has no law, no releases and no packing, so that its paths can be joined with the other's."""
        graph, prices, self._store = question.graph, question.prices, room.store
        self.trips = _first_trip(question, direction, pruning, is_loose)
        self.hours = None
        if graph.laws is not None and not is_loose:
            self.hours = Hours.setting_out(graph.laws, graph.past, graph.limits.vehicle)
        self._slots, self._most_slots = 0, min(room.most_labels, self._slots_in_memory(graph))

        side = self._first_side(question, room.cells, direction)
        if pruning.dominance.rule == SAME_SET:
            side = side._replace(buckets=np.full(self._most_slots, NONE, np.int32))
        packs = not is_loose and (pruning.elementary or graph.relaxation.packing)
        limits = graph.limits if packs else graph.limits._replace(packs=False)
        arcs, ways = graph.arcs(direction, question.usable, question.cost), np.empty(MOST_WAYS, DRIVER)
        completions = question.completions[direction] if question.completions else NO_COMPLETIONS
        priced = prices.order, question.near, prices.subset_rows, completions
        self.labeler = Labeler(
            limits, arcs, *priced, pruning, room.cargo, room.packer, ways, _NO_MARKS, side, side, -math.inf
        )
        self._enlarge()

    @property
    def side(self) -> Side:
        return self.labeler.side

    @property
    def is_whole(self) -> bool:
        """Whether no label that the pruning wants has been lost for lack of room."""
        has_lost_a_way = self.labeler.pruning.proves and self.side.counted("lost_a_way")
        return self.side.counted("slots") <= self._most_slots and not has_lost_a_way

    def face(self, other: "Half") -> None:
        """From now on, labels are held against the other half as it stands."""
        self.labeler = self.labeler._replace(other=other.side, other_frontier=other.side.frontier)

    def grow(self, labels: int, until: float = math.inf) -> None:
        """Takes so many labels from the queue, but none with a clock past `until`."""
        labels -= grow(self.labeler, self.trips, self.hours, labels, until, self._slots)
        while self._slots < self.side.counted("slots") <= self._most_slots:
            self._enlarge()
            labels -= grow(self.labeler, self.trips, self.hours, labels, until, self._slots)

    def _first_side(self, question: Question, cells: tuple[int, int], direction: int) -> Side:
        limits, nodes = question.graph.limits, len(question.graph.places)
        driver, cost = setting_out(limits.vehicle, direction), question.start_cost if direction == FORWARD else 0.0
        rows, columns = cells
        if self.trips is not None and self.trips.nodes.size:
            nodes, (rows, columns) = int(self.trips.nodes[-1].max()) + 1, map(min, cells, _CELLS_WITH_TRIPS)
        rows = max(1, min(rows, _MOST_CELLS // (nodes * columns)))
        if limits.capacity == 0:
            rows, columns = rows * min(columns, 4), 1
        span = limits.vehicle["closes"] - limits.vehicle["opens"]
        grid = BucketGrid(rows, columns, clock(driver), rows / max(span, 1e-9), columns / max(limits.capacity, 1e-9))
        return Side.starting(cost, driver, direction, grid, nodes)

    def _slots_in_memory(self, graph: PricingGraph) -> int:
        """The two halves share the store, and only one holds duties."""
        size = LABEL.itemsize + QUEUED.itemsize
        if self.trips is not None:
            size += TRIP.itemsize + self.trips.sums.nbytes
        if graph.laws is not None:
            size += DUTY.itemsize // 2
        return max(16, min(int(self._store.megabytes * 1e6 / (2 * size)), _MOST_SLOTS))

    def _enlarge(self) -> None:
        side, trips, hours = self.side, self.trips, self.hours
        self._slots = min(max(_FIRST_SLOTS, _GROWTH * self._slots, side.counted("slots")), self._most_slots)
        jobs = len(self.labeler.limits.demand) + (0 if trips is None else len(trips.nodes) * len(trips.rules.releases))
        jobs += int(np.diff(self.labeler.limits.timing.due_span).sum())
        size = self._slots + jobs * (2 if hours is None else MOST_WAYS)  # with room for one more label's children

        def enlarged(name: str, rows: np.ndarray) -> np.ndarray:
            return self._store.enlarged((name, side.direction), rows, size)

        longer = side._replace(labels=enlarged("labels", side.labels), queue=enlarged("queue", side.queue))
        self.labeler = self.labeler._replace(side=longer)
        if trips is not None:
            self.trips = trips._replace(present=enlarged("trips", trips.present), sums=enlarged("sums", trips.sums))
        if hours is not None:
            self.hours = hours._replace(duties=enlarged("duties", hours.duties))


def _first_trip(question: Question, direction: int, pruning: Pruning, is_loose: bool) -> TripLabels | None:
    """Nothing is aboard, and no trip has begun."""
    graph = question.graph
    if graph.trips is None:
        return None
    rules, forgets = graph.trips, graph.relaxation.is_coarse
    follows = question.follows | forgets
    is_apart = graph.is_served
    if pruning.dominance.rule == ONE_A_BUCKET:  # it may guess, but not where only one stop can follow
        is_apart = is_apart & (follows[:, is_apart].sum(axis=1) == 1)
    nodes = loading_nodes(is_apart, len(graph.depots), forgets)
    if direction == BACKWARD:
        rules, follows = rules.mirrored(), np.ascontiguousarray(follows.T)
    elif is_loose:
        rules = rules.without_releases()
    return TripLabels(rules, follows, nodes, np.zeros(1, TRIP), np.zeros((1, len(rules.limits))), forgets)
