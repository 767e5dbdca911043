"""What the stages of the search share: the budget, the random stream, and the way results come in."""

import math
import time
from collections.abc import Collection, Sequence
from concurrent.futures import ALL_COMPLETED, Future, wait
from typing import Any

import numpy as np

from pipeline.methods.auto.refits import Refits
from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from pipeline.rules.ties import replaced
from pipeline.run.crew import WorkerLost
from pipeline.run.pool import from_batch
from pipeline.run.state import Run
from pipeline.run.thresholds import PRICED_KINDS
from pipeline.search.leases import Leases
from pipeline.search.regions import Region, absent_stops, typical_leg, whole_region
from pipeline.search.tasks.part import Searched, Slice

_NO_STEP_LIMIT = 2**60
_USUAL_STEPS = 30_000  # a worker takes in a second; a guess, so that what rests on it does not move during a run
_LEAST_ROUTES_A_REGION = 5
_LEG_HOLDS = 1.1  # it is measured again after a tenth more of the run


def can_price(problem: Problem) -> bool:
    return problem.allows("pricing") and problem.fleet.depots.size <= PRICED_KINDS


class Budget:
    """With an iteration limit every decision goes by steps and none by the clock, so that a run can be repeated."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, run.problem
        self.iterations = run.settings.iterations
        self.rng = np.random.default_rng([run.settings.seed, run.stats.steps])
        fleet = run.problem.fleet
        self.has_mix_to_choose = len(set(zip(fleet.opening_costs, fleet.rates, strict=True))) > 1
        self.can_price = can_price(run.problem)
        self.refits = Refits(run.problem, self.rng)
        self._visits = np.zeros(run.problem.orders + 1)
        self._leg, self._leg_at = 0.0, -math.inf
        self.longest_slice = math.inf
        self._nothing_to_search = not whole_region(run.problem, run.best.routes).stops
        self.total_seconds = run.seconds + run.deadline.left

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.iterations:
            return self.run.stats.steps / self.iterations
        return self.run.seconds / self.total_seconds

    @property
    def over(self) -> bool:
        return self.run.deadline.passed or self.spent >= 1 or self._nothing_to_search

    @property
    def leg(self) -> float:
        """A typical leg's cost in the best plan."""
        if self.spent > _LEG_HOLDS * self._leg_at:
            routes = self.run.best.routes
            self._leg, self._leg_at = typical_leg(self.problem, routes), self.spent if routes else -1.0
        return self._leg

    def steps_an_order(self, share: float = 1.0) -> float:
        """About how many a share of the budget buys."""
        steps = self.iterations or self.total_seconds * max(self.run.settings.workers, 1) * _USUAL_STEPS
        return share * steps / self.problem.orders

    def slice(self, seconds: float, steps: int | None = None, until: float = 1.0) -> Slice:
        """With an iteration limit `seconds` does not count, and the slice ends by the share `until` of the steps."""
        seed, left = int(self.rng.integers(2**62)), max(self.run.deadline.left, 1e-3)
        if self.iterations:
            allowed = -((self.run.stats.steps - math.ceil(min(until, 1.0) * self.iterations)) // self.run.crew.size)
            return Slice(left, max(1, min(steps or _NO_STEP_LIMIT, allowed)), seed)
        return Slice(min(seconds, left, self.longest_slice), steps or _NO_STEP_LIMIT, seed)

    def leases(self, routes: Sequence[Route]) -> Leases:
        return Leases(self.problem, routes, self.rng, self._visits)

    def routes_for(self, orders: float, routes: int, least: int = 2 * _LEAST_ROUTES_A_REGION) -> int:
        """How many of a plan's routes hold about this many orders."""
        return max(least, round(orders * routes / max(self.problem.orders, 1)))

    def regions(self, routes: Sequence[Route], orders: int) -> list[Region]:
        """A region for each worker, of at most about `orders` orders. Further workers repeat a region."""
        workers, leases = self.run.crew.size, self.leases(routes)
        parts = max(1, min(workers, len(routes) // _LEAST_ROUTES_A_REGION))
        size = min(self.routes_for(orders, len(routes)), -(-len(routes) // parts))
        regions = [
            region for part in range(parts) if size < len(routes) and (region := leases.lease(size, parts - part))
        ]
        regions = regions or [whole_region(self.problem, routes)]
        return [regions[worker % len(regions)] for worker in range(workers)]

    def around_unserved(self, orders: int) -> Region:
        """A region of the best plan around one of the orders that it leaves out."""
        routes, absent = self.run.best.routes, absent_stops(self.problem, self.run.best.routes)
        size = self.routes_for(orders, len(routes))
        region = self.leases(routes).lease(size, seed=int(self.rng.choice(absent))) if size < len(routes) else None
        return region or whole_region(self.problem, routes)

    def round(self, routes: Sequence[Route], tasks: Sequence[Any]) -> tuple[Route, ...]:
        """Runs a search task on each worker, and returns `routes` with each region replaced by its best result."""
        futures = [self.run.crew.submit(worker, task) for worker, task in enumerate(tasks)]
        self.wait(futures, ALL_COMPLETED)
        found = [
            (task.region, self.routes_of(each, task.region.routes)) for task, each in zip(tasks, futures, strict=True)
        ]
        done: set[int] = set()
        for region, new in sorted(found, key=lambda pair: self.problem.solution(pair[1]).rank):
            if id(region) not in done:
                done.add(id(region))
                routes = replaced(self.problem, routes, region.routes, new) or routes
        return tuple(routes)

    def wait(self, futures: Collection[Future[Any]], until: str, seconds: float | None = None) -> set[Future[Any]]:
        began = time.monotonic()
        done, _ = wait(futures, seconds, until)
        self.run.stats.waiting_seconds += time.monotonic() - began
        return done

    def routes_of(self, future: Future[Searched], given: tuple[Route, ...]) -> tuple[Route, ...]:
        """A search task's result, which is counted and pooled; the routes that it was given, if its worker died."""
        try:
            result = future.result()
        except WorkerLost:
            return given
        self.run.stats.steps += result.steps
        self.run.stats.search_seconds += result.seconds
        self.run.pool.add(from_batch(result.columns), "search")
        return result.routes
