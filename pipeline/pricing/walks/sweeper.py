"""Runs passes of the walks' kernel, in memory that it keeps between them."""

import math

import numpy as np

from pipeline.pricing.walks.cells import (
    AT_DEPOT,
    FRONT,
    LOADS_A_ROW,
    MOMENTS,
    WALK_LABEL,
    Cells,
    Sweep,
    WalkGraph,
    fill_cells,
)
from pipeline.pricing.walks.q_routes import Inbound, QRoutes, fill_q_routes
from pipeline.rules.driver import store_driver
from pipeline.rules.start import setting_out
from pipeline.run.crew import Deadline

_LOADS_A_CALL = 8
_FIRST_LABELS, _MOST_LABELS = 4096, 4_000_000


class Sweeper:
    """Its room starts small. A pass that runs out of it is done again with more."""

    def __init__(self, megabytes: float) -> None:
        self._most_labels = max(16, min(_MOST_LABELS, int(megabytes * 1e6 / WALK_LABEL.itemsize)))
        self.labels = np.zeros(min(_FIRST_LABELS, self._most_labels), WALK_LABEL)

    def sweep(self, graph: WalkGraph, sweep: Sweep, deadline: Deadline, is_last: bool = False) -> Cells | None:
        """None if time or room ran out. The last pass gives whole walks, and the others a table for the next."""
        while (cells := self._try(graph, sweep, deadline, is_last)) is None:
            if deadline.passed or len(self.labels) == self._most_labels:
                break
            self.labels = np.zeros(min(8 * len(self.labels), self._most_labels), WALK_LABEL)
        return cells

    def _try(self, graph: WalkGraph, sweep: Sweep, deadline: Deadline, is_last: bool) -> Cells | None:
        loads, places = len(sweep.rows), len(graph.units)
        store_driver(self.labels[AT_DEPOT], setting_out(graph.vehicle, graph.direction))
        starts, cheapest = np.ones(loads * places + 1, np.int64), np.full((loads, places), math.inf)
        starts[0], cheapest[0, 0] = AT_DEPOT, 0.0
        fronts = np.empty(places * FRONT, WALK_LABEL), np.zeros(places, np.int64), np.full((places, MOMENTS), math.inf)
        rows = (loads - 1) // LOADS_A_ROW + 1 if sweep.keeps_time and not is_last else 0
        by_moment = np.full((rows, places, MOMENTS), math.inf)
        best = np.full(loads, sweep.below), np.full((2, places), math.inf), np.full((2, places), AT_DEPOT)
        cells = Cells(self.labels, starts, cheapest, *fronts, by_moment, *best)
        for load in range(1, loads, _LOADS_A_CALL):
            if deadline.passed or not fill_cells(graph, sweep, (load, min(load + _LOADS_A_CALL, loads)), cells):
                return None
        return cells


def behind_q_routes(inbound: Inbound, units: np.ndarray, prize: np.ndarray, capacity: int) -> np.ndarray:
    """The loosest table for `Sweep.behind`, from the other direction's arcs."""
    table = QRoutes.empty(capacity, len(units))
    fill_q_routes(inbound, units, prize, (1, capacity + 1), table)
    return np.minimum.accumulate(table.cost[..., :1])
