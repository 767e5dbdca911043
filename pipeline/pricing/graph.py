"""The graph on which one kind of route is priced.

Its place 0 is the kind's start where it is left, and its end where it is reached. The stops follow, and then the depots
at which it may load and those at which it may unload, if the problem has trips.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.flows import ABOARD, DELIVERS, STAND
from pipeline.model.places import HOME
from pipeline.model.timing import BACKWARD, Timing
from pipeline.rules.cost import running_cost
from pipeline.rules.driver import TOLERANCE, has_law, left_to_the_law, most_work, takes_rests, without_limits
from pipeline.rules.fleet import Vehicle
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import time_can_bind
from pipeline.rules.scope import Rule
from pipeline.rules.trip_state import TripRules, binding_sums, depots_of, servable

ARC = np.dtype(
    [
        ("cost", np.float64),  # with the tolls
        ("length", np.float64),  # without them
        ("distance", np.float64),
        ("minutes", np.float64),
        ("head", np.int32),
    ],
    align=True,
)
_BUILT_FORWARD = Rule.TRIPS | Rule.MIXED | Rule.LATENESS  # two halves of such a route cannot be joined
_MANY_TRIPS, _COUNTLESS_TRIPS = 4, 60
_BOTH_ENDS = 2 * TOLERANCE  # the schedule allows its tolerance once at each end of an arc, and a filter must too


class Relaxation(NamedTuple):
    """Which rules labels keep. Leaving one out only adds paths, so bounds stay valid."""

    rests: bool = True  # shifts and legal hours
    packing: bool = False  # of each trip, where there are trips
    # At a depot a label forgets its visits, so no arc may be closed. It counts trips only where they are few, and
    # keeps one sum of goods that go both ways.
    is_coarse: bool = False


class Limits(NamedTuple):
    """Labels are settled in the order of their clocks. Where time cannot bind, the clock counts load instead."""

    timing: Timing
    vehicle: Vehicle
    latest: np.ndarray  # (2 directions, places): no label that leaves later gets home
    demand: np.ndarray  # (places,): in the tightest of the loading's sums
    capacity: float
    packs: bool  # a label is queued only if the packer loads its trip
    kind: int


class Arcs(NamedTuple):
    """The open arcs as one direction sees them."""

    first: np.ndarray  # (places + 1,) int64: a tail's rows
    rows: np.ndarray  # (arcs,) ARC


class PricingGraph:
    def __init__(self, problem: Problem, kind: int, relaxation: Relaxation, filters_arcs: bool) -> None:
        self._problem, self.kind, self.relaxation = problem, kind, relaxation
        self.is_served, self.depots = servable(problem, kind), depots_of(problem, kind)
        self.places = np.append(np.arange(problem.orders + 1), self.depots)
        vehicle, timing = problem.fleet.vehicles[kind].copy(), problem.timing.among(self.places)
        self.has_rests = takes_rests(vehicle) or has_law(vehicle)

        self.distance, duration = (_between(matrix, self.places, vehicle) for matrix in problem.roads[:2])
        fits = np.append(self.is_served, np.ones(len(self.depots), bool))
        self.usable = np.isfinite(self.distance) & fits & fits[:, None] & ~np.eye(len(fits), dtype=bool)
        distance, self.minutes = np.where(self.usable, [self.distance, duration * problem.roads.pace], 0.0)
        surcharge = problem.surcharge[kind, self.places.clip(0)]
        self.cost = running_cost(vehicle, distance, self.minutes + timing.service, surcharge)
        if problem.has_trips:
            self._keep_depot_steps_in_turn()

        tightest, demand, capacity = self._tightest_sum()
        if filters_arcs:
            self.usable &= _in_time(timing, self.minutes) & (demand + demand[:, None] <= capacity + LOAD_TOLERANCE)
        self.laws = problem.fleet.laws[kind : kind + 1] if relaxation.rests and has_law(vehicle) else None
        self.past = problem.fleet.first_duties[kind]
        self.trips = self._trip_rules(tightest) if problem.rules & _BUILT_FORWARD or self.laws is not None else None

        # The packer also decides on the sums that labels do not hold.
        packs = problem.cargo.needs_packing[kind] or (self.trips is None and problem.cargo.limit.shape[1] > 1)
        limits = Limits(timing, vehicle, np.zeros(0), demand, capacity, bool(packs), kind)
        if self._load_can_be_the_clock(limits):
            limits, self.minutes = _with_load_as_clock(limits), np.zeros_like(self.minutes)
        else:
            limits = _relaxed(limits, relaxation)
        self.limits = limits._replace(latest=self._latest(limits.vehicle, problem.roads.triangular and filters_arcs))

    def arcs(self, direction: int, is_open: np.ndarray, cost: np.ndarray) -> Arcs:
        tails, heads = np.nonzero(is_open.T if direction == BACKWARD else is_open)
        cells = (heads, tails) if direction == BACKWARD else (tails, heads)
        rows = np.zeros(len(heads), ARC)
        rows["head"], rows["cost"], rows["length"] = heads, cost[cells], self.cost[cells]
        rows["distance"], rows["minutes"] = self.distance[cells], self.minutes[cells]
        return Arcs(np.searchsorted(tails, np.arange(len(is_open) + 1)), rows)

    def _keep_depot_steps_in_turn(self) -> None:
        """A loading comes before a stop that it supplies, and an unloading after one that it takes from."""
        problem, usable, own = self._problem, self.usable, slice(len(self.is_served))
        depots = len(self.is_served) + np.arange(len(self.depots))
        is_loading, stocked = self.depots >= -problem.timing.depots, problem.cargo.stocked[self.depots]
        loadings, unloadings, flows = depots[is_loading], depots[~is_loading], problem.cargo.flows
        usable[np.ix_(depots, depots)] &= ~is_loading[:, None] & is_loading
        usable[loadings, 0] = usable[0, unloadings] = False
        usable[loadings, own] &= stocked[is_loading]
        usable[own, unloadings] &= stocked[~is_loading].T
        usable[[0, *unloadings], problem.stops] &= flows[1:] & (DELIVERS | ABOARD) == 0
        stands = np.flatnonzero(flows & STAND)
        usable[1:, stands] = False
        if problem.fleet.is_underway[self.kind]:
            usable[0] &= np.isin(np.arange(len(usable)), stands)

    def _tightest_sum(self) -> tuple[int, np.ndarray, float]:
        """Its index among the loading's sums, each place's part of it, and its limit."""
        cargo = self._problem.cargo
        demands, limits = np.where(self.is_served[:, None], cargo.demand[self.kind], 0.0), cargo.limit[self.kind]
        tightest = int(np.argmax(demands.sum(axis=0) / np.maximum(limits, 1e-9)))
        return tightest, np.append(demands[:, tightest], np.zeros(len(self.depots))), float(limits[tightest])

    def _trip_rules(self, tightest: int) -> TripRules:
        """With every other sum that can bind. A route with no loadings is one trip."""
        problem, is_coarse = self._problem, self.relaxation.is_coarse
        sums = [] if is_coarse and problem.cargo.is_mixed else binding_sums(problem, self.kind, tightest)
        rules = TripRules.of(problem, self.kind, sums)
        return rules.uncounted() if is_coarse and rules.most >= _MANY_TRIPS and self._clock_limits_trips() else rules

    def _clock_limits_trips(self) -> bool:
        problem, first_depot = self._problem, len(self.is_served)
        minutes = np.where(self.usable, self.minutes + problem.timing.service[self.places], np.inf)
        shortest = minutes[:first_depot, first_depot:].min(initial=np.inf)
        return bool(most_work(problem.fleet.vehicles[self.kind]) < _COUNTLESS_TRIPS * shortest)

    def _load_can_be_the_clock(self, limits: Limits) -> bool:
        # A stop with no demand could be circled for ever if load were the only resource.
        if self.trips is not None or math.isinf(limits.capacity) or not limits.demand[self.is_served][1:].all():
            return False
        longest = self.minutes.max(axis=1).sum() + limits.timing.service.sum()
        return not time_can_bind(limits.timing, limits.vehicle, longest)

    def _latest(self, vehicle: Vehicle, must_drive_home: bool) -> np.ndarray:
        """Only the triangle inequality says that no way home is quicker than the direct one."""
        home = np.array([self.minutes[:, 0], self.minutes[0]]) * must_drive_home
        return np.array([[vehicle["closes"]], [-vehicle["opens"]]]) - home + _BOTH_ENDS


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


def _relaxed(limits: Limits, relaxation: Relaxation) -> Limits:
    if relaxation.is_coarse:  # within one period, the shifts limit little but the total work
        vehicle = left_to_the_law(np.array([limits.vehicle]))[0]
        is_binding = most_work(vehicle) < vehicle["closes"] - vehicle["opens"]
        limits = limits._replace(vehicle=without_limits(vehicle, keeps_total=is_binding))
    elif not relaxation.rests:
        limits = limits._replace(vehicle=without_limits(limits.vehicle, keeps_total=True))
    if limits.demand.sum() <= limits.capacity:
        limits = limits._replace(demand=np.zeros_like(limits.demand), capacity=0.0)
    return limits


def _with_load_as_clock(limits: Limits) -> Limits:
    """Serving a stop takes as long as its demand, and the day is as long as the capacity."""
    demand, capacity, vehicle = limits.demand, limits.capacity, without_limits(limits.vehicle)
    vehicle["opens"], vehicle["closes"] = 0.0, capacity
    spans, windows = np.tile(np.array([0, 1], np.int32), (len(demand), 1)), [[[0.0, capacity]], [[-capacity, 0.0]]]
    timing = limits.timing._replace(service=demand, window_span=spans, windows=np.array(windows))
    return limits._replace(timing=timing, vehicle=vehicle, demand=np.zeros_like(demand), capacity=0.0)
