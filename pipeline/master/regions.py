"""Rolling over the plan: neighbouring routes are solved again, on all workers at once."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from pipeline.clusters import nearest_routes, neighbouring_routes
from pipeline.crew import Deadline, WorkerLost
from pipeline.master.recombine import Recombined, RegionTask
from pipeline.model.solution import Route
from pipeline.pool import from_batch
from pipeline.run import Run

# Each step up is taken only when the smaller regions give nothing: routes in a region, out of how many nearest.
_REACH = ((2, 2), (3, 2), (2, 4), (3, 4), (4, 4), (5, 4))
_LONGEST_TASK = 5.0
_MOST_UNSERVED = 15


class Regions:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._tried: set[tuple[frozenset[Route], tuple[int, ...]]] = set()
        self._running: dict[Future[Recombined], tuple[int, RegionTask]] = {}
        self._random = np.random.default_rng(run.settings.seed)
        self._neighbours: tuple[tuple[Route, ...], list[list[int]]] = (), []

    def improve(self, deadline: Deadline, pause: Deadline) -> bool:
        """Starts no task after `pause`. Returns whether every region of the best plan has been tried."""
        while True:
            exhausted = False
            for worker in sorted(set(range(self._run.crew.size)) - {each for each, _ in self._running.values()}):
                if deadline.passed or pause.passed:
                    break
                if exhausted := (task := self._next_task(deadline)) is None:
                    break
                assert task is not None
                self._running[self._run.crew.submit(worker, task)] = worker, task
            if not self._running:
                return exhausted
            began = time.perf_counter()
            done = wait(self._running, return_when=FIRST_COMPLETED).done
            self._run.stats.waiting_seconds += time.perf_counter() - began
            for future in done:
                task = self._running.pop(future)[1]
                with contextlib.suppress(WorkerLost):
                    self._take(task, future.result())

    def _next_task(self, deadline: Deadline) -> RegionTask | None:
        busy = {stop for _, task in self._running.values() for stop in _stops(task.routes, task.unserved)}
        for routes, unserved in self._candidates():
            key = frozenset(routes), unserved
            if key not in self._tried and busy.isdisjoint(_stops(routes, unserved)):
                self._tried.add(key)
                seconds = deadline.left if deadline.left == np.inf else min(deadline.left, _LONGEST_TASK)
                return RegionTask(routes, self._spare(self._run.best.routes), seconds, unserved)
        return None

    def _candidates(self) -> Iterator[tuple[tuple[Route, ...], tuple[int, ...]]]:
        problem, routes = self._run.problem, self._run.best.routes
        left_out = np.setdiff1d(np.arange(1, problem.orders + 1), _stops(routes, ()))
        for stop in left_out.tolist():
            nearest = np.argsort(problem.roads.distance[stop, left_out], kind="stable")[:_MOST_UNSERVED]
            around = nearest_routes(problem, routes, [stop])[:2] if routes else ()
            yield tuple(routes[index] for index in around), tuple(sorted(left_out[nearest].tolist()))
        if len(routes) == 1:
            yield routes, ()
        if self._neighbours[0] is not routes:
            self._neighbours = routes, neighbouring_routes(problem, routes, max(reach for _, reach in _REACH))
        anchors = self._random.permutation(len(routes)).tolist()
        for (size, reach), anchor in itertools.product(_REACH, anchors):
            for others in itertools.combinations(self._neighbours[1][anchor][:reach], size - 1):
                yield tuple(routes[index] for index in (anchor, *others)), ()

    def _spare(self, routes: tuple[Route, ...]) -> np.ndarray:
        problem = self._run.problem
        return problem.fleet.count - np.bincount(
            [each.vehicle_type for each in routes], minlength=problem.vehicle_types
        )

    def _take(self, task: RegionTask, result: Recombined) -> None:
        run = self._run
        run.stats.lp_seconds += result.lp_seconds
        run.stats.pricing_seconds += result.pricing_seconds
        run.stats.labels += result.labels
        run.pool.add(from_batch(result.fresh), "region")
        routes = (*(route for route in run.best.routes if route not in task.routes), *result.routes)
        # Two regions may have taken the same spare vehicle.
        if (self._spare(routes) >= 0).all() and run.offer(routes):
            self._tried.add((frozenset(result.routes), ()))


def _stops(routes: tuple[Route, ...], unserved: tuple[int, ...]) -> list[int]:
    return [*(stop for route in routes for stop in route.stops), *unserved]
