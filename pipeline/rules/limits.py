"""What follows from a driver's limits before any route is known."""

import itertools
import math

from pipeline.model.instance import Driver, Instance, VehicleType
from pipeline.rules.hours.past import WORK


def safe_minutes(instance: Instance, vehicle: VehicleType) -> float:
    """Infinite where every pause between periods is a rest and a break, and full periods keep the week's limits."""
    if not vehicle.one_driver:
        return math.inf
    driver, periods = instance.driver_of(vehicle), instance.periods_of(vehicle)
    past = [step for step in vehicle.worked if step.kind in WORK and step.end > step.start]
    # The route under way knows its driver's past itself.
    before = [(-math.inf, past[-1].end)] if past and not vehicle.underway else []
    pause = max(driver.rest if driver.has_shifts else 0.0, driver.break_length if driver.has_breaks else 0.0)
    if any(opens - closes < pause for (_, closes), (opens, _) in itertools.pairwise([*before, *periods])):
        return -math.inf
    if len(periods) == 1 and not before:
        return math.inf
    safe, by_shift = math.inf, min(driver.max_work, driver.max_span)
    for most, in_a_shift, kinds in (
        (driver.max_total_work, by_shift, WORK),
        (driver.max_total_drive, min(by_shift, driver.max_drive, driver.max_drive_span), ("drive",)),
    ):
        done = sum(step.end - step.start for step in past if step.kind in kinds)
        if done + sum(most_within(closes - opens, in_a_shift, driver.rest) for opens, closes in periods) > most:
            safe = min(safe, most - done)
    return safe


def most_within(minutes: float, in_a_shift: float, rest: float) -> float:
    """The most work in a stretch of time, by shifts and rests."""
    if not 0 < in_a_shift < math.inf or math.isinf(rest):
        return min(minutes, in_a_shift)
    shifts, left = divmod(minutes, in_a_shift + rest)
    return shifts * in_a_shift + min(left, in_a_shift)


def quick_limits(driver: Driver) -> tuple:
    """The fields of VEHICLE from `rest` to `has_law`."""
    rest, total_work = driver.rest, driver.max_total_work
    work, minutes = min(driver.max_work, driver.max_span), min(driver.max_drive, driver.max_drive_span)
    if math.isinf(rest) or not driver.has_shifts:  # the route is one shift
        rest, work, total_work = math.inf, math.inf, min(work, total_work)
        minutes = min(minutes, driver.max_total_drive)
    counts_minutes = math.isinf(driver.max_distance)
    driven = minutes if counts_minutes else driver.max_distance
    has_law = (
        math.isfinite(min(driver.max_span, driver.max_drive_span))
        or (math.isfinite(rest) and (math.isfinite(driver.max_total_drive) or driver.rest_at == "stops"))
        or (math.isfinite(minutes) and not counts_minutes)
        or driver.has_breaks
        or driver.hours is not None
    )
    has_shifts = math.isfinite(min(work, driven))
    return rest if has_shifts else 0.0, work, driven, total_work, counts_minutes, has_shifts, has_law
