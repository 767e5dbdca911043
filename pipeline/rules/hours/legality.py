"""Whether a whole route is legal, and if not, where and why."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from pipeline.jit import kernel
from pipeline.model.instance import Driver
from pipeline.rules.hours.course import DISTANCE, END_WINDOW, FIRST_WINDOW, LENGTH, MINUTES, NOT_BEFORE, Course
from pipeline.rules.hours.duty import DUTY, begin
from pipeline.rules.hours.job import Opening
from pipeline.rules.hours.law import Law, law_of
from pipeline.rules.hours.scheduler import extend
from pipeline.rules.hours.trace import COLUMNS

NO_CURFEWS = np.empty((0, 2))
NO_TRACE = np.empty((0, COLUMNS))
TOO_LITTLE_ROOM = -1
USUAL_FRONT = 32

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


@kernel
def walk(
    law: Law,
    table: np.ndarray,
    windows: np.ndarray,
    start: float,
    close: float,
    curfews: np.ndarray,
    fronts: np.ndarray,
    trace: np.ndarray,
) -> int:
    """How many rows of a course's table can be done, or TOO_LITTLE_ROOM in the (2, n) `fronts`.

    If all can, `fronts[0, 0]` is the duty that ends earliest.
    """
    begin(law, start, fronts[0, 0])
    size = np.int64(1)
    for index in range(len(table)):
        row, duties, out = table[index], fronts[index & 1], fronts[1 - (index & 1)]
        own = windows[int(row[FIRST_WINDOW]) : int(row[END_WINDOW])]
        job = Opening(own, row[NOT_BEFORE], close - row[LENGTH], row[LENGTH], curfews)
        size = extend(law, duties, size, row[DISTANCE], row[MINUTES], job, out, trace)
        if size <= 0:
            return index if size == 0 else TOO_LITTLE_ROOM
    last, best = fronts[len(table) & 1], 0
    for index in range(size):
        if last[index].time < last[best].time:
            best = index
    fronts[0, 0] = last[best]
    return len(table)


def earliest_return(driver: Driver, course: Course) -> float:
    """The earliest legal end of the route; infinite if it has none."""
    return _follow(driver, *course.arrays(), course.period)[1]


def is_legal(driver: Driver, course: Course) -> bool:
    return earliest_return(driver, course) < math.inf


def first_failure(driver: Driver, course: Course) -> Failure | None:
    """The first job that no legal timetable reaches, and the rule that binds there. None if the route is legal."""
    table, windows = course.arrays()
    job = _follow(driver, table, windows, course.period)[0]
    if job == len(table):
        return None

    def passes(someone: Driver, close: float = course.period[1]) -> bool:
        return _follow(someone, table[: job + 1], windows, (course.period[0], close))[0] > job

    def without(someone: Driver, key: str) -> Driver:
        return dataclasses.replace(someone, **{key: _LIFTED[key]})  # type: ignore[arg-type]

    if math.isinf(table[job, MINUTES]):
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


def _follow(driver: Driver, table: np.ndarray, windows: np.ndarray, period: tuple[float, float]) -> tuple[int, float]:
    """The number of rows that can be done, and when all of them are."""
    law, room, done = law_of(driver), USUAL_FRONT, TOO_LITTLE_ROOM
    while done == TOO_LITTLE_ROOM:
        fronts, room = np.empty((2, room), DUTY), 4 * room
        done = walk(law, table, windows, float(period[0]), float(period[1]), NO_CURFEWS, fronts, NO_TRACE)
    return done, float(fronts[0, 0].time) if done == len(table) else math.inf
