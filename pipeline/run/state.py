"""The state that every method shares: the best solution, what is proven, the pool and the clock."""

import math
import threading
import time
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import methodcaller
from typing import NamedTuple

from pipeline.model.flows import ABOARD
from pipeline.model.plan import Milestone
from pipeline.model.settings import Settings
from pipeline.model.solution import Bounds, DistanceBound, Route, Solution
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.ties import as_plan, replaced
from pipeline.run.claims import closes_gap, least_distance, warn_of_false_bound, without_refuted
from pipeline.run.crew import Crew, Deadline
from pipeline.run.pool import ColumnPool

_FLEET_DRIFT = 2  # vehicles that the best plan may yet shed or add


@dataclass
class Stats:
    """Counts and seconds, summed over the master and all workers."""

    columns: int = 0
    nodes: int = 0
    labels: int = 0
    steps: int = 0
    lp_value: float | None = None  # of the last master LP; no bound
    pricing_seconds: float = 0.0
    search_seconds: float = 0.0
    lp_seconds: float = 0.0  # LPs and MIPs
    waiting_seconds: float = 0.0  # the master, for its workers
    false_bounds: int = 0  # dropped because a plan refuted them; each is a fault


class Snapshot(NamedTuple):
    """All that a run needs to be reported, saved or taken up again, apart from the pool."""

    best: Solution
    bounds: Bounds
    stats: Stats
    history: tuple[Milestone, ...]
    seconds: float
    # Where the annealing stands, if it has begun: its current routes, and the share of its schedule that is done.
    current: tuple[Route, ...] = ()
    cooled: float = 0.0


