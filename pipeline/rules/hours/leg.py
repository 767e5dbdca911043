"""The ways to drive a leg.

For a given beginning of the shift, a pause inside a leg is never the worse for coming later. So the driver goes on
until something binds, and only then chooses between a break, waiting for the next day's hours and a rest.

After a night on the road, a later beginning leaves the truck further back. Such a duty is carried forward to the
place that the earliest beginning reaches, as if the lag had been driven, and so keeps a single place.
"""

import math

import numpy as np

from pipeline.native.jit import inner, outlined
from pipeline.rules.hours.dominance import ROUNDING
from pipeline.rules.hours.duty import (
    UNCHOSEN,
    Duty,
    begin_by,
    begin_from,
    copy_duty,
    do_work,
    is_pausing,
    is_rested,
    lag,
    latest_clock,
    take_break,
    take_rest,
    wait_until,
)
from pipeline.rules.hours.law import TOLERANCE, Law, working_hours
from pipeline.rules.hours.trace import BREAK, REST, WAIT, record, record_here

SHORTEST_DRIVE = 3 * TOLERANCE  # more than the tolerance at both ends of a day, so a day that is over is never chosen


@inner
def _shift_room(law: Law, duty: Duty, pace: float) -> float:
    """The driving that the shift's counters allow, at `pace` units of distance a minute."""
    room = min(law.max_drive - duty.driving, law.max_work - duty.work)
    if pace > 0 and law.max_distance < math.inf:
        return min(room, (law.max_distance - duty.distance) / pace)
    return room


@inner
def _break_room(law: Law, duty: Duty) -> float:
    return min(law.break_after_drive - duty.driving_since_break, law.break_after_work - duty.work_since_break)


@inner
def reach(law: Law, duty: Duty, pace: float) -> float:
    """The most driving without a pause, daily hours aside, over all beginnings."""
    by_span, by_break = law.max_drive_span - duty.elapsed, _break_room(law, duty)
    room = min(_shift_room(law, duty, pace), by_span, by_break)
    if duty.lag_from < math.inf:  # a later beginning gains on the span what it loses on the break, so they meet halfway
        return min(room, (by_span + by_break - lag(duty, duty.time - duty.elapsed)) / 2)
    return room


@inner
def is_held_up_if_late(law: Law, duty: Duty) -> bool:
    """Whether a late beginning may have to pause in the rest of the leg, though an early one need not."""
    return duty.lag_from < math.inf or latest_clock(law, duty) + duty.ahead > duty.day_closes


@inner
def _drive(law: Law, duty: Duty, minutes: float, pace: float) -> None:
    do_work(law, duty, minutes, minutes, minutes * pace, True)
    duty.ahead -= minutes


@inner
def drive_on(law: Law, duty: Duty, minutes: float, pace: float) -> None:
    """Drives for `minutes`, which are within reach, and keeps the beginnings that allow it."""
    if law.has_span:
        unbroken = duty.lag_from + _break_room(law, duty) - minutes
        begin_by(duty, min(unbroken, duty.day_closes - minutes - duty.elapsed))
    _drive(law, duty, minutes, pace)
    if duty.lag_from < math.inf:
        begin_from(law, duty, duty.time - law.max_drive_span)


@inner
def _leads(first: Duty, second: Duty) -> bool:
    """Whether `first` is rested at a place that `second` has yet to pass, and will be no worse off than it there."""
    if first.ahead > second.ahead + ROUNDING or first.roadside > second.roadside or not is_rested(first):
        return False
    if max(first.time, first.break_done) + first.ahead <= second.time + second.ahead + ROUNDING:
        return True
    return (  # only where a rest is shorter than a break
        first.ahead >= second.ahead - ROUNDING
        and first.time <= second.time + ROUNDING
        and first.break_done <= second.break_done + ROUNDING
        and first.driving_since_break <= second.driving_since_break + ROUNDING
        and first.work_since_break <= second.work_since_break + ROUNDING
    )


