"""Completion bounds for exact rounds in which both the load and the driver's rests bind.

Labels there differ in so many ways that few dominate. Walks that take no rests are far fewer, and show which labels can
still be part of a cheap path. Their passes go to and fro, each pruned by the one before.
"""

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.graph import PricingGraph
from pipeline.pricing.labels.labeler import Completions
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.walks.cells import EARLY, LOADS_A_ROW, Sweep, WalkGraph, as_behind, between_moments
from pipeline.pricing.walks.q_routes import Inbound
from pipeline.pricing.walks.sweeper import Sweeper, behind_q_routes
from pipeline.pricing.walks.units import with_no_light_stops
from pipeline.rules.driver import clock, without_limits
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.start import setting_out
from pipeline.run.crew import Deadline

_UNITS = 400  # in a vehicle
_ROUNDING = 1e-6  # of a cost: walks and labels add the same terms in different orders
_ALL = 2**31


def needs_completions(graph: PricingGraph) -> bool:
    return bool(graph.trips is None and graph.limits.capacity > 0 and graph.has_rests)


class Completer:
    def __init__(self, graph: PricingGraph, sweeper: Sweeper) -> None:
        self._graph, self._sweeper, limits = graph, sweeper, graph.limits
        self._scale = _UNITS / (limits.capacity + LOAD_TOLERANCE)
        units = np.where(graph.is_served, limits.demand * self._scale, _UNITS).astype(np.int64)
        self._units, self._capacity = with_no_light_stops(units, _UNITS)
        self._vehicle = without_limits(limits.vehicle, keeps_total=True)
        self._tables: dict[int, np.ndarray] = {}  # by the direction that reads them
        self.labels = 0  # of the last sweep

    def sweep(
        self, near: Neighbourhoods, cost: np.ndarray, prize: np.ndarray, below: float, deadline: Deadline
    ) -> None:
        """Makes the tables for walks cheaper than `below`, if time and room allow. A closed arc's cost is infinite.

        Subset-row cuts are left out, which can only make a completion cheaper.
        """
        graph, loads = self._graph, np.arange(self._capacity + 1)
        arcs, rows, self._tables, self.labels = [_inbound(cost.T), _inbound(cost)], loads, {}, 0
        behind = behind_q_routes(arcs[FORWARD], self._units, prize, self._capacity)
        for direction, keeps_time in ((BACKWARD, False), (FORWARD, True), (BACKWARD, True)):
            minutes = np.ascontiguousarray(graph.minutes.T if direction == BACKWARD else graph.minutes)
            walks = WalkGraph(direction, self._units, minutes, graph.limits.timing, self._vehicle, near)
            ways = arcs[direction], arcs[1 - direction].from_depot
            sweep = Sweep(*ways, prize, behind, rows, below + _ROUNDING, keeps_time, _ALL)
            if (cells := self._sweeper.sweep(walks, sweep, deadline)) is None:
                return
            behind, self.labels = as_behind(cells), self.labels + int(cells.starts[-1])
            if keeps_time:
                self._tables[1 - direction], rows = behind, loads // LOADS_A_ROW

    def tables(self, below: float, start_cost: float) -> list[Completions]:
        """By direction, those of the last sweep if it ended. At other prices than theirs, they prune by guesswork."""
        if len(self._tables) < len((FORWARD, BACKWARD)):
            return []
        return [self._table(FORWARD, below), self._table(BACKWARD, below - start_cost)]  # forward labels have paid it

    def _table(self, direction: int, below: float) -> Completions:
        rows = self._scale / LOADS_A_ROW, (self._capacity - _UNITS) / LOADS_A_ROW
        moments = clock(setting_out(self._vehicle, direction)) + EARLY, between_moments(self._vehicle)
        return Completions(self._tables[direction], *rows, *moments, below + _ROUNDING)


def _inbound(into: np.ndarray) -> Inbound:
    """With the near tails first, most labels that come from afar are beaten at a glance."""
    most = max(1, int(np.isfinite(into[1:]).sum(axis=1).max(initial=0)))
    return Inbound.of(into, np.argsort(into)[:, :most])
