"""Whether a sequence can be driven: drive until a limit forces a rest, and at a stop serve at once or rest first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import FORWARD, Rules, Timing
from pipeline.native.jit import inlined, kernel
from pipeline.rules.problem import Problem

TOLERANCE = 1e-6


class Shift(NamedTuple):
    """Where a driver stands: the clock, and what the current shift has used. An infinite clock is a dead end."""

    time: float
    work: float
    distance: float


@inlined
def outlasts(first: Shift, second: Shift, rest: float) -> bool:
    """Whether `first` can do everything that `second` still can."""
    if first.time + rest <= second.time:  # it can afford a rest, which clears the shift
        return True
    return first.time <= second.time and first.work <= second.work and first.distance <= second.distance


@inlined
def drive(shift: Shift, distance: float, minutes: float, rules: Rules) -> Shift:
    """The driver at the end of a leg, having rested only where a limit was reached."""
    time, work, covered = shift.time + minutes, shift.work, shift.distance
    while work + minutes > rules.max_work + TOLERANCE or covered + distance > rules.max_distance + TOLERANCE:
        time += rules.rest
        if time > shift.time + (rules.end - rules.start) + 1:
            return Shift(math.inf, 0.0, 0.0)
        share = 1.0
        if minutes > 0:
            share = min(share, (rules.max_work - work) / minutes)
        if distance > 0:
            share = min(share, (rules.max_distance - covered) / distance)
        left = 1.0 - max(share, 0.0)
        minutes, distance, work, covered = minutes * left, distance * left, 0.0, 0.0
    return Shift(time, work + minutes, covered + distance)


@inlined
def earliest_start(timing: Timing, direction: int, stop: int, time: float) -> float:
    """The first moment from `time` on at which service may start; infinite when every window has closed."""
    for row in range(timing.window_span[stop, 0], timing.window_span[stop, 1]):
        if time <= timing.windows[direction, row, 1] + TOLERANCE:
            return max(time, timing.windows[direction, row, 0])
    return math.inf


@inlined
def serve(timing: Timing, direction: int, stop: int, arrival: Shift) -> tuple[Shift, Shift]:
    """The driver after service, if served at once and if rested first. A way that is of no use is a dead end."""
    rules, service = timing.rules, timing.service[stop]
    dead_end = Shift(math.inf, 0.0, 0.0)
    start = earliest_start(timing, direction, stop, arrival.time)
    if not rules.has_shifts:
        return Shift(start + service, 0.0, 0.0), dead_end
    if start == math.inf or service > rules.max_work + TOLERANCE:
        return dead_end, dead_end
    if start >= arrival.time + rules.rest:
        return dead_end, Shift(start + service, service, 0.0)
    rested = Shift(earliest_start(timing, direction, stop, arrival.time + rules.rest) + service, service, 0.0)
    if arrival.work + service > rules.max_work + TOLERANCE:
        return dead_end, rested
    at_once = Shift(start + service, arrival.work + service, arrival.distance)
    return at_once, dead_end if at_once.time + rules.rest <= rested.time else rested


@inlined
def meets(forward: Shift, backward: Shift, rules: Rules) -> bool:
    """Whether a route's start and its mirrored end, which stand at the same point, can be joined."""
    spare = -backward.time - forward.time + TOLERANCE
    if spare >= rules.rest:
        return True
    return (
        spare >= 0
        and forward.work + backward.work <= rules.max_work + TOLERANCE
        and forward.distance + backward.distance <= rules.max_distance + TOLERANCE
    )


@inlined
def shift_at(fronts: np.ndarray, row: int, index: int) -> Shift:
    return Shift(fronts[row, index, 0], fronts[row, index, 1], fronts[row, index, 2])


@inlined
def store_shift(fronts: np.ndarray, row: int, index: int, shift: Shift) -> None:
    fronts[row, index, 0], fronts[row, index, 1], fronts[row, index, 2] = shift


@inlined
def add_to_front(fronts: np.ndarray, row: int, size: int, shift: Shift, rest: float) -> int:
    """Adds to the Pareto front in `fronts[row, :size]` and returns its new size. A full front takes no more."""
    if shift.time == math.inf:
        return size
    for index in range(size):
        if outlasts(shift_at(fronts, row, index), shift, rest):
            return size
    kept = 0
    for index in range(size):
        other = shift_at(fronts, row, index)
        if not outlasts(shift, other, rest):
            store_shift(fronts, row, kept, other)
            kept += 1
    if kept == fronts.shape[1]:
        return kept
    store_shift(fronts, row, kept, shift)
    return kept + 1


@kernel
def earliest_return(roads: Roads, timing: Timing, stops: np.ndarray, fronts: np.ndarray) -> float:
    """When a route can be back, or infinity if it breaks a rule. `fronts` is scratch, (2, 2 * stops + 2, 3)."""
    rules = timing.rules
    store_shift(fronts, 0, 0, Shift(rules.start, 0.0, 0.0))
    size, row, here, total_work = 1, 0, 0, 0.0
    for stop in stops:
        distance, minutes = roads.distance[here, stop], minutes_between(roads, here, stop)
        total_work += minutes + timing.service[stop]
        grown = 0
        for index in range(size):
            arrival = drive(shift_at(fronts, row, index), distance, minutes, rules)
            for shift in serve(timing, FORWARD, stop, arrival):
                grown = add_to_front(fronts, 1 - row, grown, shift, rules.rest)
        size, row, here = grown, 1 - row, stop
    distance, minutes = roads.distance[here, 0], minutes_between(roads, here, 0)
    back = math.inf
    for index in range(size):
        back = min(back, drive(shift_at(fronts, row, index), distance, minutes, rules).time)
    if back > rules.end + TOLERANCE or total_work + minutes > rules.max_total_work + TOLERANCE:
        return math.inf
    return back


def can_drive(problem: Problem, stops: Sequence[int]) -> bool:
    # Rested labels are alike but for their clocks, so a front grows by at most one a stop.
    fronts = np.empty((2, 2 * len(stops) + 2, 3))
    return earliest_return(problem.roads, problem.timing, np.array(stops, np.int64), fronts) < math.inf