@outlined
def _keep(pending: np.ndarray, size: int) -> int:
    """Takes `pending[size]` into the stack of duties before it, and returns their number.

    A shift is followed to its ends before the next begins, hindmost first, so that few but rested duties are held.
    """
    if size + 2 >= len(pending):
        raise OverflowError("a leg can be driven in too many ways; the driver's limits are too small for its length")
    copy_duty(pending[size], pending[-1])
    duty, kept = pending[-1], 0
    for row in range(size):
        if _leads(pending[row], duty):
            return size
    for row in range(size):
        if not _leads(duty, pending[row]):
            copy_duty(pending[row], pending[kept])
            kept += 1
    row = kept
    while row > 0 and is_rested(duty) and (pending[row - 1].ahead > duty.ahead or not is_rested(pending[row - 1])):
        copy_duty(pending[row - 1], pending[row])
        row -= 1
    copy_duty(duty, pending[row])
    return kept + 1


@inner
def _stops_by_the_road(law: Law, duty: Duty) -> bool:
    """Counts a long stop inside a leg, and says whether it is allowed."""
    if law.max_roadside < math.inf:
        duty.roadside += 1
    return duty.roadside <= law.max_roadside


@outlined
def set_off(
    law: Law, curfews: np.ndarray, duty: Duty, pace: float, pending: np.ndarray, size: int, trace: np.ndarray
) -> int:
    """Has a standing driver wait for the working hours, and adds to `pending` the ways to set off later than that."""
    opens, closes = working_hours(law, curfews, duty.time, SHORTEST_DRIVE)
    room = min(reach(law, duty, pace), closes - opens) if opens == duty.time else 0.0
    rests_better_here = room <= TOLERANCE or not law.rests_on_road or law.max_roadside < math.inf
    tries_rest = law.rest < law.break_length or (rests_better_here and room < duty.ahead - TOLERANCE)
    if tries_rest and law.rest < math.inf and not is_rested(duty):
        copy_duty(duty, pending[size])
        record_here(trace, pending[size], REST, take_rest(law, pending[size]))
        size = _keep(pending, size)
    if opens > duty.time:
        wait_until(duty, opens)
        record_here(trace, duty, WAIT, opens)
    if is_pausing(law, duty):
        copy_duty(duty, pending[size])
        take_break(pending[size])
        record_here(trace, pending[size], BREAK, -math.inf)
        size = _keep(pending, size)
    spares_a_night = law.max_roadside < math.inf and room < duty.ahead - TOLERANCE
    if closes < math.inf and (latest_clock(law, duty) > closes + TOLERANCE or spares_a_night):
        copy_duty(duty, pending[size])
        wait_until(pending[size], closes)
        record_here(trace, pending[size], WAIT, closes)
        size = _keep(pending, size)
    duty.day_closes = closes
    if law.has_span:
        begin_by(duty, closes - duty.elapsed)
    return size


@inner
def _rest_on_the_road(law: Law, duty: Duty, minutes: float, pace: float, trace: np.ndarray) -> bool:
    drive_on(law, duty, minutes, pace)
    record_here(trace, duty, REST, take_rest(law, duty))
    return _stops_by_the_road(law, duty)


@inner
def _break_on_the_road(law: Law, duty: Duty, pace: float, trace: np.ndarray) -> bool:
    """Drives until a break is due and takes it. False if no beginning can then get any further today."""
    by_break = _break_room(law, duty)
    useful = min(duty.ahead, _shift_room(law, duty, pace), law.max_drive_span - duty.elapsed - law.break_length)
    if useful < 0 or by_break - lag(duty, duty.latest_begin) >= useful - TOLERANCE:
        return False
    minutes = min(by_break, useful)
    lag_from = duty.lag_from + by_break - minutes
    _drive(law, duty, minutes, pace)
    take_break(duty)
    duty.lag_from = lag_from
    record(trace, duty, BREAK, -math.inf, lag_from)
    return duty.time - lag(duty, duty.latest_begin) < duty.day_closes


@inner
def _ends_last_pause_today(law: Law, duty: Duty) -> bool:
    """Keeps the beginnings whose last pause is over before the hours end, and says whether there are any."""
    overrun = duty.time - duty.day_closes
    if duty.lag_from + duty.elapsed <= duty.day_closes:
        begin_from(law, duty, duty.lag_from + max(0.0, overrun))
        return True
    if law.has_span:
        begin_by(duty, duty.day_closes - duty.elapsed)
    return overrun <= 0


