"""Pricing walks over all orders at once: quickly on a few arcs, or exactly on all.

Passes go to and fro, each pruned by the one before: q-routes, ng-routes with no rule of time, and then the walks.
"""

from typing import NamedTuple

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.walks.cells import AT_DEPOT, Sweep, WalkGraph, as_behind
from pipeline.pricing.walks.q_routes import Inbound, QRoutes, fill_q_routes
from pipeline.pricing.walks.sweeper import Sweeper, behind_q_routes
from pipeline.pricing.walks.units import whole_units, with_no_light_stops
from pipeline.rules.driver import without_limits
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline

_NEIGHBOURS = 7
_FINE, _COARSE = 800, 160  # units in a vehicle; what rounding frees on each stop makes coarse passes prune far less
_ARCS, _NEAREST = 24, 10  # into each stop, in a quick round
_FAVOUR = 5  # an arc of a walk counts as that of so many q-routes
EXACT = 2**31  # labels for each load and stop


class Found(NamedTuple):
    walks: Paths  # their cost is their distance
    least: np.ndarray  # (capacity + 1,): by load; after an exact round, no route beats all up to its own


class WalkPricer:
    """A walk keeps the tightest sum of the load, rounded down, and after `keeps_time` is set the windows."""

    def __init__(self, problem: Problem, megabytes: float) -> None:
        self._problem, self.keeps_time = problem, False
        units, capacity = whole_units(problem, _FINE)
        self.units, self.capacity = with_no_light_stops(units, capacity)
        step = max(1, round(self.capacity / _COARSE))
        coarse, self._coarse_capacity = with_no_light_stops(self.units // step, self.capacity // step)
        self._coarse_rows = np.arange(self.capacity + 1) // step + self._coarse_capacity - self.capacity // step
        self.distance, places = np.array(problem.roads.distance), len(units)
        np.fill_diagonal(self.distance, np.inf)
        self.near = Neighbourhoods.nearest(problem.roads.distance, _NEIGHBOURS)
        minutes, timing = problem.roads.duration * problem.roads.pace, problem.timing
        vehicle = without_limits(problem.fleet.vehicles[0], keeps_total=True)
        self._fine = WalkGraph(FORWARD, self.units, minutes, timing, vehicle, self.near)
        self._coarse = self._fine._replace(units=coarse)
        self._q_routes, self._sweeper = QRoutes.empty(self._coarse_capacity, places), Sweeper(megabytes)
        self._everyone = np.tile(np.arange(places, dtype=np.int32), (places, 1))
        # With the near tails first, most labels that come from afar are beaten at a glance.
        self._all = [np.ascontiguousarray(np.argsort(each), np.int32) for each in (self.distance.T, self.distance)]
        self._few = self._all.copy()
        self._missed = self.as_walks(np.zeros(0, np.int32))  # what exact rounds found

    def choose_arcs(self, cost: np.ndarray, prize: np.ndarray, walks: Paths) -> None:
        """For quick rounds: the cheapest arcs, those of these walks, and those that q-routes take at these prices."""
        places = len(cost)
        if places <= _ARCS + 1:
            return
        heads = np.arange(places)[:, None]
        for side, into, way in ((FORWARD, cost.T, 1), (BACKWARD, cost, -1)):
            inbound = Inbound(into[:, 0].copy(), self._everyone, np.ascontiguousarray(into))
            fill_q_routes(inbound, self._coarse.units, prize, (1, self._coarse_capacity + 1), self._q_routes)
            taken = heads * places + np.maximum(self._q_routes.previous, 0)
            uses = np.bincount(taken.ravel(), minlength=places**2).reshape(places, places).astype(np.float64)
            np.add.at(uses, (walks.heads, walks.tails)[::way], _FAVOUR)
            uses[(self._missed.heads, self._missed.tails)[::way]] += self._coarse_capacity
            uses[heads, np.argpartition(into, _NEAREST)[:, :_NEAREST]] = np.inf
            uses[:, 0] = -1
            chosen = np.lexsort((into, -uses))[:, :_ARCS]
            by_cost = np.argsort(np.take_along_axis(into, chosen, axis=1))
            self._few[side] = np.take_along_axis(chosen, by_cost, axis=1).astype(np.int32)

    def price(self, cost: np.ndarray, prize: np.ndarray, below: float, most: int, deadline: Deadline) -> Found | None:
        """Walks whose arcs' costs less their stops' prizes are below a limit. None if time or room ran out.

        Unless `most` is EXACT, it is a quick round that keeps so many labels for each load and stop.
        """
        tails = self._all if most == EXACT else self._few
        arcs = Inbound.of(cost.T, tails[FORWARD]), Inbound.of(cost, tails[BACKWARD])
        is_fine = most == EXACT or self.keeps_time
        back = (self._fine if is_fine else self._coarse)._replace(direction=BACKWARD)
        rows = np.arange(self.capacity + 1) if is_fine else self._coarse_rows
        capacity = self.capacity if is_fine else self._coarse_capacity
        behind = behind_q_routes(arcs[FORWARD], back.units, prize, capacity)
        sweep = Sweep(
            arcs[BACKWARD], arcs[FORWARD].from_depot, prize, behind, np.arange(capacity + 1), below, False, most
        )
        if (cells := self._sweeper.sweep(back, sweep, deadline)) is None:
            return None
        ways = arcs[FORWARD], arcs[BACKWARD].from_depot
        sweep = Sweep(*ways, prize, as_behind(cells), rows, below, self.keeps_time, most // 2)
        cells = self._sweeper.sweep(self._fine, sweep, deadline, is_last=True)
        if cells is None:
            return None
        walks = self._trace(np.unique(cells.best_labels))
        if most == EXACT:
            self._missed = Paths.joined([self._missed, walks])
        return Found(walks, cells.least)

    def _trace(self, ends: np.ndarray) -> Paths:
        ends = ends[ends != AT_DEPOT]
        steps = [np.full(len(ends), NO_STOP)]
        while ends.any():
            steps.append(np.where(ends == AT_DEPOT, -1, self._sweeper.labels["stop"][ends]))
            ends = self._sweeper.labels["parent"][ends]
        heads = np.array(steps[::-1]).T.ravel()
        return self.as_walks(heads[heads >= 0])

    def as_walks(self, heads: np.ndarray) -> Paths:
        paths = Paths.costed(self._problem, np.zeros(np.count_nonzero(heads == NO_STOP)), heads)
        return paths._replace(cost=paths.distances(self._problem))
