"""Who does what next. A round squeezes, cools and polishes; side work and the bound take their shares meanwhile.

No worker waits for another here, and the master's LPs and MIPs run on a worker like any other task.
"""

import math
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future
from typing import Any, NamedTuple

from pipeline.methods.auto.assignment import Assignment
from pipeline.methods.auto.bounding import Bounding
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.chain import Chain
from pipeline.methods.auto.cooling import next_cooling
from pipeline.methods.auto.polishing import LONGEST_CHAIN, Polishing
from pipeline.methods.auto.rounds import COOLED_BY, SQUEEZED_BY, Rounds
from pipeline.methods.auto.side_work import Claim, SideWork
from pipeline.methods.auto.squeezing import Squeezing
from pipeline.rules.needs import most_visits
from pipeline.run.thresholds import REGION_ORDERS, WHOLE_ORDERS

_REFUSALS = 4  # workers that get no region, before it is plain that every route is lent
_GRACE = 0.3  # seconds past the deadline for the master's last results


class _Started(NamedTuple):
    assignment: Assignment
    claim: Claim | None
    worker: int
    began: float


class Dispatcher:
    def __init__(self, budget: Budget, search_only: bool, cools: bool) -> None:
        """Without `cools`, polishing follows straight on the squeezing."""
        self._budget, self._run = budget, budget.run
        self._cools = cools and most_visits(budget.problem)[1:].sum() > WHOLE_ORDERS
        self._started: dict[Future[Any], _Started] = {}
        self._chain_steps = budget.problem.orders  # of the last one
        self._chain, self._rounds = Chain(budget), Rounds(budget, several=self._cools)
        self._polishing = Polishing(budget, self._chain)
        self._side_work = SideWork(budget, self._polishing, self._run.settings.uses("master") and not search_only)
        self._bounding = Bounding(budget, is_wanted=budget.can_price and not search_only)
        self._begin_round()

    def dispatch(self, until_steps: float = math.inf, until_spent: float = 1.0) -> None:
        budget, run = self._budget, self._run
        while not budget.over and run.stats.steps < until_steps and budget.spent < until_spent:
            refusals = 0
            for worker in self._wanting_work():
                refusals += not self._start(worker)
                if refusals == _REFUSALS:
                    break
            self._finish(budget.wait(self._started, FIRST_COMPLETED, 0.1))
        while self._started:
            is_searching = all(each.assignment.is_search for each in self._started.values())
            done = budget.wait(self._started, FIRST_COMPLETED, LONGEST_CHAIN if is_searching else _GRACE)
            if not done and run.deadline.passed:
                break
            self._finish(done)
        self._chain.offer()

    def _begin_round(self) -> None:
        self._squeezing, self._is_polishing = Squeezing(self._budget, self._chain, self._rounds), False
        self._cooling_from = min(self._rounds.progress, SQUEEZED_BY)

    def _move_on(self) -> None:
        """To the part of a round where the budget stands. Squeezing and polishing begin from the best plan."""
        if self._rounds.is_next_due:
            self._return_to_best()
            self._rounds.begin_next()
            self._begin_round()
        is_cooled = self._rounds.progress >= COOLED_BY if self._cools else not self._squeezing.is_on
        if is_cooled and not self._is_polishing:
            self._return_to_best()
            self._is_polishing, self._chain.is_saved = True, self._cools

    def _return_to_best(self) -> None:
        self._squeezing.is_closed = True
        self._chain.offer()
        self._chain.restart(self._run.best.routes)

    def _wanting_work(self) -> list[int]:
        """The idle workers; or else, on a large plan, those that have no region waiting behind the one at hand."""
        run, queues = self._run, Counter(each.worker for each in self._started.values())
        idle = [worker for worker in range(run.crew.size) if not queues[worker]]
        has_regions_to_spare = run.problem.orders >= 3 * run.crew.size * REGION_ORDERS and not self._squeezing.is_on
        if idle or run.crew.size == 1 or not has_regions_to_spare or run.deadline.left < 2 * LONGEST_CHAIN:
            return idle
        return [
            each.worker for each in self._started.values() if each.assignment.is_search and queues[each.worker] == 1
        ]

    def _start(self, worker: int) -> bool:
        self._move_on()
        began, (assignment, claim) = self._run.seconds, self._next_assignment(worker)
        if assignment:
            self._started[self._run.crew.submit(worker, assignment.task)] = _Started(assignment, claim, worker, began)
        return assignment is not None

    def _next_assignment(self, worker: int) -> tuple[Assignment | None, Claim | None]:
        if self._bounding.is_due(worker, self._is_polishing):
            return Assignment(self._bounding.task(), self._bounding.take, is_search=False), None
        if due := self._side_work.due(self._is_polishing):
            return due
        if self._is_polishing:
            return self._polishing.next_assignment(), None
        if self._squeezing.wants_worker():
            self._cooling_from = self._rounds.progress
            return self._squeezing.next_assignment(), None
        return next_cooling(self._budget, self._chain, self._rounds, self._cooling_from), None

    def _finish(self, done: set[Future[Any]]) -> None:
        for future in done:
            assignment, claim, _, began = self._started.pop(future)
            cost, steps_before = self._run.seconds - began, self._run.stats.steps
            has_improved, steps = bool(assignment.take(future)), self._run.stats.steps - steps_before
            if self._budget.iterations:  # work is then counted in chains
                cost = max(1.0, steps / self._chain_steps) if claim else 1.0
            if claim:
                claim.settle(cost, has_improved)
                if has_improved and not self._is_polishing:  # cooling would not catch up with such a leap
                    self._chain.follow_best()
            elif assignment.is_search:
                self._chain_steps = max(steps, self._run.problem.orders)
                for each in self._side_work.claims:
                    each.earn(cost)
