"""A timeline as shifts, and as stints between breaks, with the time that each one takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.model.instance import Driver
from pipeline.model.plan import Step

TOLERANCE = 1e-4
WORK = ("drive", "service", "load", "unload")


def is_work(step: Step) -> bool:
    """A step of no length is not work."""
    return step.kind in WORK and step.end - step.start > TOLERANCE


@dataclass(frozen=True)
class Shift:
    """The drives, loads, unloads and services between two rests or two breaks. Times are minutes."""

    steps: tuple[Step, ...]

    @property
    def start(self) -> float:
        """The beginning of its first work."""
        return next(filter(is_work, self.steps), self.steps[0]).start

    @property
    def end(self) -> float:
        """The end of its last work."""
        return max((step.end for step in self.steps if is_work(step)), default=self.start)

    @property
    def work(self) -> float:
        return sum(step.end - step.start for step in self.steps if is_work(step))

    @property
    def driving(self) -> float:
        return sum(step.end - step.start for step in self._drives)

    @property
    def distance(self) -> float:
        return sum(step.distance or 0.0 for step in self.steps)

    @property
    def span(self) -> float:
        return self.end - self.start

    @property
    def drive_span(self) -> float:
        """From its beginning to the end of its last driving."""
        return max((step.end - self.start for step in self._drives), default=0.0)

    @property
    def _drives(self) -> list[Step]:
        return [step for step in self.steps if step.kind == "drive" and is_work(step)]


def shifts_of(driver: Driver, timeline: Sequence[Step]) -> list[Shift]:
    """Only a `rest` step ends a shift, since the driver must be told of it. Without rests a route is one shift."""
    shifts: list[list[Step]] = [[]]
    for step in timeline:
        if step.kind in WORK:
            shifts[-1].append(step)
        elif step.kind == "rest" and math.isfinite(driver.rest):
            shifts.append([])
    return [Shift(tuple(steps)) for steps in shifts if any(is_work(step) or step.distance for step in steps)]


def joined(driver: Driver, before: Sequence[Step], after: Sequence[Step]) -> list[Step]:
    """Two timelines of one driver as one. The pause between their work is a rest if it is long enough."""
    last = max((index for index, step in enumerate(before) if is_work(step)), default=None)
    first = next((index for index, step in enumerate(after) if is_work(step)), None)
    if last is None or first is None:
        return list(before if first is None else after)
    pause = Step("rest", before[last].end, after[first].start)
    can_rest = driver.rest > 0 or driver.has_shifts
    rests = [pause] if can_rest and pause.end - pause.start >= driver.rest - TOLERANCE else []
    return [*before[: last + 1], *rests, *after[first:]]


def past_of(driver: Driver, worked: Sequence[Step]) -> list[Step]:
    """What a driver has worked. A rest that was cut short ended no shift."""
    return [step for step in worked if step.kind != "rest" or step.end - step.start >= driver.rest - TOLERANCE]


def stints_of(driver: Driver, timeline: Sequence[Step]) -> list[Shift]:
    """The work between breaks. Any pause that is long enough is one, whatever steps fill it."""
    stints: list[list[Step]] = []
    for step in filter(is_work, timeline):
        if step.kind != "drive" and driver.service_is_break:
            continue
        if not stints or step.start - stints[-1][-1].end >= driver.break_length - TOLERANCE:
            stints.append([])
        stints[-1].append(step)
    return [Shift(tuple(steps)) for steps in stints]
