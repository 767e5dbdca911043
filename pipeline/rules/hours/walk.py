"""Takes the scheduler along a whole course, with as much room as that needs."""

import math

import numpy as np

from pipeline.model.instance import Driver
from pipeline.native.jit import kernel
from pipeline.rules.hours.course import DISTANCE, END_WINDOW, FIRST_WINDOW, LENGTH, MINUTES, NOT_BEFORE, Course
from pipeline.rules.hours.duty import DUTY, Duty, copy_duty
from pipeline.rules.hours.job import Opening
from pipeline.rules.hours.law import Law, law_of
from pipeline.rules.hours.past import duty_after
from pipeline.rules.hours.scheduler import extend
from pipeline.rules.hours.trace import COLUMNS, PARENT
from pipeline.rules.start import begin

NO_CURFEWS = np.empty((0, 2))
NO_TRACE = np.empty((0, COLUMNS))
TOO_LITTLE_ROOM = -1
USUAL_FRONT = 32
USUAL_TRACE = 2048


@kernel
def _walk(
    law: Law,
    table: np.ndarray,
    windows: np.ndarray,
    past: Duty,
    start: float,
    close: float,
    curfews: np.ndarray,
    fronts: np.ndarray,
    trace: np.ndarray,
) -> tuple[int, float]:
    """How many rows of a course's table can be done, or TOO_LITTLE_ROOM in the (2, n) `fronts`; and when all are.

    If all can be done, `fronts[0, 0]` is the duty that ends earliest.
    """
    begin(past, start, fronts[0, 0])
    size = int(np.int64(1))
    if len(trace) > 0:
        trace[0, PARENT] = 0
    for index in range(len(table)):
        row, duties, out = table[index], fronts[index & 1], fronts[1 - (index & 1)]
        own = windows[int(row[FIRST_WINDOW]) : int(row[END_WINDOW])]
        job = Opening(own, max(row[NOT_BEFORE], start), close - row[LENGTH], row[LENGTH], curfews)
        size = extend(law, duties, size, row[DISTANCE], row[MINUTES], job, out, trace)
        if size <= 0:
            return index if size == 0 else TOO_LITTLE_ROOM, math.inf
    last, best = fronts[len(table) & 1], 0
    for index in range(size):
        if last[index].time < last[best].time:
            best = index
    copy_duty(last[best], fronts[0, 0])
    return len(table), fronts[0, 0].time


class Walker:
    """A driver on a course. The law, the windows, the period and the curfews may be changed between questions."""

    def __init__(self, driver: Driver, course: Course) -> None:
        self.law, self.past = law_of(driver), duty_after(driver, course.worked)
        self.table, self.windows = course.arrays()
        self.start, self.close = map(float, course.period)
        self.curfews = NO_CURFEWS
        self._fronts = np.empty((2, USUAL_FRONT), DUTY)

    def legs_done(self) -> int:
        """How many legs, each with the job after it, come before the first that cannot be done."""
        return self._run(NO_TRACE)[0]

    def earliest_return(self) -> float:
        return self._run(NO_TRACE)[1]

    def is_legal(self) -> bool:
        return self.earliest_return() < math.inf

    def events(self) -> tuple[list[list[float]], float]:
        """The trace's rows that lead to the earliest return of a legal course, and its last shift's beginning."""
        rows = USUAL_TRACE
        while True:
            trace = np.empty((rows, COLUMNS))
            if self._run(trace)[1] == math.inf:
                raise ValueError("an illegal course has no timetable")
            if trace[0, PARENT] < rows:
                break
            rows = int(trace[0, PARENT]) + 1
        last = self._fronts[0, 0]
        events, row = [], int(last["event"])
        while row:
            events.append(trace[row].tolist())
            row = int(events[-1][PARENT])
        return events[::-1], float(last["time"] - last["elapsed"])

    def _run(self, trace: np.ndarray) -> tuple[int, float]:
        while True:
            result = _walk(
                self.law, self.table, self.windows, self.past, self.start, self.close, self.curfews, self._fronts, trace
            )
            if result[0] != TOO_LITTLE_ROOM:
                return result
            self._fronts = np.empty((2, 4 * self._fronts.shape[1]), DUTY)
