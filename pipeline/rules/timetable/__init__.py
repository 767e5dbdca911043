"""A timetable worth driving, for any route that has a legal one. docs/timetables.md says how it is chosen."""

import dataclasses
import math

from pipeline.model.instance import Driver
from pipeline.model.plan import Step
from pipeline.rules.hours.course import Course, Job, Leg
from pipeline.rules.hours.walk import Walker
from pipeline.rules.timetable.choice import kindest_activities
from pipeline.rules.timetable.nights import NIGHT
from pipeline.rules.timetable.replay import activities_of
from pipeline.rules.timetable.steps import steps_of

__all__ = ["Course", "Job", "Leg", "timetable"]


def timetable(driver: Driver, course: Course, real_days: bool | None = None) -> tuple[Step, ...] | None:
    """The steps of a route, or None if it breaks a rule of time.

    Nights and time in hand count only where the clock is that of real days. Unless the caller says, it is where the
    driver has rests, breaks, hours or limits on a shift. Any other route ends as early as it can, and leaves no sooner
    than that needs. Each PAUSE job is among the steps, and so is what was worked, before the first of them.
    """
    walker = Walker(driver, course)
    if not walker.is_legal():
        return None
    if real_days is None:
        real_days = driver.has_shifts or driver.has_breaks or bool(driver.hours) or 0 < driver.rest < math.inf
    if real_days:
        activities = kindest_activities(driver, course, walker)
        # Where the rules ask no length of a rest, a pause as long as the night is called one.
        return steps_of(driver if driver.rest else dataclasses.replace(driver, rest=NIGHT), activities)
    return steps_of(driver, activities_of(driver, course, walker))
