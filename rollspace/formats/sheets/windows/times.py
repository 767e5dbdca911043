"""What a cell says of time, and what several say together."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rollspace.formats.sheets.windows.clock import DAY

Window = tuple[float, float]
WHOLE_DAY = (0.0, DAY)


class Slot(NamedTuple):
    """The same hours on each of some days."""

    days: Sequence[int]  # empty where none is named
    hours: Window = WHOLE_DAY  # from the start of the day
    is_stretch: bool = False  # it lasts over several days, and belongs to no one of them


@dataclass(frozen=True, eq=False)
class Times:
    """Any of the slots will do."""

    slots: Sequence[Slot]
    dates: Sequence[int] = ()  # as written, also beyond the horizon

    @property
    def days(self) -> set[int]:
        return {day for slot in self.slots for day in slot.days}

    @property
    def is_only_days(self) -> bool:
        return bool(self.slots) and all(slot.days and slot.hours == WHOLE_DAY for slot in self.slots)

    @property
    def is_only_hours(self) -> bool:
        return bool(self.slots) and not any(slot.days for slot in self.slots)

    def windows(self, every_day: Iterable[int], only: Collection[int] | None = None) -> Iterator[Window]:
        """A night belongs to the day on which it begins; one that has a date may also end on one of `only`."""
        for days, (opens, closes), is_stretch in self.slots:
            for day in days or (every_day if only is None else only):
                window = (day * DAY + opens, day * DAY + closes)
                if only is not None and is_stretch:
                    yield from _shared([window], whole_days(only))
                elif only is None or day in only or (self.dates and closes > DAY and day + 1 in only):
                    yield window


def any_of(alternatives: Sequence[Times]) -> Times:
    slots = [slot for times in alternatives for slot in times.slots]
    return Times(slots, [date for times in alternatives for date in times.dates])


def all_of(conditions: Sequence[Times], horizon: range) -> list[Window]:
    """Those that name only days pick among the days of the others, whose hours must all hold."""
    chosen = [times.days for times in conditions if times.is_only_days]
    only = set.intersection(*chosen) if chosen else None
    # Hours that name no day also hold on a day past the horizon that another column names.
    every_day = set(horizon).union(*(times.days for times in conditions if len(conditions) > 1))
    hours = [times for times in conditions if not times.is_only_days]
    if not hours:
        return whole_days(only or ())
    found = functools.reduce(_shared, (sorted(set(times.windows(every_day, only))) for times in hours))
    if not found and only and len(hours) > 1:  # a morning's slot may lie in the night that began the day before
        return _shared(all_of(hours, horizon), whole_days(only))
    return found


def whole_days(days: Iterable[int]) -> list[Window]:
    return [(day * DAY, (day + 1) * DAY) for day in sorted(days)]


def overlaps(first: Iterable[Window], second: Sequence[Window]) -> list[Window]:
    pairs = ((max(one[0], other[0]), min(one[1], other[1])) for one in first for other in second)
    return [(opens, closes) for opens, closes in pairs if opens <= closes]


def _shared(first: list[Window], second: list[Window]) -> list[Window]:
    """Windows that only touch, as 8-12 and 12-17 do, share no time. An appointment is a moment, and may touch."""
    found = {each for each in overlaps(first, second) if each[0] < each[1] or each in first or each in second}
    return sorted(found)
