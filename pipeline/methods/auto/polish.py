"""The last stage: short chains from the best plan, with the master's work and the bound in between.

No worker waits for another here, and the master's LPs and MIPs run on a worker like any other task.
"""

import math
from concurrent.futures import FIRST_COMPLETED, Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.bounds.relaxation import BoundTask
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.stages import COLD, HOT, REGION_ORDERS, fewest_vehicles
from pipeline.methods.recombine import RecombineTask, RegionTask
from pipeline.model.solution import Route
from pipeline.run.crew import WorkerLost
from pipeline.run.pool import from_batch, to_batch
from pipeline.search.regions import absent_stops, whole_region
from pipeline.search.tasks import AnnealTask, ServeTask, SqueezeTask

WHOLE_ORDERS = 160  # up to here a chain covers the whole plan
BOUND_SHARE = 0.12  # of one worker's time
_BOUND_AT = 0.3
_LONGEST_CHAIN = 2.0  # seconds
_FIRST_CHAIN, _LAST_CHAIN, _CHAIN_GROWTH = 100, 1000, 1.3  # steps an order
_REGION_ORDERS = (60, 160)
_RECOMBINED_COLUMNS = 15_000
_RECOMBINED_ORDERS = 1500
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.25
_SEARCHES = ("hot", "warm", "squeeze", "serve")
_GRACE = 0.3  # seconds past the deadline for the last results


@dataclass
class _Claim:
    """A kind of task's claim on the workers' time. It doubles when the task improves the plan, and else shrinks."""

    share: float
    credit: float = 0.0  # seconds, or with an iteration limit chains
    last_cost: float = 0.5
    busy: bool = False

    def settle(self, cost: float, improved: bool) -> None:
        self.credit, self.last_cost, self.busy = self.credit - cost, cost, False
        self.share = min(_MOST_SHARE, 2 * self.share) if improved else max(_LEAST_SHARE, 0.7 * self.share)


class _Job(NamedTuple):
    kind: str
    worker: int
    routes: tuple[Route, ...]  # what its result replaces
    began: float


