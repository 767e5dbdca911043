"""The state of a driver, and what waiting, working, a break and a rest do to it.

A limit on a shift's span makes a later beginning worth having, so one duty stands for every beginning `b` up to
`latest_begin` (after Goel, and Goel and Irnich). For each of them:

    the clock is                       max(time, b + elapsed)
    the present pause is a break from  max(break_done, b + break_elapsed)
    the break counters are higher by   max(0, b - lag_from)
"""

import math
from typing import Any

import numpy as np

from pipeline.native.jit import inlined, inner
from pipeline.rules.hours.law import TOLERANCE, Law
from pipeline.rules.hours.stack import stack_array

Duty = Any  # one record of dtype DUTY

# A counter that the law does not limit stays 0, so that it never weakens dominance.
DUTY = np.dtype(
    (
        np.record,
        [
            ("time", "f8"),
            ("elapsed", "f8"),  # the least span so far; 0 until the shift begins
            ("latest_begin", "f8"),
            ("work", "f8"),
            ("driving", "f8"),
            ("distance", "f8"),
            ("driving_since_break", "f8"),
            ("work_since_break", "f8"),
            ("break_done", "f8"),
            ("break_elapsed", "f8"),
            ("lag_from", "f8"),  # finite after a night on the road, past which a later beginning moves some driving
            ("total_work", "f8"),
            ("total_driving", "f8"),
            ("ahead", "f8"),  # inside a leg: the minutes still to drive
            ("day_closes", "f8"),  # inside a leg: when work must stop; UNCHOSEN until the day is chosen
            ("roadside", "i4"),
            ("event", "i4"),  # the last row of the trace
        ],
    ),
    align=True,
)
UNCHOSEN = -math.inf
one_duty = stack_array(DUTY, (1,))


@inlined
def copy_duty(source: Duty, target: Duty) -> None:
    """Kernels use this in place of `duties[row] = duty`, which numba does byte by byte."""
    target.time, target.elapsed, target.latest_begin = source.time, source.elapsed, source.latest_begin
    target.work, target.driving, target.distance = source.work, source.driving, source.distance
    target.driving_since_break, target.work_since_break = source.driving_since_break, source.work_since_break
    target.break_done, target.break_elapsed, target.lag_from = source.break_done, source.break_elapsed, source.lag_from
    target.total_work, target.total_driving = source.total_work, source.total_driving
    target.ahead, target.day_closes = source.ahead, source.day_closes
    target.roadside, target.event = source.roadside, source.event


@inner
def clear_break_counters(duty: Duty) -> None:
    duty.driving_since_break = duty.work_since_break = 0.0
    duty.break_done = duty.break_elapsed = -math.inf
    duty.lag_from = math.inf


@inner
def clear_shift(duty: Duty) -> None:
    duty.elapsed = duty.work = duty.driving = duty.distance = 0.0
    duty.latest_begin = duty.lag_from = math.inf
    duty.break_elapsed = -math.inf
    duty.day_closes = UNCHOSEN


@inlined
def clock(duty: Duty) -> float:
    """The earliest time at which the driver can leave."""
    return duty.time


@inlined
def loosened(law: Law, duty: Duty) -> tuple[float, float, float, float]:
    """The clock and the shift's work, driving and distance. One that the law does not limit is 0."""
    return duty.time, duty.work, duty.driving, duty.distance


@inner
def is_rested(duty: Duty) -> bool:
    return duty.elapsed + duty.work + duty.driving + duty.distance == 0


@inner
def owes_break(duty: Duty) -> bool:
    """Whether a break would clear anything."""
    return duty.break_done > -math.inf or duty.lag_from < math.inf


@inner
def is_pausing(law: Law, duty: Duty) -> bool:
    """Whether a break taken now would cost less than its length, as part of it has passed already."""
    return duty.break_done > -math.inf and duty.break_done < duty.time + law.break_length - TOLERANCE


