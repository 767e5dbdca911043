"""A timetable that a driver would accept, for any sequence that can be driven."""

import itertools
import math
from collections.abc import Sequence

from pipeline.model.plan import Step
from pipeline.rules.problem import Problem
from pipeline.rules.shifts.course import LEEWAY, Course, Stint
from pipeline.rules.shifts.rests import COMPLETE, NARROW, WIDE, minutes_off_night, plan_shifts, rest_discomfort

_Shifts = Sequence[Stint]


def timetable(problem: Problem, stops: Sequence[int], order_ids: Sequence[str]) -> tuple[Step, ...] | None:
    """The steps of a route whose `stops` have these ids, or None if it breaks a rule of time."""
    course = Course.of(problem, stops)
    work = sum(course.minutes)
    if not math.isfinite(work) or work > problem.fleet.vehicles[0]["max_total_work"] + LEEWAY:
        return None
    shifts = _kindest_shifts(course)
    return None if shifts is None else _steps(course, shifts, order_ids)


def _kindest_shifts(course: Course) -> _Shifts | None:
    """Finds the return going forward, the latest departure for it going backward, and early services from there."""
    mirror = course.mirrored()
    shifts = plan_shifts(course, course.start, NARROW)
    if shifts is None or _rests_by_day(course, shifts):
        found = [each for each in (shifts, plan_shifts(course, course.start, WIDE)) if each]
        shifts = min(found, key=lambda each: _discomfort(course, each) + each[-1].end, default=None)
    shifts = shifts or plan_shifts(course, course.start, COMPLETE)
    if shifts is None:
        return None
    choices = [_closed_up(course, mirror, shifts)]
    back = shifts[-1].end
    backward = len(shifts) > 1 and (plan_shifts(mirror, -back, NARROW) or plan_shifts(mirror, -back, WIDE))
    if backward and -backward[-1].end > choices[0][0].start + LEEWAY:
        latest = [mirror.mirror(stint) for stint in reversed(backward)]
        if all(course.earliest_end(stint) <= stint.end + LEEWAY for stint in latest):
            choices.append(latest)
        if again := plan_shifts(course._replace(end=back), latest[0].start, NARROW):
            choices.append(_closed_up(course, mirror, again))
    # Of equals the last wins, as it serves earliest and so keeps time in hand.
    return min(reversed(choices), key=lambda each: round(_discomfort(course, each) + each[-1].end - each[0].start, 3))


def _rests_by_day(course: Course, shifts: _Shifts) -> bool:
    return any(stint.goal % 1 and minutes_off_night(course, stint.end) > 60 for stint in shifts)


def _discomfort(course: Course, shifts: _Shifts) -> float:
    return sum(rest_discomfort(course, stint.goal, stint.end) for stint in shifts[:-1])


def _closed_up(course: Course, mirror: Course, shifts: _Shifts) -> list[Stint]:
    """Starts each shift as late as it can and still end when it does, which turns waiting into rest."""
    closed = []
    for stint in shifts:
        later = Stint(stint.origin, stint.goal, -mirror.earliest_end(course.mirror(stint)), stint.end)
        helps = later.start > stint.start + LEEWAY and course.earliest_end(later) <= stint.end + LEEWAY / 10
        closed.append(later if helps else stint)
    return closed


def _steps(course: Course, shifts: _Shifts, order_ids: Sequence[str]) -> tuple[Step, ...]:
    steps: list[Step] = []
    for stint in shifts:
        activities = course.walk(stint)
        first = next(activities)
        if steps:
            steps.append(Step("rest", steps[-1].end, max(first[2], steps[-1].end)))
        for index, share, start, end in itertools.chain([first], activities):
            idle = start - steps[-1].end if steps else 0.0
            if idle > LEEWAY:
                steps.append(Step("rest" if idle >= course.rest > 0 else "wait", steps[-1].end, start))
            if index & 1:
                steps.append(Step("service", start, end, None, order_ids[index >> 1]))
            elif end > start or course.distances[index] > 0:
                steps.append(Step("drive", start, end, share * course.distances[index]))
    return tuple(steps)
