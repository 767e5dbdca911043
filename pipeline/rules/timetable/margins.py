"""Keeps time in hand by closing windows early."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pipeline.rules.hours.course import END_WINDOW, FIRST_WINDOW, Course
from pipeline.rules.hours.walk import Walker
from pipeline.rules.timetable.tightening import grant_most, largest


class Margins:
    """The minutes by which each job of a walker must start before its window closes."""

    def __init__(self, walker: Walker, course: Course) -> None:
        self._walker, self._closes = walker, walker.windows[:, 1].copy()
        firsts, ends = walker.table[:, FIRST_WINDOW].astype(int), walker.table[:, END_WINDOW].astype(int)
        self._job_of_window = np.repeat(np.arange(len(firsts)), ends - firsts)
        self._widest = np.maximum.reduceat(self._closes - walker.windows[:, 0], firsts).tolist()
        self._minutes = np.zeros(len(firsts))
        self.jobs = [index for index, job in enumerate(course.jobs) if len(job.windows)]

    def keep(self, minutes: int, jobs: Sequence[int]) -> list[int]:
        """Keeps so much in hand at each job where that is possible, and returns the others."""
        return grant_most(jobs, partial(self._try, minutes=minutes))

    def keep_part(self, minutes: int, job: int) -> None:
        """Keeps as much in hand as is possible, short of `minutes`."""
        largest(0, minutes - 1, partial(self._try, [job]))

    def release(self) -> None:
        self._walker.windows[:, 1] = self._closes

    def _try(self, jobs: Sequence[int], minutes: int) -> bool:
        wanted = self._minutes.copy()
        for job in jobs:
            wanted[job] = min(minutes, self._widest[job])
        before = self._walker.windows[:, 1].copy()
        self._walker.windows[:, 1] = self._closes - wanted[self._job_of_window]
        if self._walker.is_legal():
            self._minutes = wanted
            return True
        self._walker.windows[:, 1] = before
        return False
