"""Column generation at one node."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pipeline.master.cuts.cut import Cut
from pipeline.master.master import WHOLE, Master, Relaxed
from pipeline.model.settings import Settings
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import AGGRESSIVE, CAREFUL, QUICK, STRICT, Effort, Priced, Pricer
from pipeline.pricing.prices import Prices
from pipeline.pricing.restrictions import Restrictions
from pipeline.run.crew import Deadline
from pipeline.run.state import Stats

_SMOOTHING = 0.8
_CAP_SHARES = (0.1, 0.15, 0.25, 0.5)  # of the mean dual


class Source(Protocol):
    """Where columns come from: one pricer here, or the clusters on the workers."""

    def price(self, prices: Prices, restrictions: Restrictions, effort: Effort, deadline: Deadline) -> Priced: ...


class LocalSource:
    """Prices all orders at once, in this process."""

    def __init__(self, pricer: Pricer, stats: Stats) -> None:
        self.pricer, self._stats = pricer, stats
        self._last: tuple[Restrictions, np.ndarray] | None = None
        self.last_labels = 0

    def _open_arcs(self, restrictions: Restrictions) -> np.ndarray:
        if self._last is None or self._last[0] is not restrictions:
            self._last = restrictions, restrictions.open_arcs(np.arange(self.pricer.problem.orders + 1))
        return self._last[1]

    def price(self, prices: Prices, restrictions: Restrictions, effort: Effort, deadline: Deadline) -> Priced:
        began = time.perf_counter()
        priced = self.pricer.price(prices, self._open_arcs(restrictions), effort, deadline)
        self._stats.pricing_seconds += time.perf_counter() - began
        self._stats.labels += priced.labels
        self.last_labels = priced.labels
        return priced

    def narrow(
        self, prices: Prices, restrictions: Restrictions, gap: float, most_labels: int, deadline: Deadline
    ) -> tuple[np.ndarray, Paths | None]:
        began = time.perf_counter()
        promising, listed, labels = self.pricer.narrow(
            prices, self._open_arcs(restrictions), gap, most_labels, deadline
        )
        self._stats.pricing_seconds += time.perf_counter() - began
        self._stats.labels += labels
        return promising, listed


def route_efforts(settings: Settings) -> tuple[Effort, ...]:
    """The stages of heuristic pricing, all of which give routes that can be driven and loaded."""
    if not settings.uses("aggressive-dominance"):
        return (STRICT,)
    return QUICK, CAREFUL, AGGRESSIVE


class Guess(NamedTuple):
    """Duals that are thought to be near the LP's last ones."""

    by_place: np.ndarray  # an order's, and at the depot a route's
    cuts: Sequence[Cut] = ()
    by_cut: np.ndarray = np.zeros(0)


class Generated(NamedTuple):
    relaxed: Relaxed | None  # the last optimum; None if there was no time for one
    bound: float  # proven for the node, or minus infinity
    settled: bool  # the last stage found no column
    proven: bool  # and it was exact, so `bound` comes from the duals of `relaxed`


class Generator:
    """With no source, the master's reserve is taken to hold every route that matters."""

    def __init__(self, master: Master, source: Source | None, efforts: Sequence[Effort]) -> None:
        self.master, self.source, self.efforts = master, source, efforts
        self.centre: np.ndarray | None = None  # the duals with the best estimated bound so far
        self._estimate = -math.inf

    def converge(self, deadline: Deadline, rounds: float = math.inf, centre: np.ndarray | None = None) -> Generated:
        """Generates until no stage finds a column, the node is cut off, or the time or the rounds run out."""
        master, run = self.master, self.master.run
        self.centre, self._estimate = centre, -math.inf
        best_bound, relaxed = -math.inf, None
        while (latest := master.solve(deadline)) is not None:
            relaxed = latest
            run.stats.lp_value = relaxed.value - master.objective.penalty * relaxed.unserved
            if master.recall(relaxed):
                continue
            if rounds <= 0:
                break
            rounds -= 1
            added, bound, proven = self._price(relaxed, deadline)
            best_bound, cutoff = max(best_bound, bound), master.objective.cutoff(run.best)
            if best_bound >= cutoff or deadline.passed:
                break
            leans = relaxed.violation > WHOLE and (proven or relaxed.value < cutoff)
            if not added and not (leans and master.discourage_violations()):
                return Generated(relaxed, bound if proven else best_bound, True, proven)
        return Generated(relaxed, best_bound, False, False)

    def at_stages(self, first: int, past: int) -> "Generator":
        return Generator(self.master, self.source, self.efforts[first:past])

    def start_near(self, start: Guess, deadline: Deadline, rounds: float = math.inf) -> None:
        """Gathers columns while the duals are held below a guess by place, and then below ever looser caps.

        With few columns and long routes the LP is so degenerate that its own duals say nothing for many rounds.
        """
        master, orders = self.master, self.master.problem.orders
        quick = self.at_stages(0, 1)
        master.add_cuts(start.cuts)
        guess, usual = start.by_place, np.abs(start.by_place[1:]).mean()
        quick.centre = master.duals_of(guess)
        quick.centre[len(quick.centre) - len(start.cuts) :] = start.by_cut
        for share in _CAP_SHARES:
            margin = np.full(orders + 1, share * usual)
            margin[0] *= orders / max(len(master.run.best.routes), 1) / 2
            master.cap_duals(np.append(max(guess[0] + margin[0], 0.0), (guess + margin)[1:]))
            relaxed = quick.converge(deadline, rounds, quick.centre).relaxed
            if relaxed is None:
                break
            guess = np.append(relaxed.prices.vehicle.min(), relaxed.prices.order[1:])
        master.cap_duals(None)
        self.centre = quick.centre

    def _price(self, relaxed: Relaxed, deadline: Deadline) -> tuple[int, float, bool]:
        """Goes up the stages until one yields. Returns the columns added, a bound, and whether that is the LP's."""
        master, restrictions = self.master, self.master.node.restrictions
        if self.source is None:
            open_columns = master.reserve_costs(relaxed.prices)
            least = np.full(master.problem.kinds, open_columns.min(initial=0.0))
            return 0, master.lagrangian(relaxed.duals, least), True
        for effort in self.efforts:
            for duals in self._trial_duals(relaxed, effort):
                prices = relaxed.prices if duals is relaxed.duals else master.prices(duals)
                priced = self.source.price(prices, restrictions, effort, deadline)
                estimate = master.lagrangian(duals, priced.least)
                added = master.offer(priced.paths, relaxed)
                if estimate > self._estimate or not added:
                    self.centre, self._estimate = duals, estimate
                if added or priced.proven or deadline.passed:
                    return added, estimate if priced.proven else -math.inf, priced.proven
        return 0, -math.inf, False

    def _trial_duals(self, relaxed: Relaxed, effort: Effort) -> list[np.ndarray]:
        """The duals of a degenerate master swing wildly, so heuristics first try a point nearer the best so far."""
        if effort.proves or self.centre is None or not self.master.run.settings.uses("smoothing"):
            return [relaxed.duals]
        if np.allclose(self.centre, relaxed.duals, rtol=0, atol=1e-6):
            return [relaxed.duals]
        return [_SMOOTHING * self.centre + (1 - _SMOOTHING) * relaxed.duals, relaxed.duals]
