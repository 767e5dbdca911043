"""A route as the driver's hours see it: legs and jobs in turn, within a period."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.plan import Step

# The columns of a course's table, which has a row for each leg and the job after it.
DISTANCE, MINUTES, LENGTH, NOT_BEFORE, FIRST_WINDOW, END_WINDOW = range(6)


PAUSE = "pause"  # a job of no length, where a route begins or ends


class Leg(NamedTuple):
    distance: float
    minutes: float  # infinite where there is no road


class Job(NamedTuple):
    kind: str  # service, load, unload, or PAUSE
    name: str  # the order's id, or the depot's
    length: float
    windows: Sequence[Sequence[float]] = ()  # of its start: sorted and disjoint; none means any time
    not_before: float = -math.inf


class Course(NamedTuple):
    """A leg leads to each job, and one more to the route's end. For a route that does not return, it is Leg(0, 0)."""

    period: tuple[float, float]
    legs: Sequence[Leg]
    jobs: Sequence[Job]
    worked: Sequence[Step] = ()  # before the period; the course then begins with a PAUSE where the truck stands

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The table and the (k, 2) windows that kernels read. The route's end is a last job, of no length."""
        rows, windows = [], list[Sequence[float]]()
        for leg, job in zip(self.legs, [*self.jobs, Job("service", "", 0.0)], strict=True):
            first = len(windows)
            windows.extend(job.windows if len(job.windows) else [(-math.inf, math.inf)])
            rows.append((*leg, job.length, job.not_before, first, len(windows)))
        return np.array(rows, float), np.array(windows, float)
