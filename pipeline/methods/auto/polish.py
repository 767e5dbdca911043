"""Who does what next: the long chain's regions, short chains from the best plan, the master's work, and the bound.

No worker waits for another here, and the master's LPs and MIPs run on a worker like any other task.
"""

import math
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.methods.auto.bounding import Bounding
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.chain import Chain, Lease
from pipeline.methods.auto.stages import COLD, HOT, REGION_ORDERS, fewest_vehicles
from pipeline.methods.recombine import RecombineTask, RegionTask, is_one_wide_region, wide_region
from pipeline.model.solution import Route
from pipeline.run.crew import WorkerLost
from pipeline.run.pool import from_batch, to_batch
from pipeline.search.regions import Region, absent_stops, whole_region
from pipeline.search.tasks import AnnealTask, RefitTask, ServeTask, SqueezeTask

WHOLE_ORDERS = 160  # up to here a chain covers the whole plan
_LONGEST_CHAIN = 2.0  # seconds
_FIRST_CHAIN, _LAST_CHAIN, _CHAIN_GROWTH = 100, 1000, 1.3  # steps an order
_REGION_ORDERS, _REGION_STEPS = (60, 160), 400
_RECOMBINED_COLUMNS = 15_000
_RECOMBINED_ORDERS = 1500
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.25
_SEARCHES = ("hot", "warm", "squeeze", "serve", "lease")
_WIDE_SHARE = 1 / 3  # of the run, for one wide region
_REFUSALS, _REFIT_CHANCE = 4, 0.5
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
    lease: Lease | None = None


