"""Driver rules for a solver that knows no rests: the same shift every day, on a clock with the nights cut out."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.timing import FORWARD
from pipeline.rules.problem import Problem

DAY = 1440
Window = tuple[float, float]


@dataclass(frozen=True)
class DailyShifts:
    begins: float  # minutes after midnight
    length: float
    # Driving is stretched until a shift of it covers just the distance limit. Shortening the shift instead would also
    # take time from service, and close the windows at either end of the day.
    slowdown: float

    @classmethod
    def suiting(cls, instance: Instance, problem: Problem) -> "DailyShifts":
        """The longest legal shift, placed where it covers the most of the orders' windows."""
        driver, roads = instance.driver, problem.roads
        length = min(driver.max_work, DAY - driver.rest)
        moving = roads.duration > 0
        top_speed = (roads.distance[moving] / roads.duration[moving]).max(initial=0) / roads.pace
        opens, closes = problem.timing.windows[FORWARD, 1:].T

        def coverage(begins: float) -> float:
            shifts = cls(begins, length, 1.0)
            return float((shifts.cut(closes) - shifts.cut(opens)).sum())

        return cls(max(range(0, DAY, 15), key=coverage), length, max(1.0, length * top_speed / driver.max_distance))

    def cut(self, times: np.ndarray) -> np.ndarray:
        """The shift minutes that have passed by each time since the shift of day 0 began."""
        days, minutes = np.divmod(times - self.begins, DAY)
        return days * self.length + np.minimum(minutes, self.length)

    def cut_horizon(self, horizon: Window) -> Window:
        start, end = self.cut(np.array(horizon, np.float64))
        return float(start), float(end)

    def cut_windows(self, windows: list[Window], service: float) -> list[Window]:
        """The parts of the windows in which a service can start and still end within its shift."""
        parts = []
        for opens, closes in windows:
            for day in range(math.floor((opens - self.begins) / DAY), math.floor((closes - self.begins) / DAY) + 1):
                morning = day * DAY + self.begins
                first, last = max(opens - morning, 0), min(closes - morning, self.length - service)
                if first <= last:
                    parts.append((day * self.length + first, day * self.length + last))
        return parts
