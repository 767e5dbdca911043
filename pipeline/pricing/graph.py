"""The network on which one kind of route is priced.

Its place 0 is the kind's start where it is left, and its end where it is reached. The stops follow, and then the depots
at which it may load, if the problem has trips.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.places import HOME
from pipeline.model.timing import BACKWARD, Timing
from pipeline.rules.driver import TOLERANCE, has_law, takes_rests, without_limits
from pipeline.rules.fleet import Vehicle
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import time_can_bind
from pipeline.rules.scope import Rule
from pipeline.rules.trip_state import TripRules, binding_sums, loading_depots, servable

ARC = np.dtype(
    [
        ("cost", np.float64),  # with the tolls
        ("length", np.float64),  # without them
        ("distance", np.float64),
        ("minutes", np.float64),
        ("head", np.int32),
        ("used", np.bool_),
    ],
    align=True,
)
_BOTH_ENDS = 2 * TOLERANCE  # the schedule allows its tolerance once at each end of an arc, and a filter must too


class Relaxation(NamedTuple):
    """Which rules labels keep. Leaving one out only adds paths, so bounds stay valid."""

    load: bool = True
    clock: bool = True
    shifts: bool = True
    law: bool = True
    packing: bool = False  # of each trip, where there are trips

    def with_rests(self, kept: bool) -> "Relaxation":
        return self._replace(shifts=kept, law=kept)


class Graph(NamedTuple):
    """Labels are settled in the order of their clocks. Where time cannot bind, the clock counts load instead."""

    timing: Timing
    vehicle: Vehicle
    latest: np.ndarray  # (2 directions, places): no label that leaves later gets home
    demand: np.ndarray  # (places,): in the tightest of the loading's sums
    capacity: float
    pack_above: float  # beyond this load a label is packed before it may hold a bucket; infinite for no packing
    kind: int


class Completions(NamedTuple):
    """What the rest of a path costs at the least, as one direction sees it."""

    least: np.ndarray  # (rows of load left, places, moments of the start of service), with the stop's own prize
    rows_a_load: float
    spare_rows: float  # for stops too light to have a unit
    first_moment: float
    between_moments: float
    below: float  # a label that cannot end below this is dropped


NO_COMPLETIONS = Completions(np.zeros((0, 0, 0)), 0.0, 0.0, 0.0, 1.0, math.inf)


class Arcs(NamedTuple):
    """The open arcs as one direction sees them, and what its labels earn."""

    first: np.ndarray  # (places + 1,) int64: a tail's rows
    rows: np.ndarray  # (arcs,) ARC
    prize: np.ndarray  # (places,)
    completions: Completions = NO_COMPLETIONS


class PricingGraph:
    def __init__(self, problem: Problem, kind: int, relaxation: Relaxation, filters_arcs: bool) -> None:
        cargo, fleet, vehicle = problem.cargo, problem.fleet, problem.fleet.vehicles[kind].copy()
        self.depots, self.has_rests = loading_depots(problem, kind), takes_rests(vehicle) or has_law(vehicle)
        places = np.append(np.arange(problem.orders + 1), self.depots)
        timing, fits = problem.timing.among(places), servable(problem, kind)
        self.is_served = fits
        demands = np.pad(np.where(fits[:, None], cargo.demand[kind], 0.0), ((0, len(self.depots)), (0, 0)))
        fits = np.append(fits, np.ones(len(self.depots), bool))
        tightest = int(np.argmax(demands.sum(axis=0) / np.maximum(cargo.limit[kind], 1e-9)))
        demand, capacity = demands[:, tightest].copy(), float(cargo.limit[kind, tightest])
        self.distance, duration = (_between(cells, places, vehicle) for cells in problem.roads[:2])
        self.usable = np.isfinite(self.distance) & fits & fits[:, None] & ~np.eye(len(fits), dtype=bool)
        self.minutes = np.where(self.usable, duration, 0.0) * problem.roads.pace
        self.cost = np.where(self.usable, self.distance, 0.0) * fleet.rates[kind]
        if fleet.time_rates[kind]:
            self.cost += (self.minutes + timing.service) * fleet.time_rates[kind]
        if problem.has_trips:  # a route begins with a loading, and a stop follows each
            stops, depots = problem.stops, slice(problem.orders + 1, None)
            self.usable[0, stops] = self.usable[depots, depots] = self.usable[depots, 0] = False
            self.usable[depots, : stops.stop] &= cargo.stocked[self.depots]
        keeps_law = Rule.LAW in problem.rules and relaxation.law and relaxation.clock and has_law(vehicle)
        self.laws = fleet.laws[kind : kind + 1] if keeps_law else None
        self.trips: TripRules | None = None  # where plain labels will not do
        if problem.has_trips or keeps_law:
            others = [index for index in binding_sums(problem, kind) if index != tightest and relaxation.load]
            self.trips = TripRules.of(problem, kind, others)
        if filters_arcs:
            self.usable &= _in_time(timing, self.minutes) & (demand + demand[:, None] <= capacity + LOAD_TOLERANCE)
        packs = cargo.needs_packing[kind] or cargo.limit.shape[1] > 1 or not relaxation.load
        # A stop with no demand could be circled for ever if load were the only resource.
        load_is_clock = self.trips is None and math.isfinite(capacity) and bool((demand[1:][fits[1:]] > 0).all())
        longest = self.minutes.max(axis=1).sum() + timing.service.sum()
        if load_is_clock and not (relaxation.clock and time_can_bind(timing, vehicle, longest)):
            timing, self.minutes = _load_as_clock(demand, capacity), np.zeros_like(self.minutes)
            vehicle = without_limits(vehicle)
            vehicle["opens"], vehicle["closes"] = 0.0, capacity
            demand, capacity, pack_above = np.zeros_like(demand), 0.0, -1.0
        else:
            pack_above = 0.6 * capacity
            if not relaxation.shifts:
                vehicle = without_limits(vehicle, keeps_total=True)
            if not relaxation.load or demand.sum() <= capacity:
                demand, capacity = np.zeros_like(demand), 0.0
        home = np.array([self.minutes[:, 0], self.minutes[0]]) * (problem.roads.triangular and filters_arcs)
        latest = np.array([[vehicle["closes"]], [-vehicle["opens"]]]) - home + _BOTH_ENDS
        timing = Timing(*map(np.array, timing))  # arrays from Ray are read-only
        self.graph = Graph(timing, vehicle, latest, demand, capacity, pack_above if packs else math.inf, kind)

    def arcs(self, direction: int, is_open: np.ndarray, cost: np.ndarray, prize: np.ndarray) -> Arcs:
        tails, heads = np.nonzero(is_open.T if direction == BACKWARD else is_open)
        cells = (heads, tails) if direction == BACKWARD else (tails, heads)
        rows = np.zeros(len(heads), ARC)
        rows["head"], rows["cost"], rows["length"] = heads, cost[cells], self.cost[cells]
        rows["distance"], rows["minutes"] = self.distance[cells], self.minutes[cells]
        return Arcs(np.searchsorted(tails, np.arange(len(is_open) + 1)), rows, prize)


def _between(matrix: np.ndarray, places: np.ndarray, vehicle: Vehicle) -> np.ndarray:
    if len(matrix) == len(places) and vehicle["start"] == vehicle["end"] == HOME:
        return matrix
    return matrix[np.ix_(np.append(vehicle["start"], places[1:]), np.append(vehicle["end"], places[1:]))]


def _in_time(timing: Timing, minutes: np.ndarray) -> np.ndarray:
    """Arcs whose head can be reached from the tail's first window. This needs no triangle inequality."""
    first, past = timing.window_span.T
    has_window = past > first
    opens = np.where(has_window, timing.windows[0, np.minimum(first, past - 1), 0], np.inf)
    closes = np.where(has_window, timing.windows[0, past - 1, 1], -np.inf)
    return (opens + timing.service)[:, None] + minutes <= closes + _BOTH_ENDS


def _load_as_clock(demand: np.ndarray, capacity: float) -> Timing:
    spans = np.tile(np.array([0, 1], np.int32), (len(demand), 1))
    return Timing(demand, np.full_like(demand, -np.inf), spans, np.array([[[0.0, capacity]], [[-capacity, 0.0]]]))
