"""The plan of the long annealing chain, which is lent out region by region to workers that do not wait."""

from collections.abc import Callable
from concurrent.futures import Future

from pipeline.methods.auto.assignment import Assignment, Routes
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.stages import fewest_vehicles
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Searched
from pipeline.search.tasks.refit import RefitTask
from pipeline.search.tasks.room import SqueezeTask

_SHARE_SPENT_OFFERING = 0.02

RegionTask = AnnealTask | RefitTask | SqueezeTask
Judge = Callable[[Routes, Routes], bool]  # whether the second routes should take the place of the first


class Chain:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._run, self._next_offer = budget, budget.run, 0.0
        self.is_saved = True  # in checkpoints, so that a resumed run goes on from it
        self.restart(self._run.current or self._run.best.routes)

    def restart(self, routes: Routes) -> None:
        """The regions that are out belong to the plan before, and come back as mere offers."""
        self.leases, self._in_step_with = self._budget.leases(routes), self._run.best
        self.fewest = fewest_vehicles(self._budget, routes)
        self.out, self.is_gathering = 0, False  # regions; whether one has come back before the others

    def follow_best(self) -> None:
        if self._run.best is not self._in_step_with:  # another task has improved it
            self.restart(self._run.best.routes)

    def on_lease(self, task: RegionTask, is_better: Judge = lambda old, new: True) -> Assignment:
        """For a task on a region that `leases` has just lent."""
        leases, old = self.leases, task.region.routes
        self.out += 1

        def take(future: Future[Searched]) -> None:
            new = self._budget.routes_of(future, old)
            new = new if is_better(old, new) else old
            if leases is not self.leases:
                self._run.offer_change(old, new)
                return
            leases.give_back(task.region, new)
            self.out -= 1
            self.is_gathering = self.out > 0
            if self._budget.iterations or self._run.seconds >= self._next_offer:
                self.offer()

        return Assignment(task, take)

    def offer(self) -> None:
        """Shows the chain's plan to the run. That takes time by the plan's size, so it is done seldom on large ones."""
        run, began = self._run, self._run.seconds
        if self.is_saved:
            run.current, run.cooled = self.leases.routes, max(min(self._budget.spent, 1.0), 1e-9)
        was_in_step = run.best is self._in_step_with
        if run.offer(self.leases.routes) or was_in_step:
            self._in_step_with = run.best
        self._next_offer = run.seconds + (run.seconds - began) / _SHARE_SPENT_OFFERING
