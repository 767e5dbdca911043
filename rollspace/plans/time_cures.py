"""The changes under which an order's own route can be driven. Each is tried before it is advised."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pipeline.model.instance import Depot, Driver, Instance, Margin, Order
from pipeline.model.places import Kind
from pipeline.model.presets import LONGEST_PERIOD, PRESETS
from pipeline.model.timing import windows_of
from pipeline.rules.hours.course import Course
from pipeline.rules.hours.walk import Walker
from rollspace.formats.wording import amount, moment
from rollspace.plans.delays import LIMITS, ample_minutes, limit_in_words, work_of

_SWITCHES = {"hours": (None, "drop the driver's daily hours"), "rest_at": ("anywhere", 'set rest_at to "anywhere"')}
_DEPOT_DIALS = {"load": "depot", "unload": "unloading"}
_SPANS = ("max_span", "max_drive_span")
# Under daily hours, each night inside one shift multiplies the scheduler's work. Nobody would follow such a cure.
_LONGEST_SHIFT_BY_DAY = 2 * 1440.0
_EASED_IN_TURN = (*LIMITS, "window", "end", "release", "depot", "unloading")


class _Dial(NamedTuple):
    """A number that may be moved from where it is, as far as it can go."""

    now: float
    farthest: float


class TimeCure:
    """For an instance's first order, on one kind of route. `course` is that route's, with the ids of its depots."""

    def __init__(self, alone: Instance, kind: Kind, course: Course, tick: Callable[[], None]) -> None:
        self._alone, self._kind, self.course, self._tick = alone, kind, course, tick
        self._order, self._driver = alone.orders[0], alone.driver_of(kind.vehicle)
        self._release = max(job.not_before for job in course.jobs)
        self._depots: dict[str, Depot] = {}  # by their dials; one that loads and unloads has one
        for job in (job for job in course.jobs if job.kind in _DEPOT_DIALS):
            if (depot := alone.all_depots[alone.depot_index(job.name)]) not in self._depots.values():
                self._depots[_DEPOT_DIALS[job.kind]] = depot
        self._far_end = self._far_enough()
        self._endless = replace(alone, horizon=(alone.horizon[0], self._far_end))
        self._no_margin = replace(self._endless, margin=Margin())
        self._walkers: dict[tuple, Walker] = {}  # by the driver's keys that are changed
        self._dials = dict(self._all_dials()) if work_of(course) < math.inf else {}
        self.moved = self._fewest_moves()  # the rules to ease, each as far as it goes; none if no cure is known

    @property
    def changes(self) -> float:
        return len(self.moved) or math.inf

    @property
    def swallows_periods(self) -> bool:
        """Whether it needs the period to last into a later one."""
        later = self._kind.vehicle.periods[self._kind.period + 1 :]
        return bool(later) and "end" in self.moved and not self._works(self.moved | {"end": later[0][0]})

    def words(self) -> list[str]:
        """All that must change together, each by the least that works."""
        moved = dict(self.moved)
        for name in sorted(moved.keys() - _SWITCHES.keys(), key=_EASED_IN_TURN.index):
            fails, works = self._dials[name]
            while min(fails, works) < (middle := round((fails + works) / 2)) < max(fails, works):
                fails, works = (fails, middle) if self._works(moved | {name: middle}) else (middle, works)
            moved[name] = works
        return [words for name, value in moved.items() for words in self._said(name, value)]

    def _far_enough(self) -> int:
        """No cure looks beyond the first window that is sure to be reached."""
        ample, ready = ample_minutes(self._driver, self.course), max(self._kind.span[0], self._release)
        ready = self._next_open("depot", ready)
        openings = sorted(opens for opens, _ in self._order.windows) or [ready]
        done = max(ready, next((each for each in openings if each >= ready + ample), openings[-1])) + ample
        for dial in self._depots if self.course.jobs[-1].kind == "unload" else ():
            done = self._next_open(dial, done) + ample
        return math.ceil(done)

    def _next_open(self, dial: str, time: float) -> float:
        windows = self._depots[dial].windows if dial in self._depots else ()
        return max(time, min((opens for opens, closes in windows if closes >= time), default=time))

    def _all_dials(self) -> Iterator[tuple[str, _Dial]]:
        """Those that are hardest to move come first. No limit is moved past the law's."""
        driver, order, (begins, ends) = self._driver, self._order, self._kind.span
        law = PRESETS.get(driver.rules or "", Driver())
        far, distance = self._far_end, sum(leg.distance for leg in self.course.legs)
        past = self.course.worked
        since, distance = min([begins, *(step.start for step in past)]), distance + sum(s.distance or 0 for s in past)
        unbinding = {"max_distance": distance, **dict.fromkeys(_SPANS, far - since)}
        for key in LIMITS:
            most = min(getattr(law, key), math.ceil(unbinding.get(key, work_of(self.course) + begins - since)))
            if getattr(driver, key) < most:
                yield key, _Dial(getattr(driver, key), most)
        yield from ((key, _Dial(0, 1)) for key, (free, _) in _SWITCHES.items() if getattr(driver, key) != free)
        if (closes := max((closes for _, closes in order.windows), default=far)) < far:
            yield "window", _Dial(closes, far + math.ceil(max(self._alone.margin.minutes, order.service)))
        if ends < (latest := min(far, begins + LONGEST_PERIOD.get(law.rules or "", math.inf))):
            yield "end", _Dial(ends, latest)
        yield from ((dial, _Dial(begins - 1, far)) for dial, depot in self._depots.items() if depot.windows)
        if self._release > begins:
            yield "release", _Dial(self._release, math.floor(begins))

    def _fewest_moves(self) -> dict[str, float]:
        moved = {name: dial.farthest for name, dial in self._dials.items()}
        if not self._works(moved):
            return {}
        for name in self._dials:
            others = {other: value for other, value in moved.items() if other != name}
            if self._works(others):
                moved = others
        return moved

    def _works(self, moved: Mapping[str, float]) -> bool:
        self._tick()
        keys: dict[str, Any] = {key: float(moved[key]) for key in LIMITS if key in moved}
        keys |= {key: free for key, (free, _) in _SWITCHES.items() if key in moved}
        for key in keys.keys() & _SPANS if self._driver.hours and "hours" not in moved else ():
            keys[key] = max(getattr(self._driver, key), min(keys[key], _LONGEST_SHIFT_BY_DAY))
        order, (begins, ends) = self._order, self._kind.span
        if "window" in moved:
            *others, last = sorted(order.windows, key=lambda window: window[1])
            order = replace(order, windows=(*others, (last[0], moved["window"])))
        hours = {
            depot.id: (*depot.windows, (begins, moved[dial])) if dial in moved else depot.windows
            for dial, depot in self._depots.items()
        }
        jobs = []
        for job in self.course.jobs:
            own = order if job.kind == "service" else Order("", (), windows=hours.get(job.name, ()))
            windows = windows_of(self._endless if job.kind == "service" else self._no_margin, own)
            not_before = moved.get("release", job.not_before) if job.kind == "load" else job.not_before
            jobs.append(job._replace(windows=windows, not_before=not_before))
        course = self.course._replace(period=(begins, min(moved.get("end", ends), self._far_end)), jobs=jobs)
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
        elif name in LIMITS:
            yield f"raise {name} to {limit_in_words(alone, name, value)}{whose}"
        elif name == "window":
            late = self._order.late
            grace = amount(math.ceil(value - self._dials[name].now + (late.max if late else 0.0)), "min")
            other = f" (or allow it a grace of {grace})" * (alone.version > 2)
            yield f"keep its last window open until {moment(alone, value)}{other}"
        elif name in self._depots:
            depot = self._depots[name].id
            steps = " and ".join(job.kind for job in self.course.jobs if job.kind in _DEPOT_DIALS and job.name == depot)
            yield f"let depot {depot} {steps} from {moment(alone, begins)} to {moment(alone, value)}"
        elif name == "release":
            yield f"have its goods ready by {moment(alone, value)}"
        else:
            if vehicle.periods:
                swallows = any(opens < value for opens, _ in vehicle.periods[period + 1 :])
                until = moment(alone, value) + (", in place of those that it then overlaps" if swallows else "")
                yield f"let the period of {vehicle.id} from {moment(alone, begins)} last until {until}"
            if value > alone.horizon[1]:
                yield f"extend the horizon to {moment(alone, value)}"
