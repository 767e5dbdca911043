"""The changes under which an order's own route can be driven. Each is tried before it is advised."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pipeline.model.instance import Depot, Driver, Instance, Margin
from pipeline.model.places import Kind
from pipeline.model.presets import LONGEST_PERIOD, PRESETS
from pipeline.model.timing import windows_of
from pipeline.rules.hours import Course
from pipeline.rules.hours.walk import Walker
from rollspace.formats.wording import amount, moment
from rollspace.plans.delays import YEAR

_LIMITS = (
    *("max_work", "max_total_work", "max_distance", "max_drive", "max_total_drive", "max_span", "max_drive_span"),
    *("break_after_drive", "break_after_work"),
)
_SWITCHES = {"hours": (None, "drop the driver's daily hours"), "rest_at": ("anywhere", 'set rest_at to "anywhere"')}
_EASED_IN_TURN = (*_LIMITS, "window", "end", "release", "depot")


class _Dial(NamedTuple):
    """A number that may be moved from where it is, as far as it can go."""

    now: float
    farthest: float


class TimeCure:
    """For an instance of one order, on one kind of route. `course` is that route's, and loads at `depot` if at all."""

    def __init__(self, alone: Instance, kind: Kind, depot: Depot, course: Course) -> None:
        self._alone, self._kind, self._depot, self._course = alone, kind, depot, course
        [self._order], self._driver = alone.orders, alone.driver_of(kind.vehicle)
        self._far_end = max([alone.horizon[1], self._order.release, *(each[0] for each in self._order.windows)]) + YEAR
        self._endless = replace(alone, horizon=(alone.horizon[0], self._far_end))
        self._no_margin = replace(self._endless, margin=Margin())
        self._walkers: dict[tuple, Walker] = {}  # by the driver's keys that are changed
        self._dials = dict(self._all_dials())
        self._moved = self._fewest_moves()

    @property
    def changes(self) -> float:
        return math.inf if self._moved is None else len(self._moved)

    def words(self) -> list[str] | None:
        """All that must change together, each by the least that works. None if no cure is known."""
        if self._moved is None:
            return None
        moved = dict(self._moved)
        for name in sorted(moved.keys() - _SWITCHES.keys(), key=_EASED_IN_TURN.index):
            fails, works = self._dials[name]
            while min(fails, works) < (middle := round((fails + works) / 2)) < max(fails, works):
                fails, works = (fails, middle) if self._works(moved | {name: middle}) else (middle, works)
            moved[name] = works
        return [words for name, value in moved.items() for words in self._said(name, value)]

    def _all_dials(self) -> Iterator[tuple[str, _Dial]]:
        """Those that are hardest to move come first. No limit is moved past the law's."""
        driver, order, (begins, ends) = self._driver, self._order, self._kind.span
        law = PRESETS.get(driver.rules or "", Driver())
        for key in _LIMITS:
            if getattr(driver, key) < getattr(law, key):
                yield key, _Dial(getattr(driver, key), min(getattr(law, key), getattr(driver, key) // 1 + YEAR))
        yield from ((key, _Dial(0, 1)) for key, (free, _) in _SWITCHES.items() if getattr(driver, key) != free)
        if order.windows:
            yield "window", _Dial(max(closes for _, closes in order.windows), math.ceil(self._far_end))
        yield "end", _Dial(ends, min(math.ceil(self._far_end), begins + LONGEST_PERIOD.get(law.rules or "", math.inf)))
        if self._depot.windows:
            yield "depot", _Dial(begins - 1, math.ceil(self._far_end))
        if order.release > begins:
            yield "release", _Dial(order.release, math.floor(begins))

    def _fewest_moves(self) -> dict[str, float] | None:
        moved = {name: dial.farthest for name, dial in self._dials.items()}
        if not self._works(moved):
            return None
        for name in self._dials:
            others = {other: value for other, value in moved.items() if other != name}
            if self._works(others):
                moved = others
        return moved

    def _works(self, moved: Mapping[str, float]) -> bool:
        keys: dict[str, Any] = {key: float(moved[key]) for key in _LIMITS if key in moved}
        keys |= {key: free for key, (free, _) in _SWITCHES.items() if key in moved}
        order, (begins, ends) = self._order, self._kind.span
        if "window" in moved:
            *others, last = sorted(order.windows, key=lambda window: window[1])
            order = replace(order, windows=(*others, (last[0], moved["window"])))
        *loads, service = self._course.jobs
        hours = (*self._depot.windows, (begins, moved["depot"])) if "depot" in moved else self._depot.windows
        jobs = [
            *(
                load._replace(
                    windows=windows_of(self._no_margin, replace(order, windows=hours)),
                    not_before=moved.get("release", order.release),
                )
                for load in loads
            ),
            service._replace(windows=windows_of(self._endless, order)),
        ]
        course = Course((begins, moved.get("end", ends)), self._course.legs, jobs)
        if not all(job.windows for job in jobs):
            return False
        if (walker := self._walkers.get(tuple(keys.items()))) is None:
            walker = self._walkers[tuple(keys.items())] = Walker(replace(self._driver, **keys), course)
        (walker.table, walker.windows), walker.close = course.arrays(), float(course.period[1])
        return walker.is_legal()

    def _said(self, name: str, value: float) -> Iterator[str]:
        alone, (_, vehicle, period, (begins, _)) = self._alone, self._kind
        whose = f" for the driver of {vehicle.id}" if vehicle.driver else ""
        if name in _SWITCHES:
            yield _SWITCHES[name][1] + whose
        elif name in _LIMITS:
            yield f"raise {name} to {amount(value, alone.distance_unit if name == 'max_distance' else 'min')}{whose}"
        elif name == "window":
            yield f"keep its last window open until {moment(alone, value)}"
        elif name == "depot":
            yield f"let depot {self._depot.id} load from {moment(alone, begins)} to {moment(alone, value)}"
        elif name == "release":
            yield f"have its goods ready by {moment(alone, value)}"
        else:
            if vehicle.periods:
                swallows = any(opens < value for opens, _ in vehicle.periods[period + 1 :])
                until = moment(alone, value) + (", in place of those that it then overlaps" if swallows else "")
                yield f"let the period of {vehicle.id} from {moment(alone, begins)} last until {until}"
            if value > alone.horizon[1]:
                yield f"extend the horizon to {moment(alone, value)}"
