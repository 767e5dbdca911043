"""How a kind of route starts: where, with what aboard, and with what behind its driver.

The place and the time are the `start` and `opens` of its VEHICLE record. What a truck under way has aboard comes with
its first stop, the stand (`model.stands`). What its driver has worked counts under the law alone, which then has the
last word; the quick rules take every driver as rested.
"""

import math

from pipeline.model.timing import FORWARD
from pipeline.native.jit import inlined, inner
from pipeline.rules.driver import DriverState, rested
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.duty import Duty, copy_duty
from pipeline.rules.hours.past import NO_PAST
from pipeline.rules.span import Segment


@inlined
def setting_out(vehicle: Vehicle, direction: int) -> DriverState:
    """The driver under the quick rules. Mirrored, it is the route's end, where nothing more is asked of the driver."""
    return rested(vehicle["opens"] if direction == FORWARD else -vehicle["closes"])


@inlined
def begin(past: Duty, time: float, duty: Duty) -> None:
    """Writes the driver under the whole law: rested and ready at `time`, or else as the last work ended.

    The first job after a past takes no time and waits for the period, so that a pause begun earlier counts in full.
    """
    copy_duty(past, duty)
    if past.time == NO_PAST:
        duty.time = time


@inner
def first_segment(vehicle: Vehicle) -> Segment:
    """The driver where a span is the only law."""
    return Segment(vehicle["opens"], 0.0, math.inf)