class Polisher:
    def __init__(self, budget: Budget, search_only: bool = False) -> None:
        run = self._run = budget.run
        self._budget, self._whole = budget, run.problem.orders <= WHOLE_ORDERS
        self._jobs: dict[Future[Any], _Job] = {}
        self._wanderer = run.current or run.best.routes  # the end of the last hot chain, good or not
        self._chain_steps = float(min(_LAST_CHAIN, _FIRST_CHAIN + run.stats.steps / (4 * run.problem.orders)))
        self._claims = {"squeeze": _Claim(0.05)} if self._whole else {}
        self._claims["serve"] = _Claim(0.1)
        if run.settings.uses("master") and not search_only and run.problem.allows("pricing"):
            self._claims["region"] = _Claim(0.02)
            if run.problem.orders <= _RECOMBINED_ORDERS:
                self._claims |= {"recombine": _Claim(0.12), "price": _Claim(0.03)}
        self._bound_due = run.settings.uses("bound") and not search_only and not budget.iterations

    def polish(self, until_steps: float = math.inf, until_spent: float = 1.0) -> None:
        budget, run = self._budget, self._run
        while not budget.over and run.stats.steps < until_steps and budget.spent < until_spent:
            for worker in set(range(run.crew.size)) - {job.worker for job in self._jobs.values()}:
                self._start(worker)
            self._finish(budget.wait(self._jobs, FIRST_COMPLETED, 0.1))
        while self._jobs:
            searching = all(job.kind in _SEARCHES for job in self._jobs.values())
            done = budget.wait(self._jobs, FIRST_COMPLETED, _LONGEST_CHAIN if searching else _GRACE)
            if not done and run.deadline.passed:
                return
            self._finish(done)

    def _start(self, worker: int) -> None:
        budget, run, best = self._budget, self._run, self._run.best
        left, began = run.deadline.left, run.seconds
        # The master's tasks count nodes and rounds when given no clock.
        seconds = math.inf if budget.iterations and math.isinf(left) else left
        if not budget.iterations:
            seconds = min(left, max(1.0, budget.total_seconds / 20))
        kind, routes = self._next_kind(), best.routes
        task: Any
        if kind == "bound":
            self._bound_due = False
            task = BoundTask(best, min(left, BOUND_SHARE * budget.total_seconds))
        elif kind in ("recombine", "price"):
            columns = to_batch(run.pool.routes()[-_RECOMBINED_COLUMNS:], "")
            task = RecombineTask(best, columns, seconds, kind == "price")
        elif kind == "region":
            routes = budget.picker.pick(best.routes, 1, 2)[0].routes
            task = RegionTask(routes, run.problem.spare_vehicles(best.routes), seconds)
        elif kind == "squeeze":
            effort = budget.slice(_LONGEST_CHAIN, 300 * run.problem.orders)
            task = SqueezeTask(whole_region(run.problem, routes), effort, budget.leg, len(routes) - 1)
        elif kind == "serve":
            region = budget.regions(routes, REGION_ORDERS, share_out=False)[0]
            task = ServeTask(region, budget.slice(_LONGEST_CHAIN, 300 * len(region.stops)), budget.leg)
            routes = region.routes
        else:
            task = self._chain(kind)
            routes = task.region.routes
        if kind in self._claims:
            self._claims[kind].busy = True
        self._jobs[budget.submit(worker, task)] = _Job(kind, worker, routes, began)

    def _next_kind(self) -> str:
        budget, best = self._budget, self._run.best
        if self._bound_due and (budget.spent > _BOUND_AT or self._run.settings.gap):
            return "bound"
        for kind, claim in self._claims.items():
            wanted = kind != "squeeze" or len(best.routes) > fewest_vehicles(budget, best.routes)
            wanted = wanted and (kind != "serve" or len(absent_stops(budget.problem, best.routes)) > 0)
            if wanted and best.routes and not claim.busy and claim.credit > 0.5 * claim.last_cost:
                return kind
        return "hot" if self._whole and budget.rng.random() < 0.6 else "warm"

    def _chain(self, kind: str) -> AnnealTask:
        budget, run, rng = self._budget, self._run, self._budget.rng
        problem, best = run.problem, run.best
        if self._whole:
            wanderer = problem.solution(self._wanderer)
            comparable = wanderer.rank[:2] <= best.rank[:2] and len(wanderer.routes) <= len(best.routes)
            region = whole_region(problem, self._wanderer if kind == "hot" and comparable else best.routes)
            steps = self._chain_steps
            self._chain_steps = min(_LAST_CHAIN, _CHAIN_GROWTH * steps)
        else:
            size = max(3, round(rng.uniform(*_REGION_ORDERS) * len(best.routes) / problem.orders))
            taken = frozenset(r for job in self._jobs.values() if job.kind == "warm" for r in job.routes)
            region, steps = budget.picker.pick(best.routes, 1, size, taken)[0], 400
        heat = HOT * 2 ** (rng.uniform(0, 1) if kind == "hot" else rng.uniform(-2.5, 0))
        effort = budget.slice(_LONGEST_CHAIN, round(steps * len(region.stops)))
        return AnnealTask(region, effort, budget.leg, heat, 2 * COLD, True, rng.uniform(9, 18))

    def _finish(self, done: set[Future[Any]]) -> None:
        run = self._run
        for future in done:
            job = self._jobs.pop(future)
            cost = 1.0 if self._budget.iterations else run.seconds - job.began
            routes = self._result(job.kind, future)
            improved = routes is not None and self._offer(job.routes, routes)
            if job.kind in self._claims:
                self._claims[job.kind].settle(cost, improved)
            elif job.kind != "bound":
                for claim in self._claims.values():
                    claim.credit = min(claim.credit + claim.share * cost, 2 * claim.last_cost)
            if routes is not None and (job.kind == "hot" or len(routes) < len(job.routes)) and self._whole:
                self._wanderer = routes if job.kind != "region" else self._wanderer

    def _result(self, kind: str, future: Future[Any]) -> tuple[Route, ...] | None:
        run, stats = self._run, self._run.stats
        if kind in _SEARCHES:
            searched = self._budget.collect(future)
            return searched.routes if searched else None
        try:
            result = future.result()
        except WorkerLost:
            self._bound_due |= kind == "bound"
            return None
        if kind == "bound":
            stats.false_bounds += result.false_bounds
            run.prove(result.cost, result.vehicles, result.unserved)
            return None
        run.pool.add(from_batch(result.fresh), "region" if kind == "region" else "pricing")
        stats.lp_seconds += result.lp_seconds
        stats.pricing_seconds += result.pricing_seconds
        stats.labels += result.labels
        if kind != "region" and result.lp_value is not None:
            stats.lp_value = result.lp_value
        return tuple(result.routes)

    def _offer(self, old: tuple[Route, ...], new: tuple[Route, ...]) -> bool:
        """Makes the change in today's best plan, which may have moved on; or takes `new` as a plan by itself."""
        run = self._run
        merged = run.problem.replaced(run.best.routes, old, new)
        return (merged is not None and run.offer(merged)) | run.offer(new)
