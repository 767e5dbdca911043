"""Runs passes of the walks' kernel, in memory that it keeps between them."""

import math

import numpy as np

from pipeline.pricing.walks.cells import AT_DEPOT, FRONT, LOADS_A_ROW, MOMENTS, WALK, Cells, Network, Sweep, fill_cells
from pipeline.pricing.walks.q_routes import Inbound, Walks, fill_walks
from pipeline.rules.driver import setting_out, store_driver
from pipeline.run.crew import Deadline

_LOADS_A_CALL = 8
_FIRST_LABELS_A_PLACE, _MOST_LABELS = 512, 4_000_000


class Walker:
    def __init__(self, places: int, megabytes: float) -> None:
        self._most_labels = max(16, min(_MOST_LABELS, int(megabytes * 1e6 / WALK.itemsize)))
        self.labels = np.zeros(min(places * _FIRST_LABELS_A_PLACE, self._most_labels), WALK)
        self._places, self._fronts = places, np.empty(places * FRONT, WALK)

    def sweep(self, network: Network, sweep: Sweep, deadline: Deadline, is_last: bool = False) -> Cells | None:
        """None if time or room ran out. The last pass gives whole walks, and the others a table for the next."""
        while (cells := self._try(network, sweep, deadline, is_last)) is None:
            if deadline.passed or len(self.labels) == self._most_labels:
                break
            self.labels = np.zeros(min(8 * len(self.labels), self._most_labels), WALK)
        return cells

    def _try(self, network: Network, sweep: Sweep, deadline: Deadline, is_last: bool) -> Cells | None:
        loads, places = len(sweep.rows), self._places
        store_driver(self.labels[AT_DEPOT], setting_out(network.vehicle, network.direction))
        starts, cheapest = np.ones(loads * places + 1, np.int64), np.full((loads, places), math.inf)
        starts[0], cheapest[0, 0] = AT_DEPOT, 0.0
        fronts = self._fronts, np.zeros(places, np.int64), np.full((places, MOMENTS), math.inf)
        rows = (loads - 1) // LOADS_A_ROW + 1 if sweep.keeps_time and not is_last else 0
        by_moment = np.full((rows, places, MOMENTS), math.inf)
        best = np.full(loads, sweep.below), np.full((2, places), math.inf), np.full((2, places), AT_DEPOT)
        cells = Cells(self.labels, starts, cheapest, *fronts, by_moment, *best)
        for load in range(1, loads, _LOADS_A_CALL):
            if deadline.passed or not fill_cells(network, sweep, (load, min(load + _LOADS_A_CALL, loads)), cells):
                return None
        return cells


def behind_q_routes(inbound: Inbound, units: np.ndarray, prize: np.ndarray, capacity: int) -> np.ndarray:
    """The loosest table for `Sweep.behind`, from the other direction's arcs."""
    walks = Walks.empty(capacity, len(units))
    fill_walks(inbound, units, prize, (1, capacity + 1), walks)
    return np.minimum.accumulate(walks.cost[..., :1])
