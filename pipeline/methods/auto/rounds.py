"""Where the run stands among its rounds.

Each is three times as long as the one before, so a run that is stopped early holds about the plan that a run of that
length would.
"""

import bisect

from pipeline.methods.auto.budget import Budget

SQUEEZED_BY, COOLED_BY = 0.25, 0.85  # shares of a round
_GROWTH = 3
_SHORTEST, _FEWEST_STEPS = 6.0, 100  # seconds, and steps an order


class Rounds:
    """The marks between rounds are shares of the budget."""

    def __init__(self, budget: Budget, several: bool) -> None:
        self._budget, self._marks = budget, [0.0, 1.0]
        while several and self._is_long_enough(self._marks[1] / _GROWTH):
            self._marks.insert(1, self._marks[1] / _GROWTH)
        del self._marks[: bisect.bisect(self._marks[1:-1], budget.spent)]

    @property
    def share(self) -> float:
        """This round's, of the budget."""
        return self._marks[1] - self._marks[0]

    @property
    def seconds(self) -> float:
        return self.share * self._budget.total_seconds

    @property
    def progress(self) -> float:
        return (self._budget.spent - self._marks[0]) / self.share

    def spent_at(self, progress: float) -> float:
        return self._marks[0] + progress * self.share

    @property
    def is_next_due(self) -> bool:
        return self.progress >= 1 and len(self._marks) > 2

    def begin_next(self) -> None:
        del self._marks[0]

    def _is_long_enough(self, share: float) -> bool:
        budget = self._budget
        has_time = bool(budget.iterations) or share * budget.total_seconds >= _SHORTEST
        return has_time and budget.steps_an_order(share) >= _FEWEST_STEPS
