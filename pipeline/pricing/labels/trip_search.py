"""One labeling search for a kind of route that has trips or legal hours.

Paths are built forward only, since a duty has no mirror image. An exact search first settles backward labels under the
quick rules and with no releases. These bound what any forward label can still become, so that few survive.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.graph import Arcs
from pipeline.pricing.labels.dominance import ONE_A_BUCKET, SAME_SET, Dominance
from pipeline.pricing.labels.growing import LabelBudget, Loading, Stage
from pipeline.pricing.labels.joining import LabelRules
from pipeline.pricing.labels.labeling import EXACT, Labeling, Layout
from pipeline.pricing.labels.store import BYTES_A_LABEL, NONE, Side
from pipeline.pricing.labels.trip_labeling import grow_trips
from pipeline.pricing.labels.trip_labels import KEPT_IN_DOUBT, LOST_A_WAY, STEP, Links, Walk, trace_places
from pipeline.rules.driver import DRIVER
from pipeline.rules.hours.duty import DUTY
from pipeline.rules.trip_state import TripRules
from pipeline.rules.ways import MOST_WAYS, Hours
from pipeline.run.crew import Deadline

_PATHS_A_STOP = 4
_MOST_CELLS = 2_000_000
_CELLS_WITH_TRIPS = (24, 6)  # a trip holds few stops, so its load takes few values
_SHARED_NODES = 3  # a depot, in the quickest heuristic


class Terms(NamedTuple):
    """What paths must keep beyond the graph's rules."""

    trips: TripRules
    follows: np.ndarray  # (stops + 1, stops + 1) bool
    packs: bool
    laws: np.ndarray | None  # (1,) LAW, if the law decides


