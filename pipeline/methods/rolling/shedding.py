"""Doing without a truck: its orders are left out, and regions trade them for orders that are easier to place.

An order's prize grows while it is left out, so that the duals steer the pricer to it. The prizes play the part of the
counters in Nagata and Bräysy's ejection search (2009).
"""

import numpy as np

from pipeline.methods.rolling.trading import Trades, can_trade
from pipeline.rules.needs import least_vehicles
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

_PRIZE = 20.0  # a full load's, in routes' driving
_GROWTH, _MOST_GROWTH = 1.04, 2.0
_REGIONS_A_ROUTE = 24  # without less load left out, before it gives up


class Shedding:
    """An attempt outlasts a pause, and starts afresh once the best plan has fewer trucks by other means."""

    def __init__(self, run: Run) -> None:
        self._run, self._trades = run, Trades(run)
        self._fewest = max(least_vehicles(run.problem, 0), run.problem.fleet.min_routes)
        self._first_prizes = np.zeros(0)
        self._trucks, self._least_left, self._patience = 0, 0.0, 0

    def is_worth_trying(self) -> bool:
        """Only where a truck costs more than its driving."""
        problem, best = self._run.problem, self._run.best
        if not can_trade(self._run) or best.trucks <= self._fewest:
            return False
        has_given_up = best.trucks == self._trucks and self._patience <= 0
        return not has_given_up and 2 * problem.cost_of_vehicles(best.routes) > best.cost

    def shed(self, deadline: Deadline, pause: Deadline) -> None:
        trades = self._trades
        while self.is_worth_trying() and not deadline.passed and not pause.passed:
            if self._run.best.trucks != self._trucks:
                self._begin()
            for _ in trades.trade(deadline, Deadline(pause.left, lambda: self._patience <= 0)):
                left_out, prizes = sorted(trades.left_out), trades.prizes.copy()
                prizes[left_out] = np.minimum(_GROWTH * prizes, _MOST_GROWTH * self._first_prizes)[left_out]
                trades.prizes, self._patience = prizes, self._patience - 1
                if (left := trades.load(left_out)) < self._least_left:
                    self._least_left, self._patience = left, _REGIONS_A_ROUTE * self._trucks if left_out else 0

    def _begin(self) -> None:
        best, trades = self._run.best, self._trades
        trades.routes = sorted(best.routes, key=lambda route: trades.load(route.stops), reverse=True)
        trades.left_out = set(trades.routes.pop().stops)
        driving = (best.cost - self._run.problem.cost_of_vehicles(best.routes)) / best.trucks
        trades.prizes = self._first_prizes = np.append(np.inf, _PRIZE * (driving + 1) * trades.sizes[1:])
        self._trucks, self._least_left, self._patience = best.trucks, np.inf, 1
