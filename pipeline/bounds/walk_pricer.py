"""Pricing walks over all orders at once: quickly on a few arcs, or exactly on all.

Passes go to and fro, each pruned by the one before. With coarse loads: q-routes, ng-routes, and where time counts,
ng-routes with windows but no rests. Last come the walks themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.bounds.ascent import whole_units
from pipeline.bounds.walks import AT_DEPOT, FRONT, MOMENTS, WALK, Cells, Network, Sweep, fill_cells
from pipeline.model.solution import NO_STOP
from pipeline.model.timing import BACKWARD, FORWARD, Timing
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.q_routes import Inbound, Walks, fill_walks
from pipeline.rules.driver import NO_SLACK, setting_out, slack_of, store_driver, without_limits
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline

_NEIGHBOURS = 7
_FINE, _COARSE = 800, 160  # units in a vehicle
_ARCS, _NEAREST = 24, 10  # into each stop, in a quick round
_FAVOUR = 5  # an arc of a walk counts as that of so many q-routes
_LOADS_A_CALL = 8
_MOST_LABELS = 4_000_000


class Effort(NamedTuple):
    most_in_a_cell: int = 2**31
    slack: float = 0.0  # the share of each limit on time by which a dominating label may be worse


EXACT = Effort()


class Found(NamedTuple):
    walks: Paths  # their cost is their distance
    least: np.ndarray  # (capacity + 1,): by load; after an exact round, no route beats all up to its own


class WalkPricer:
    """A walk keeps the tightest sum of the load, rounded down, and after `keep_time` the rules of time."""

    def __init__(self, problem: Problem, megabytes: float) -> None:
        self._problem, self.keeps_time, self.labels = problem, False, 0
        units, capacity = whole_units(problem, _FINE)
        self.units, self.capacity = _with_no_light_stops(units, capacity)
        step = max(1, round(self.capacity / _COARSE))
        coarse, self._coarse_capacity = _with_no_light_stops(self.units // step, self.capacity // step)
        self._coarse_rows = np.arange(self.capacity + 1) // step + self._coarse_capacity - self.capacity // step
        self.distance, places = np.array(problem.roads.distance), len(units)  # arrays from Ray are read-only
        np.fill_diagonal(self.distance, np.inf)
        self.near = Neighbourhoods.nearest(problem.roads.distance, _NEIGHBOURS)
        minutes, timing = problem.roads.duration * problem.roads.pace, Timing(*map(np.array, problem.timing))
        vehicle, mirrored = problem.fleet.vehicles[0].copy(), (self.distance.T.copy(), minutes.T.copy())
        self._fine = Network(FORWARD, self.units, self.distance, minutes, timing, vehicle, self.near)
        self._coarse = self._fine._replace(units=coarse)
        self._mirrored = Network(BACKWARD, coarse, *mirrored, timing, without_limits(vehicle), self.near)
        self._q_routes = Walks.empty(self._coarse_capacity, places)
        self._labels = np.zeros(min(_MOST_LABELS, int(megabytes * 1e6 / WALK.itemsize)), WALK)
        self._fronts = np.empty(places * FRONT, WALK)
        self._everyone = np.tile(np.arange(places, dtype=np.int32), (places, 1))
        # With the near tails first, most labels that come from afar are beaten at a glance.
        self._all = [np.ascontiguousarray(np.argsort(each), np.int32) for each in (self.distance.T, self.distance)]
        self._few = self._all.copy()

    def keep_time(self, with_rests: bool) -> None:
        """Windows alone give most of what time adds to the bound, with far fewer labels."""
        vehicle = self._problem.fleet.vehicles[0].copy()
        self._fine = self._fine._replace(vehicle=vehicle if with_rests else without_limits(vehicle, keeps_total=True))
        self.keeps_time = True

    def choose_arcs(self, cost: np.ndarray, prize: np.ndarray, walks: Paths) -> None:
        """For quick rounds: the cheapest arcs, those of these walks, and those that q-routes take at these prices."""
        places = len(cost)
        if places <= _ARCS + 1:
            return
        heads = np.arange(places)[:, None]
        for side, (into, ends) in enumerate(((cost.T, (walks.heads, walks.tails)), (cost, (walks.tails, walks.heads)))):
            inbound = Inbound(into[:, 0].copy(), self._everyone, np.ascontiguousarray(into))
            fill_walks(inbound, self._coarse.units, prize, (1, self._coarse_capacity + 1), self._q_routes)
            taken = heads * places + np.maximum(self._q_routes.previous, 0)
            uses = np.bincount(taken.ravel(), minlength=places**2).reshape(places, places).astype(np.float64)
            np.add.at(uses, ends, _FAVOUR)
            uses[heads, np.argpartition(into, _NEAREST)[:, :_NEAREST]] = np.inf
            uses[:, 0] = -1
            chosen = np.lexsort((into, -uses))[:, :_ARCS]
            by_cost = np.argsort(np.take_along_axis(into, chosen, axis=1))
            self._few[side] = np.take_along_axis(chosen, by_cost, axis=1).astype(np.int32)

    def price(
        self, cost: np.ndarray, prize: np.ndarray, below: float, effort: Effort, deadline: Deadline
    ) -> Found | None:
        """Walks whose arcs' costs less their stops' prizes are below a limit. None if time or room ran out."""
        arcs = [
            Inbound(into[:, 0].copy(), tails, np.ascontiguousarray(np.take_along_axis(into, tails, axis=1)))
            for into, tails in zip((cost.T, cost), self._all if effort == EXACT else self._few, strict=True)
        ]
        slack = slack_of(self._fine.vehicle, effort.slack) if effort.slack else NO_SLACK
        rows = np.arange(self._coarse_capacity + 1)
        by_time = [(self._coarse, rows, False), (self._mirrored, rows, True), (self._fine, self._coarse_rows, True)]
        passes = by_time if self.keeps_time else [(self._mirrored, rows, False), (self._fine, self._coarse_rows, False)]
        fill_walks(arcs[1 - passes[0][0].direction], self._coarse.units, prize, (1, len(rows)), self._q_routes)
        least = self._q_routes.cost[..., :1]
        for network, rows, keeps_time in passes:
            behind = np.minimum.accumulate(least)
            np.minimum.accumulate(behind[..., ::-1], axis=2, out=behind[..., ::-1])
            ways = arcs[network.direction], arcs[1 - network.direction].from_depot
            most = effort.most_in_a_cell // (2 if network is self._fine else 1)  # its cells are far more
            sweep = Sweep(*ways, prize, behind, rows, below, keeps_time, slack, most)
            if (cells := self._sweep(network, sweep, deadline)) is None:
                return None
            least = cells.by_moment if cells.by_moment.size else cells.cheapest[..., None]
        assert cells is not None
        return Found(self._trace(np.unique(cells.best_labels)), cells.least)

    def _sweep(self, network: Network, sweep: Sweep, deadline: Deadline) -> Cells | None:
        loads, places = len(sweep.rows), len(self.units)
        store_driver(self._labels[AT_DEPOT], setting_out(network.vehicle, network.direction))
        starts, cheapest = np.ones(loads * places + 1, np.int64), np.full((loads, places), math.inf)
        starts[0], cheapest[0, 0] = AT_DEPOT, 0.0
        fronts = self._fronts, np.zeros(places, np.int64), np.full((places, MOMENTS), math.inf)
        by_moment = np.full((loads * (sweep.keeps_time and network.direction == BACKWARD), places, MOMENTS), math.inf)
        best = np.full(loads, sweep.below), np.full((2, places), math.inf), np.full((2, places), AT_DEPOT)
        cells = Cells(self._labels, starts, cheapest, *fronts, by_moment, *best)
        for load in range(1, loads, _LOADS_A_CALL):
            if deadline.passed or not fill_cells(network, sweep, (load, min(load + _LOADS_A_CALL, loads)), cells):
                return None
        self.labels += int(starts[-1])
        return cells

    def _trace(self, ends: np.ndarray) -> Paths:
        ends = ends[ends != AT_DEPOT]
        steps = [np.full(len(ends), NO_STOP)]
        while ends.any():
            steps.append(np.where(ends == AT_DEPOT, -1, self._labels["stop"][ends]))
            ends = self._labels["parent"][ends]
        heads = np.array(steps[::-1]).T.ravel()
        return self.as_walks(heads[heads >= 0])

    def as_walks(self, heads: np.ndarray) -> Paths:
        paths = Paths.costed(self._problem, np.zeros(np.count_nonzero(heads == NO_STOP)), heads)
        return paths._replace(cost=paths.distances(self._problem))


def _with_no_light_stops(units: np.ndarray, capacity: int) -> tuple[np.ndarray, int]:
    """A stop with no load could be circled for ever, so each gets a unit, and the vehicle room for all of those."""
    return np.append(0, np.maximum(units[1:], 1)), capacity + int(np.count_nonzero(units[1:] == 0))
