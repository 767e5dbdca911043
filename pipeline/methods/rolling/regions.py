"""Rolling over the plan: neighbouring routes are solved again, on all workers at once."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from pipeline.methods.recombine import Depth, Recombined, RegionTask, wide_region
from pipeline.model.solution import Route
from pipeline.pricing.clusters import nearest_routes
from pipeline.run.crew import Deadline, WorkerLost
from pipeline.run.pool import from_batch
from pipeline.run.state import Run

# Each step up is taken only when the smaller regions give nothing: a region's routes, out of how many nearest,
# and how hard it is worked.
_STEPS = (
    (2, 2, Depth.QUICK),
    (2, 4, Depth.QUICK),
    (1, 0, Depth.EXACT),
    (2, 2, Depth.CAREFUL),
    (2, 2, Depth.EXACT),
    (3, 2, Depth.QUICK),
    (4, 3, Depth.QUICK),
    (2, 4, Depth.CAREFUL),
    (3, 2, Depth.CAREFUL),
    (3, 2, Depth.EXACT),
    (4, 3, Depth.CAREFUL),
    (3, 4, Depth.CAREFUL),
    (6, 5, Depth.CAREFUL),
)
_CHEAP_STEPS = 3
_MOST_ORDERS, MOST_EXACT = 120, 45
_LONGEST_TASK, _LONGEST_WIDE_TASK, _GRACE = 15.0, 60.0, 0.15  # seconds
_MOST_UNSERVED = 15


class Regions:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._steps: tuple[tuple[int, int, Depth], ...] = _STEPS
        self._tried: set[tuple[frozenset[Route], tuple[int, ...], Depth]] = set()
        self._running: dict[Future[Recombined], tuple[int, RegionTask]] = {}
        self._random = np.random.default_rng(run.settings.seed)
        self._neighbours: tuple[tuple[Route, ...], dict[int, list[int]]] = (), {}

    def improve(self, deadline: Deadline, pause: Deadline, cheaply: bool = False) -> bool:
        """Starts no task after `pause`. Returns whether every such region of the best plan has been tried."""
        self._steps = _STEPS[:_CHEAP_STEPS] if cheaply else _STEPS
        while True:
            exhausted = False
            for worker in sorted(set(range(self._run.crew.size)) - {each for each, _ in self._running.values()}):
                if deadline.passed or pause.passed:
                    break
                if (task := self._next_task(deadline)) is None:
                    exhausted = True
                    break
                self._running[self._run.crew.submit(worker, task)] = worker, task
            if not self._running:
                return exhausted
            began = time.perf_counter()
            is_late = deadline.passed
            done = wait(self._running, _GRACE, FIRST_COMPLETED).done
            self._run.stats.waiting_seconds += time.perf_counter() - began
            for future in done:
                task = self._running.pop(future)[1]
                with contextlib.suppress(WorkerLost):
                    self._take(task, future.result())
            if is_late and not done:  # the run was stopped, which a task on a worker does not hear
                self._running.clear()

    def _next_task(self, deadline: Deadline) -> RegionTask | None:
        busy = {stop for _, task in self._running.values() for stop in _stops(task.routes, task.unserved)}
        problem, plan = self._run.problem, self._run.best.routes
        for anchor in (
            self._random.permutation(len(plan)).tolist() if problem.has_trips and deadline.left < np.inf else ()
        ):
            task = wide_region(problem, plan, anchor, min(0.7 * deadline.left, _LONGEST_WIDE_TASK))
            key = frozenset(task.routes), task.unserved, task.depth
            if key not in self._tried and busy.isdisjoint(_stops(task.routes, task.unserved)):
                self._tried.add(key)
                return task
        for routes, unserved, depth in self._candidates():
            key = frozenset(routes), unserved, depth
            if key not in self._tried and busy.isdisjoint(_stops(routes, unserved)):
                self._tried.add(key)
                seconds = deadline.left if deadline.left == np.inf else min(deadline.left, _LONGEST_TASK)
                spare = self._run.problem.spare_vehicles(self._run.best.routes)
                return RegionTask(routes, spare, seconds, unserved, depth)
        return None

    def _candidates(self) -> Iterator[tuple[tuple[Route, ...], tuple[int, ...], Depth]]:
        """Routes, unserved stops and depth: around unserved orders first, and then up the steps."""
        problem, routes = self._run.problem, self._run.best.routes
        left_out = np.setdiff1d(np.arange(1, problem.orders + 1), _stops(routes, ()))
        for stop in left_out[:: 1 + len(left_out) // 100].tolist():
            nearest = np.argsort(problem.roads.distance[stop, left_out], kind="stable")[:_MOST_UNSERVED]
            around = nearest_routes(problem, routes, [stop])[:2] if routes else ()
            yield tuple(routes[index] for index in around), tuple(sorted(left_out[nearest].tolist())), Depth.CAREFUL
        anchors = self._random.permutation(len(routes)).tolist()
        for (size, reach, depth), anchor in itertools.product(self._steps, anchors):
            neighbours = self._neighbours_of(routes, anchor)[:reach]
            for others in itertools.combinations(neighbours, min(size - 1, len(neighbours))):
                region = tuple(routes[index] for index in (anchor, *others))
                if len(_stops(region, ())) <= (MOST_EXACT if depth == Depth.EXACT else _MOST_ORDERS) or size == 1:
                    yield region, (), depth

    def _neighbours_of(self, routes: tuple[Route, ...], anchor: int) -> list[int]:
        if self._neighbours[0] is not routes:
            self._neighbours = routes, {}
        if anchor not in (known := self._neighbours[1]):
            ranking = nearest_routes(self._run.problem, routes, routes[anchor].stops)[:10].tolist()
            known[anchor] = [other for other in ranking if other != anchor]
        return known[anchor]

    def _take(self, task: RegionTask, result: Recombined) -> None:
        run = self._run
        run.stats.lp_seconds += result.lp_seconds
        run.stats.pricing_seconds += result.pricing_seconds
        run.stats.labels += result.labels
        run.pool.add(from_batch(result.fresh), "region")
        routes = run.problem.replaced(run.best.routes, task.routes, result.routes)
        if routes is not None and run.offer(routes):
            self._tried.add((frozenset(result.routes), (), task.depth))


def _stops(routes: tuple[Route, ...], unserved: tuple[int, ...]) -> list[int]:
    return [*(stop for route in routes for stop in route.stops), *unserved]
