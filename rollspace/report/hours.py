"""What each shift and each route takes of the driver's limits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.model.instance import Driver
from rollspace.checker.shifts import TOLERANCE, Shift, shifts_of, stints_of
from rollspace.report.journeys import Journey


class Usage(NamedTuple):
    measure: str
    used: float  # minutes, or a distance
    limit: float  # infinite where there is none


def shift_hours(driver: Driver, journey: Journey) -> Iterator[tuple[float, float, list[Usage]]]:
    """Each shift's start and end, its driving, work and span, and the other measures that the driver has a limit on."""
    stints = stints_of(driver, journey.duty) if driver.has_breaks else []
    for shift in shifts_of(driver, journey.duty):
        start, end = shift.start, shift.end
        if start < journey.leave - TOLERANCE and end <= journey.leave + TOLERANCE:  # over before this route
            continue
        own = [stint for stint in stints if stint.start < end - TOLERANCE and start + TOLERANCE < stint.end]
        usages = [
            Usage("driving", shift.driving, driver.max_drive),
            Usage("work", shift.work, driver.max_work),
            Usage("span", end - start, driver.max_span),
        ]
        others = [
            Usage("drive_span", shift.drive_span, driver.max_drive_span),
            Usage("distance", shift.distance, driver.max_distance),
            Usage("driving_between_breaks", max((each.driving for each in own), default=0), driver.break_after_drive),
            Usage("work_between_breaks", max((each.work for each in own), default=0), driver.break_after_work),
        ]
        yield start, end, usages + [usage for usage in others if usage.limit < math.inf]


def route_hours(driver: Driver, journey: Journey) -> list[Usage]:
    whole = Shift(tuple(journey.duty))
    return [Usage("driving", whole.driving, driver.max_total_drive), Usage("work", whole.work, driver.max_total_work)]
