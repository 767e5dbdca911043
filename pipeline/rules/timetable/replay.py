"""Turns the scheduler's trace into activities with times."""

import itertools
import math
from collections.abc import Sequence

from pipeline.model.instance import Driver
from pipeline.model.plan import Step
from pipeline.rules.hours.course import FIRST_WINDOW, Course, Job, Leg
from pipeline.rules.hours.law import DAY
from pipeline.rules.hours.past import WORK, until_last_work
from pipeline.rules.hours.trace import BREAK, JOB, KIND, REST, TIME
from pipeline.rules.hours.walk import Walker
from pipeline.rules.timetable.activity import INSTANT, Activity
from pipeline.rules.timetable.breaks import interrupts, keep_needed_breaks


def activities_of(driver: Driver, course: Course, walker: Walker) -> list[Activity]:
    """The earliest return under the walker's constraints, with each shift begun late enough to spare it waiting."""
    has_span = walker.law["has_span"]
    walker.law["has_span"] = True  # the scheduler then turns waiting into a later beginning, limit or not
    events, last_beginning = walker.events()
    walker.law["has_span"] = has_span
    replay = _Replay(driver, walker, [*(event[TIME] for event in events if event[KIND] == REST), last_beginning])
    past = replay.recall(course.worked)
    ends = [index for index, event in enumerate(events) if event[KIND] == JOB]
    for index, (before, end) in enumerate(itertools.pairwise([-1, *ends])):
        replay.drive(course.legs[index], events[before + 1 : end])
        if index < len(course.jobs):
            replay.serve(course.jobs[index], events[end][TIME], int(walker.table[index, FIRST_WINDOW]))
    _close_up_departure(replay.activities[past:])
    keep_needed_breaks(driver, replay.activities)
    return replay.activities


def _close_up_departure(activities: list[Activity]) -> None:
    """What takes no time and comes before all work, such as an instant loading, waits for that work where it can."""
    first_work = next((index for index, each in enumerate(activities) if each.length > 0), 0)
    for index in reversed(range(first_work)):
        each, following = activities[index], activities[index + 1]
        if not following.after_rest:
            each.start = each.earliest = max(each.start, min(following.start, each.latest))


class _Replay:
    """A driver who does everything as early as the events allow."""

    def __init__(self, driver: Driver, walker: Walker, beginnings: list[float]) -> None:
        self.activities: list[Activity] = []
        self._driver, self._curfew_ends = driver, walker.curfews[:, 1].tolist()
        self._latest_starts = walker.windows[:, 1].tolist()
        self._beginnings, self._shift = beginnings, 0
        self._now = self._opens = walker.start
        self._paused_at = -math.inf
        self._has_begun = self._has_rested = False

    def recall(self, worked: Sequence[Step]) -> int:
        """Takes in what was worked, since it bears on the breaks. Returns the number of those activities."""
        for step in until_last_work(worked):
            if step.kind in WORK and step.end > step.start:
                job = None if step.kind == "drive" else Job(step.kind, "", step.end - step.start)
                self.activities.append(Activity(job, step.start, step.end - step.start, step.start))
                self._now, self._has_begun = step.end, True
                self._paused_at = step.end if interrupts(self._driver, self.activities[-1]) else self._paused_at
        return len(self.activities)

    def drive(self, leg: Leg, pauses: list[list[float]]) -> None:
        whole = leg.minutes or leg.distance
        ahead = whole
        for (_, kind, _, _, time), place in zip(pauses, self._places(pauses, whole), strict=True):
            if ahead - place > INSTANT:
                self._drive_share(leg, (ahead - place) / whole, ahead < whole)
                ahead = place
            if kind == REST:
                self._now += self._driver.rest
                self._shift, self._has_begun, self._has_rested = self._shift + 1, False, True
            else:
                self._now = max(self._now, time)
            if kind == BREAK and self._driver.has_breaks:
                self._now = max(self._now, self._paused_at + self._driver.break_length)
        if ahead > 0:
            self._drive_share(leg, ahead / whole, ahead < whole)

    def serve(self, job: Job, start: float, first_window: int) -> None:
        self._now = max(self._now, start)
        activity = self._add(job, job.length)
        for row, (opens, closes) in enumerate(job.windows, first_window):
            if activity.start <= closes + INSTANT:
                activity.earliest, activity.closes = max(activity.earliest, opens), closes
                activity.latest = self._latest_starts[row]
                break
        activity.earliest = max(activity.earliest, job.not_before)

    def _places(self, pauses: list[list[float]], whole: float) -> list[float]:
        """How far before the leg's end each pause lies, now that the beginnings are known."""
        places, shift = [], self._shift
        for _, kind, ahead, lag_from, _ in pauses:
            places.append(min(whole, ahead + max(0.0, self._beginnings[shift] - lag_from)))
            shift += kind == REST
        # A pause that falls short of the one before it draws that one back.
        return [*itertools.accumulate(reversed(places), max)][::-1]

    def _drive_share(self, leg: Leg, share: float, on_road: bool) -> None:
        activity = self._add(None, share * leg.minutes)
        activity.distance, activity.on_road = share * leg.distance, on_road

    def _add(self, job: Job | None, length: float) -> Activity:
        start = earliest = self._now
        if length > 0 and not self._has_begun:
            start = earliest = max(start, self._beginnings[self._shift])
            self._has_begun = True
        elif self.activities and self._driver.has_breaks:
            earliest = max(self._last_opening(start), min(start, self._opens))  # what was worked may end sooner
        activity = Activity(job, start, length, earliest, after_rest=self._has_rested)
        self.activities.append(activity)
        self._now, self._has_rested = start + length, False
        if interrupts(self._driver, activity):
            self._paused_at = self._now
        return activity

    def _last_opening(self, time: float) -> float:
        """When the driver's hours last opened, or a curfew last ended."""
        opening = max((end for end in self._curfew_ends if end <= time + INSTANT), default=-math.inf)
        if self._driver.hours:
            return max(opening, time + INSTANT - (time + INSTANT - self._driver.hours[0]) % DAY)
        return opening
