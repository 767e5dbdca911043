"""The driver after what has been worked. It counts toward every limit, and may itself have broken one."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.model.instance import Driver
from pipeline.model.plan import Step
from pipeline.rules.hours.duty import DUTY, UNCHOSEN, Duty
from pipeline.rules.hours.law import law_of

WORK = ("drive", "service", "load", "unload")
NO_PAST = -math.inf  # as a duty's time
_INSTANT = 1e-4  # the plan checker's tolerance, by which the past is read


def until_last_work(worked: Sequence[Step]) -> Sequence[Step]:
    """The pause that follows is still going on."""
    is_work = [step.kind in WORK and step.end - step.start > _INSTANT for step in worked]
    return worked[: len(worked) - is_work[::-1].index(True)] if any(is_work) else ()


def duty_after(driver: Driver, worked: Sequence[Step]) -> Duty:
    """At the end of the last work. A counter that has passed its limit stands at that limit."""
    law, duty = law_of(driver), np.zeros(1, DUTY)[0]
    duty.time, duty.day_closes, duty.break_done, duty.break_elapsed = NO_PAST, UNCHOSEN, -math.inf, -math.inf
    duty.latest_begin = duty.lag_from = math.inf
    for step in until_last_work(worked):
        minutes, is_drive = step.end - step.start, step.kind == "drive"
        if step.kind == "rest" and minutes >= driver.rest - _INSTANT:
            duty.work, duty.driving, duty.distance, duty.latest_begin = 0.0, 0.0, 0.0, math.inf
        duty.distance += step.distance or 0.0
        if step.kind not in WORK or minutes <= _INSTANT:
            continue
        if is_drive or not driver.service_is_break:
            if step.start >= duty.break_done - _INSTANT:
                duty.driving_since_break = duty.work_since_break = 0.0
            duty.break_done = step.end + law.break_length
        duty.time, duty.latest_begin = step.end, min(duty.latest_begin, step.start)
        for counter in ("work", "total_work", "work_since_break", *_OF_DRIVING * is_drive):
            duty[counter] += minutes
    for counter, limit in _LIMITS.items():
        duty[counter] = min(duty[counter], law[limit]) if law[limit] < math.inf else 0.0
    if not driver.has_breaks or duty.break_done <= duty.time:
        duty.driving_since_break, duty.work_since_break, duty.break_done = 0.0, 0.0, -math.inf
    if law.has_span and duty.time > NO_PAST:
        duty.elapsed, duty.break_elapsed = duty.time - duty.latest_begin, duty.break_done - duty.latest_begin
    else:
        duty.latest_begin = math.inf
    return duty


_OF_DRIVING = ("driving", "total_driving", "driving_since_break")
_LIMITS = {
    "work": "max_work",
    "driving": "max_drive",
    "distance": "max_distance",
    "total_work": "max_total_work",
    "total_driving": "max_total_drive",
    "driving_since_break": "break_after_drive",
    "work_since_break": "break_after_work",
}
