"""One step of a route: from the duties at one stop to those at the next."""

import math

import numpy as np

from pipeline.native.jit import inner, kernel, pasted
from pipeline.rules.hours.dominance import add_to_front
from pipeline.rules.hours.duty import (
    DUTY,
    UNCHOSEN,
    Duty,
    copy_duty,
    do_work,
    driving_room,
    is_pausing,
    latest_clock,
    one_duty,
    wait_until,
    work_room,
)
from pipeline.rules.hours.job import Opening, serve
from pipeline.rules.hours.law import TOLERANCE, Law
from pipeline.rules.hours.leg import drive_on, is_held_up_if_late, jump, pause_on_the_road, reach, set_off
from pipeline.rules.hours.stack import stack_array
from pipeline.rules.hours.trace import COLUMNS

_pending_duties = stack_array(DUTY, (256,))
_one_window = stack_array(np.dtype(float), (1, 2))
_no_curfews = stack_array(np.dtype(float), (0, 2))
_no_trace = stack_array(np.dtype(float), (0, COLUMNS))


@inner
def _add_to_totals(law: Law, duty: Duty, minutes: float, service: float) -> bool:
    if law.max_total_work < math.inf:
        duty.total_work += minutes + service
    if law.max_total_drive < math.inf:
        duty.total_driving += minutes
    return duty.total_work <= law.max_total_work + TOLERANCE and duty.total_driving <= law.max_total_drive + TOLERANCE


@kernel
def extend(
    law: Law,
    duties: np.ndarray,
    count: int,
    distance: float,
    minutes: float,
    job: Opening,
    out: np.ndarray,
    trace: np.ndarray,
) -> int:
    """The one large kernel: `advance`, with curfews and a trace."""
    if len(job.windows) == 0 or minutes == math.inf:
        return 0
    if law.never_pauses and len(job.curfews) == len(trace) == 0:
        return _extend_without_pauses(law, duties, count, distance, minutes, job, out)
    pending, duty = _pending_duties(), one_duty()[0]
    size = int(np.int64(0))  # a literal 0 would have each callee compiled twice
    pace = distance / minutes if minutes > 0 else 0.0
    any_hour = law.day_length == math.inf and len(job.curfews) == 0
    for source in range(count):
        copy_duty(duties[source], duty)
        deadline, waiting = min(job.not_after, job.windows[-1, 1]), int(np.int64(0))
        if not _add_to_totals(law, duty, minutes, job.length):
            continue
        if minutes == 0 and law.max_distance < math.inf and not jump(law, duty, distance, deadline, trace):
            continue
        duty.ahead, duty.day_closes = minutes, UNCHOSEN
        while True:
            arrives = duty.time + duty.ahead <= deadline + TOLERANCE
            if arrives and minutes > 0:
                room = reach(law, duty, pace)
                is_plain = any_hour and room >= duty.ahead and law.rest >= law.break_length
                if is_plain and not is_pausing(law, duty):
                    duty.day_closes = math.inf
                else:
                    if duty.day_closes == UNCHOSEN:
                        waiting = set_off(law, job.curfews, duty, pace, pending, waiting, trace)
                    room = min(reach(law, duty, pace), duty.day_closes - duty.time)
                    if room < duty.ahead or is_held_up_if_late(law, duty):
                        waiting = pause_on_the_road(law, job.curfews, duty, minutes, pace, pending, waiting, trace)
                arrives = room >= duty.ahead - TOLERANCE
                if arrives:
                    drive_on(law, duty, duty.ahead, pace)
            if arrives:
                size = serve(law, duty, job, out, size, trace)
                if duty.roadside == duties[source].roadside:  # whoever comes a rest later can do no better
                    deadline = min(deadline, duty.time + max(law.rest, law.break_length))
            if waiting == 0:
                break
            waiting -= 1
            copy_duty(pending[waiting], duty)
    return size


@inner
def _extend_without_pauses(
    law: Law, duties: np.ndarray, count: int, distance: float, minutes: float, job: Opening, out: np.ndarray
) -> int:
    """`extend` for a route that is one shift with no breaks, at any hour: one duty for each window that is of use."""
    arrival, duty, size = one_duty()[0], one_duty()[0], int(np.int64(0))
    for source in range(count):
        copy_duty(duties[source], arrival)
        if minutes > 0 and minutes > driving_room(law, arrival) + TOLERANCE:
            continue
        do_work(law, arrival, minutes, minutes, distance, False)
        if not _add_to_totals(law, arrival, minutes, job.length) or arrival.distance > law.max_distance + TOLERANCE:
            continue
        has_begun = law.has_span and arrival.elapsed + job.length > 0
        for row in range(len(job.windows)):
            opens = max(arrival.time, job.not_before, job.windows[row, 0])
            closes = min(job.not_after, job.windows[row, 1])
            if opens > closes + TOLERANCE:
                continue
            copy_duty(arrival, duty)
            if has_begun:
                duty.latest_begin = min(duty.latest_begin, max(opens, closes) - duty.elapsed)
            wait_until(duty, opens)
            if job.length > 0 and job.length > work_room(law, duty) + TOLERANCE:
                break
            do_work(law, duty, job.length, 0.0, 0.0, False)
            size = add_to_front(law, out, size, duty)
            if not has_begun or latest_clock(law, arrival) <= closes + TOLERANCE:
                break
    return size


@pasted
def advance(
    law: Law,
    duties: np.ndarray,
    count: int,
    distance: float,
    minutes: float,
    windows: np.ndarray,
    not_before: float,
    service: float,
    latest: float,
    out: np.ndarray,
) -> int:
    """Drives a leg from each of `duties[:count]` and does a job; writes the Pareto front of the results into `out`.

    The job starts in a row of the sorted, disjoint (k, 2) `windows` and not before `not_before`, lasts `service` and
    ends by `latest`, which is finite. `out` does not overlap `duties`. Returns the front's size, 0 if there is no legal
    way. The size is negative if `out` was too short: it then holds the earliest duty and the most promising others.
    """
    job = Opening(windows, not_before, latest - service, service, _no_curfews())
    return extend(law, duties, count, distance, minutes, job, out, _no_trace())


@pasted
def earliest_finish(law: Law, duties: np.ndarray, count: int, distance: float, minutes: float, close: float) -> float:
    """The earliest end of a route's last leg, which may be of no length; infinite if that is after `close`."""
    window, out = _one_window(), one_duty()
    window[0, 0], window[0, 1] = -math.inf, close
    size = advance(law, duties, count, distance, minutes, window, -math.inf, 0.0, close, out)
    return out[0].time if size else math.inf


@pasted
def can_finish(law: Law, duties: np.ndarray, count: int, distance: float, minutes: float, close: float) -> bool:
    return earliest_finish(law, duties, count, distance, minutes, close) < math.inf
