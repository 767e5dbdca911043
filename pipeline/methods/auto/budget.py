"""What the stages of the search share: the budget, the random stream, and the way results come in."""

import math
import time
from collections.abc import Collection, Sequence
from concurrent.futures import ALL_COMPLETED, Future, wait
from typing import Any

import numpy as np

from pipeline.model.solution import Route
from pipeline.run.crew import Task, WorkerLost
from pipeline.run.pool import from_batch
from pipeline.run.state import Run
from pipeline.search.regions import Region, RegionPicker, whole_region
from pipeline.search.tasks import Searched, Slice

_NO_STEP_LIMIT = 2**60
_LEAST_ROUTES_A_REGION = 5


class Budget:
    """With an iteration limit every decision goes by steps and none by the clock, so that a run can be repeated."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, run.problem
        self.iterations = run.settings.iterations
        self.rng = np.random.default_rng([run.settings.seed, run.stats.steps])
        self.picker = RegionPicker(run.problem, self.rng)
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
        """A typical leg's cost in the best plan: between the mean, which the depot's legs swell, and the median."""
        costs = [self.problem.leg_costs(route) for route in self.run.best.routes]
        legs = np.concatenate(costs) if costs else np.ones(1)
        return float(max(legs.mean() + np.median(legs), 1e-9) / 2)

    def slice(self, seconds: float, steps: int | None = None, until: float = 1.0) -> Slice:
        """With an iteration limit `seconds` does not count, and the slice ends by the share `until` of the steps."""
        seed, left = int(self.rng.integers(2**62)), max(self.run.deadline.left, 1e-3)
        if self.iterations:
            allowed = -((self.run.stats.steps - math.ceil(until * self.iterations)) // self.run.crew.size)
            return Slice(left, max(1, min(steps or _NO_STEP_LIMIT, allowed)), seed)
        return Slice(min(seconds, left, self.longest_slice), steps or _NO_STEP_LIMIT, seed)

    def regions(self, routes: Sequence[Route], orders: int, share_out: bool) -> list[Region]:
        """A region for each worker, of about `orders` orders; smaller, if `share_out`, so that none overlap.

        Workers beyond the number of regions repeat one, with another seed.
        """
        workers = self.run.crew.size
        size = max(2 * _LEAST_ROUTES_A_REGION, round(orders * len(routes) / max(self.problem.orders, 1)))
        parts = min(workers, len(routes) // _LEAST_ROUTES_A_REGION)
        if parts > 1 and share_out:
            size = min(size, -(-len(routes) // parts))
        whole = size >= len(routes)
        regions = [whole_region(self.problem, routes)] if whole else self.picker.pick(routes, workers, size)
        return [regions[worker % len(regions)] for worker in range(workers)]

    def round(self, routes: Sequence[Route], tasks: Sequence[Any]) -> tuple[Route, ...]:
        """Runs a search task on each worker, and returns `routes` with each region replaced by its best result."""
        futures = [self.submit(worker, task) for worker, task in enumerate(tasks)]
        self.wait(futures, ALL_COMPLETED)
        results = [(task.region, self.collect(future)) for task, future in zip(tasks, futures, strict=True)]
        found = [(region, result.routes) for region, result in results if result]
        done: set[int] = set()
        for region, new in sorted(found, key=lambda pair: self.problem.solution(pair[1]).rank):
            if id(region) not in done:
                done.add(id(region))
                routes = self.problem.replaced(routes, region.routes, new) or routes
        return tuple(routes)

    def submit(self, worker: int, task: Task[Any]) -> Future[Any]:
        return self.run.crew.submit(worker, task)

    def wait(self, futures: Collection[Future[Any]], until: str, seconds: float | None = None) -> set[Future[Any]]:
        began = time.monotonic()
        done, _ = wait(futures, seconds, until)
        self.run.stats.waiting_seconds += time.monotonic() - began
        return done

    def collect(self, future: Future[Searched]) -> Searched | None:
        """A search task's result, counted and pooled; None if its worker died."""
        try:
            result = future.result()
        except WorkerLost:
            return None
        self.run.stats.steps += result.steps
        self.run.stats.search_seconds += result.seconds
        self.run.pool.add(from_batch(result.columns), "search")
        return result
