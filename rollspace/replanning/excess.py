"""By how much a truck's route passes its period and its driver's limits."""

from collections.abc import Iterator, Sequence

from pipeline.model.instance import Driver, Instance
from pipeline.model.plan import Step
from rollspace.checker.hours import DAY, ROUTE_LIMITS, SHIFT_LIMITS, STINT_LIMITS
from rollspace.checker.shifts import Shift, is_work, shifts_of, stints_of
from rollspace.formats.wording import amount, moment

_NOTICED = 0.01


def excesses(instance: Instance, driver: Driver, duty: Sequence[Step], since: float, closes: float) -> Iterator[str]:
    """Only what ends after `since` is spoken of."""
    work = [step for step in duty if is_work(step) and step.end > since]
    if not work:
        return
    if (late := work[-1].end - closes) > _NOTICED:
        yield f"it finishes on {moment(instance, work[-1].end)}, {_minutes(late)} after its period closes"
    parts = [(SHIFT_LIMITS, shifts_of(driver, duty)), (STINT_LIMITS, stints_of(driver, duty))]
    for limits, shifts in (*parts, (ROUTE_LIMITS, [Shift(tuple(duty))])):
        for key, measure, _ in limits:
            most = max((getattr(shift, measure) for shift in shifts if shift.end > since), default=0.0)
            if (over := most - getattr(driver, key)) > _NOTICED:
                excess = amount(over, instance.distance_unit) if measure == "distance" else _minutes(over)
                yield f"its driver passes {key} by {excess}"
    if hours := driver.hours:
        ends = (step.end - (step.start + _NOTICED - hours[0]) // DAY * DAY - hours[1] for step in work)
        if (over := max(ends)) > _NOTICED:
            yield f"its driver works {_minutes(over)} past the day's hours"


def _minutes(minutes: float) -> str:
    return amount(max(1, round(minutes)), "min")
