"""Duals for a pricer that returns families: routes that share no order.

The LP's duals are held in a box round a centre (Marsten, Hogan and Blankenship, 1975), and the centre follows them. It
also takes a subgradient step, which raises the orders that the last family left out (Pessoa and others, 2018).
"""

import numpy as np

from pipeline.master.master import Master, Relaxed
from pipeline.pricing.prices import Prices
from pipeline.run.crew import Deadline

_BOX, _RISE = 0.25, 0.6  # of the usual dual
_ROUTE_BOX = 100  # times all that the orders and a route earn, which leaves a route's dual free


class Centre:
    def __init__(self, master: Master, guess: np.ndarray, least_usual: float, follows: float) -> None:
        """The master is boxed. `guess` is by place. In a round the centre goes a share, `follows`, of the way."""
        self._follows = follows
        self._master, self._duals, self._least_usual = master, master.duals_of(guess), least_usual

    @property
    def prices(self) -> Prices:
        return self._master.prices(self._duals)

    def solve(self, is_free: np.ndarray, deadline: Deadline) -> Relaxed | None:
        """The LP's optimum in the box, towards which the centre then moves. `is_free` is by place."""
        master = self._master
        centre = self._duals[master.rows_by_place]
        width = np.full(len(centre), _BOX * self._usual(is_free))
        width[0] = _ROUTE_BOX * (np.abs(centre[1:]).mean() + master.problem.fleet.opening_costs.max() + 1)
        centre[0] = 0.0
        master.box_duals(centre - width, centre + width)
        relaxed = master.solve(deadline)
        if relaxed is not None and master.recall(relaxed):
            relaxed = master.solve(deadline)
        if relaxed is not None:
            self._move_to(self._duals + self._follows * (relaxed.duals - self._duals))
        return relaxed

    def raise_left_out(self, is_left_out: np.ndarray, is_free: np.ndarray) -> None:
        self._move_to(self._duals + self._master.duals_of(_RISE * self._usual(is_free) * is_left_out))

    def _move_to(self, duals: np.ndarray) -> None:
        """No order is worth more than its prize."""
        orders = self._master.rows_by_place[1:]
        duals[orders] = np.minimum(duals[orders], self._master.problem.prize[1:])
        self._duals = duals

    def _usual(self, is_free: np.ndarray) -> float:
        return max(float(np.median(self._duals[self._master.rows_by_place[is_free]])), self._least_usual)