class Run:
    """One solve, as the master sees it. Other threads may call `snapshot`, `stop` and `pool.take_fresh`."""

    def __init__(
        self, problem: Problem, settings: Settings, crew: Crew, seconds: float, earlier: Snapshot | None = None
    ) -> None:
        """`seconds` is the time left; `earlier` is where a previous master, or the start-up, left off."""
        self.problem = problem
        self.settings = settings
        self.crew = crew
        self.pool = ColumnPool(settings.memory_limit)
        earlier = earlier or Snapshot(problem.solution([]), Bounds(), Stats(), (), 0.0)
        self.best, self.bounds, self.stats = earlier.best, earlier.bounds, Stats(**vars(earlier.stats))
        self.current, self.cooled = earlier.current, earlier.cooled
        self._history = list(earlier.history)
        self._began = time.monotonic() - earlier.seconds
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._distance_verdict: tuple[Bounds | None, Solution | None, bool] = None, None, False
        self.allow(seconds)
        if self._gap_is_closed() and not self.bounds.optimal:
            # Release 1 saved a bound that was too high as the plan's own cost, so this must be proven anew.
            self.bounds = self.bounds._replace(cost=None)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_proven(self) -> bool:
        """Whether the best plan is optimal, or within each gap that the user asked for."""
        bounds, best, settings = self._valid_bounds(), self.best, self.settings
        if bounds.optimal:
            return True
        # A gap says nothing of orders that a better plan might serve.
        if not (settings.gap or settings.distance_gap) or best.unserved or bounds.cost is None:
            return False
        if settings.gap and bounds.cost < best.cost * (1 - settings.gap / 100):
            return False
        if self._distance_verdict[0] is not bounds or self._distance_verdict[1] is not best:  # every deadline asks
            least = least_distance(self.problem, bounds, best.trucks) or 0.0
            self._distance_verdict = bounds, best, least >= best.distance * (1 - settings.distance_gap / 100)
        return not settings.distance_gap or self._distance_verdict[2]

    def allow(self, seconds: float) -> None:
        """Sets `deadline`. It holds the run only weakly, or the workers' memory would wait for a garbage collection."""
        held = weakref.ref(self)
        self.deadline = Deadline(seconds, lambda: (run := held()) is None or run._stop.is_set() or run.is_proven)

    def stop(self) -> None:
        """Makes `deadline`, and every deadline derived from it, pass."""
        self._stop.set()

    def offer(self, routes: Iterable[Route]) -> bool:
        """Takes disjoint routes that can be driven and loaded as the best solution, if they beat it."""
        plan = as_plan(self.problem, routes)
        if plan is None or not (solution := self.problem.solution(plan)).beats(self.best):
            return False
        self.pool.add(solution.routes, "incumbent")
        with self._lock:
            self.best = solution
            self.bounds, refuted = without_refuted(self.bounds, solution)
            if refuted:
                self._history = [replace(milestone, lower_bound=None) for milestone in self._history]
            self._close_gap()
            self._record()
        self.report_false_bounds(refuted)
        return True

    def offer_change(self, old: Sequence[Route], new: Sequence[Route]) -> bool:
        """Makes the change in today's best plan, which may have moved on; or takes `new` as a plan by itself."""
        merged = replaced(self.problem, self.best.routes, old, new)
        return (merged is not None and self.offer(merged)) | self.offer(new)

    def prove(
        self,
        cost: float | None = None,
        vehicles: int | None = None,
        unserved: int = 0,
        distance: Iterable[DistanceBound] = (),
    ) -> None:
        """Records bounds that hold for every plan that leaves at most `unserved` orders out."""
        if unserved < self.best.unserved:
            return
        with self._lock:
            held = self._valid_bounds()
            new, refuted = without_refuted(Bounds(unserved, cost, vehicles, False, tuple(distance)), self.best)
            costs = [bound for bound in (new.cost, held.cost) if bound is not None]
            counts = [bound for bound in (new.vehicles, held.vehicles) if bound is not None]
            lines = _highest(held.distance + new.distance, self.best.trucks)
            self.bounds = Bounds(
                self.best.unserved, max(costs, default=None), max(counts, default=None), held.optimal, lines
            )
            self._close_gap()
            if self.bounds.cost != held.cost:
                self._record()
        self.report_false_bounds(refuted)

    def prove_optimal(self) -> None:
        """Records that no plan serves more orders than the best one, or as many for less."""
        self.prove(self.best.cost, unserved=self.best.unserved)
        self.bounds = self.bounds._replace(optimal=True)

    def report_false_bounds(self, refuted: Iterable[str]) -> None:
        """They are counted too, since a warning does not leave its process."""
        for what in refuted:
            self.stats.false_bounds += 1
            warn_of_false_bound(what)

    def snapshot(self) -> Snapshot:
        with self._lock:
            stats = Stats(**{**vars(self.stats), "columns": len(self.pool)})
            history = tuple(self._history)
            return Snapshot(self.best, self._valid_bounds(), stats, history, self.seconds, self.current, self.cooled)

    def _valid_bounds(self) -> Bounds:
        return self.bounds if self.bounds.unserved >= self.best.unserved else Bounds(self.best.unserved)

    def _gap_is_closed(self) -> bool:
        """Cost decides only if no plan serves more, which is sure when all that is left out fits no vehicle."""
        best, cargo = self.best, self.problem.cargo
        if not closes_gap(self._valid_bounds().cost, best.cost):
            return False
        fits = (cargo.demand[:, 1:] <= cargo.limit[:, None] + LOAD_TOLERANCE).all(axis=2)
        hopeless = ~fits[self.problem.fleet.count > 0].any(axis=0) & (self.problem.prize[1:] == math.inf)
        hopeless &= cargo.max_visits[1:] == 1
        if Rule.VISITS in self.problem.rules:  # what is not aboard might go with another visit
            hopeless &= cargo.flows[1:] & ABOARD == 0
        return best.unserved == len(set(cargo.order_of[1:][hopeless].tolist()))

    def _close_gap(self) -> None:
        if self._gap_is_closed():
            self.bounds = self.bounds._replace(unserved=self.best.unserved, cost=self.best.cost, optimal=True)

    def _record(self) -> None:
        best, now = self.best, self.seconds
        # Of milestones close together only the last is kept, so that a long run's history stays short.
        if len(self._history) > 1 and now < 1.02 * self._history[-2].seconds:
            self._history.pop()
        bound = self._valid_bounds().cost
        self._history.append(Milestone(now, best.cost, best.trucks, best.distance, best.unserved, bound))


def _highest(lines: tuple[DistanceBound, ...], vehicles: int) -> tuple[DistanceBound, ...]:
    """Those that are the best at some number of vehicles near this one."""
    near = range(max(vehicles - _FLEET_DRIFT, 1), vehicles + _FLEET_DRIFT + 1) if lines else ()
    return tuple(dict.fromkeys(max(lines, key=methodcaller("at", count)) for count in near))
