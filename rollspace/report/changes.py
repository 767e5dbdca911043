"""What a replan has changed: as lines of the summary, as a list, and as the first part of the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Step
from rollspace.formats.wording import amount, counted, moment
from rollspace.report.clock import moment_of
from rollspace.report.sheets import Listing, Value

_COLUMNS = (
    "change",
    "truck",
    "order",
    "name",
    "date",
    "start",
    "old_truck",
    "old_date",
    "old_start",
    "minutes",
    "note",
)
# The summary's label for each kind of change, the most pressing first.
_LABELS = {
    **{"out": "Out", "excess": "Excess", "call": "Call", "unserved": "Lost", "another day": "Other day"},
    **{"later": "Later", "earlier": "Earlier", "another truck": "Handed on", "another visit": "Visits"},
    **{"one visit fewer": "Visits", "planned again": "Again", "new": "New", "cancelled": "Cancelled"},
}
_MOST_SHOWN = 12  # of each kind, in the summary


class Change(NamedTuple):
    change: str
    truck: str | None = None  # TYPE#TRUCK
    order: str | None = None
    name: str | None = None
    start: float | None = None  # of the service, in minutes
    old_truck: str | None = None
    old_start: float | None = None
    note: str = ""


@dataclass
class News:
    instance: Instance
    now: float
    changes: list[Change]
    cost_before: float  # of the rest of the week, without the price of moves
    cost_after: float
    move_cost: float
    cost_of_moves: float
    sheets: set[str]  # the ids of the routes that have changed
    past: Mapping[str, Sequence[Sequence[Step]]]  # the routes that each truck has driven

    def __post_init__(self) -> None:
        self.changes.sort(key=lambda change: list(_LABELS).index(change.change))

    @property
    def headline(self) -> str:
        calls = len({change.truck for change in self.changes if change.order is None})
        orders = len({change.order for change in self.changes} - {None})
        what = f"{counted(calls, 'driver')} to call, {counted(orders, 'order')} changed"
        return f"from {moment(self.instance, self.now)}: {what if self.changes else 'nothing changes'}"

    @property
    def cost_line(self) -> str:
        more = round(self.cost_after - self.cost_before, 2)
        against = f"{abs(more):,.2f} {'more' if more > 0 else 'less'} than before" if more else "as before"
        moves = f", which adds {self.cost_of_moves:,.2f} to the plan's cost" if self.cost_of_moves else ""
        return f"costs {self.cost_after:,.2f}, {against}; a move is priced at {amount(self.move_cost)}{moves}"

    def summary_rows(self) -> list[tuple[str, list[str]]]:
        rows = [("Replan", [self.headline])]
        for label in dict.fromkeys(_LABELS.values()):
            lines = [self._line(change) for change in self.changes if _LABELS[change.change] == label]
            more = [f"and {len(lines) - _MOST_SHOWN:,} more, in changes.csv"] if lines[_MOST_SHOWN:] else []
            rows.append((label, lines[:_MOST_SHOWN] + more))
        return [*rows, ("The rest", [self.cost_line])]

    def table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        """Headings and rows, for people."""
        rows = [(each.change.capitalize(), self._subject(each), self._story(each)) for each in self.changes]
        return ("Change", "For", "What"), rows

    def sheet(self) -> Listing:
        rows = [self._cells(change) for change in self.changes]
        if rows:
            rows.append(["cost", *[None] * (len(_COLUMNS) - 2), f"the rest of the week {self.cost_line}"])
        return Listing(list(_COLUMNS), rows, _COLUMNS)

    def _cells(self, change: Change) -> list[Value]:
        new, old = (
            [None, None] if at is None else moment_of(self.instance, at)[1:] for at in (change.start, change.old_start)
        )
        shift = None if change.start is None or change.old_start is None else round(change.start - change.old_start)
        return [*change[:4], *new, change.old_truck, *old, shift, change.note]

    def _line(self, change: Change) -> str:
        return f"{self._subject(change)}: {self._story(change)}"

    @staticmethod
    def _subject(change: Change) -> str:
        return " ".join(filter(None, (change.order, change.name))) or str(change.truck)

    def _story(self, change: Change) -> str:
        parts = []
        if change.start is not None:
            parts.append(f"{short_moment(self.instance, change.start)} by {change.truck}")
        if change.old_start is not None:
            by = f" by {change.old_truck}" if change.old_truck != change.truck else ""
            parts.append(f"was {short_moment(self.instance, change.old_start)}{by}")
        return "; ".join(filter(None, (", ".join(parts), change.note)))


def short_moment(instance: Instance, minutes: float) -> str:
    """The weekday will do in a week."""
    weekday, date, time = moment_of(instance, minutes)
    return f"{weekday if weekday and instance.horizon[1] - instance.horizon[0] <= 7 * 1440 else date} {time}"
