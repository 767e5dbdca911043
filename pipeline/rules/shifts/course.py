"""A route as a row of activities, legs and services in turn, for finding its timetable."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.rules.problem import Problem

# Looser than the schedule kernel's, so that whatever it accepts gets a timetable; tighter than the plan checker's.
LEEWAY = 1e-5
DEAD_OF_NIGHT = 60.0


class Stint(NamedTuple):
    """One shift. Position 4.25 is a quarter of the way through activity 4, so only the roadside has fractions."""

    origin: float
    goal: float
    start: float
    end: float


class Course(NamedTuple):
    """Even activities are legs, and activity 2k + 1 is the service at stop k."""

    minutes: list[float]
    distances: list[float]
    windows: list[list[tuple[float, float]]]
    start: float
    end: float
    rest: float  # infinite where the driver has no shifts
    max_work: float
    max_distance: float
    dead_of_night: float = DEAD_OF_NIGHT  # the time of day on which an overnight rest is centred

    @classmethod
    def of(cls, problem: Problem, stops: Sequence[int]) -> "Course":
        roads, timing, rules = problem.roads, problem.timing, problem.fleet.vehicles.view(np.recarray)[0]
        legs, size = ([0, *stops], [*stops, 0]), 2 * len(stops) + 1
        minutes, distances = [0.0] * size, [0.0] * size
        windows: list[list[tuple[float, float]]] = [[]] * size
        minutes[::2], distances[::2] = (roads.duration[legs] * roads.pace).tolist(), roads.distance[legs].tolist()
        minutes[1::2] = timing.service[list(stops)].tolist()
        windows[1::2] = [timing.windows[0, low:high].tolist() for low, high in timing.window_span[list(stops)].tolist()]
        rest = rules.rest if rules.has_shifts else math.inf
        return cls(
            minutes,
            distances,
            windows,
            *map(float, (rules.opens, rules.closes, rest, rules.max_work, rules.max_distance)),
        )

    def mirrored(self) -> "Course":
        """The same course from its end to its start, on a negated clock."""
        windows = [
            spans and [(-closes - minutes, -opens - minutes) for opens, closes in reversed(spans)]
            for spans, minutes in zip(self.windows, self.minutes, strict=True)
        ]
        rows = (self.minutes[::-1], self.distances[::-1], windows[::-1])
        return Course(*rows, -self.end, -self.start, self.rest, self.max_work, self.max_distance, -self.dead_of_night)

    def mirror(self, stint: Stint) -> Stint:
        size = len(self.minutes)
        return Stint(size - stint.goal, size - stint.origin, -stint.end, -stint.start)

    def walk(self, stint: Stint) -> Iterator[tuple[int, float, float, float]]:
        """Each activity's index, share, start and end, all as early as can be; infinite once a window is missed."""
        origin, goal, time, _ = stint
        for index in range(int(origin), math.ceil(goal)):
            if index & 1:
                share = 1.0
                for opens, closes in self.windows[index]:
                    if time <= closes + LEEWAY:
                        time = max(time, opens)
                        break
                else:
                    time = math.inf
            else:
                share = min(goal, index + 1) - max(origin, index)
            start, time = time, time + share * self.minutes[index]
            yield index, share, start, time

    def earliest_end(self, stint: Stint) -> float:
        *_, last = self.walk(stint)
        return last[3]
