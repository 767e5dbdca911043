"""When the bound gets a worker."""

from concurrent.futures import Future

from pipeline.bounds.choose import BoundTask, Proven
from pipeline.methods.auto.budget import Budget
from pipeline.run.crew import WorkerLost

_BEGINS_AT = 0.25  # of the run, by when the number of vehicles has mostly settled
_LEAST_SHARE, _SHARE = 0.04, 0.25  # of all the workers' time
_AMPLE_STEPS = 15_000  # an order; a search with fewer needs the time more, and the bound's share shrinks with them
_PRESSING_SHARE = 0.5  # of a lone worker's time, where the bound is asked for or the search has stalled
_STALLED_AFTER = 0.25  # of the run, spent polishing without a better plan
_PAUSE = 2.0  # seconds between reports
_SHORTEST = 0.05  # seconds


class Bounding:
    """One task at a time, and always on the same worker, which keeps the bound's state."""

    def __init__(self, budget: Budget, is_wanted: bool) -> None:
        self._budget, self._run = budget, budget.run
        self._is_wanted = is_wanted and budget.run.settings.uses("bound") and not budget.iterations
        self._began: float | None = None  # of the task that is out
        self._seconds = 0.0
        self._aimed_at = self._done_for = (-1, -1)  # the best plan's unserved orders and trucks
        self._best, self._improved_at = budget.run.best, 0.0

    def is_due(self, worker: int, is_polishing: bool) -> bool:
        budget, best = self._budget, self._run.best
        if best is not self._best or not is_polishing:  # a hot chain finds no better plan, but has not stalled
            self._best, self._improved_at = best, budget.spent
        if not self._is_wanted or worker != 0 or self._began is not None:
            return False
        if self._done_for == (best.unserved, best.trucks) or self._allowance() < _SHORTEST:
            return False
        if self._is_asked_for and self._run.crew.size == 1:  # by turns, since the plan must improve too
            return self._seconds <= _PRESSING_SHARE * self._run.seconds
        return self._is_asked_for or budget.spent > _BEGINS_AT

    def task(self) -> BoundTask:
        best = self._run.best
        self._began, self._aimed_at = self._run.seconds, (best.unserved, best.trucks)
        return BoundTask(best, self._allowance(), _PAUSE)

    def take(self, future: Future[Proven]) -> None:
        run = self._run
        self._seconds += run.seconds - (self._began or 0.0)
        self._began = None
        try:
            proven = future.result()
        except WorkerLost:
            return
        run.stats.false_bounds += proven.false_bounds
        run.offer(proven.routes)
        run.prove(proven.cost, proven.vehicles, proven.unserved, proven.distance)
        if proven.is_final:
            self._done_for = self._aimed_at

    @property
    def _is_asked_for(self) -> bool:
        return bool(self._run.settings.gap or self._run.settings.distance_gap)

    def _allowance(self) -> float:
        """The seconds that the bound may still take."""
        budget, workers = self._budget, self._run.crew.size
        is_pressing = self._is_asked_for or budget.spent - self._improved_at > _STALLED_AFTER
        usual = max(_LEAST_SHARE, _SHARE * min(1.0, budget.steps_an_order() / _AMPLE_STEPS))
        share = (_PRESSING_SHARE if is_pressing else usual) * workers
        return min(share * budget.total_seconds - self._seconds, self._run.deadline.left)
