"""The work that competes with the chains for the workers: the master's LPs and MIPs, and further tries."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from pipeline.methods.auto.assignment import Assignment, Routes
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.polishing import LONGEST_CHAIN, Polishing
from pipeline.methods.auto.stages import fewest_vehicles
from pipeline.methods.recombine import Recombined, RecombineTask, RegionTask, is_one_wide_region, wide_region
from pipeline.rules.scope import Rule
from pipeline.run.crew import WorkerLost
from pipeline.run.pool import from_batch, to_batch
from pipeline.run.thresholds import RECOMBINED_ORDERS, REGION_ORDERS, SQUEEZED_ORDERS, WHOLE_ORDERS
from pipeline.search.regions import absent_stops
from pipeline.search.tasks.room import ServeTask

_LEAST_SHARE, _MOST_SHARE = 0.01, 0.25
_RECOMBINED_COLUMNS = 15_000
_WIDE_SHARE = 1 / 3  # of the run, for one wide region
_SERVING_STEPS = 300  # an order


@dataclass
class Claim:
    """One kind of work's claim on the workers' time. It doubles when the work improves the plan, and else shrinks."""

    next_assignment: Callable[["SideWork"], Assignment | None]  # unbound, or a circle would keep the run's memory
    share: float
    waits_for_polishing: bool = True  # as the long chain would undo its work
    credit: float = 0.0  # seconds, or with an iteration limit chains
    last_cost: float = 0.5
    is_busy: bool = False

    def earn(self, cost_of_chain: float) -> None:
        self.credit = min(self.credit + self.share * cost_of_chain, 2 * self.last_cost)

    def settle(self, cost: float, has_improved: bool) -> None:
        self.credit, self.last_cost, self.is_busy = self.credit - cost, cost, False
        self.share = min(_MOST_SHARE, 2 * self.share) if has_improved else max(_LEAST_SHARE, 0.7 * self.share)


class SideWork:
    def __init__(self, budget: Budget, polishing: Polishing, uses_master: bool) -> None:
        self._budget, self._run, self._polishing, problem = budget, budget.run, polishing, budget.problem
        self.claims = [Claim(SideWork._squeeze, 0.05)] if problem.orders <= WHOLE_ORDERS else []
        self.claims.append(Claim(SideWork._serve, 0.1, waits_for_polishing=False))
        has_leaps = bool(problem.fleet.truck_costs.any()) or Rule.PRIZES in problem.rules
        if (has_leaps or budget.has_mix_to_choose) and problem.orders <= SQUEEZED_ORDERS:
            self.claims.append(Claim(SideWork._refit, _MOST_SHARE if has_leaps else 0.1, waits_for_polishing=False))
        if not (uses_master and budget.can_price):
            return
        if problem.has_trips and not budget.iterations:
            is_whole = is_one_wide_region(problem, _WIDE_SHARE * budget.total_seconds)
            self.claims.append(Claim(SideWork._wide_region, _MOST_SHARE, waits_for_polishing=not is_whole, credit=1.0))
        self.claims.append(Claim(SideWork._two_routes, 0.02))
        if problem.orders <= RECOMBINED_ORDERS and problem.allows("whole master"):
            self.claims += [Claim(SideWork._recombine, 0.12), Claim(partial(SideWork._recombine, prices=True), 0.03)]

    def due(self, is_polishing: bool) -> tuple[Assignment, Claim] | None:
        for claim in self.claims if self._run.best.routes else ():
            has_turn = not claim.is_busy and claim.credit > 0.5 * claim.last_cost
            if has_turn and (is_polishing or not claim.waits_for_polishing):
                if assignment := claim.next_assignment(self):
                    claim.is_busy = True
                    return assignment, claim
                claim.credit = 0.0  # looking for an aim takes time too
        return None

    def _squeeze(self) -> Assignment | None:
        routes = self._run.best.routes
        return self._polishing.squeeze() if len(routes) > fewest_vehicles(self._budget, routes) else None

    def _refit(self) -> Assignment | None:
        return self._polishing.refit()

    def _serve(self) -> Assignment | None:
        budget, best = self._budget, self._run.best
        if not (best.unserved and len(absent_stops(budget.problem, best.routes))):
            return None
        region = budget.around_unserved(REGION_ORDERS)
        task = ServeTask(region, budget.slice(LONGEST_CHAIN, _SERVING_STEPS * len(region.stops)), budget.leg)
        return Assignment(
            task, lambda future: budget.run.offer_change(region.routes, budget.routes_of(future, region.routes))
        )

    def _wide_region(self) -> Assignment:
        budget, routes = self._budget, self._run.best.routes
        seconds = min(self._run.deadline.left, _WIDE_SHARE * budget.total_seconds)
        task = wide_region(budget.problem, routes, int(budget.rng.integers(len(routes))), seconds)
        return Assignment(task, partial(self._take, task.routes, "region"), is_search=False)

    def _two_routes(self) -> Assignment:
        best = self._run.best.routes
        region = self._budget.leases(best).lease(2)
        task = RegionTask(
            region.routes if region else best[:2], self._run.problem.spare_vehicles(best), self._seconds()
        )
        return Assignment(task, partial(self._take, task.routes, "region"), is_search=False)

    def _recombine(self, prices: bool = False) -> Assignment:
        run = self._run
        task = RecombineTask(run.best, to_batch(run.pool.routes()[-_RECOMBINED_COLUMNS:], ""), self._seconds(), prices)
        return Assignment(task, partial(self._take, run.best.routes, "pricing"), is_search=False)

    def _seconds(self) -> float:
        """Short at first, or a long run would stand still in its early rounds. With no clock, tasks count nodes."""
        budget, run = self._budget, self._run
        most = math.inf if budget.iterations else max(1.0, min(budget.total_seconds, 2 * run.seconds) / 20)
        return min(run.deadline.left, most)

    def _take(self, old: Routes, source: str, future: Future[Recombined]) -> bool:
        try:
            result = future.result()
        except WorkerLost:
            return False
        stats = self._run.stats
        self._run.pool.add(from_batch(result.fresh), source)
        stats.lp_seconds += result.lp_seconds
        stats.pricing_seconds += result.pricing_seconds
        stats.labels += result.labels
        if source == "pricing" and result.lp_value is not None:  # a region's is not the plan's
            stats.lp_value = result.lp_value
        return self._run.offer_change(old, tuple(result.routes))
