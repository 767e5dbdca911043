"""Chooses among a route's legal timetables: each aim in turn becomes a constraint, as far as the route stays legal."""

import math
from collections.abc import Sequence

from pipeline.model.instance import Driver
from pipeline.rules.hours.course import DISTANCE, LENGTH, MINUTES, Course
from pipeline.rules.hours.law import DAY
from pipeline.rules.hours.walk import Walker
from pipeline.rules.timetable.activity import Activity
from pipeline.rules.timetable.margins import Margins
from pipeline.rules.timetable.nights import QUARTER, Nights, night_minutes
from pipeline.rules.timetable.replay import activities_of
from pipeline.rules.timetable.tightening import largest

IN_HAND, MORE_IN_HAND = 15, 60  # minutes: the first are worth a longer time away, the second are not
WEEK = 7 * DAY
MOST_DAYS = 100  # or shifts; each night of a route is tried by itself, so a longer one gets any legal timetable
DEPARTURE_STEP = 5.0
LATER_DEPARTURES = 8  # are tried, each at least LEAP after the one before
LEAP = 180.0


def kindest_activities(driver: Driver, course: Course, walker: Walker) -> list[Activity]:
    """The activities of a legal course. The walker is left with the constraints of the last attempt."""
    work, distance = walker.table[:, [MINUTES, LENGTH]].sum(), walker.table[:, DISTANCE].sum()
    if (
        max(
            work / min(driver.max_work, driver.max_drive, driver.max_drive_span, driver.max_span, DAY),
            distance / driver.max_distance,
        )
        > MOST_DAYS
    ):
        return activities_of(driver, course, walker)
    _narrow_to_weeks(walker, _limit_roadside_stops(walker))
    if walker.close - walker.start > MOST_DAYS * DAY:
        return activities_of(driver, course, walker)
    nights = Nights(walker)
    refused = nights.close_whole(nights.all)
    first = _complete(driver, course, walker, nights, refused)
    if not refused:
        return first
    # Night work that cannot be avoided has gone to the latest nights that can take it. The earliest may do better.
    nights = Nights(walker)
    others = nights.close_whole(nights.all[::-1])
    if others == refused[::-1] and len(others) == 1:
        return first
    return min(first, _complete(driver, course, walker, nights, others), key=_discomfort)


def _limit_roadside_stops(walker: Walker) -> float:
    """Allows the fewest that will do, and returns the earliest return with them."""
    allowed = 0
    while True:
        walker.law["max_roadside"] = allowed
        if (back := walker.earliest_return()) < math.inf:
            return back
        allowed += 1


def _narrow_to_weeks(walker: Walker, back: float) -> None:
    """Cuts a long period down to the route that is `back` soonest, and a week on either side."""
    close = min(walker.close, back + WEEK)
    if back - walker.start > 2 * WEEK:
        walker.start = max(walker.start, _latest_departure(walker, back, 0.0)[0] - WEEK)
    walker.close = close


def _complete(driver: Driver, course: Course, walker: Walker, nights: Nights, refused: Sequence[int]) -> list[Activity]:
    """Goes through the aims that follow whole nights, and gives the walker its windows and its period back."""
    for night in refused:
        nights.close_part(night)
    margins, period = Margins(walker, course), (walker.start, walker.close)
    tight = margins.keep(IN_HAND, margins.jobs)
    for job in tight:
        margins.keep_part(IN_HAND, job)
    _shorten(walker)
    margins.keep(MORE_IN_HAND, [job for job in margins.jobs if job not in tight])
    activities = activities_of(driver, course, walker)
    margins.release()
    walker.start, walker.close = period
    return activities


def _shorten(walker: Walker) -> None:
    """Narrows the period to the shortest time away that is found. Leaving later has to save a quarter of an hour."""
    work, close = float(walker.table[:, MINUTES].sum() + walker.table[:, LENGTH].sum()), walker.close
    best = _latest_departure(walker, walker.earliest_return(), work)
    departure = best[0] + QUARTER
    for _ in range(LATER_DEPARTURES):
        to_beat = best[1] - best[0] - QUARTER
        walker.start, walker.close = departure, close
        if to_beat < work or (back := walker.earliest_return()) == math.inf:
            break
        walker.start, walker.close = max(departure, back - to_beat), back
        if walker.is_legal():
            best = _latest_departure(walker, back, work)
        departure = max(walker.start + QUARTER, departure + LEAP)  # no later departure is back any sooner
    walker.start, walker.close = best


def _latest_departure(walker: Walker, back: float, work: float) -> tuple[float, float]:
    earliest, walker.close = walker.start, back

    def can_leave(steps: int) -> bool:
        walker.start = earliest + steps * DEPARTURE_STEP
        return walker.is_legal()

    walker.start = earliest + largest(0, int((back - work - earliest) / DEPARTURE_STEP), can_leave) * DEPARTURE_STEP
    return walker.start, back


def _discomfort(activities: list[Activity]) -> tuple[float, ...]:
    """The aims after the first, in their order. Night work is weighed no more finely than it is sought."""
    night = sum(night_minutes(each.start, each.end) for each in activities)
    lacking = [max(0.0, IN_HAND - (each.closes - each.start)) for each in activities]
    away = activities[-1].end - activities[0].start
    return math.ceil(round(night / QUARTER, 3)), sum(round(each, 3) > 0 for each in lacking), round(sum(lacking)), away
