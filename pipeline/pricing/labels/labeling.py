"""One labeling search for one kind of route at one set of prices.

The two sides meet halfway, after Righini and Salani (2006).
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.graph import Arcs
from pipeline.pricing.labels.dominance import SAME_SET, Dominance
from pipeline.pricing.labels.growing import LabelBudget, Loading, Stage, grow
from pipeline.pricing.labels.joining import CROSSED, JOIN, SETTLED_UNTIL, LabelRules, join, trace
from pipeline.pricing.labels.store import NONE, LabelStore, Side
from pipeline.run.crew import Deadline

_ARCS_A_CALL = 20_000  # a few milliseconds of work
_SLOTS_A_STOP = 4
_FIRST_SLOTS = 4096
EXACT = Stage(Dominance(), elementary=False, keeps_doubtful=True)


class Layout(NamedTuple):
    store: LabelStore
    cells: tuple[int, int]  # of the clock and the load
    most_labels: int  # a side


class Labeling:
    """`complete` turns false for good once a cap or the deadline has cut anything short."""

    def __init__(
        self,
        rules: LabelRules,
        loading: Loading,
        arcs: list[Arcs],
        start_cost: float,
        layout: Layout,
        deadline: Deadline,
    ) -> None:
        self._rules, self._loading, self._arcs, self._start_cost = rules, loading, arcs, start_cost
        self._layout, self._deadline = layout, deadline
        self._budget = max(8, _ARCS_A_CALL * len(rules.graph.demand) // max(len(arcs[FORWARD].rows), 1))
        self._most = [min(layout.most_labels, layout.store.capacity)] * 2
        self._sides = [self._begin(FORWARD)]
        self._sides.append(self._begin(BACKWARD))
        self._made_before = 0
        self.complete = True

    @property
    def labels(self) -> int:
        return self._made_before + sum({side.direction: side.counted("made") for side in self._sides}.values())

    def best_paths(self, stage: Stage) -> tuple[np.ndarray, float]:
        """The places of some paths of negative reduced cost, the best among them, and its reduced cost or else 0."""
        if stage.elementary:  # whether two halves can be loaded together is not known from their labels
            self._finish(FORWARD, stage, -math.inf)
        else:
            self._meet(stage)
        frontier = math.inf if stage.elementary else self._sides[FORWARD].frontier
        joins = self._join((len(self._rules.graph.demand), _SLOTS_A_STOP), 0.0, frontier)
        return self._trace(joins), float(joins["cost"].min(initial=0.0))

    def bound_completions(self, below: float) -> None:
        """Settles every backward label that is part of a path cheaper than `below`."""
        stage = EXACT._replace(below=below)
        self._meet(stage)
        self._finish(BACKWARD, stage, self._sides[FORWARD].frontier)

    def arcs_within(self, below: float) -> np.ndarray:
        """After `bound_completions`: (places, places) bool, the arcs of all paths cheaper than `below`."""
        self._restart_forward(self._layout.most_labels)
        self._finish(FORWARD, EXACT._replace(below=below), math.inf)
        first, rows = self._arcs[FORWARD].first, self._arcs[FORWARD].rows
        used = np.zeros((len(first) - 1,) * 2, bool)
        used[np.repeat(np.arange(len(used)), np.diff(first)), rows["head"]] = rows["used"]
        return used

    def paths_within(self, below: float, most_labels: int) -> np.ndarray:
        """After `bound_completions`: the elementary paths cheaper than `below`, less those known not to load."""
        side = self._restart_forward(most_labels)
        self._sides[FORWARD] = side._replace(buckets=np.full(self._most[FORWARD], NONE, np.int32))
        self._finish(FORWARD, Stage(Dominance(SAME_SET), True, True, below), math.inf)
        if not self.complete:
            return np.zeros(0, np.int32)
        return self._trace(self._join((self._sides[FORWARD].counted("slots"), 1), below, math.inf))

    def _begin(self, direction: int) -> Side:
        store, cells, _ = self._layout
        cost = self._start_cost if direction == FORWARD else 0.0
        return store.begin(self._rules.graph, direction, cost, cells)

    def _restart_forward(self, most_labels: int) -> Side:
        self._made_before += self._sides[FORWARD].counted("made")
        self._sides[FORWARD], self._most[FORWARD] = self._begin(FORWARD), min(most_labels, self._layout.store.capacity)
        return self._sides[FORWARD]

    def _grow(self, direction: int, stage: Stage, budget: LabelBudget) -> None:
        slots = _FIRST_SLOTS
        while slots < self._sides[direction].counted("slots"):
            slots *= 4
        slots = min(slots, self._most[direction])
        has_room = self._call_kernel(direction, stage, budget._replace(slots=slots))
        has_room &= self._sides[direction].counted("slots") <= self._most[direction]
        self.complete = has_room and not self._deadline.passed

    def _call_kernel(self, direction: int, stage: Stage, budget: LabelBudget) -> bool:
        size = budget.slots + 2 * len(self._rules.graph.demand)  # with room for one more label's children
        self._sides[direction] = self._layout.store.enlarged(self._sides[direction], size)
        sides = self._sides[direction], self._sides[1 - direction]
        return grow(self._rules, self._loading, self._arcs[direction], stage, sides, budget)

    def _finish(self, direction: int, stage: Stage, other_frontier: float) -> None:
        while self.complete and self._sides[direction].counted("queued"):
            self._grow(direction, stage, LabelBudget(self._budget, math.inf, other_frontier))

    def _meet(self, stage: Stage) -> None:
        """Grows whichever side is smaller until their clocks cross, so that the halfway point needs no guess."""
        while self.complete:
            frontiers = [side.frontier for side in self._sides]
            if sum(frontiers) > CROSSED:
                return
            sizes = [side.counted("settled") for side in self._sides]
            direction = FORWARD if sizes[FORWARD] <= sizes[BACKWARD] else BACKWARD
            other = frontiers[1 - direction]
            budget = LabelBudget(min(self._budget, 200 + sizes[direction] // 2), SETTLED_UNTIL - other, other)
            self._grow(direction, stage, budget)

    def _join(self, shape: tuple[int, int], below: float, frontier: float) -> np.ndarray:
        joins = np.zeros(shape, JOIN)
        joins["cost"], joins["forward"] = below, NONE
        forward, backward = self._sides
        slots, step = forward.counted("slots"), self._budget * (50 if frontier == math.inf else 2)
        for first in range(0, slots, step):
            span = first, min(slots, first + step)
            join(self._rules, self._arcs[FORWARD], (forward, backward), frontier, span, joins)
            if self._deadline.passed:
                self.complete = False
                break
        return joins[joins["forward"] != NONE]

    def _trace(self, joins: np.ndarray) -> np.ndarray:
        forward, backward = (side.labels for side in self._sides)
        heads = np.empty(trace(forward, backward, joins, np.zeros(0, np.int32)), np.int32)
        trace(forward, backward, joins, heads)
        return heads