class Polisher:
    def __init__(self, budget: Budget, search_only: bool = False, cools: bool = True) -> None:
        run = self._run = budget.run
        self._budget, self._whole = budget, run.problem.orders <= WHOLE_ORDERS
        self._jobs: dict[Future[Any], _Job] = {}
        self._long_chain = Chain(budget, cools and not self._whole)
        self._wanderer: tuple[Route, ...] = ()  # the end of the last hot chain, good or not
        self._chain_steps = float(min(_LAST_CHAIN, _FIRST_CHAIN + run.stats.steps / (4 * run.problem.orders)))
        self._claims = {"squeeze": _Claim(0.05)} if self._whole else {}
        self._claims["serve"] = _Claim(0.1)
        if run.settings.uses("master") and not search_only and run.problem.allows("pricing"):
            if run.problem.has_trips and not budget.iterations:
                self._claims["wide"] = _Claim(_MOST_SHARE, credit=1.0)
            self._claims["region"] = _Claim(0.02)
            if run.problem.orders <= _RECOMBINED_ORDERS:
                self._claims |= {"recombine": _Claim(0.12), "price": _Claim(0.03)}
        self._bounding = Bounding(budget, is_wanted=not search_only)

    def polish(self, until_steps: float = math.inf, until_spent: float = 1.0) -> None:
        budget, run = self._budget, self._run
        while not budget.over and run.stats.steps < until_steps and budget.spent < until_spent:
            refusals = 0
            for worker in self._wanting_work():
                refusals += not self._start(worker)
                if refusals == _REFUSALS:  # every route is lent
                    break
            self._finish(budget.wait(self._jobs, FIRST_COMPLETED, 0.1))
        while self._jobs:
            searching = all(job.kind in _SEARCHES for job in self._jobs.values())
            done = budget.wait(self._jobs, FIRST_COMPLETED, _LONGEST_CHAIN if searching else _GRACE)
            if not done and run.deadline.passed:
                break
            self._finish(done)
        self._long_chain.offer()

    def _wanting_work(self) -> list[int]:
        """The idle workers; or else, on a large plan, those that have no region waiting behind the one at hand."""
        run, queues = self._run, Counter(job.worker for job in self._jobs.values())
        idle = [worker for worker in range(run.crew.size) if not queues[worker]]
        if (
            idle
            or run.crew.size == 1
            or not self._long_chain.has_regions_to_spare
            or run.deadline.left < 2 * _LONGEST_CHAIN
        ):
            return idle
        return [job.worker for job in self._jobs.values() if job.lease and queues[job.worker] == 1]

    def _start(self, worker: int) -> bool:
        budget, run, best = self._budget, self._run, self._run.best
        left, began = run.deadline.left, run.seconds
        # The master's tasks count nodes and rounds when given no clock.
        seconds = math.inf if budget.iterations and math.isinf(left) else left
        if not budget.iterations:  # short at first, or a long run would stand still in its early rounds
            seconds = min(left, max(1.0, min(budget.total_seconds, 2 * began) / 20))
        kind = "bound" if self._bounding.is_due(worker, self._long_chain.is_polishing) else self._next_kind()
        routes, lease = best.routes, None
        task: Any
        if kind == "bound":
            task = self._bounding.task()
        elif kind in ("recombine", "price"):
            columns = to_batch(run.pool.routes()[-_RECOMBINED_COLUMNS:], "")
            task = RecombineTask(best, columns, seconds, kind == "price")
        elif kind == "region":
            region = budget.leases(routes).lease(2)
            routes = region.routes if region else routes[:2]
            task = RegionTask(routes, run.problem.spare_vehicles(best.routes), seconds)
        elif kind == "wide":
            anchor = int(budget.rng.integers(len(routes)))
            task = wide_region(run.problem, routes, anchor, min(left, _WIDE_SHARE * budget.total_seconds))
            routes = task.routes
        elif kind == "squeeze":
            effort = budget.slice(_LONGEST_CHAIN, 300 * run.problem.orders)
            task = SqueezeTask(whole_region(run.problem, routes), effort, budget.leg, len(routes) - 1)
        elif kind == "serve":
            region = budget.around_unserved(REGION_ORDERS)
            task = ServeTask(region, budget.slice(_LONGEST_CHAIN, 300 * len(region.stops)), budget.leg)
            routes = region.routes
        elif kind == "lease":
            lease = self._warm_lease() if self._long_chain.is_polishing else self._long_chain.next_lease()
            if lease is None:
                return False
            task, routes = lease.task, lease.task.region.routes
        else:
            task = self._whole_chain(kind)
            routes = task.region.routes
        if kind in self._claims:
            self._claims[kind].busy = True
        self._jobs[budget.submit(worker, task)] = _Job(kind, worker, routes, began, lease)
        return True

    def _next_kind(self) -> str:
        budget, best = self._budget, self._run.best
        is_polishing = self._long_chain.is_polishing
        for kind, claim in self._claims.items():
            is_due = best.routes and not claim.busy and claim.credit > 0.5 * claim.last_cost
            # A whole new plan does not clash with the long chain's work.
            is_apart = kind == "wide" and is_one_wide_region(budget.problem, _WIDE_SHARE * budget.total_seconds)
            if is_due and (is_polishing or kind == "serve" or is_apart) and self._has_aim(kind):
                return kind
        if not (self._whole and is_polishing):
            return "lease"
        return "hot" if budget.rng.random() < 0.6 else "warm"

    def _has_aim(self, kind: str) -> bool:
        best = self._run.best
        if kind == "serve":
            return best.unserved > 0 and len(absent_stops(self._run.problem, best.routes)) > 0
        return kind != "squeeze" or len(best.routes) > fewest_vehicles(self._budget, best.routes)

    def _whole_chain(self, kind: str) -> AnnealTask:
        problem, best, steps = self._run.problem, self._run.best, self._chain_steps
        wanderer = problem.solution(self._wanderer or self._run.current)
        comparable = wanderer.routes and wanderer.rank[:2] <= best.rank[:2] and len(wanderer.routes) <= len(best.routes)
        self._chain_steps = min(_LAST_CHAIN, _CHAIN_GROWTH * steps)
        return self._short_chain(
            whole_region(problem, (wanderer if kind == "hot" and comparable else best).routes), kind, steps
        )

    def _warm_lease(self) -> Lease | None:
        lent = self._long_chain.lend(self._budget.rng.uniform(*_REGION_ORDERS))
        return lent and Lease(self._short_chain(lent[0], "warm", _REGION_STEPS), lent[1])

    def _short_chain(self, region: Region, kind: str, steps_an_order: float) -> AnnealTask:
        budget, rng = self._budget, self._budget.rng
        heat = HOT * 2 ** (rng.uniform(0, 1) if kind == "hot" else rng.uniform(-2.5, 0))
        effort = budget.slice(_LONGEST_CHAIN, round(steps_an_order * len(region.stops)))
        refits = budget.has_mix_to_choose and kind == "warm" and region.routes and rng.random() < _REFIT_CHANCE
        removed, keeps_mix, logs = rng.uniform(9, 18), rng.random() < 0.5, budget.problem.orders <= _RECOMBINED_ORDERS
        task = RefitTask if refits else AnnealTask
        return task(region, effort, budget.leg, heat, 2 * COLD, True, removed, keeps_mix=keeps_mix, logs=logs)

    def _finish(self, done: set[Future[Any]]) -> None:
        run = self._run
        for future in done:
            job = self._jobs.pop(future)
            cost = 1.0 if self._budget.iterations else run.seconds - job.began
            routes = self._result(job.kind, future)
            is_taken = job.lease is not None and self._long_chain.take(job.lease, routes)
            improved = routes is not None and not is_taken and self._offer(job.routes, routes)
            if job.kind in self._claims:
                self._claims[job.kind].settle(cost, improved)
            elif job.kind != "bound":
                for claim in self._claims.values():
                    claim.credit = min(claim.credit + claim.share * cost, 2 * claim.last_cost)
            if (
                routes is not None
                and (job.kind == "hot" or len(routes) < len(job.routes))
                and self._whole
                and not job.lease
            ):
                self._wanderer = routes if job.kind != "region" else self._wanderer

    def _result(self, kind: str, future: Future[Any]) -> tuple[Route, ...] | None:
        run, stats = self._run, self._run.stats
        if kind in _SEARCHES:
            searched = self._budget.collect(future)
            return searched.routes if searched else None
        if kind == "bound":
            self._bounding.take(future)
            return None
        try:
            result = future.result()
        except WorkerLost:
            return None
        run.pool.add(from_batch(result.fresh), "region" if kind in ("region", "wide") else "pricing")
        stats.lp_seconds += result.lp_seconds
        stats.pricing_seconds += result.pricing_seconds
        stats.labels += result.labels
        if kind not in ("region", "wide") and result.lp_value is not None:
            stats.lp_value = result.lp_value
        return tuple(result.routes)

    def _offer(self, old: tuple[Route, ...], new: tuple[Route, ...]) -> bool:
        """Makes the change in today's best plan, which may have moved on; or takes `new` as a plan by itself."""
        run = self._run
        merged = run.problem.replaced(run.best.routes, old, new)
        return (merged is not None and run.offer(merged)) | run.offer(new)
