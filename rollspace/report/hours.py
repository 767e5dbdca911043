"""What each shift and each route takes of the driver's limits."""

import math
from typing import NamedTuple

from pipeline.model.instance import Driver
from pipeline.model.plan import PlannedRoute
from rollspace.checker.shifts import TOLERANCE, Shift, shifts_of, stints_of


class Usage(NamedTuple):
    measure: str
    used: float  # minutes, or a distance
    limit: float  # infinite where there is none


class ShiftHours(NamedTuple):
    start: float
    end: float
    usages: list[Usage]


def shift_hours(driver: Driver, route: PlannedRoute) -> list[ShiftHours]:
    """Driving, work and span for every shift, and the other measures only where the driver has a limit on them."""
    stints = stints_of(driver, route.timeline) if driver.has_breaks else []
    found = []
    for shift in shifts_of(driver, route.timeline):
        start, end = shift.start, shift.end
        usages = [
            Usage("driving", shift.driving, driver.max_drive),
            Usage("work", shift.work, driver.max_work),
            Usage("span", end - start, driver.max_span),
        ]
        if driver.max_drive_span < math.inf:
            usages.append(Usage("drive_span", shift.drive_span, driver.max_drive_span))
        if driver.max_distance < math.inf:
            usages.append(Usage("distance", shift.distance, driver.max_distance))
        own = [stint for stint in stints if stint.start < end - TOLERANCE and start + TOLERANCE < stint.end]
        for measure, limit in (("driving", driver.break_after_drive), ("work", driver.break_after_work)):
            if limit < math.inf:
                most = max((getattr(stint, measure) for stint in own), default=0.0)
                usages.append(Usage(f"{measure}_between_breaks", most, limit))
        found.append(ShiftHours(start, end, usages))
    return found


def route_hours(driver: Driver, route: PlannedRoute) -> list[Usage]:
    whole = Shift(route.timeline)
    return [Usage("driving", whole.driving, driver.max_total_drive), Usage("work", whole.work, driver.max_total_work)]
