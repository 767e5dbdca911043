"""The windows that are left when all of a row's columns of days and hours are heeded."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rollspace.formats.sheets.layout.sheet import WindowColumns
from rollspace.formats.sheets.windows.clock import DAY
from rollspace.formats.sheets.windows.times import Slot, Times, Window, all_of, any_of

THE_DATE = "the date"  # the series of the date column


class Statement(NamedTuple):
    """What one column, or one pair of them, says in a row."""

    source: WindowColumns
    times: Times
    heading_days: frozenset[int] = frozenset()
    is_closed: bool = False  # said in a word; a dash only stands for an empty cell

    @property
    def is_date(self) -> bool:
        return self.source.series == THE_DATE

    @property
    def names_days(self) -> bool:
        return all(self.heading_days or slot.days for slot in self.times.slots) and bool(self.times.slots)

    @property
    def is_days(self) -> bool:
        return self.times.is_only_days and not self.source.day

    @property
    def is_standing(self) -> bool:
        """Hours that a customer keeps, whichever day the order is for."""
        return self.times.is_only_hours or bool(self.source.day)


class Lender:
    """An order's days and its standing hours are each needed on only one of its rows: the last that was noted."""

    def __init__(self) -> None:
        self._days: dict[str, list[Statement]] = {}
        self._hours: dict[str, list[Statement]] = {}

    def note(self, order: str, said: list[Statement]) -> None:
        days, hours = [each for each in said if each.is_days], [each for each in said if each.is_standing]
        if days:
            self._days[order] = days
        if hours:  # bare hours beside a day are for that day alone
            self._hours[order] = hours if any(each.source.day for each in hours) else days + hours

    def completed(self, order: str, said: list[Statement]) -> list[Statement]:
        self.note(order, said)
        stated = [each for each in said if each.times.slots]
        if all(each.is_standing for each in stated):
            return self._days.get(order, []) + said
        lent = self._hours.get(order, [])
        if all(each.is_days for each in stated) and all(each.is_standing or each in said for each in lent):
            return said + [each for each in lent if each.is_standing]
        return said


def combined(statements: Sequence[Statement], horizon: range) -> list[Window]:
    series = _by_series(statements)
    conditions = [any_of(_on_own_days(members)) for members in series]
    windows = all_of([times for times in conditions if times.slots], horizon)
    # Columns that say nothing but "closed" give no hours, yet may contradict the others.
    shut = [each for members, times in zip(series, conditions, strict=True) if not times.slots for each in members]
    days = {int(opens // DAY) for opens, _ in windows}
    return [] if any(each.is_closed and days & (each.heading_days or days) for each in shut) else windows


def doubts(statements: Sequence[Statement], horizon: range) -> Iterator[tuple[Sequence[Statement], str]]:
    """Columns whose author may mean something else, with how they are read."""
    days = [each for each in statements if each.is_days]
    for members in _by_series(statements):
        alternatives = _on_own_days(members) if len(members) > 1 else []
        windows = sorted(set(any_of(alternatives).windows(horizon)))
        is_overlap = any(b[0] < a[1] and a[0] // DAY == b[0] // DAY for a, b in itertools.pairwise(windows))
        is_mixed = not days and len({times.is_only_hours for times in alternatives if times.slots}) > 1
        if is_overlap or is_mixed:
            yield members, "are added up; if one is to narrow the other, keep only the hours that suit both"
    pairs = [each for each in statements if each.source.second is not None]
    nights = [each for each in pairs if each.times.is_only_hours and each.times.slots[0].hours[1] > DAY]
    if nights and (ranges := [each for each in pairs if each.is_days and len(each.times.days) > 1]):
        yield ranges + nights, "give a night from each of the days; for one stretch, put each time beside its date"


def _by_series(statements: Sequence[Statement]) -> list[list[Statement]]:
    """Days are no alternative to hours that have no day, whatever the headings."""
    with_hours = {each.source.series for each in statements if each.times.is_only_hours}
    series: dict[tuple[str, bool], list[Statement]] = {}
    for each in statements:
        series.setdefault((each.source.series, each.is_days and each.source.series in with_hours), []).append(each)
    return list(series.values())


def _on_own_days(members: Sequence[Statement]) -> list[Times]:
    """Hours under a day's heading are on that day. A column `fri` takes Friday from a column `mon-fri`."""
    found = []
    for _, times, own, _ in members:
        narrower = (each for each in members if each.heading_days < own and (each.times.slots or each.is_closed))
        days = sorted(own.difference(*(each.heading_days for each in narrower)))
        slots = [Slot(slot.days or days, *slot[1:]) for slot in times.slots if slot.days or days or not own]
        found.append(Times(slots, times.dates))
    return found
