"""Which duties are worth keeping."""

import math

import numpy as np

from pipeline.native.jit import inlined, inner, outlined
from pipeline.rules.hours.duty import Duty, copy_duty, driving_room, lag, owes_break, work_room
from pipeline.rules.hours.law import Law

# Sums of the same minutes in another order differ by this much at most. Far below TOLERANCE, even added up.
ROUNDING = 1e-9


@inner
def _has_no_more_need_of_a_break(first: Duty, second: Duty) -> bool:
    """Every term is linear in the beginning but for one bend, so the earliest and the latest beginning decide."""
    if first.break_done <= second.time + ROUNDING and first.break_elapsed <= second.elapsed + ROUNDING:
        return True  # it can afford one
    latest = second.latest_begin
    more_lag = max(0.0, lag(first, latest) - lag(second, latest))
    return (
        owes_break(second)
        and first.driving_since_break + more_lag <= second.driving_since_break + ROUNDING
        and first.work_since_break + more_lag * (first.work_since_break > 0) <= second.work_since_break + ROUNDING
        and first.break_done <= second.break_done + ROUNDING
        and first.break_elapsed <= max(second.break_elapsed, second.break_done - latest) + ROUNDING
    )


@inlined
def dominates(law: Law, first: Duty, second: Duty) -> bool:
    """Whether `first` can do all that `second` still can, where both stand at the same stop."""
    time = second.time + ROUNDING
    if (
        first.time > time
        or first.total_work > second.total_work + ROUNDING
        or first.total_driving > second.total_driving + ROUNDING
        or first.roadside > second.roadside
    ):
        return False
    if first.time + law.rest <= time and first.break_done <= time:
        return True  # it can afford a rest
    return (
        first.elapsed <= second.elapsed + ROUNDING
        and first.latest_begin >= second.latest_begin - ROUNDING
        and first.distance <= second.distance + ROUNDING
        and (first.work <= second.work + ROUNDING or first.work + work_room(law, second) <= law.max_work)
        and (first.driving <= second.driving + ROUNDING or first.driving + driving_room(law, second) <= law.max_drive)
        and _has_no_more_need_of_a_break(first, second)
    )


@inner
def _burden(law: Law, duty: Duty) -> float:
    """The clock, plus the share of a rest and of a break that the driver has run up. Less is more promising."""
    shift = max(
        duty.work / law.max_work,
        duty.driving / law.max_drive,
        duty.distance / law.max_distance,
        duty.elapsed / law.max_drive_span,
    )
    spell = max(duty.driving_since_break / law.break_after_drive, duty.work_since_break / law.break_after_work)
    return duty.time + (shift * law.rest if law.rest < math.inf else duty.elapsed) + spell * law.break_length


@outlined
def _replace_least_promising(law: Law, front: np.ndarray, duty: Duty) -> None:
    """Offers a duty to a full front. The one with the earliest clock always stays."""
    earliest, time = -1, duty.time
    for row in range(len(front)):
        if front[row].time <= time:
            earliest, time = row, front[row].time
    worst, burden = -1, _burden(law, duty) if earliest >= 0 else -math.inf
    for row in range(len(front)):
        if row != earliest and _burden(law, front[row]) > burden:
            worst, burden = row, _burden(law, front[row])
    if worst >= 0:
        copy_duty(duty, front[worst])


@inner
def add_to_front(law: Law, front: np.ndarray, signed_size: int, duty: Duty) -> int:
    """Returns the front's new size, which is negative once a duty has been dropped for lack of room."""
    size, kept = abs(signed_size), 0
    for row in range(size):
        if dominates(law, front[row], duty):
            return signed_size
    for row in range(size):
        if not dominates(law, duty, front[row]):
            if kept < row:
                copy_duty(front[row], front[kept])
            kept += 1
    if kept == len(front):
        _replace_least_promising(law, front, duty)
        return -kept
    copy_duty(duty, front[kept])
    return kept + 1 if signed_size >= 0 else -kept - 1
