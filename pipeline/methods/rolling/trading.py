"""A plan that leaves some orders out, and regions that trade those for others at a prize for each order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.methods.recombine import Depth, Recombined, RegionTask
from pipeline.methods.rolling.errands import errands
from pipeline.model.solution import Route
from pipeline.pricing.clusters import nearest_routes
from pipeline.pricing.task import pricer_memory_of
from pipeline.rules.needs import load_shares
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.ties import TIES
from pipeline.run.crew import Deadline, Worker
from pipeline.run.state import Run

_LEAST_SHARE = 0.01  # the load that any order counts as
_MOST_LEFT_OUT, _LEAST_ORDERS = 16, 20  # in one region
_NEAR = 3  # one of a region's routes is among so many nearest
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
    return tuple(map(problem.recosted, routes))


def can_trade(run: Run) -> bool:
    """Only where a route is a truck of its own, and no order has a prize of its own or is left out for good."""
    return not (run.problem.rules & (Rule.PERIODS | Rule.PRIZES | TIES) or run.best.unserved)


class Trades:
    """Whenever no order is left out, the plan is offered to the run."""

    def __init__(self, run: Run, urgency: float = 1.0, seeks_room: bool = True) -> None:
        """`urgency` is the share of regions that form round an order that is left out."""
        self._urgency, self._seeks_room = urgency, seeks_room
        self._run, self._random = run, np.random.default_rng(run.settings.seed)
        shares = load_shares(run.problem)
        self.sizes = np.maximum(shares[np.argmax(shares[:, 1:].sum(axis=1))], _LEAST_SHARE)  # by place
        self.routes: list[Route] = []
        self.untouched: list[Route] = []  # the rest of the plan
        self.left_out: set[int] = set()
        self.prizes = np.zeros(0)  # replace it whole, since a task on a thread may hold it

    def load(self, stops: Iterable[int]) -> float:
        return float(self.sizes[list(stops)].sum())

    def trade(self, deadline: Deadline, pause: Deadline) -> Iterator[None]:
        """Yields after each region. It starts none after `pause`, and ends when all are back."""
        for task, result in errands(self._run, lambda out: self._next_task(out, deadline), deadline, pause):
            if result is not None:
                self._take(task, result)
            yield

    def _next_task(self, out: list[TradeTask], deadline: Deadline) -> TradeTask | None:
        """A route near some order, with others that are near that route."""
        problem, lent = self._run.problem, {route for task in out for route in task.routes}
        free = [route for route in self.routes if route not in lent]
        if len(free) < min(2, len(self.routes)) or not free:
            return None
        left_out = np.array(sorted(self.left_out), int)
        is_urgent = len(left_out) and self._random.random() < self._urgency
        anchor = int(self._random.choice(left_out if is_urgent else [s for route in free for s in route.stops]))
        routes = [free.pop(self._random.choice(nearest_routes(problem, free, [anchor])[: _NEAR if is_urgent else 1]))]
        while free and (len(routes) == 1 or sum(len(route.stops) for route in routes) < _LEAST_ORDERS):
            ranking = nearest_routes(problem, free, routes[0].stops)
            room = np.array([max(1 - self.load(free[index].stops), 0.0) + 0.01 for index in ranking])
            ranks = np.arange(1.0, len(ranking) + 1)
            appeal = (room if self._seeks_room else ranks**-0.5) / ranks
            routes.append(free.pop(self._random.choice(ranking, p=appeal / appeal.sum())))
        nearest = left_out[np.argsort(problem.roads.distance[anchor, left_out], kind="stable")[:_MOST_LEFT_OUT]]
        seconds = deadline.left if deadline.left == np.inf else min(deadline.left, _LONGEST_TASK)
        return TradeTask(tuple(routes), tuple(nearest.tolist()), self.prizes, seconds)

    def _take(self, task: TradeTask, result: Recombined) -> None:
        """Regions share no route, but may compete for an order that is left out. The first one back gets it."""
        freed = self.left_out.union(*(route.stops for route in task.routes))
        served = {stop for route in result.routes for stop in route.stops}
        if served == freed or (served < freed and len(result.routes) == len(task.routes)):
            self.routes = [*(route for route in self.routes if route not in task.routes), *result.routes]
            self.left_out = freed - served
            self._run.pool.add(result.routes, "region")
            if not self.left_out:
                self._run.offer(self.routes + self.untouched)
