"""Where a route first fails in time, and the rule that it breaks there."""

import math
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Driver, Instance, Order
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.solution import Route
from pipeline.model.timing import windows_of
from pipeline.rules.driver import TOLERANCE
from pipeline.rules.hours import Course, Failure, Leg, earliest_return, first_failure, is_legal
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import course_of
from rollspace.formats.wording import amount, moment

YEAR = 366 * 1440
_LIMITS = {
    "max_total_work": "work in a route",
    "max_total_drive": "driving in a route",
    "break_after_drive": "driving between breaks",
    "break_after_work": "work between breaks",
    "max_drive_span": "the time from a shift's start to its last driving",
    "max_span": "the length of a shift",
    "max_drive": "driving in a shift",
    "max_work": "work in a shift",
    "max_distance": "distance in a shift",
}


class Delay(NamedTuple):
    stop: int  # an index into the route's stops; their number stands for the way to the route's end
    is_loading: bool  # it is the loading before that stop that fails
    why: str


def why_never_served(instance: Instance, order: Order, driver: Driver) -> str | None:
    if not windows_of(instance, order):
        start, end = (moment(instance, time) for time in instance.horizon)
        return f"no window can be reached: all lie outside the horizon, {start} to {end}"
    if order.service > driver.max_work + TOLERANCE:
        service, most = amount(order.service, "min"), amount(driver.max_work, "min")
        return f"too much work: service takes {service}, and a shift allows {most}"
    return None


def first_delay(instance: Instance, problem: Problem, route: Route, course: Course | None = None) -> Delay:
    """For a route that cannot be driven. `course` is the route's, if more binds it than the problem says."""
    return _Inquiry(instance, problem, route, course or course_of(problem, route)).delay()


class _Inquiry:
    def __init__(self, instance: Instance, problem: Problem, route: Route, course: Course) -> None:
        self._instance, self._course, self._driver = instance, course, problem.drivers[route.kind]
        self._vehicle = kinds_of(instance)[route.kind].vehicle
        self._visits, self._legs = route.visits, problem.legs(route.kind, route.visits)
        self._span = "period" if self._vehicle.periods else "horizon"
        # A job with no windows left reads to the scheduler as always open.
        shut = next((index for index, job in enumerate(course.jobs) if not job.windows), math.inf)
        failure = first_failure(self._driver, course) or Failure(len(course.jobs), "period")
        self._job, self._rule = failure if failure.job < shut else (int(shut), "window")

    def delay(self) -> Delay:
        stop = sum(place > 0 for place in self._visits[: self._job])
        return Delay(stop, self._job < len(self._visits) and self._visits[self._job] < 0, self._why())

    def _why(self) -> str:
        instance, course, job = self._instance, self._course, self._job
        if math.isinf(course.legs[job].minutes):
            return f"no road from {self._name(self._legs[0][job])} to {self._name(self._legs[1][job])}"
        order = instance.orders[self._visits[job] - 1] if job < len(self._visits) and self._visits[job] > 0 else None
        if order and (obstacle := why_never_served(instance, order, self._driver)):
            return obstacle
        work = sum(leg.minutes for leg in course.legs[: job + 1]) + sum(each.length for each in course.jobs[: job + 1])
        if work > self._driver.max_total_work + TOLERANCE:
            most, what = amount(self._driver.max_total_work, "min"), "work" if instance.version > 1 else ""
            return f"too much work: {amount(work, 'min')} of {what or 'driving and service'}, and a route allows {most}"
        lateness = self._late_return() if job == len(course.jobs) else self._late_job(order)
        causes = self._causes()
        if lateness is None:
            return f"the driver's hours do not allow it, given {' and '.join(causes) or 'their limits'}"
        return f"{lateness}, given {' and '.join(causes)}" if causes and instance.version > 1 else lateness

    def _late_return(self) -> str | None:
        if math.isinf(back := earliest_return(self._driver, self._unending(self._course))):
            return None
        end = moment(self._instance, self._course.period[1])
        return f"the truck cannot be back in time: the {self._span} ends {end}, and it could return {self._when(back)}"

    def _late_job(self, order: Order | None) -> str | None:
        instance, job, closes = self._instance, self._course.jobs[self._job], self._course.period[1]
        what, course = "service" if order else "loading", self._unending(self._up_to_job(self._course))
        if not job.windows:
            return f"{self._name(self._visits[self._job])} is closed throughout the horizon"
        too_far = f"too far for the {self._span}: it ends {moment(instance, closes)}, and {what} could"
        if (done := earliest_return(self._driver, course)) < math.inf:
            return f"{too_far} end {self._when(done)}"
        any_time = course._replace(jobs=[*course.jobs[:-1], job._replace(windows=())])
        begins, last = earliest_return(self._driver, any_time) - job.length, job.windows[-1][1]
        if not last < begins < math.inf:
            return None
        own = order.windows if order else instance.all_depots[depot_place(self._visits[self._job])].windows
        if last == instance.horizon[1] and (not own or max(window[1] for window in own) > last):
            return f"{too_far} start {self._when(begins)}"
        could = f"{moment(instance, last)}, and {what} could start {self._when(begins)}"
        if order is None:
            return f"{self._name(self._visits[self._job])} is closed: its last loading starts {could}"
        has_margin = instance.margin.minutes or instance.margin.finish_inside
        return f"no window can be reached: {'with the margin, ' if has_margin else ''}the last closes {could}"

    def _causes(self) -> list[str]:
        """The rules without any one of which the job could be done."""
        course, driver, causes = self._up_to_job(self._course), self._driver, []
        loads = [index for index, job in enumerate(course.jobs) if job.kind == "load"]

        def passes(index: int, **change: object) -> bool:
            jobs = list(course.jobs)
            jobs[index] = jobs[index]._replace(**change)  # type: ignore[arg-type]
            return is_legal(driver, course._replace(jobs=jobs))

        for index in loads if all(job.windows for job in course.jobs) else ():
            if passes(index, not_before=-math.inf):
                causes.append(f"goods that are ready from {moment(self._instance, course.jobs[index].not_before)}")
            if index != self._job and passes(index, windows=()):
                causes.append(f"the hours of {self._name(self._visits[index])}")
        if self._rule in _LIMITS:
            unit = self._instance.distance_unit if self._rule == "max_distance" else "min"
            value = amount(getattr(driver, self._rule), unit)
            causes.append(f"the limit on {_LIMITS[self._rule]} ({self._rule}, {value})")
        elif self._rule == "hours" and driver.hours:
            hours = "-".join(moment(replace(self._instance, start=None), time)[-5:] for time in driver.hours)
            causes.append(f"the driver's daily hours ({hours})")
        elif self._rule == "rest_at":
            causes.append('rests only at stops (rest_at = "stops")')
        return causes

    def _up_to_job(self, course: Course) -> Course:
        if self._job == len(course.jobs):
            return course
        return course._replace(legs=[*course.legs[: self._job + 1], Leg(0.0, 0.0)], jobs=course.jobs[: self._job + 1])

    @staticmethod
    def _unending(course: Course) -> Course:
        return course._replace(period=(course.period[0], course.period[1] + YEAR))

    def _when(self, time: float) -> str:
        return f"{moment(self._instance, time)} at the earliest"

    def _name(self, place: int) -> str:
        if place > 0:
            return f"order {self._instance.orders[place - 1].id}"
        depots = self._instance.depots
        return f"depot {depots[depot_place(place) if place else 0].id}" if depots else "the depot"
