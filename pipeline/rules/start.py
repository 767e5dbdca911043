"""How a kind of route starts: where, with what aboard, and with what behind its driver.

The place and the time are the `start` and `opens` of its VEHICLE record. Today every driver is rested there, and what
is aboard is what the route's first loading gives it.
"""

import math

from pipeline.model.timing import FORWARD
from pipeline.native.jit import inlined, inner
from pipeline.rules.driver import DriverState, rested
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.duty import Duty, clear_break_counters, clear_shift
from pipeline.rules.hours.law import Law
from pipeline.rules.span import Segment


@inlined
def setting_out(vehicle: Vehicle, direction: int) -> DriverState:
    """The driver under the quick rules. Mirrored, it is the route's end, where nothing more is asked of the driver."""
    return rested(vehicle["opens"] if direction == FORWARD else -vehicle["closes"])


@inlined
def begin(law: Law, time: float, duty: Duty) -> None:
    """Writes the driver under the whole law, ready to leave at `time`."""
    duty.time = time
    duty.total_work = duty.total_driving = duty.ahead = 0.0
    duty.roadside = duty.event = 0
    clear_shift(duty)
    clear_break_counters(duty)


@inner
def first_segment(vehicle: Vehicle) -> Segment:
    """The driver where a span is the only law."""
    return Segment(vehicle["opens"], 0.0, math.inf)
