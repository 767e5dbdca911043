"""One annealing chain over the whole plan, in rounds of growing length, on workers that do not wait for each other.

A round starts from the best plan. It removes vehicles, cools, and leaves its last part to polishing. Each is three
times as long as the one before, so a run that is stopped early holds about the plan that a run of that length would.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.stages import COLD, HOT, REGION_ORDERS, SQUEEZED_ORDERS, fewest_vehicles
from pipeline.model.solution import Route
from pipeline.search.leases import Leases
from pipeline.search.regions import Region, whole_region
from pipeline.search.tasks import AnnealTask, RefitTask, ShedTask, SqueezeTask

_GROWTH = 3
_SHORTEST_ROUND, _FEWEST_STEPS = 6.0, 100  # seconds, and steps an order
_STEPS_FOR_FULL_HEAT = 1500  # an order; a shorter round could not mend what full heat breaks
_SQUEEZED_BY, _COOLED_BY = 0.25, 0.85  # shares of a round
_SQUEEZING_STEPS, _COOLING_STEPS = 100, 25  # an order of the region, in one task
_SWEEPS, _SLICES = 60, (0.15, 1.0)  # how often a round should pass over the plan; the seconds that a task may take
_PRIZES_TRUE_BY = 0.6  # of the cooling; before that they count for up to twice their worth
_REFIT_ROUTES, _REFIT_STEPS = (3, 10), 120
_REMOVED = (9, 17)  # stops a step
_ROUTE_REMOVED, _MOST_REMOVED = (
    0.75,
    35,
)  # of long routes, up to this share of one: short strings never change its course
_FEW_WORKERS, _SQUEEZED_ROUTES = 4, 10
_SHARE_SPENT_OFFERING = 0.02


class Lease(NamedTuple):
    """A task on a region of the chain's plan."""

    task: AnnealTask | SqueezeTask | ShedTask
    lender: Leases | None  # None for a try on the whole plan, which lends nothing


