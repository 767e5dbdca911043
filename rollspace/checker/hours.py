"""A timeline against the driver's limits."""

import math
from collections.abc import Iterator

from pipeline.model.instance import Driver
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.shifts import TOLERANCE, Shift, is_work, shifts_of, stints_of

DAY = 1440
# The driver's key, the property of a `Shift` that it limits, and how to say its value.
Limits = tuple[tuple[str, str, str], ...]
SHIFT_LIMITS: Limits = (
    ("max_work", "work", "has {:.2f} minutes of work"),
    ("max_distance", "distance", "drives {:.2f}"),
    ("max_drive", "driving", "has {:.2f} minutes of driving"),
    ("max_span", "span", "lasts {:.2f} minutes"),
    ("max_drive_span", "drive_span", "is still driving {:.2f} minutes after it began"),
)
STINT_LIMITS: Limits = (
    ("break_after_drive", "driving", "has {:.2f} minutes of driving"),
    ("break_after_work", "work", "has {:.2f} minutes of work"),
)
ROUTE_LIMITS: Limits = (
    ("max_total_work", "work", "has {:.2f} minutes of work"),
    ("max_total_drive", "driving", "has {:.2f} minutes of driving"),
)


def hours_faults(driver: Driver, itinerary: Itinerary) -> Iterator[str]:
    timeline, when = itinerary.timeline, itinerary.when
    yield from _rest_faults(driver, itinerary)
    for shift in shifts_of(driver, timeline):
        for fault in _excesses(driver, SHIFT_LIMITS, shift, itinerary):
            yield f"the shift from {when(shift.start)} {fault}"
    for stint in stints_of(driver, timeline) if driver.has_breaks else ():
        for fault in _excesses(driver, STINT_LIMITS, stint, itinerary):
            yield f"with no break of {driver.break_length:g} minutes, the time from {when(stint.start)} {fault}"
    for fault in _excesses(driver, ROUTE_LIMITS, Shift(tuple(timeline)), itinerary):
        yield f"it {fault}"
    yield from _daily_faults(driver, itinerary)


def _excesses(driver: Driver, limits: Limits, shift: Shift, itinerary: Itinerary) -> Iterator[str]:
    for key, measure, saying in limits:
        most = getattr(driver, key)
        if math.isfinite(most) and (value := getattr(shift, measure)) > most + TOLERANCE:
            where = itinerary.where(shift.steps[_first_over(shift, measure, most)])
            yield f"{saying.format(value)}, over {key} {most:g}; the limit is passed {where}"


def _first_over(shift: Shift, measure: str, most: float) -> int:
    return next(
        last for last in range(len(shift.steps)) if getattr(Shift(shift.steps[: last + 1]), measure) > most + TOLERANCE
    )


def _rest_faults(driver: Driver, itinerary: Itinerary) -> Iterator[str]:
    for leg in itinerary.legs:
        for index, step in enumerate(leg.steps):
            if step.kind != "rest":
                continue
            label, minutes = f"the rest at {itinerary.when(step.start)}", step.end - step.start
            if minutes + TOLERANCE < driver.rest < math.inf:
                yield f"{label} lasts {minutes:.2f} minutes, under {driver.rest:g}, {itinerary.where(step)}"
            splits_leg = any(map(is_work, leg.steps[:index])) and any(map(is_work, leg.steps[index:]))
            if driver.rest_at == "stops" and splits_leg:
                yield f"{label} is by the roadside, {itinerary.where(step)}, and rest_at allows rests only at stops"


def _daily_faults(driver: Driver, itinerary: Itinerary) -> Iterator[str]:
    if driver.hours is None:
        return
    opens, closes = driver.hours
    hours = " to ".join(f"{int(minute % DAY // 60):02}:{int(minute % 60):02}" for minute in driver.hours)
    for step in filter(is_work, itinerary.timeline):
        midnight = DAY * math.floor((step.start + TOLERANCE - opens) / DAY)
        if step.end > midnight + closes + TOLERANCE:
            label = f"the {step.kind} from {itinerary.when(step.start)}, {itinerary.where(step)},"
            yield f"{label} is not within the driver's hours, {hours}"
