"""Replays a timetable against a driver's rules, sharing nothing with the scheduler; and routes off the grid."""

import dataclasses
import itertools
import math
import random

from pipeline.rules.hours.course import Course, Leg
from support.ticks import random_case

SLACK = 5e-5


def faults(driver, course, steps):
    """The name of each rule that the steps break."""
    found = _faults_of_the_course(driver, course, steps)
    work = [step for step in steps if step.kind in ("drive", "service", "load") and _length(step) > SLACK]
    used = {"max_total_work": [_minutes(work)], "max_total_drive": [_minutes(_drives(work))]}
    for _, group in itertools.groupby(steps, key=lambda step: step.kind == "rest"):
        shift = list(group)
        worked = [step for step in shift if step in work]
        for key, values in {
            "max_work": [_minutes(worked)],
            "max_drive": [_minutes(_drives(worked))],
            "max_distance": [sum(step.distance for step in _drives(shift))],
            "max_span": [step.end - worked[0].start for step in worked],
            "max_drive_span": [step.end - worked[0].start for step in _drives(worked)],
        }.items():
            used.setdefault(key, []).extend(values)
    found |= {key for key, values in used.items() if max(values, default=0) > getattr(driver, key) + SLACK}
    if driver.rest and any(step.kind == "rest" and _length(step) < driver.rest - SLACK for step in steps):
        found.add("rest")
    opens, closes = driver.hours or (0, math.inf)
    if any((step.start - opens + SLACK) % 1440 + _length(step) > closes - opens + 2 * SLACK for step in work):
        found.add("hours")
    return found | break_faults(driver, steps)


def break_faults(driver, steps, ignored=None):
    """The limits between breaks that are passed, if the pause that holds the step `ignored` is no break."""
    busy = _drives(steps) if driver.service_is_break else [s for s in steps if s.kind in ("drive", "service", "load")]
    found, spell = set(), []
    for step in (step for step in busy if _length(step) > SLACK):
        is_break = spell and step.start - spell[-1].end >= driver.break_length - SLACK
        if is_break and not (ignored and spell[-1].end - SLACK <= ignored.start <= step.start):
            spell = []
        spell.append(step)
        if _minutes(spell) > driver.break_after_work + SLACK:
            found.add("break_after_work")
        if _minutes(_drives(spell)) > driver.break_after_drive + SLACK:
            found.add("break_after_drive")
    return found


def _faults_of_the_course(driver, course, steps):
    found, legs, done = set(), [[]], []
    if steps and not course.period[0] - SLACK <= steps[0].start <= steps[-1].end <= course.period[1] + SLACK:
        found.add("period")
    if any(abs(a.end - b.start) > SLACK or a.end < a.start for a, b in itertools.pairwise(steps)):
        found.add("order of steps")
    for step in steps:
        if step.kind in ("service", "load"):
            done.append(step)
            legs.append([])
        else:
            legs[-1].append(step)
    for job, step in zip(course.jobs, done, strict=True):
        if (step.kind, step.order or step.depot) != job[:2] or abs(_length(step) - job.length) > SLACK:
            found.add("job")
        in_window = any(
            opens - SLACK <= step.start <= closes + SLACK for opens, closes in job.windows or [course.period]
        )
        if not in_window or step.start < job.not_before - SLACK:
            found.add("window")
    for leg, pieces in zip(course.legs, legs, strict=True):
        drives = _drives(pieces)
        if abs(_minutes(drives) - leg.minutes) + abs(sum(step.distance for step in drives) - leg.distance) > SLACK:
            found.add("leg")
        inside = pieces[pieces.index(drives[0]) : pieces.index(drives[-1])] if drives else []
        if driver.rest_at == "stops" and any(step.kind == "rest" for step in inside):
            found.add("rest_at")
    return found


def _length(step):
    return step.end - step.start


def _minutes(steps):
    return sum(map(_length, steps))


def _drives(steps):
    return [step for step in steps if step.kind == "drive"]


def fractional_case(seed):
    """A seeded route with every number pushed off the hour, some loadings, and some distances that take no time."""
    (driver, course), rng = random_case(seed), random.Random(seed)

    def shaken(value):
        return value * rng.uniform(0.6, 1.3)

    driver = dataclasses.replace(driver, **{k: shaken(v) for k, v in vars(driver).items() if type(v) in (int, float)})
    if driver.hours:
        hours = (driver.hours[0] + rng.uniform(0, 20), driver.hours[1] - rng.uniform(0, 20))
        driver = dataclasses.replace(driver, hours=hours)
    legs = [
        Leg(shaken(leg.distance if leg.minutes else rng.choice([0, 0, 400])), shaken(leg.minutes))
        for leg in course.legs
    ]
    jobs = [
        job._replace(
            kind=rng.choice(["service", "service", "load"]),
            length=shaken(job.length) / rng.choice([1, 4]),
            windows=[(opens - rng.uniform(0, 25), closes + rng.uniform(0, 25)) for opens, closes in job.windows],
        )
        for job in course.jobs
    ]
    return driver, Course(course.period, legs, jobs)
