"""A record of the choices that led to each duty, from which its timetable can be replayed.

A trace is a (rows, COLUMNS) array. Row 0 is the root, and its PARENT column counts the events. An empty trace records
nothing, and one whose count has reached its length was too short.
"""

import math

import numpy as np

from pipeline.native.jit import inner
from pipeline.rules.hours.duty import Duty

PARENT, KIND, AHEAD, LAG_FROM, TIME = range(5)
COLUMNS = 5
# TIME is the earliest end of a WAIT or BREAK, the beginning of the shift that a REST ends, the earliest start of a JOB.
WAIT, BREAK, REST, JOB = 0.0, 1.0, 2.0, 3.0


@inner
def record(trace: np.ndarray, duty: Duty, kind: float, time: float, lag_from: float) -> None:
    """The event lies `duty.ahead` before the leg's end, and further back by the lag of the shift's beginning."""
    if len(trace) == 0:
        return
    row = int(trace[0, PARENT]) + 1
    trace[0, PARENT] = row
    if row < len(trace):
        trace[row, PARENT], trace[row, KIND], trace[row, AHEAD] = duty.event, kind, duty.ahead
        trace[row, LAG_FROM], trace[row, TIME] = lag_from, time
        duty.event = row


@inner
def record_here(trace: np.ndarray, duty: Duty, kind: float, time: float) -> None:
    record(trace, duty, kind, time, math.inf)
