"""A route's least span where that is its only law and each stop has one window: PyVRP's duration segment.

It takes a tenth of the time of `rules.hours`, and accepts no route that those refuse.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Driver
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import inner
from pipeline.rules.driver import TOLERANCE


class Segment(NamedTuple):
    time: float  # the earliest end
    work: float
    latest_begin: float


def lone_spans(drivers: tuple[Driver, ...], timing: Timing) -> np.ndarray:
    """By kind: the limit on the span where a segment decides it, or else 0."""
    has_one_window = bool((np.diff(timing.window_span) <= 1).all())
    is_lone = [has_one_window and each == Driver(math.inf, max_span=each.max_span) for each in drivers]
    return np.where(is_lone, [each.max_span for each in drivers], 0.0)


@inner
def extended(segment: Segment, minutes: float, timing: Timing, stop: int) -> Segment:
    """After a leg and a service that the clock is known to allow."""
    row, service, work = timing.window_span[stop, 0], timing.service[stop], segment.work + minutes
    start = max(segment.time + minutes, timing.windows[FORWARD, row, 0])
    return Segment(start + service, work + service, min(segment.latest_begin, timing.windows[FORWARD, row, 1] - work))


@inner
def ends_within(segment: Segment, minutes: float, max_span: float) -> bool:
    """After the last leg."""
    return max(segment.work, segment.time - segment.latest_begin) + minutes <= max_span + TOLERANCE / 2