class Chain:
    def __init__(self, budget: Budget, cools: bool) -> None:
        self._budget, self._run, self._cools = budget, budget.run, cools
        self._ends = _ends_of_rounds(budget) if cools else [1.0]
        self._round = int(np.searchsorted(self._ends[:-1], budget.spent, side="right"))
        self._restart(self._run.current or self._run.best.routes)
        self._is_polishing, self._failures, self._out, self._next_offer = False, 0, 0, 0.0
        self._is_gathering, self._offered = False, self._run.best
        self._cooling_from = self._progress if self._progress < _SQUEEZED_BY else _SQUEEZED_BY
        if self._run.cooled and cools and self._progress > _SQUEEZED_BY:
            self._failures = self._patience

    @property
    def is_polishing(self) -> bool:
        """Whether the round's cooling is over. Asking moves the chain on to where the budget stands."""
        if self._progress >= 1 and self._round + 1 < len(self._ends):
            self.offer()
            self._round, self._failures, self._is_polishing, self._cooling_from = self._round + 1, 0, False, 0.0
            self._restart(self._run.best.routes)
        if not self._is_polishing and (self._progress >= _COOLED_BY if self._cools else not self._is_squeezing):
            self.offer()
            self._is_polishing = True
            self._restart(self._run.best.routes)
        return self._is_polishing

    @property
    def has_regions_to_spare(self) -> bool:
        """Whether each worker can have a second region waiting, so that it never waits for the master."""
        return self._run.problem.orders >= 3 * self._run.crew.size * REGION_ORDERS and not self._is_squeezing

    def next_lease(self) -> Lease | None:
        """While not polishing. None if no region is free."""
        # A squeeze needs many routes, so among very many workers only some get one.
        crowd = self._run.crew.size * (self._run.problem.orders > SQUEEZED_ORDERS) * 2 * _SQUEEZED_ROUTES
        squeezes = self._is_squeezing and (
            crowd <= len(self._leases) or self._budget.rng.random() * crowd < len(self._leases)
        )
        lease = self._squeezing() if squeezes else self._cooling()
        self._out += lease is not None and lease.lender is self._leases
        return lease

    def lend(self, orders: float) -> tuple[Region, Leases] | None:
        """While polishing: a region of the best plan."""
        if self._run.best is not self._offered:  # another task has improved it
            self._restart(self._run.best.routes)
        routes, workers = len(self._leases), self._run.crew.size
        region = self._leases.lease(max(3, min(self._budget.routes_for(orders, routes, 3), routes // workers)), workers)
        return None if region is None else (region, self._leases)

    def take(self, lease: Lease, routes: tuple[Route, ...] | None) -> bool:
        """A task's result, or None if it was lost. Returns False if the plan that it belongs to is gone."""
        task, lender = lease
        is_current, kept = lender is self._leases, task.region.routes
        if not isinstance(task, AnnealTask):
            is_better = routes is not None and self._is_worth_it(kept if lender else self._leases.routes, routes, task)
            self._failures, routes = (0, routes) if is_better else (self._failures + 1, None)
            if routes is not None and lender is None and not (self._is_polishing and self._cools):
                self._restart(routes)
                self.offer()
        if is_current:
            self._out = max(0, self._out - 1)
            self._leases.give_back(task.region, kept if routes is None else routes)
            self._is_gathering = self._out > 0
            if self._budget.iterations or self._run.seconds >= self._next_offer:
                self.offer()
        return is_current

    def offer(self) -> None:
        """Shows the chain's plan to the run. That takes time by the plan's size, so it is done seldom on large ones."""
        run, began = self._run, self._run.seconds
        if not self._is_polishing or self._cools:
            run.current, run.cooled = self._leases.routes, max(min(self._budget.spent, 1.0), 1e-9)
        is_in_step = run.best is self._offered
        if run.offer(self._leases.routes) or is_in_step:
            self._offered = run.best
        self._next_offer = run.seconds + (run.seconds - began) / _SHARE_SPENT_OFFERING

    def _restart(self, routes: tuple[Route, ...]) -> None:
        self._leases, self._out, self._offered = self._budget.leases(routes), 0, self._run.best
        self._fewest = fewest_vehicles(self._budget, routes)

    @property
    def _span(self) -> tuple[float, float]:
        return self._ends[self._round - 1] if self._round else 0.0, self._ends[self._round]

    @property
    def _progress(self) -> float:
        begins, ends = self._span
        return (self._budget.spent - begins) / (ends - begins)

    @property
    def _seconds(self) -> float:
        return (self._span[1] - self._span[0]) * self._budget.total_seconds

    @property
    def _patience(self) -> int:
        rounds = 1 + self._run.problem.orders // 200 + 2 * self._run.problem.fleet.truck_costs.any()
        return int(rounds * self._run.crew.size)

    @property
    def _is_squeezing(self) -> bool:
        has_aim = len(self._leases) > self._fewest or bool(self._run.problem.fleet.truck_costs.any())
        has_aim = has_aim or (self._budget.has_mix_to_choose and self._cools)
        return bool(
            has_aim and self._failures < self._patience and self._progress < _SQUEEZED_BY and not self._is_polishing
        )

    def _squeezing(self) -> Lease | None:
        budget, leases, problem = self._budget, self._leases, self._run.problem
        self._cooling_from, lender = self._progress, None
        if budget.has_mix_to_choose and not problem.fleet.truck_costs.any() and self._cools:
            return self._refitting()
        if problem.orders <= SQUEEZED_ORDERS:
            region: Region | None = whole_region(problem, leases.routes)
        else:
            size = min(
                budget.routes_for(SQUEEZED_ORDERS, len(leases)),
                max(len(leases) // self._run.crew.size, _SQUEEZED_ROUTES),
            )
            region, lender = leases.lease(size, self._run.crew.size), leases
        if region is None:
            return None
        until = self._span[0] + _SQUEEZED_BY * (self._span[1] - self._span[0])
        effort = budget.slice(self._seconds / 25, _SQUEEZING_STEPS * len(region.stops), until)
        if problem.fleet.truck_costs.any() and (len(leases) <= self._fewest or budget.rng.random() < 0.6):
            return Lease(ShedTask(region, effort, budget.leg), lender)
        return Lease(SqueezeTask(region, effort, budget.leg, len(region.routes) - (len(leases) - self._fewest)), lender)

    def _refitting(self) -> Lease | None:
        """Where vehicles differ in cost, the fewest need not be the cheapest."""
        budget = self._budget
        region = self._leases.lease(int(budget.rng.integers(*_REFIT_ROUTES)), self._run.crew.size)
        if region is None or not region.routes:
            return region and Lease(
                AnnealTask(region, budget.slice(_SLICES[0]), budget.leg, COLD, COLD, True), self._leases
            )
        effort = budget.slice(_SLICES[1], _REFIT_STEPS * len(region.stops))
        return Lease(RefitTask(region, effort, budget.leg, HOT / 2, 2 * COLD, True), self._leases)

    def _is_worth_it(self, routes: tuple[Route, ...], fewer: tuple[Route, ...], task: SqueezeTask | ShedTask) -> bool:
        """Cooling wins back most of the distance that doing with fewer vehicles adds."""
        problem = replace(self._run.problem, fleet=task.region.fleet)
        before, after = problem.solution(routes), problem.solution(fewer)
        saved = problem.cost_of_vehicles(routes) - problem.cost_of_vehicles(fewer)
        return after.unserved <= before.unserved and saved > 0.2 * max(0.0, after.cost - before.cost + saved)

    def _cooling(self) -> Lease | None:
        budget, leases, workers, orders = self._budget, self._leases, self._run.crew.size, self._run.problem.orders
        size = budget.routes_for(REGION_ORDERS, len(leases))
        # A few workers that share out a small plan must return it together, or their regions would never mix.
        in_step = 1 < workers <= _FEW_WORKERS and size * (workers + 1) > 1.25 * len(leases)
        if in_step and self._out and self._is_gathering:
            return None
        self._is_gathering = False
        parts = workers if in_step or workers == 1 else workers + max(1, workers // 4)
        region = leases.lease(max(2, min(size, -(-len(leases) // parts))), max(1, workers - self._out))
        if region is None:
            return None
        steps = budget.steps_an_order(self._span[1] - self._span[0])
        hot = max(HOT * min(1.0, math.sqrt(steps / _STEPS_FOR_FULL_HEAT)), 2 * COLD)
        cooled = (self._progress - self._cooling_from) / (_COOLED_BY - self._cooling_from)
        heat = hot * (COLD / hot) ** min(max(cooled, 0.0), 1.0)
        prize_factor = 1 + max(0.0, 1 - max(cooled, 0.0) / _PRIZES_TRUE_BY) ** 2
        seconds = float(np.clip(self._seconds * min(1.0, workers * REGION_ORDERS / orders) / _SWEEPS, *_SLICES))
        effort = budget.slice(seconds, _COOLING_STEPS * len(region.stops) if budget.iterations else None)
        most = np.clip(
            _ROUTE_REMOVED * (len(region.stops) - len(region.absent)) / max(len(region.routes), 1),
            _REMOVED[1],
            _MOST_REMOVED,
        )
        removed = budget.rng.uniform(_REMOVED[0], most)
        return Lease(AnnealTask(region, effort, budget.leg, heat, heat, False, removed, prize_factor), leases)


def _ends_of_rounds(budget: Budget) -> list[float]:
    """As shares of the budget."""
    ends = [1.0]
    while budget.steps_an_order(ends[0] / _GROWTH) >= _FEWEST_STEPS and (
        budget.iterations or ends[0] / _GROWTH * budget.total_seconds >= _SHORTEST_ROUND
    ):
        ends.insert(0, ends[0] / _GROWTH)
    return ends
