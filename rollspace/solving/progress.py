"""The progress rows and notices on standard error."""

import contextlib
import math
import sys
from typing import TYPE_CHECKING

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
    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._last_row: list[str] = []
        self._last_at = -math.inf

    def say(self, line: str) -> None:
        if self._shown:
            with contextlib.suppress(OSError):  # a closed terminal must not cost the plan
                print(line, file=sys.stderr, flush=True)

    def show(self, snapshot: "Snapshot", seconds: float, is_last: bool = False) -> None:
        """Rows thin out as the run goes on, so that a night's log stays short."""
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

    def _print_row(self, cells: list[str]) -> None:
        self.say("".join(f" {cell}".rjust(width) for cell, width in zip(cells, _WIDTHS.values(), strict=True)))
