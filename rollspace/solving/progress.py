"""The progress rows and notices on standard error, or the calls of a program's own function."""

import contextlib
import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from pipeline.model.plan import Milestone

if TYPE_CHECKING:
    from pipeline.run.state import Snapshot

_WIDTHS = {
    "time": 7,
    "vehicles": 9,
    "distance": 12,
    "unserved": 9,
    "LP value": 13,
    "bound": 13,
    "columns": 9,
    "nodes": 7,
}


class Progress:
    def __init__(self, asked: bool | Callable[[Milestone], object]) -> None:
        self._listener: Callable[[Milestone], object] | None = asked if callable(asked) else None
        self._shown = bool(asked) and not callable(asked)
        self._best = math.inf, math.inf
        self.is_stopped = False  # by the function
        self.error: Exception | None = None  # that it raised
        self._last_row: list[str] = []
        self._last_at = -math.inf

    def say(self, line: str) -> None:
        if self._shown:
            with contextlib.suppress(OSError):  # a closed terminal must not cost the plan
                print(line, file=sys.stderr, flush=True)

    def show(self, snapshot: "Snapshot", seconds: float, is_last: bool = False) -> None:
        """Rows thin out as the run goes on, so that a night's log stays short."""
        self._tell(snapshot)
        best, stats = snapshot.best, snapshot.stats
        numbers = [(best.trucks, 0), (best.distance, 1), (best.unserved, 0), (stats.lp_value, 1)]
        numbers += [(snapshot.bounds.cost, 1), (stats.columns, 0), (stats.nodes, 0)]
        row = ["-" if value is None else f"{value:,.{decimals}f}" for value, decimals in numbers]
        pause = min(60.0, max(1.0, seconds / 8)) * (5 if row == self._last_row else 1)
        is_due = row != self._last_row if is_last else seconds - self._last_at >= pause
        if not (is_due and best.routes):
            return
        if not self._last_row:
            self._print_row(list(_WIDTHS))
        self._print_row([f"{seconds:.1f}s", *row])
        self._last_row, self._last_at = row, seconds

    def _tell(self, snapshot: "Snapshot") -> None:
        for figures in snapshot.history if self._listener else ():
            if self._listener and not self.is_stopped and (figures.unserved, figures.cost) < self._best:
                self._best = figures.unserved, figures.cost
                try:
                    self.is_stopped = bool(self._listener(figures))
                except Exception as error:  # it is raised once the solve has wound up and its plan is saved
                    self.is_stopped, self.error = True, error

    def _print_row(self, cells: list[str]) -> None:
        self.say("".join(f" {cell}".rjust(width) for cell, width in zip(cells, _WIDTHS.values(), strict=True)))
