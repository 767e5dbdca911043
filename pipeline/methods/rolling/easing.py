"""Shortening a plan whose trucks are full, by leaving orders out for a while.

Two full routes can exchange few orders. At a prize a little above its share of the driving, an order that causes a
detour is dropped, and is picked up by a region that serves it better.
"""

import numpy as np

from pipeline.methods.rolling.trading import Trades, can_trade
from pipeline.pricing.clusters import nearest_routes
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

_PRIZE = 1.6  # times an order's estimated share
_GROWTH, _FADING = 1.1, 0.98  # for each region: of a prize while its order is left out, and of that rise afterwards
_NOISE = 0.15
_URGENCY = 0.7
_ROUTES, _ROUTES_A_WORKER = 7, 3  # in an attempt; among more, some order is nearly always left out
_REGIONS_A_ROUTE = 12  # without a better plan, before an attempt ends
_IDLE_ATTEMPTS = 8


class Easing:
    def __init__(self, run: Run) -> None:
        self._run, self._trades = run, Trades(run, _URGENCY, seeks_room=False)
        self._random, self._best = np.random.default_rng(run.settings.seed), run.best
        self._idle_attempts = self._patience = 0

    def is_worth_trying(self) -> bool:
        best = self._run.best
        is_fresh = best is not self._best or self._idle_attempts < _IDLE_ATTEMPTS
        return can_trade(self._run) and best.trucks > 1 and is_fresh

    def ease(self, deadline: Deadline, pause: Deadline) -> None:
        while self.is_worth_trying() and not deadline.passed and not pause.passed:
            self._attempt(deadline, Deadline(pause.left, lambda: self._patience <= 0))

    def _attempt(self, deadline: Deadline, pause: Deadline) -> None:
        """On the routes round a random one of the best plan."""
        run, trades, best = self._run, self._trades, self._run.best
        ranking = nearest_routes(run.problem, best.routes, best.routes[self._random.integers(best.trucks)].stops)
        routes, count = [best.routes[index] for index in ranking], max(_ROUTES, _ROUTES_A_WORKER * run.crew.size)
        trades.routes, trades.untouched, trades.left_out = routes[:count], routes[count:], set()
        shares, rises = self._shares(), np.ones(run.problem.orders + 1)
        self._idle_attempts = 1 + self._idle_attempts * (best is self._best)
        self._best, self._patience, trades.prizes = best, _REGIONS_A_ROUTE * len(trades.routes), shares
        for _ in trades.trade(deadline, pause):
            is_out = np.isin(np.arange(len(rises)), list(trades.left_out))
            rises = np.where(is_out, _GROWTH * rises, 1 + _FADING * (rises - 1))
            trades.prizes = shares * rises * self._random.lognormal(0.0, _NOISE, len(rises))
            self._patience -= 1
            if run.best is not self._best:
                self._best, self._idle_attempts, self._patience = run.best, 0, _REGIONS_A_ROUTE * len(trades.routes)

    def _shares(self) -> np.ndarray:
        """By place: a part of the driving for each stop, and more for its load and for how far that is carried."""
        problem, routes, sizes = self._run.problem, self._trades.routes, self._trades.sizes
        driving = (sum(route.cost for route in routes) - problem.cost_of_vehicles(routes)) / len(routes) + 1e-6
        stops = sum(len(route.stops) for route in routes) / len(routes)
        reach = np.minimum(problem.roads.distance[0, problem.stops] * problem.fleet.rates.min(), driving)
        return np.append(np.inf, _PRIZE * (0.45 * driving / stops + sizes[1:] * (0.6 * driving + reach)))
