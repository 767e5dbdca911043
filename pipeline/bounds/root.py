"""Column generation at a root, with bounds on the way.

Heuristic rounds do most of the work, and leave some routes that cost less than they earn. The Lagrangian bound loses
that much for every route that a plan might have. So exact rounds price a share less than the duals: if no route is then
too cheap, the bound loses that share alone.
"""

import math
from collections.abc import Callable, Generator

import numpy as np

from pipeline.master.master import Relaxed
from pipeline.pricing import pricer as pricing
from pipeline.proof.prover import Prover

EFFORTS = pricing.RELAXED_QUICK, pricing.RELAXED_CAREFUL, pricing.RELAXED_EXACT
_FIRST_DISCOUNT, _LEAST_DISCOUNT = 0.04, 0.002
_ON_SUCCESS, _ON_FAILURE = 0.35, 0.6  # of a discount that was enough, and of one that would have been
_WORTH_A_ROUND = 0.7  # of the way from the LP's value down to the bound that is known: the most to give away
_ROUNDS = 10  # of heuristics, between pauses
_TAIL = 1 / 8  # of the discount: once so many rounds gain less, an exact one is due
_ROUNDING = 1e-6


class Root:
    def __init__(self, prover: Prover, prove: Callable[[float], None], grain: float = 0.0) -> None:
        """`prove` hears the bounds. If every cost is a multiple of `grain`, it is enough to pass the one below."""
        self._master, self._source, self._run = prover.master, prover.source, prover.master.run
        self._prove, self._grain, self._discount = prove, grain, _FIRST_DISCOUNT
        self.rough = prover.generator.at_stages(0, len(EFFORTS) - 1)

    def climb(self, within: float) -> Generator[None, None, Relaxed | None]:
        """Until the bound is within a share of the LP's value. Returns that optimum.

        None if the bound has met the best plan, or an exact round has run out of room.
        """
        master, run = self._master, self._run
        while relaxed := (yield from self._converge()):
            duals, discount = self._discounted(relaxed)
            prices, restrictions = master.prices(duals), master.node.restrictions
            priced = self._source.price(prices, restrictions, pricing.RELAXED_EXACT, run.deadline)
            added = master.offer(priced.paths, relaxed)
            bound = self._rounded(master.lagrangian(duals, priced.least)) if priced.proven else 0.0
            if bound > 0:
                self._prove(bound)
            if bound >= master.objective.cutoff(run.best) or not (priced.proven or run.deadline.passed):
                break
            yield
            if priced.proven:
                a_route = max(relaxed.value, _ROUNDING) / max(float(relaxed.levels.sum()), 1.0)
                self._adapt(-float(priced.least.min()) / a_route if added else 0.0)
                if bound >= (1 - within - _ROUNDING) * relaxed.value or not (added or discount):
                    self.rough.centre = None  # the rows may change
                    return relaxed
        return None

    def _converge(self) -> Generator[None, None, Relaxed | None]:
        """Heuristic rounds for as long as they pay, but for no more than half of the time left."""
        run, rough, earlier = self._run, self.rough, math.inf
        hurry = run.deadline.sooner(run.deadline.left / 2)
        while True:
            relaxed, _, settled, _ = rough.converge(run.deadline, _ROUNDS, rough.centre)
            if not run.deadline.passed:
                if relaxed is None or settled or hurry.passed:
                    return relaxed
                # At first the LP stays at the plan's cost for many rounds.
                has_moved = relaxed.value < (1 - _LEAST_DISCOUNT) * run.best.cost
                if has_moved and earlier - relaxed.value < _TAIL * max(self._discount, _LEAST_DISCOUNT) * relaxed.value:
                    return relaxed
                earlier = relaxed.value
            yield

    def _discounted(self, relaxed: Relaxed) -> tuple[np.ndarray, float]:
        """The best duals so far less the discount, and that discount. With none, they are the LP's own."""
        master, duals = self._master, self.rough.centre
        value = 0.0 if duals is None else master.lagrangian(duals, np.zeros(master.problem.kinds))
        if value > 0:
            self._discount = min(self._discount, _WORTH_A_ROUND * (1 - (self._run.bounds.cost or 0.0) / value))
        if duals is None or value <= 0 or self._discount < _LEAST_DISCOUNT:
            self._discount = 0.0
            return relaxed.duals, 0.0
        enough = self._rounded((1 - self._discount) * value) - (1 - _LEAST_DISCOUNT) * self._grain
        discount = max(self._discount, min(1 - enough / value, 1.0))
        return (1 - discount) * duals, discount

    def _adapt(self, shortfall: float) -> None:
        """`shortfall` is the share by which the cheapest route was too cheap, or 0 if it taught the LP nothing."""
        self._discount = _ON_FAILURE * (self._discount + shortfall) if shortfall else _ON_SUCCESS * self._discount

    def _rounded(self, bound: float) -> float:
        is_whole = self._grain and math.isfinite(bound)
        return math.ceil(bound / self._grain - _ROUNDING) * self._grain if is_whole else bound