@inner
def latest_clock(law: Law, duty: Duty) -> float:
    """The clock of the latest beginning. Without a limit on the span, only the earliest is kept."""
    return duty.latest_begin + duty.elapsed if law.has_span else duty.time


@inner
def lag(duty: Duty, beginning: float) -> float:
    return beginning - duty.lag_from if beginning > duty.lag_from else 0.0


@inner
def wait_until(duty: Duty, time: float) -> None:
    """Waiting is turned into a later beginning, as far as that goes."""
    duty.time = max(duty.time, time)
    duty.elapsed = max(duty.elapsed, duty.time - duty.latest_begin)


@inner
def begin_by(duty: Duty, beginning: float) -> None:
    duty.latest_begin = min(duty.latest_begin, beginning)
    wait_until(duty, duty.time)


@inner
def take_break(duty: Duty) -> None:
    duty.elapsed = max(duty.elapsed, duty.break_elapsed)
    wait_until(duty, duty.break_done)
    clear_break_counters(duty)


@inner
def take_rest(law: Law, duty: Duty) -> float:
    """Ends the shift, and returns the beginning that is chosen for it."""
    beginning = duty.time - duty.elapsed
    if law.rest >= law.break_length:
        clear_break_counters(duty)
    elif duty.break_elapsed > -math.inf:  # the break counters outlast the rest, so keep them least
        beginning = min(beginning, duty.break_done - duty.break_elapsed, duty.lag_from)
    duty.time += law.rest
    clear_shift(duty)
    return beginning


@inner
def _count_toward_break(law: Law, duty: Duty, work: float, driving: float) -> None:
    if law.break_after_work < math.inf:
        duty.work_since_break += work
    if law.break_after_drive < math.inf:
        duty.driving_since_break += driving


@inner
def do_work(law: Law, duty: Duty, minutes: float, driving: float, distance: float, interrupts: bool) -> None:
    """Counts work, of which `driving` is none or all. It `interrupts` a pause or lets it run on."""
    duty.time += minutes
    if law.has_span:
        duty.elapsed += minutes
    if law.max_work < math.inf:
        duty.work += minutes
    if law.max_drive < math.inf:
        duty.driving += driving
    if law.max_distance < math.inf:
        duty.distance += distance
    _count_toward_break(law, duty, minutes, driving)
    if interrupts and min(law.break_after_drive, law.break_after_work) < math.inf:
        duty.break_done = duty.time + law.break_length
        duty.break_elapsed = duty.elapsed + law.break_length if law.has_span else -math.inf


@inner
def begin_from(law: Law, duty: Duty, beginning: float) -> None:
    """Rules out earlier beginnings, which would pass a limit on the span."""
    duty.break_done = max(duty.break_done, beginning + duty.break_elapsed)
    if beginning > duty.lag_from:
        _count_toward_break(law, duty, beginning - duty.lag_from, beginning - duty.lag_from)
        duty.lag_from = beginning


@inner
def driving_room(law: Law, duty: Duty) -> float:
    """No more than this can still be driven in the shift."""
    return min(law.max_drive - duty.driving, law.max_work - duty.work, law.max_drive_span - duty.elapsed)


@inner
def work_room(law: Law, duty: Duty) -> float:
    return min(law.max_work - duty.work, law.max_span - duty.elapsed)


@inner
def drop_idle_counters(law: Law, duty: Duty) -> None:
    """Clears a break counter if the pause is a break already, or if the shift must end before the counter can bind."""
    if duty.lag_from >= duty.latest_begin:
        duty.lag_from = math.inf
    if duty.lag_from == math.inf and law.rest >= law.break_length:
        if duty.driving_since_break + driving_room(law, duty) <= law.break_after_drive:
            duty.driving_since_break = 0.0
        if duty.work_since_break + work_room(law, duty) <= law.break_after_work:
            duty.work_since_break = 0.0
        if duty.driving_since_break + duty.work_since_break == 0:
            clear_break_counters(duty)
    if duty.break_done <= duty.time + TOLERANCE and duty.break_elapsed <= duty.elapsed + TOLERANCE:
        clear_break_counters(duty)
