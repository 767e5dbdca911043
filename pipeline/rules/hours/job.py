"""The ways to do a service or a loading: at once, after a break or after a rest, in each window that is of use."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.native.jit import inner
from pipeline.rules.hours.dominance import add_to_front
from pipeline.rules.hours.duty import (
    Duty,
    begin_by,
    begin_from,
    copy_duty,
    do_work,
    drop_idle_counters,
    is_pausing,
    is_rested,
    lag,
    latest_clock,
    one_duty,
    owes_break,
    take_break,
    take_rest,
    wait_until,
    work_room,
)
from pipeline.rules.hours.law import TOLERANCE, Law, working_hours
from pipeline.rules.hours.trace import BREAK, JOB, REST, record_here


class Opening(NamedTuple):
    """When a job of some length may start."""

    windows: np.ndarray
    not_before: float
    not_after: float
    length: float
    curfews: np.ndarray


@inner
def _next_slot(law: Law, job: Opening, row: int, time: float) -> tuple[int, float, float]:
    """The first stretch from `time` and window `row` on in which the job may start, and its row. Infinite if none."""
    while row < len(job.windows):
        opens, closes = max(time, job.windows[row, 0]), job.windows[row, 1]
        if opens <= closes + TOLERANCE and job.length > 0 and (law.day_length < math.inf or len(job.curfews) > 0):
            opens, day_closes = working_hours(law, job.curfews, opens, job.length)
            closes = min(closes, day_closes - job.length)
        if opens > job.not_after + TOLERANCE:
            break
        if opens <= closes + TOLERANCE:
            return row, opens, max(opens, min(closes, job.not_after))
        row += 1
    return row, math.inf, math.inf


@inner
def _do_job(law: Law, duty: Duty, opens: float, closes: float, length: float) -> bool:
    """Starts the job between `opens` and `closes`; False if that breaks a limit."""
    if law.has_span and (length > 0 or duty.elapsed > 0):
        unbroken = law.break_after_work - duty.work_since_break - length
        duty.latest_begin = min(duty.latest_begin, closes - duty.elapsed)
        begin_by(duty, duty.lag_from + unbroken if length > 0 else math.inf)
    wait_until(duty, opens)
    if length > 0:
        if min(work_room(law, duty), law.break_after_work - duty.work_since_break) < length - TOLERANCE:
            return False
        do_work(law, duty, length, 0.0, 0.0, not law.service_is_break)
        if law.max_span < math.inf:
            begin_from(law, duty, duty.time - law.max_span)
    drop_idle_counters(law, duty)
    return True


@inner
def _serve_in_slots(
    law: Law, duty: Duty, job: Opening, out: np.ndarray, size: int, trace: np.ndarray
) -> tuple[int, float]:
    """Returns the front's signed size, and the latest start of a job that needed no wait, or minus infinity."""
    done = one_duty()[0]
    prompt_until, row, time, useless = -math.inf, int(np.int64(0)), max(duty.time, job.not_before), math.inf
    while True:
        row, opens, closes = _next_slot(law, job, row, time)
        if opens >= useless:
            break
        copy_duty(duty, done)
        if not _do_job(law, done, opens, closes, job.length):
            break  # a later slot would only lengthen the span
        record_here(trace, done, JOB, opens)
        size = add_to_front(law, out, size, done)
        if opens == duty.time:
            prompt_until = closes
        if latest_clock(law, duty) <= closes + TOLERANCE or (job.length == 0 and duty.elapsed == 0):
            break  # this slot serves every beginning
        useless = min(useless, opens + max(law.rest, law.break_length) + job.length)
        time = closes + max(2 * TOLERANCE, 1e-15 * abs(closes))  # on a far horizon the tolerance alone is lost
    return size, prompt_until


@inner
def serve(law: Law, arrival: Duty, job: Opening, out: np.ndarray, size: int, trace: np.ndarray) -> int:
    """Adds the driver after the job to the front `out`, and returns its signed size."""
    duty = one_duty()[0]
    interrupts = job.length > 0 and not law.service_is_break
    tries_break, tries_rest = interrupts and owes_break(arrival), law.rest < math.inf and not is_rested(arrival)
    for way in range(4):
        breaks, rests = way & 1, way & 2
        if (breaks and not tries_break) or (rests and not tries_rest):
            continue
        copy_duty(arrival, duty)
        if rests:
            record_here(trace, duty, REST, take_rest(law, duty))
        if breaks:
            if not owes_break(duty):
                continue
            take_break(duty)
            record_here(trace, duty, BREAK, -math.inf)
        size, prompt_until = _serve_in_slots(law, duty, job, out, size, trace)
        if way == 0 and prompt_until > -math.inf and not is_pausing(law, arrival):
            # With no wait to use, a pause does more good after the job than before it.
            unbroken = law.break_after_work - arrival.work_since_break - lag(arrival, arrival.latest_begin)
            tries_break &= latest_clock(law, arrival) > prompt_until + TOLERANCE or unbroken < job.length
            tries_rest = tries_rest and law.rest < law.break_length
    return size
