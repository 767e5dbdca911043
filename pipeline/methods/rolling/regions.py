"""Rolling over the plan: neighbouring routes are solved again, on all workers at once."""

import itertools
from collections.abc import Iterator

import numpy as np

from pipeline.methods.recombine import Depth, Recombined, RegionTask, wide_region
from pipeline.methods.rolling.errands import errands
from pipeline.model.solution import Route
from pipeline.pricing.clusters import nearest_routes
from pipeline.rules.ties import replaced
from pipeline.run.crew import Deadline
from pipeline.run.pool import from_batch
from pipeline.run.state import Run
from pipeline.run.thresholds import ROLLED_EXACT_ORDERS, ROLLED_ORDERS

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
_LONGEST_TASK, _LONGEST_WIDE_TASK = 15.0, 60.0  # seconds
_MOST_UNSERVED = 15


class Regions:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._tried: set[tuple[frozenset[Route], tuple[int, ...], Depth]] = set()
        self._random = np.random.default_rng(run.settings.seed)
        self._neighbours: tuple[tuple[Route, ...], dict[int, list[int]]] = (), {}

    def improve(self, deadline: Deadline, pause: Deadline) -> bool:
        """Starts no task after `pause`. Returns whether every such region of the best plan has been tried."""
        for task, result in errands(self._run, lambda out: self._next_task(out, deadline), deadline, pause):
            if result is not None:
                self._take(task, result)
        return not (deadline.passed or pause.passed)

    def _next_task(self, out: list[RegionTask], deadline: Deadline) -> RegionTask | None:
        busy = {stop for task in out for stop in _stops(task.routes, task.unserved)}
        for task in self._tasks(deadline.left):
            key = frozenset(task.routes), task.unserved, task.depth
            if key not in self._tried and busy.isdisjoint(_stops(task.routes, task.unserved)):
                self._tried.add(key)
                return task
        return None

    def _tasks(self, seconds: float) -> Iterator[RegionTask]:
        problem, plan = self._run.problem, self._run.best.routes
        if problem.has_trips and seconds < np.inf:
            for anchor in self._random.permutation(len(plan)).tolist():
                yield wide_region(problem, plan, anchor, min(0.7 * seconds, _LONGEST_WIDE_TASK))
        spare, seconds = problem.spare_vehicles(plan), seconds if seconds == np.inf else min(seconds, _LONGEST_TASK)
        for routes, unserved, depth in self._candidates():
            yield RegionTask(routes, spare, seconds, unserved, depth)

    def _candidates(self) -> Iterator[tuple[tuple[Route, ...], tuple[int, ...], Depth]]:
        """Routes, unserved stops and depth: around unserved orders first, and then up the steps."""
        problem, routes = self._run.problem, self._run.best.routes
        left_out = np.setdiff1d(np.arange(1, problem.orders + 1), _stops(routes, ()))
        for stop in left_out[:: 1 + len(left_out) // 100].tolist():
            nearest = np.argsort(problem.roads.distance[stop, left_out], kind="stable")[:_MOST_UNSERVED]
            around = nearest_routes(problem, routes, [stop])[:2] if routes else ()
            yield tuple(routes[index] for index in around), tuple(sorted(left_out[nearest].tolist())), Depth.CAREFUL
        anchors = self._random.permutation(len(routes)).tolist()
        for (size, reach, depth), anchor in itertools.product(_STEPS, anchors):
            neighbours = self._neighbours_of(routes, anchor)[:reach]
            for others in itertools.combinations(neighbours, min(size - 1, len(neighbours))):
                region = tuple(routes[index] for index in (anchor, *others))
                if (
                    len(_stops(region, ())) <= (ROLLED_EXACT_ORDERS if depth == Depth.EXACT else ROLLED_ORDERS)
                    or size == 1
                ):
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
        run.pool.add(from_batch(result.fresh), "region")
        routes = replaced(run.problem, run.best.routes, task.routes, result.routes)
        if routes is not None and run.offer(routes):
            self._tried.add((frozenset(result.routes), (), task.depth))


def _stops(routes: tuple[Route, ...], unserved: tuple[int, ...]) -> list[int]:
    return [*(stop for route in routes for stop in route.stops), *unserved]
