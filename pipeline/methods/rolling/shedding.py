"""Doing without a truck: its orders are left out, and regions trade them for orders that are easier to place.

Each order has a prize, which grows while it is left out, so that the duals steer the pricer to it. The prizes play the
part of the counters in Nagata and Bräysy's ejection search (2009).
"""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from pipeline.methods.recombine import Depth, Recombined, RegionTask
from pipeline.model.solution import Route
from pipeline.pricing.clusters import nearest_routes
from pipeline.pricing.task import pricer_memory_of
from pipeline.rules.needs import least_vehicles, load_shares
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.crew import Deadline, Worker, WorkerLost
from pipeline.run.state import Run

_PRIZE, _LEAST_SHARE = 20.0, 0.01  # a full load's prize, in routes' driving; and the load that any order counts as
_GROWTH, _MOST_GROWTH = 1.05, 2.0
_MOST_LEFT_OUT = 16  # in one region
_NEAR = 3  # one of a region's routes is among so many nearest
_ROUNDS_A_ROUTE = 12  # without less load left out, before it gives up
_LONGEST_TASK = 5.0  # seconds


@dataclass(frozen=True)
class TradeTask:
    """Branch-and-price on these routes' vehicles, in which every order may be left out for its prize."""

    routes: tuple[Route, ...]
    left_out: tuple[int, ...]
    prizes: np.ndarray  # by place
    seconds: float

    def run(self, worker: Worker) -> Recombined:
        whole, fleet = worker.problem, worker.problem.fleet.paid_for()
        trader = Worker(
            replace(whole, fleet=fleet, prize=self.prizes, rules=whole.rules | Rule.PRIZES), worker.settings
        )
        trader.keep("memory", lambda: pricer_memory_of(worker))
        routes, spare = _costed(trader.problem, self.routes), np.zeros(whole.kinds, int)
        result = RegionTask(routes, spare, self.seconds, self.left_out, Depth.QUICK).run(trader)
        return result._replace(routes=_costed(whole, result.routes))


def _costed(problem: Problem, routes: tuple[Route, ...]) -> tuple[Route, ...]:
    return tuple(problem.route(route.kind, route.stops, route.loads) for route in routes)


class Shedding:
    """An attempt outlasts a pause, and starts afresh once the best plan has fewer trucks by other means."""

    def __init__(self, run: Run) -> None:
        self._run, self._random = run, np.random.default_rng(run.settings.seed)
        shares = load_shares(run.problem)
        self._sizes = np.maximum(shares[np.argmax(shares[:, 1:].sum(axis=1))], _LEAST_SHARE)
        self._fewest = max(least_vehicles(run.problem, 0), run.problem.fleet.min_routes)
        self._routes: list[Route] = []
        self._left_out: set[int] = set()
        self._prizes = self._first_prizes = np.zeros(0)
        self._trucks, self._least_left, self._patience = 0, 0.0, 0

    def is_worth_trying(self) -> bool:
        """Only where a route is a truck, and a truck costs more than its driving."""
        problem, best = self._run.problem, self._run.best
        if problem.rules & (Rule.PERIODS | Rule.PRIZES) or best.unserved or best.trucks <= self._fewest:
            return False
        has_given_up = best.trucks == self._trucks and self._patience <= 0
        return not has_given_up and 2 * problem.cost_of_vehicles(best.routes) > best.cost

    def shed(self, deadline: Deadline, pause: Deadline) -> None:
        run = self._run
        while self.is_worth_trying() and not deadline.passed and not pause.passed:
            if run.best.trucks != self._trucks:
                self._begin()
            self._trade(deadline)
            if not self._left_out:
                run.offer(self._routes)
                self._patience = 0

    def _begin(self) -> None:
        best = self._run.best
        self._routes = sorted(best.routes, key=self._load, reverse=True)
        self._left_out = set(self._routes.pop().stops)
        driving = (best.cost - self._run.problem.cost_of_vehicles(best.routes)) / best.trucks
        self._first_prizes = np.append(np.inf, _PRIZE * (driving + 1) * self._sizes[1:])
        self._prizes = self._first_prizes.copy()
        self._trucks, self._least_left, self._patience = best.trucks, np.inf, 1

    def _load(self, route: Route) -> float:
        return float(self._sizes[list(route.stops)].sum())

    def _trade(self, deadline: Deadline) -> None:
        """A region for each worker. They share no route, but may compete for an order that is left out."""
        run, free, tasks = self._run, list(self._routes), list[TradeTask]()
        while free and len(tasks) < run.crew.size:
            tasks.append(self._next_task(free, deadline))
        for task, future in [(task, run.crew.submit(worker, task)) for worker, task in enumerate(tasks)]:
            with contextlib.suppress(WorkerLost):
                self._take(task, future.result())
        left_out = sorted(self._left_out)
        self._prizes = self._prizes.copy()  # a task on a thread may still hold the last ones
        self._prizes[left_out] = np.minimum(_GROWTH * self._prizes, _MOST_GROWTH * self._first_prizes)[left_out]
        self._patience -= 1
        if (left := float(self._sizes[left_out].sum())) < self._least_left:
            self._least_left, self._patience = left, _ROUNDS_A_ROUTE * self._trucks

    def _next_task(self, free: list[Route], deadline: Deadline) -> TradeTask:
        """A route near an order that is left out, with one that is near that route and has room. Both leave `free`."""
        problem, left_out = self._run.problem, np.array(sorted(self._left_out))
        anchor = int(self._random.choice(left_out))
        routes = [free.pop(self._random.choice(nearest_routes(problem, free, [anchor])[:_NEAR]))]
        if free:
            ranking = nearest_routes(problem, free, routes[0].stops)
            room = np.array([max(1 - self._load(free[index]), 0.0) + 0.01 for index in ranking])
            appeal = room / np.arange(1, len(ranking) + 1)
            routes.append(free.pop(self._random.choice(ranking, p=appeal / appeal.sum())))
        nearest = left_out[np.argsort(problem.roads.distance[anchor, left_out], kind="stable")[:_MOST_LEFT_OUT]]
        seconds = deadline.left if deadline.left == np.inf else min(deadline.left, _LONGEST_TASK)
        return TradeTask(tuple(routes), tuple(nearest.tolist()), self._prizes, seconds)

    def _take(self, task: TradeTask, result: Recombined) -> None:
        stats = self._run.stats
        stats.lp_seconds += result.lp_seconds
        stats.pricing_seconds += result.pricing_seconds
        stats.labels += result.labels
        freed = self._left_out.union(*(route.stops for route in task.routes))
        served = {stop for route in result.routes for stop in route.stops}
        if served == freed or (served < freed and len(result.routes) == len(task.routes)):
            self._routes = [*(route for route in self._routes if route not in task.routes), *result.routes]
            self._left_out = freed - served
