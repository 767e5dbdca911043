"""The first part of a round, which settles the vehicles."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from pipeline.methods.auto.assignment import Assignment, Routes
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.chain import Chain
from pipeline.methods.auto.rounds import SQUEEZED_BY, Rounds
from pipeline.methods.auto.stages import COLD, HOT
from pipeline.run.thresholds import SQUEEZED_ORDERS, WHOLE_ORDERS
from pipeline.search.regions import Region, whole_region
from pipeline.search.tasks.part import Cooling, Searched, Slice
from pipeline.search.tasks.refit import RefitTask
from pipeline.search.tasks.room import SqueezeTask

_STEPS, _TRIES = 100, 25  # an order of the region in one try; tries that would fill a round
_MOST_DOUBLINGS = 2  # of the effort, for a truck that would not go
_REFIT_CHANCE, _REFIT_ROUTES = 0.6, (3, 10)
_LEAST_ROUTES = 10  # of a region that is squeezed
_REFIT_FAILURE = 0.3  # counts for less than a squeeze's, since there are many changes to try
_WON_BACK = 0.8  # by cooling, of the driving that doing with less adds


class Squeezing:
    def __init__(self, budget: Budget, chain: Chain, rounds: Rounds) -> None:
        self._budget, self._chain, self._rounds = budget, chain, rounds
        self._problem, self._workers = budget.problem, budget.run.crew.size
        self._has_trucks = bool(self._problem.fleet.truck_costs.any())
        self._patience = (1 + self._problem.orders // 200 + 2 * self._has_trucks) * self._workers
        self._failures, self.is_closed = 0.0, False

    @property
    def is_on(self) -> bool:
        has_aim = len(self._chain.leases) > self._chain.fewest or self._budget.refits.has_choice
        return has_aim and self._failures < self._patience and self._rounds.progress < SQUEEZED_BY

    def wants_worker(self) -> bool:
        """A squeeze needs many routes, so among very many workers only some get one."""
        routes, needed = len(self._chain.leases), 2 * _LEAST_ROUTES * self._workers
        is_crowded = self._problem.orders > SQUEEZED_ORDERS and needed > routes
        return self.is_on and (not is_crowded or self._budget.rng.random() * needed < routes)

    def next_assignment(self) -> Assignment | None:
        """None if no region is free."""
        budget, chain = self._budget, self._chain
        is_regional = self._problem.orders > WHOLE_ORDERS and not self._has_trucks
        # Where vehicles differ in cost, the fewest need not be the cheapest.
        squeezes = len(chain.leases) > chain.fewest and not (is_regional and budget.has_mix_to_choose)
        refits = budget.refits.has_choice and (not squeezes or budget.rng.random() < _REFIT_CHANCE)
        is_lent = (refits and is_regional) or self._problem.orders > SQUEEZED_ORDERS
        region = self._lease(refits, is_regional) if is_lent else whole_region(self._problem, chain.leases.routes)
        if region is None:
            return None
        task = (refits and self._refit(region)) or self._squeeze(region, squeezes)
        return (
            chain.on_lease(task, partial(self._judge, task)) if is_lent else Assignment(task, partial(self._take, task))
        )

    def _lease(self, refits: bool, is_regional: bool) -> Region | None:
        budget, leases = self._budget, self._chain.leases
        size = min(budget.routes_for(SQUEEZED_ORDERS, len(leases)), max(len(leases) // self._workers, _LEAST_ROUTES))
        if refits and is_regional:
            size = int(budget.rng.integers(*_REFIT_ROUTES))
        return leases.lease(size, self._workers, leases.draw_left_out() if refits else None)

    def _refit(self, region: Region) -> RefitTask | None:
        refits = self._budget.refits
        refit = refits.draw(region)
        if refit is None:
            return None
        leg, cooling = self._budget.leg, Cooling(HOT / 2, 2 * COLD, logs=True)
        if not refits.sheds(region, refit):
            return RefitTask(region, self._effort(region), leg, cooling, refit)
        # The round will cool the plan, so all the effort goes into making room.
        effort = self._effort(region, 2 ** min(refits.failures(refit), _MOST_DOUBLINGS))
        return RefitTask(region, effort, leg, None, refit, room_share=1.0)

    def _squeeze(self, region: Region, has_aim: bool) -> SqueezeTask:
        """With no aim it returns at once, and counts as a refit that failed."""
        surplus = (len(self._chain.leases) - self._chain.fewest) * has_aim
        return SqueezeTask(region, self._effort(region), self._budget.leg, len(region.routes) - surplus)

    def _effort(self, region: Region, times: int = 1) -> Slice:
        seconds, steps = times * self._rounds.seconds / _TRIES, times * _STEPS * len(region.stops)
        return self._budget.slice(seconds, steps, self._rounds.spent_at(SQUEEZED_BY))

    def _take(self, task: SqueezeTask | RefitTask, future: Future[Searched]) -> None:
        """A try on the whole plan, which another worker may have changed meanwhile."""
        routes = self._budget.routes_of(future, task.region.routes)
        if self._judge(task, self._chain.leases.routes, routes) and not self.is_closed:
            self._chain.restart(routes)
            self._chain.offer()
        self._budget.run.offer_change(task.region.routes, routes)

    def _judge(self, task: SqueezeTask | RefitTask, old: Routes, new: Routes) -> bool:
        """Whether to keep a try's routes. It counts as a success only if they have other vehicles."""
        problem = replace(self._problem, fleet=task.region.fleet)
        before, after = problem.solution(old), problem.solution(new)
        is_cooled = isinstance(task, RefitTask) and task.cooling is not None
        passing = (
            0.0 if is_cooled else _WON_BACK * max(0.0, problem.cost_of_driving(new) - problem.cost_of_driving(old))
        )
        is_kept = after._replace(cost=after.cost - passing).beats(before)
        has_paid = is_kept and (len(new) != len(old) or problem.cost_of_vehicles(new) != problem.cost_of_vehicles(old))
        is_squeeze = isinstance(task, SqueezeTask) and task.fewest < len(task.region.routes)
        failure = 1.0 if is_squeeze else _REFIT_FAILURE * (1 + len(task.region.stops)) / problem.orders
        self._failures = 0.0 if has_paid else self._failures + failure
        if isinstance(task, RefitTask):
            self._budget.refits.note(task.refit, has_paid)
        return is_kept
