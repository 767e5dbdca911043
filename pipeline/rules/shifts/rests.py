"""Where to rest: a search, shift by shift, for the way to drive a course that is kindest to the driver."""

import itertools
import math
from typing import NamedTuple

from pipeline.rules.shifts.course import LEEWAY, Course, Stint

DAY = 1440.0
# Discomfort is counted in minutes: by how much the route may last longer to avoid it.
_ANY_REST = 30.0
_ROADSIDE = 150.0
_DAYLIGHT_RATE = 10.0  # for each minute that a roadside rest lies off the night
_NIGHT_SLACK = 120.0
_SHORTEST_SLEEP = 240.0  # a shorter rest is a break, which is as good by day as by night


class Breadth(NamedTuple):
    """How widely to search."""

    drivers: int | None  # kept after each rest; None keeps all and ignores comfort, which never misses a timetable
    places: int  # a shift may end at its last so many places, and wherever it would wait


NARROW, WIDE, COMPLETE = Breadth(3, 2), Breadth(24, 8), Breadth(None, 2**30)


class _Rested(NamedTuple):
    position: float
    time: float
    discomfort: float
    stints: tuple[Stint, ...]


def rest_discomfort(course: Course, position: float, start: float) -> float:
    if position % 1 == 0:
        return _ANY_REST
    return _ANY_REST + _ROADSIDE + _DAYLIGHT_RATE * minutes_off_night(course, start)


def minutes_off_night(course: Course, start: float) -> float:
    """By how much a rest that starts now would have to move, to count as overnight."""
    if course.rest < _SHORTEST_SLEEP:
        return 0.0
    return max(0.0, abs((start - _bedtime(course) + DAY / 2) % DAY - DAY / 2) - _NIGHT_SLACK)


def plan_shifts(course: Course, departure: float, breadth: Breadth) -> tuple[Stint, ...] | None:
    """Of the ways found to leave at `departure` or later, that with the least sum of return time and discomfort."""
    size, comfort = len(course.minutes), breadth.drivers is not None
    work_left = [*itertools.accumulate(reversed(course.minutes), initial=0.0)][::-1]
    best, best_score = None, math.inf
    drivers, passed = [_Rested(0, departure, 0.0, ())], {0.0: (departure, 0.0)}
    while drivers:
        found = []
        for origin, ready, discomfort, stints in drivers:
            for start, ends in _ways_on(course, origin, ready, breadth):
                for goal, end in ends:
                    if goal == size:
                        if end <= course.end + LEEWAY and end + discomfort < best_score:
                            best, best_score = (*stints, Stint(origin, goal, start, end)), end + discomfort
                        continue
                    time = end + course.rest
                    total = discomfort + rest_discomfort(course, goal, end) if comfort else 0.0
                    index = int(goal)
                    left = work_left[index] - (goal - index) * course.minutes[index]
                    if time + left <= course.end + 2 * LEEWAY and time + left + total < best_score:
                        # Work takes about twice its length, once its rests are counted.
                        found.append((time + total + 2 * left, goal, time, total, stints, (origin, goal, start, end)))
        drivers = []
        for _, goal, time, total, stints, last in sorted(found):
            before = passed.get(goal)
            if before is not None and before[0] <= time and before[1] <= total:
                continue
            if any(other.position >= goal and other.time <= time and other.discomfort <= total for other in drivers):
                continue
            passed[goal] = (time, total)
            drivers.append(_Rested(goal, time, total, (*stints, Stint(*last))))
            if len(drivers) == breadth.drivers:
                break
    return best


def _bedtime(course: Course) -> float:
    return course.dead_of_night - course.rest / 2


def _ways_on(
    course: Course, origin: float, ready: float, breadth: Breadth
) -> list[tuple[float, list[tuple[float, float]]]]:
    """Starts of the next shift, each with its possible ends: at once, and late enough to last until the evening."""
    ends, waited = _shift_ends(course, origin, ready, breadth.places)
    ways = [(ready, ends)]
    if ends and breadth.drivers is not None:
        goal, end = ends[-1]
        if goal % 1 and minutes_off_night(course, end) > LEEWAY:
            later = ready + waited + (_bedtime(course) - _NIGHT_SLACK - end) % DAY
            ways.append((later, _shift_ends(course, origin, later, breadth.places)[0]))
    return ways


def _shift_ends(course: Course, origin: float, time: float, places: int) -> tuple[list[tuple[float, float]], float]:
    """The positions and times at which a shift may end, the furthest last, and how long it waits on the way."""
    all_minutes, distances, windows, _, _, rest, max_work, max_distance, _ = course
    first, work, covered, waited = int(origin), 0.0, 0.0, 0.0
    left = first + 1 - origin
    reached: list[tuple[float, float]] = []
    inviting: list[tuple[float, float]] = []
    bedtime = _bedtime(course) if _SHORTEST_SLEEP <= rest < math.inf else None
    for index in range(first, len(all_minutes)):
        minutes = all_minutes[index] * left
        if index & 1:
            for window in windows[index]:
                if time <= window[1] + LEEWAY:
                    break
            else:
                return [], waited  # resting sooner cannot help
            if work + minutes > max_work + LEEWAY:
                break
            wait = window[0] - time
            if wait > 0:
                if reached and wait >= rest > 0:
                    break
                if reached and wait > rest / 4:
                    inviting.append(reached[-1])
                time, waited = window[0], waited + wait
        else:
            distance, share = distances[index] * left, 1.0
            if work + minutes > max_work + LEEWAY:
                share = (max_work - work) / minutes
            if covered + distance > max_distance + LEEWAY:
                share = min(share, (max_distance - covered) / distance)
            if bedtime is not None and LEEWAY < (until := (bedtime - time) % DAY) < share * minutes - LEEWAY:
                inviting.append((index + 1 - left + left * until / minutes, time + until))
            if share < 1:
                goal = index + 1 - left + left * share
                roadside = [(goal, time + share * minutes)] if goal > max(origin, index) + 1e-12 else []
                return inviting + reached[-places:] + roadside, waited
            covered += distance
        time, work, left = time + minutes, work + minutes, 1.0
        reached.append((index + 1, time))
    else:
        return reached[-1:], waited
    return inviting + reached[-places:], waited
