"""What a timetable is made of, apart from its pauses."""

import math
from dataclasses import dataclass

from pipeline.rules.hours.course import Job

# A pause or a piece of a leg that is shorter is rounding. Above the scheduler's tolerance, below the plan checker's.
INSTANT = 1e-5


@dataclass(slots=True)
class Activity:
    """A job, or a piece of a leg."""

    job: Job | None
    start: float
    length: float
    earliest: float  # it may be moved forward to this time, if the way is clear
    closes: float = math.inf  # the end of a job's window
    latest: float = math.inf  # the same, less the time in hand
    distance: float = 0.0
    on_road: bool = False  # it goes on with a leg that was begun before
    after_rest: bool = False
    after_break: bool = False  # the pause that it ends is needed as a break

    @property
    def end(self) -> float:
        return self.start + self.length
