"""One driver's limits, as a record that kernels read, and the hours in which they allow work."""

import math
from typing import Any

import numpy as np

from pipeline.model.instance import Driver
from pipeline.native.jit import inner

DAY = 1440.0
# Minutes by which a limit may be passed: far above rounding on a week's clock, far below the plan checker's 1e-4.
TOLERANCE = 1e-6

Law = Any  # one record of dtype LAW

LAW = np.dtype(
    (
        np.record,
        [
            ("rest", "f8"),  # infinite where no rest is allowed, or none is of use
            ("max_work", "f8"),
            ("max_drive", "f8"),
            ("max_distance", "f8"),
            ("max_span", "f8"),
            ("max_drive_span", "f8"),  # at most max_span
            ("max_total_work", "f8"),
            ("max_total_drive", "f8"),
            ("break_length", "f8"),  # 0 where no break is required
            ("break_after_drive", "f8"),
            ("break_after_work", "f8"),
            ("day_opens", "f8"),
            ("day_length", "f8"),  # infinite where work is allowed at any hour
            ("max_roadside", "f8"),  # rests and nights inside legs; finite only while a timetable is chosen
            ("has_span", "?"),
            ("service_is_break", "?"),
            ("rests_on_road", "?"),
            ("never_pauses", "?"),  # no rests, breaks or daily hours
        ],
    ),
    align=True,
)


def law_of(driver: Driver) -> Law:
    law = np.zeros(1, LAW)[0]
    for name in ("max_work", "max_drive", "max_distance", "max_span", "max_total_work", "max_total_drive"):
        law[name] = getattr(driver, name)
    law.rest = driver.rest if driver.has_shifts else math.inf
    law.max_drive_span = min(driver.max_drive_span, driver.max_span)
    law.break_length = driver.break_length if driver.has_breaks else 0.0
    law.break_after_drive, law.break_after_work = driver.break_after_drive, driver.break_after_work
    opens, closes = driver.hours or (0.0, math.inf)
    law.day_opens, law.day_length = opens, closes - opens
    law.max_roadside = math.inf
    law.has_span = law.max_drive_span < math.inf
    law.service_is_break = driver.service_is_break
    law.rests_on_road = driver.rest_at != "stops"
    law.never_pauses = law.rest == math.inf and not driver.has_breaks and driver.hours is None
    return law


@inner
def working_hours(law: Law, curfews: np.ndarray, time: float, length: float) -> tuple[float, float]:
    """From when, `time` or later, and until when work is next allowed for `length` minutes on end.

    `curfews`, sorted (k, 2), are further stretches in which it is not.
    """
    if length > law.day_length + TOLERANCE:
        return math.inf, math.inf
    while True:
        closes = math.inf
        if law.day_length < math.inf:
            day = np.ceil((time + length - TOLERANCE - law.day_opens - law.day_length) / DAY)
            time = max(time, law.day_opens + day * DAY)
            closes = law.day_opens + day * DAY + law.day_length
        row = 0
        while row < len(curfews) and curfews[row, 1] <= time:
            row += 1
        if row == len(curfews):
            return time, closes
        if time + length <= curfews[row, 0] + TOLERANCE:
            return time, min(closes, curfews[row, 0])
        time = curfews[row, 1]
