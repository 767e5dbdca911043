"""Whether a whole route is legal, and if not, where and why."""

import dataclasses
import math
from typing import NamedTuple

from pipeline.model.instance import Driver
from pipeline.rules.hours.course import Course
from pipeline.rules.hours.walk import Walker

# Each key's value when lifted. Where lifting any of several would do, the first here is named.
_LIFTED = {
    "max_total_work": math.inf,
    "max_total_drive": math.inf,
    "hours": None,
    "rest_at": "anywhere",
    "break_after_drive": math.inf,
    "break_after_work": math.inf,
    "max_drive_span": math.inf,
    "max_span": math.inf,
    "max_drive": math.inf,
    "max_work": math.inf,
    "max_distance": math.inf,
}


class Failure(NamedTuple):
    job: int  # the first that cannot be done; the number of jobs stands for the route's end
    rule: str  # a key of the driver; or road, window or period if no driver could do it


def earliest_return(driver: Driver, course: Course) -> float:
    """The earliest legal end of the route; infinite if it has none."""
    return Walker(driver, course).earliest_return()


def is_legal(driver: Driver, course: Course) -> bool:
    return earliest_return(driver, course) < math.inf


def first_failure(driver: Driver, course: Course) -> Failure | None:
    """The first job that no legal timetable reaches, and the rule that binds there. None if the route is legal."""
    job = Walker(driver, course).legs_done()
    if job == len(course.legs):
        return None

    def passes(someone: Driver, close: float = course.period[1]) -> bool:
        return Walker(someone, course._replace(period=(course.period[0], close))).legs_done() > job

    def without(someone: Driver, key: str) -> Driver:
        return dataclasses.replace(someone, **{key: _LIFTED[key]})  # type: ignore[arg-type]

    if math.isinf(course.legs[job].minutes):
        return Failure(job, "road")
    if not passes(Driver()):
        return Failure(job, "period" if passes(Driver(), math.inf) else "window")
    for key in _LIFTED:
        if passes(without(driver, key)):
            return Failure(job, key)
    for key in _LIFTED:  # several bind at once: name the last that stands in the way
        driver = without(driver, key)
        if passes(driver):
            break
    return Failure(job, key)
