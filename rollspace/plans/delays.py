"""Where a route first fails in time, and the rule that it breaks there."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from pipeline.model.instance import Driver, Instance, Order, Span
from pipeline.model.places import depot_at, kinds_of
from pipeline.model.solution import Route
from pipeline.model.stands import Stop
from pipeline.model.timing import windows_of
from pipeline.rules.driver import TOLERANCE
from pipeline.rules.hours.course import Course, Leg
from pipeline.rules.hours.legality import Failure, earliest_return, first_failure, is_legal
from pipeline.rules.problem import Problem
from rollspace.formats.wording import amount, listed, moment

_DAY, _YEAR = 1440, 366 * 1440
# What each of the driver's keys limits. A cure would rather raise one that comes later.
LIMITS = {
    "max_work": "work in a shift",
    "max_total_work": "work in a route",
    "max_distance": "distance in a shift",
    "max_drive": "driving in a shift",
    "max_total_drive": "driving in a route",
    "max_span": "the length of a shift",
    "max_drive_span": "the time from a shift's start to its last driving",
    "break_after_drive": "driving between breaks",
    "break_after_work": "work between breaks",
}


def work_of(course: Course) -> float:
    return sum(leg.minutes for leg in course.legs) + sum(job.length for job in course.jobs)


def ample_minutes(driver: Driver, course: Course) -> float:
    """More than the course takes, pauses included, once everything is open.

    No question looks further ahead than this, since the scheduler's work grows fast with the days that it may try.
    """
    work, distance = work_of(course), sum(leg.distance for leg in course.legs)
    if math.isinf(work):
        return 0.0
    if driver.has_breaks:
        work += driver.break_length * (len(course.legs) + work / min(driver.break_after_drive, driver.break_after_work))
    stint, pause = (driver.hours[1] - driver.hours[0], _DAY) if driver.hours else (math.inf, 0.0)
    shifts = work / stint
    if driver.has_shifts and driver.rest < math.inf:
        stint = min(stint, driver.max_work, driver.max_drive, driver.max_span, driver.max_drive_span)
        shifts, pause = max(work / stint, distance / driver.max_distance), pause + driver.rest
    return min(_YEAR, work + pause * (2 * shifts + len(course.legs)) + 1)


def limit_in_words(instance: Instance, key: str, value: float) -> str:
    return amount(value, instance.distance_unit if key == "max_distance" else "min")


def driver_rule(instance: Instance, driver: Driver, rule: str) -> str:
    if rule in LIMITS:
        return f"the limit on {LIMITS[rule]} ({rule}, {limit_in_words(instance, rule, getattr(driver, rule))})"
    if rule == "hours" and driver.hours:
        hours = "-".join(moment(replace(instance, start=None), time)[-5:] for time in driver.hours)
        return f"the driver's daily hours ({hours})"
    return 'rests only at stops (rest_at = "stops")' if rule == "rest_at" else "the periods and the windows"


def spans_in_words(instance: Instance, spans: Sequence[Span]) -> str:
    ends = ([moment(instance, end) if math.isfinite(end) else "any time" for end in span] for span in spans)
    return listed([f"from {opens} to {closes}" for opens, closes in ends], 3)


class Delay:
    """Of a route that cannot be driven. `course` is the route's, and may bind it more than the problem does.

    `blamed` are the rules that a cure eases, as `TimeCure` names them. If there are any, no others are named.
    """

    def __init__(
        self, instance: Instance, problem: Problem, route: Route, course: Course, blamed: Collection[str] = ()
    ) -> None:
        self._blamed = blamed
        self._instance, self._course, self._driver = instance, course, problem.drivers[route.kind]
        self._vehicle = kinds_of(instance)[route.kind].vehicle
        self._visits, self._legs = route.visits, problem.legs(route.kind, route.visits)
        self._span = "period" if self._vehicle.periods else "horizon"
        # A job with no windows left reads to the scheduler as always open.
        shut = next((index for index, job in enumerate(course.jobs) if not job.windows), math.inf)
        failure = first_failure(self._driver, course) or Failure(len(course.jobs), "period")
        self._job, self._rule = failure if failure.job < shut else (int(shut), "window")
        # An index into the route's stops; their number stands for the way to the route's end.
        self.stop = sum(place > 0 for place in self._visits[: self._job])
        kind = course.jobs[self._job].kind if self._job < len(course.jobs) else None
        self.is_loading, self.is_unloading = kind == "load", kind == "unload"  # just before that stop

    def why(self) -> str:
        instance, course, job = self._instance, self._course, self._job
        if math.isinf(course.legs[job].minutes):
            return f"no road from {self._name(self._legs[0][job])} to {self._name(self._legs[1][job])}"
        order = instance.orders[self._visits[job] - 1] if job < len(self._visits) and self._visits[job] > 0 else None
        if order and not windows_of(instance, order):
            own, horizon = spans_in_words(instance, sorted(order.windows)), spans_in_words(instance, [instance.horizon])
            return f"no window can be reached: it is open {own}, and the horizon runs {horizon}"
        if order and order.service > self._driver.max_work + TOLERANCE:
            service, most = amount(order.service, "min"), amount(self._driver.max_work, "min")
            return f"too much work: service takes {service}, and a shift allows {most}"
        if (work := work_of(self._up_to_job(course))) > self._driver.max_total_work + TOLERANCE:
            most = amount(self._driver.max_total_work, "min")
            return f"too much work: {amount(work, 'min')} of driving, service and loading, and a route allows {most}"
        if lateness := self._late_return() if job == len(course.jobs) else self._late_job(order):
            return lateness + self._causes_of_lateness()
        work = work_of(course) if self._blamed else work
        causes = self._named(self._blamed or self._binding) or "their limits"
        past = " after what has been worked" * bool(course.worked)
        return f"the driver's hours do not allow {amount(work, 'min')} of work{past}, given {causes}"

    def _causes_of_lateness(self) -> str:
        """The lateness itself names the window or the end that is missed."""
        eased = [rule for rule in self._blamed or self._binding if rule not in ("window", "end")]
        given = self._named([rule for rule in eased if rule in self._binding])
        if not given and self._rule not in ("window", "period"):
            given = "the driver's time off"
        besides = self._named([rule for rule in eased if rule not in self._binding])
        return (given and f", given {given}") + (besides and f"; also in the way: {besides}")

    def _late_return(self) -> str | None:
        if math.isinf(back := earliest_return(self._driver, self._unending(self._course))):
            return None
        end = moment(self._instance, self._course.period[1])
        return f"the truck cannot be back in time: the {self._span} ends {end}, and it could return {self._when(back)}"

    def _late_job(self, order: Order | None) -> str | None:
        instance, job, closes = self._instance, self._course.jobs[self._job], self._course.period[1]
        what, course = "service" if order else f"{job.kind}ing", self._unending(self._up_to_job(self._course))
        if not job.windows:
            return f"{self._name(self._visits[self._job])} is closed throughout the horizon"
        head = "too far" if order else f"{what} is too late"
        too_far = f"{head} for the {self._span}: it ends {moment(instance, closes)}, and {what} could"
        if (done := earliest_return(self._driver, course)) < math.inf:
            return f"{too_far} end {self._when(done)}"
        any_time = course._replace(jobs=[*course.jobs[:-1], job._replace(windows=())])
        begins, last = earliest_return(self._driver, any_time) - job.length, job.windows[-1][1]
        if not last < begins < math.inf:
            return None
        own = order.windows if order else instance.all_depots[depot_at(instance, self._visits[self._job])].windows
        if last == instance.horizon[1] and (not own or max(window[1] for window in own) > last):
            return f"{too_far} start {self._when(begins)}"
        could = f"{moment(instance, last)}, and {what} could start {self._when(begins)}"
        if order is None:
            return f"{self._name(self._visits[self._job])} is closed: its last {what} starts {could}"
        has_margin = instance.margin.minutes or instance.margin.finish_inside
        grace = f"its grace of {amount(order.late.max, 'min')}" if order.late and order.late.max else ""
        given = listed([*filter(None, [grace]), *["the margin"] * bool(has_margin)])
        return f"no window can be reached: {given and f'with {given}, '}the last closes {could}"

    @cached_property
    def _binding(self) -> dict[str, int]:
        """The rules without any one of which the job could be done, each with the loading that it bears on."""
        course, found = self._up_to_job(self._course), {}
        for at, job in enumerate(course.jobs) if all(job.windows for job in course.jobs) else ():
            eased = {"release": job._replace(not_before=-math.inf), "depot": job._replace(windows=())}
            eased = {"load": eased, "unload": {"unloading": eased["depot"]}}.get(job.kind, {})
            for rule in eased:
                jobs = [*course.jobs[:at], eased[rule], *course.jobs[at + 1 :]]
                if is_legal(self._driver, course._replace(jobs=jobs)):
                    found[rule] = at
        return found if self._rule in ("window", "period") else found | {self._rule: 0}

    def _named(self, rules: Iterable[str]) -> str:
        return listed([self._in_words(rule, self._binding.get(rule, self._usual_job(rule))) for rule in rules])

    def _usual_job(self, rule: str) -> int:
        """The last loading, or for a rule about unloading the last of those."""
        kind = "unload" if rule == "unloading" else "load"
        return max((at for at, job in enumerate(self._course.jobs) if job.kind == kind), default=0)

    def _in_words(self, rule: str, load: int) -> str:
        instance = self._instance
        if rule == "release":
            return f"goods that are ready from {moment(instance, self._course.jobs[load].not_before)}"
        if rule in ("depot", "unloading"):
            return f"the hours of {self._name(self._visits[load])}"
        if rule == "window":
            return f"its windows ({spans_in_words(instance, sorted(instance.orders[0].windows))})"
        if rule == "end":
            return f"the end of the {self._span} ({moment(instance, self._course.period[1])})"
        return driver_rule(instance, self._driver, rule)

    def _up_to_job(self, course: Course) -> Course:
        if self._job == len(course.jobs):
            return course
        return course._replace(legs=[*course.legs[: self._job + 1], Leg(0.0, 0.0)], jobs=course.jobs[: self._job + 1])

    def _unending(self, course: Course) -> Course:
        openings = [max(job.not_before, *(opens for opens, _ in job.windows[-1:]), -math.inf) for job in course.jobs]
        all_open = max(course.period[0], *openings)
        return course._replace(period=(course.period[0], all_open + ample_minutes(self._driver, course)))

    def _when(self, time: float) -> str:
        return f"{moment(self._instance, time)} at the earliest"

    def _name(self, place: int) -> str:
        if place > 0:
            order = self._instance.orders[place - 1]
            return "where the truck stands" if isinstance(order, Stop) and order.is_stand else f"order {order.id}"
        depots = self._instance.depots
        return f"depot {depots[depot_at(self._instance, place) if place else 0].id}" if depots else "the depot"
