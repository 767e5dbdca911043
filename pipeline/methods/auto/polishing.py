"""The last part of a round: short chains from the best plan. A small plan gets nothing else."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from pipeline.methods.auto.assignment import Assignment, Routes
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.chain import Chain
from pipeline.methods.auto.stages import COLD, HOT
from pipeline.run.thresholds import POLISHED_ORDERS, RECOMBINED_ORDERS, WHOLE_ORDERS
from pipeline.search.regions import Region, whole_region
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Searched
from pipeline.search.tasks.refit import RefitTask
from pipeline.search.tasks.room import SqueezeTask

LONGEST_CHAIN = 2.0  # seconds
_FIRST_CHAIN, _LAST_CHAIN, _CHAIN_GROWTH = 100, 1000, 1.3  # steps an order, on the whole plan
_REGION_STEPS, _SQUEEZE_STEPS, _REFIT_STEPS, _SHED_STEPS = 400, 300, 150, 600  # an order
_WORTH_A_LONG_TRY, _LONG_TRY_SHARE = 0.02, 0.15  # of the plan's cost; of the budget, at most
_HOT_CHANCE = 0.6
_REFIT_CHANCE, _REFIT_CHANCE_IN_A_MIX = 0.25, 0.5  # of the chains that are not hot


class Polishing:
    def __init__(self, budget: Budget, chain: Chain) -> None:
        self._budget, self._run, self._chain = budget, budget.run, chain
        self._wanderer = budget.run.current  # where hot chains go on from: the end of the last one, good or not
        self._steps = float(min(_LAST_CHAIN, _FIRST_CHAIN + self._run.stats.steps / (4 * budget.problem.orders)))

    def next_assignment(self) -> Assignment | None:
        """None if no region is free."""
        return self._on_whole_plan() if self._budget.problem.orders <= WHOLE_ORDERS else self._on_region()

    def squeeze(self) -> Assignment:
        """Another try at a route less on a small plan."""
        budget, routes = self._budget, self._run.best.routes
        effort = budget.slice(LONGEST_CHAIN, _SQUEEZE_STEPS * budget.problem.orders)
        task = SqueezeTask(whole_region(budget.problem, routes), effort, budget.leg, len(routes) - 1)
        return Assignment(task, partial(self._take, task, False))

    def refit(self) -> Assignment | None:
        """A long try at other trucks for the whole plan."""
        budget, best = self._budget, self._run.best
        region = whole_region(budget.problem, best.routes)
        refit = budget.refits.draw(region, _WORTH_A_LONG_TRY * best.cost)
        if refit is None:
            return None
        sheds, seconds = budget.refits.sheds(region, refit), min(LONGEST_CHAIN, _LONG_TRY_SHARE * budget.total_seconds)
        steps = (_SHED_STEPS if sheds else _REFIT_STEPS) * budget.problem.orders
        effort = budget.slice(seconds, steps, budget.spent + _LONG_TRY_SHARE)
        task = RefitTask(region, effort, budget.leg, Cooling(HOT / 2, 2 * COLD), refit)
        if sheds:
            task = replace(task, room_share=1.0)
        return Assignment(task, partial(self._take, task, False))

    def _on_whole_plan(self) -> Assignment:
        problem, best, is_hot = self._budget.problem, self._run.best, self._budget.rng.random() < _HOT_CHANCE
        wanderer = problem.solution(self._wanderer)
        is_comparable = wanderer.rank[:2] <= best.rank[:2] and 0 < len(wanderer.routes) <= len(best.routes)
        region = whole_region(problem, (wanderer if is_hot and is_comparable else best).routes)
        task = self._short_chain(region, is_hot, self._steps)
        self._steps = min(_LAST_CHAIN, _CHAIN_GROWTH * self._steps)
        return Assignment(task, partial(self._take, task, is_hot))

    def _on_region(self) -> Assignment | None:
        budget, chain, workers = self._budget, self._chain, self._run.crew.size
        chain.follow_best()
        routes = len(chain.leases)
        size = min(budget.routes_for(budget.rng.uniform(*POLISHED_ORDERS), routes, 3), routes // workers)
        region = chain.leases.lease(max(3, size), workers, chain.leases.draw_left_out())
        if region is None:
            return None
        task = self._short_chain(region, False, _REGION_STEPS)
        return chain.on_lease(task, partial(self._is_better, task))

    def _short_chain(self, region: Region, is_hot: bool, steps_an_order: float) -> AnnealTask | RefitTask:
        budget, rng = self._budget, self._budget.rng
        heat = HOT * 2 ** (rng.uniform(0, 1) if is_hot else rng.uniform(-2.5, 0))
        cooling = Cooling(heat, 2 * COLD, rng.uniform(9, 18), logs=budget.problem.orders <= RECOMBINED_ORDERS)
        effort = budget.slice(LONGEST_CHAIN, round(steps_an_order * len(region.stops)))
        chance = _REFIT_CHANCE_IN_A_MIX if budget.has_mix_to_choose else _REFIT_CHANCE
        if not is_hot and rng.random() < chance and (refit := budget.refits.draw(region)):
            return RefitTask(region, effort, budget.leg, cooling, refit)
        return AnnealTask(region, effort, budget.leg, cooling, holds_trucks=rng.random() < 0.5)

    def _is_better(self, task: AnnealTask | RefitTask | SqueezeTask, old: Routes, new: Routes) -> bool:
        problem = replace(self._budget.problem, fleet=task.region.fleet)
        is_better = problem.solution(new).beats(problem.solution(old))
        if isinstance(task, RefitTask):
            self._budget.refits.note(task.refit, is_better)
        return is_better

    def _take(self, task: AnnealTask | RefitTask | SqueezeTask, is_hot: bool, future: Future[Searched]) -> bool:
        old = task.region.routes
        new = self._budget.routes_of(future, old)
        if isinstance(task, RefitTask):
            self._is_better(task, old, new)  # for its tally of failures
        if is_hot or len(new) < len(old):  # cooling may yet make a plan with a route less the best
            self._wanderer = new
        return self._run.offer_change(old, new)