@inner
def _night_on_the_road(
    law: Law, curfews: np.ndarray, duty: Duty, pace: float, as_break: bool, trace: np.ndarray
) -> bool:
    """Drives until the hours end or a break is due, and waits for the next hours. False if that is of no use."""
    opens, closes = working_hours(law, curfews, duty.day_closes, SHORTEST_DRIVE)
    gap, pause = opens - duty.day_closes, law.break_length if as_break else 0.0
    if not as_break and (gap >= law.break_length or not _ends_last_pause_today(law, duty)):
        return False
    by_break, by_hours = _break_room(law, duty), duty.day_closes - duty.time
    minutes = min(duty.ahead, _shift_room(law, duty, pace), by_break, by_hours)
    if latest_clock(law, duty) + minutes + pause < duty.day_closes:
        return False
    lag_from = math.inf
    if law.has_span:
        # The beginning plus the driving that it leaves room for, which is the same for all that are held up.
        held_up = min(duty.lag_from + by_break, duty.day_closes - duty.elapsed)
        by_span = min(held_up + law.max_drive_span - opens, law.max_drive_span - duty.elapsed - pause)
        if by_span < minutes and duty.lag_from == math.inf:
            return False  # the span ends before the truck gets past the place where it could have rested
        minutes = min(minutes, by_span)
        lag_from = held_up - minutes
    if minutes >= duty.ahead - TOLERANCE and lag_from >= duty.latest_begin - TOLERANCE:
        return False  # every beginning arrives today
    _drive(law, duty, minutes, pace)
    if as_break:
        take_break(duty)
        duty.lag_from = lag_from if law.break_length > 0 else math.inf
    duty.elapsed = max(duty.elapsed, opens - lag_from)
    wait_until(duty, opens)
    duty.day_closes = closes
    record(trace, duty, BREAK if as_break else WAIT, opens, lag_from)
    return gap <= law.break_length or _stops_by_the_road(law, duty)


@outlined
def pause_on_the_road(
    law: Law,
    curfews: np.ndarray,
    duty: Duty,
    minutes: float,
    pace: float,
    pending: np.ndarray,
    size: int,
    trace: np.ndarray,
) -> int:
    """Adds to `pending` the driver after each kind of next pause, in a leg of `minutes`. Returns its new size."""
    room = reach(law, duty, pace)
    driven = min(room, duty.day_closes - duty.time)
    gets_on = driven > TOLERANCE if is_rested(duty) else driven + minutes - duty.ahead > TOLERANCE
    # The hours may end within a lag, short of the place to which the duty was carried forward.
    gets_on &= driven >= 0 or (room >= 0 and law.rest >= law.break_length and duty.lag_from < math.inf)
    if law.rest < math.inf and law.rests_on_road and gets_on and driven < duty.ahead - TOLERANCE:
        copy_duty(duty, pending[size])
        if _rest_on_the_road(law, pending[size], driven, pace, trace):
            size = _keep(pending, size)
    if _break_room(law, duty) - lag(duty, duty.latest_begin) < duty.ahead:
        copy_duty(duty, pending[size])
        if _break_on_the_road(law, pending[size], pace, trace):
            size = _keep(pending, size)
    if duty.day_closes < math.inf:
        for as_break in (True, False):
            copy_duty(duty, pending[size])
            if _night_on_the_road(law, curfews, pending[size], pace, as_break, trace):
                size = _keep(pending, size)
    return size


@outlined
def jump(law: Law, duty: Duty, distance: float, deadline: float, trace: np.ndarray) -> bool:
    """Covers a distance that takes no time, and so is no work. In the trace, `ahead` is then a distance."""
    duty.ahead = distance
    while duty.distance + duty.ahead > law.max_distance + TOLERANCE:
        if law.rests_on_road:
            duty.ahead -= law.max_distance - duty.distance
        if duty.time + law.rest > deadline + TOLERANCE or (duty.ahead == distance and duty.distance == 0):
            return False
        record_here(trace, duty, REST, take_rest(law, duty))
    duty.distance += duty.ahead
    duty.ahead, duty.day_closes = 0.0, UNCHOSEN
    return True