class TripLabeling(Labeling):
    def __init__(
        self,
        rules: LabelRules,
        loading: Loading,
        arcs: list[Arcs],
        start_cost: float,
        layout: Layout,
        deadline: Deadline,
        terms: Terms,
        stage: Stage,
    ) -> None:
        self._terms, self._is_relaxed = terms, stage.keeps_doubtful and not stage.elementary
        self._hours: Hours | None = None
        self._walks: dict[int, Walk] = {}
        self._depots = len(rules.graph.demand) - len(terms.follows)
        self._node = _loading_nodes(terms.follows, self._depots, stage.dominance.rule == ONE_A_BUCKET)
        self._nodes = max(len(rules.graph.demand), int(self._node.max(initial=0)) + 1)
        rows, columns = map(min, layout.cells, _CELLS_WITH_TRIPS) if self._depots else layout.cells
        rows = max(1, min(rows, _MOST_CELLS // (self._nodes * columns)))
        extra = STEP.itemsize + 8 * len(terms.trips.limits) + DUTY.itemsize // 2 * (terms.laws is not None)
        most = max(16, layout.store.capacity * BYTES_A_LABEL // (BYTES_A_LABEL + extra))
        layout = layout._replace(cells=(rows, columns), most_labels=min(layout.most_labels, most))
        super().__init__(rules, loading, arcs, start_cost, layout, deadline)

    def best_paths(self, stage: Stage) -> tuple[np.ndarray, float]:
        if self._is_relaxed:
            self.bound_completions(0.0)
            self._restart_forward(self._layout.most_labels)
            stage = stage._replace(below=0.0)
        self._finish(FORWARD, stage, math.inf)
        steps, ending = self._walks[FORWARD].steps, self._ending_below(0.0)
        ending = ending[np.argsort(steps["ends_at"][ending], kind="stable")]
        # The best path in each of a few slots a stop, which gives varied columns.
        slots = (self._sides[FORWARD].labels["set_key"][ending] >> 8) % _PATHS_A_STOP
        ending = ending[np.unique(steps["last"][ending] * _PATHS_A_STOP + slots, return_index=True)[1]]
        return self._places(ending), float(steps["ends_at"][ending].min(initial=0.0))

    def arcs_within(self, below: float) -> np.ndarray:
        self._restart_forward(self._layout.most_labels)
        self._finish(FORWARD, EXACT._replace(below=below), math.inf)
        return self._walks[FORWARD].links.used

    def paths_within(self, below: float, most_labels: int) -> np.ndarray:
        side = self._restart_forward(min(most_labels, self._layout.most_labels))
        self._sides[FORWARD] = side._replace(buckets=np.full(self._most[FORWARD], NONE, np.int32))
        walk = self._walks[FORWARD]
        self._walks[FORWARD] = walk._replace(packs=walk.packs or bool(self._depots and self._needs_packing))
        self._finish(FORWARD, Stage(Dominance(SAME_SET), True, True, below), math.inf)
        # A trip that turns out not to load may have displaced another way to share out the same stops.
        self.complete &= not (self._depots and walk.doubts[KEPT_IN_DOUBT])
        return self._places(self._ending_below(below if self.complete else -math.inf))

    @property
    def _needs_packing(self) -> bool:
        return bool(self._loading.cargo.needs_packing[self._rules.graph.kind])

    def _restart_forward(self, most_labels: int) -> Side:
        self._is_relaxed = False
        return super()._restart_forward(most_labels)

    def _begin(self, direction: int) -> Side:
        if direction == BACKWARD and not self._is_relaxed:
            return self._sides[FORWARD]  # never read
        (store, cells, _), graph = self._layout, self._rules.graph
        trips, follows, packs, laws = self._terms
        cost = self._start_cost if direction == FORWARD else 0.0
        side = store.begin(graph, direction, cost, cells, self._nodes)
        if direction == BACKWARD:
            trips, follows = trips.mirrored(), np.ascontiguousarray(follows.T)
        elif self._is_relaxed:
            trips = trips.without_releases()
        elif laws is not None:
            self._hours = Hours.setting_out(laws, store.array("duties", DUTY, len(side.labels)), graph.vehicle)
        count, width = len(side.labels), len(trips.limits)
        steps = store.array(("steps", direction), STEP, count)
        sums = store.array(("sums", direction), np.dtype(float), count * width).reshape(count, width)
        steps[0], sums[0] = 0, 0.0
        steps["ends_at"][0] = math.inf
        links = Links(follows, self._node, np.zeros_like(follows))
        parts = (self._rules, self._loading, self._arcs[direction], trips, links, packs and not self._is_relaxed)
        self._walks[direction] = Walk(*parts, steps, sums, np.empty(MOST_WAYS, DRIVER), np.zeros(2, bool))
        return side

    def _call_kernel(self, direction: int, stage: Stage, budget: LabelBudget) -> bool:
        store, walk, filled = self._layout.store, self._walks[direction], self._sides[direction].counted("slots")
        jobs = len(self._rules.graph.demand) + self._depots * len(walk.trips.releases)
        size, width = budget.slots + jobs * (2 if self._hours is None else MOST_WAYS), len(walk.trips.limits)
        self._sides[direction] = store.enlarged(self._sides[direction], size)
        steps = store.array(("steps", direction), STEP, size, filled)
        sums = store.array(("sums", direction), np.dtype(float), size * width, filled * width).reshape(size, width)
        self._walks[direction] = walk = walk._replace(steps=steps, sums=sums)
        if self._hours is not None:
            self._hours = self._hours._replace(duties=store.array("duties", DUTY, size, filled))
        has_room = grow_trips(walk, self._hours, stage, (self._sides[direction], self._sides[1 - direction]), budget)
        return has_room and not (stage.keeps_doubtful and walk.doubts[LOST_A_WAY])

    def _ending_below(self, below: float) -> np.ndarray:
        return np.flatnonzero(self._walks[FORWARD].steps["ends_at"][: self._sides[FORWARD].counted("slots")] < below)

    def _places(self, ending: np.ndarray) -> np.ndarray:
        labels, steps = self._sides[FORWARD].labels, self._walks[FORWARD].steps
        places = np.zeros(trace_places(labels, steps, ending, np.zeros(0, np.int32)), np.int32)
        trace_places(labels, steps, ending, places)
        return places


def _loading_nodes(follows: np.ndarray, depots: int, shares: bool) -> np.ndarray:
    """(depots, stops + 1). Labels at a depot are compared only if they come from one stop, unless a heuristic `shares`.

    Their memory and the arcs that are open to them depend on that stop.
    """
    stops = np.arange(len(follows))
    is_used = follows.any(axis=0) | follows.any(axis=1)
    is_apart = is_used & (follows.sum(axis=1) == 1) if shares else is_used
    group = np.where(is_apart, _SHARED_NODES + np.cumsum(is_apart), 1 + stops % _SHARED_NODES)
    group[0] = 0
    return (len(follows) + group * depots + np.arange(depots)[:, None]).astype(np.int32)
