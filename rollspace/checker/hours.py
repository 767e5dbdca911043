"""A timeline against the driver's limits."""

import math
from collections.abc import Iterator, Sequence

from pipeline.model.instance import Driver, VehicleType
from pipeline.model.plan import Step
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.shifts import TOLERANCE, Shift, is_work, joined, past_of, shifts_of, stints_of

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


def hours_faults(vehicle: VehicleType, itinerary: Itinerary) -> Iterator[str]:
    """Of one route. The limits of a truck with one driver are left to `week_faults`."""
    driver = itinerary.roads.instance.driver_of(vehicle)
    past = past_of(driver, vehicle.worked) if itinerary.underway else []
    yield from _rest_faults(driver, itinerary, any(map(is_work, past)))
    if not vehicle.one_driver:
        yield from _limit_faults(driver, past, [itinerary])
    yield from _daily_faults(driver, itinerary)


def week_faults(vehicle: VehicleType, itineraries: Sequence[Itinerary]) -> Iterator[str]:
    """Of one driver's routes, in the order of their periods."""
    driver = itineraries[0].roads.instance.driver_of(vehicle)
    return _limit_faults(driver, past_of(driver, vehicle.worked), itineraries)


def _limit_faults(driver: Driver, past: list[Step], itineraries: Sequence[Itinerary]) -> Iterator[str]:
    timeline, when = past, itineraries[0].when
    for itinerary in itineraries:
        timeline = joined(driver, timeline, itinerary.timeline) if timeline else list(itinerary.timeline)
    for shift in shifts_of(driver, timeline):
        for fault in _excesses(driver, SHIFT_LIMITS, shift, itineraries):
            yield f"the shift from {when(shift.start)} {fault}"
    for stint in stints_of(driver, timeline) if driver.has_breaks else ():
        for fault in _excesses(driver, STINT_LIMITS, stint, itineraries):
            yield f"with no break of {driver.break_length:g} minutes, the time from {when(stint.start)} {fault}"
    for fault in _excesses(driver, ROUTE_LIMITS, Shift(tuple(timeline)), itineraries):
        yield f"{'with what was worked before, ' if past else ''}it {fault}"


def _excesses(driver: Driver, limits: Limits, shift: Shift, itineraries: Sequence[Itinerary]) -> Iterator[str]:
    for key, measure, saying in limits:
        most = getattr(driver, key)
        if math.isfinite(most) and (value := getattr(shift, measure)) > most + TOLERANCE:
            # A step that is on no route was worked before, and is not judged.
            places = (each.where(step) for step in _steps_over(shift, measure, most) for each in itineraries)
            if where := next(filter(None, places), None):
                yield f"{saying.format(value)}, over {key} {most:g}; the limit is passed {where}"


def _steps_over(shift: Shift, measure: str, most: float) -> Iterator[Step]:
    """Those that add to the measure, and leave it above the limit."""
    reached = most + TOLERANCE
    for last, step in enumerate(shift.steps):
        if (value := getattr(Shift(shift.steps[: last + 1]), measure)) > reached:
            reached = value
            yield step


def _rest_faults(driver: Driver, itinerary: Itinerary, has_worked: bool) -> Iterator[str]:
    """A driver who has worked may be in the middle of a rest, so only its remainder comes before the first work."""
    begins = next((step.start for step in itinerary.timeline if is_work(step)), math.inf) if has_worked else -math.inf
    for leg in itinerary.legs:
        for index, step in enumerate(leg.steps):
            if step.kind != "rest":
                continue
            label, minutes = f"the rest at {itinerary.when(step.start)}", step.end - step.start
            if minutes + TOLERANCE < driver.rest < math.inf and step.start >= begins:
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
