"""Whether a whole sequence can be driven."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from pipeline.model.flows import STAND
from pipeline.model.margin import joined_windows
from pipeline.model.plan import Step
from pipeline.model.roads import Roads, minutes_between
from pipeline.model.solution import Route
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import kernel
from pipeline.rules.driver import (
    DRIVER,
    TOLERANCE,
    add_to_front,
    can_end,
    drive,
    driver_in,
    most_work,
    release_at,
    serve,
    store_driver,
)
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.course import PAUSE, Course, Job, Leg
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.start import setting_out


@kernel
def earliest_return(roads: Roads, timing: Timing, vehicle: Vehicle, visits: np.ndarray, fronts: np.ndarray) -> float:
    """When a route can be back, or infinity if it breaks a rule. `fronts` comes from `new_fronts`."""
    store_driver(fronts[0, 0], setting_out(vehicle, FORWARD))
    size, row, here = 1, 0, vehicle["start"]
    for visit, stop in enumerate(visits):
        release = release_at(timing, visits, visit)
        distance, minutes = roads.distance[here, stop], minutes_between(roads, here, stop)
        grown = 0
        for index in range(size):
            arrival = drive(driver_in(fronts[row, index]), distance, minutes, vehicle)
            for served in serve(timing, FORWARD, stop, arrival, vehicle, release):
                grown = add_to_front(fronts, 1 - row, grown, served, vehicle)
        size, row, here = grown, 1 - row, stop
    distance, minutes = roads.distance[here, vehicle["end"]], minutes_between(roads, here, vehicle["end"])
    back = math.inf
    for index in range(size):
        arrival = drive(driver_in(fronts[row, index]), distance, minutes, vehicle)
        if can_end(arrival, vehicle):
            back = min(back, arrival.time)
    return back


def new_fronts(stops: int) -> np.ndarray:
    # Rested states are alike but for their clocks, so a front grows by at most one a stop.
    return np.empty((2, 2 * stops + 2), DRIVER)


def can_drive(problem: Problem, route: Route) -> bool:
    """Exact, under every rule of time."""
    problem, (route,) = problem.dense_for([route])
    vehicle, visits = problem.fleet.vehicles[route.kind], np.array(route.visits, np.int64)
    if earliest_return(problem.roads, problem.timing, vehicle, visits, new_fronts(len(visits))) == math.inf:
        return False
    if vehicle["has_law"]:
        from pipeline.rules.hours.legality import is_legal  # its kernels are loaded only where they are needed

        return is_legal(problem.drivers[route.kind], course_of(problem, route))
    return True


def course_of(problem: Problem, route: Route, name_of: Callable[[int], str] = str) -> Course:
    """The route's legs and jobs. `name_of` gives the id of the order or the depot at a place."""
    roads, timing, vehicle = problem.roads, problem.timing, problem.fleet.vehicles[route.kind]
    visits, ends, jobs = np.array(route.visits, np.int64), problem.legs(route.kind, route.visits), []
    for index, (place, length, (first, past)) in enumerate(
        zip(route.visits, timing.service[visits].tolist(), timing.window_span[visits].tolist(), strict=True)
    ):
        job = Job("service", name_of(place), length, timing.windows[FORWARD, first:past].tolist())
        if place < 0:
            kind = "load" if place >= -timing.depots else "unload"
            job = job._replace(kind=kind, not_before=release_at(timing, visits, index))
        jobs.append(job._replace(kind=PAUSE) if place > 0 and problem.cargo.flows[place] & STAND else job)
    legs = list(map(Leg, roads.distance[ends].tolist(), (roads.duration[ends] * roads.pace).tolist()))
    worked = problem.pasts[route.kind] if vehicle["is_underway"] else ()
    return Course((float(vehicle["opens"]), float(vehicle["closes"])), legs, jobs, worked)


def within_paid_lateness(problem: Problem, routes: Sequence[Route], courses: list[Course]) -> list[Course]:
    """The courses of one route or of a tied truck's week, with windows that allow no more lateness than is paid for."""
    if Rule.LATENESS not in problem.rules:
        return courses
    minutes, narrowed = iter(problem.lateness(routes, as_week=problem.is_tied(routes[0]))[1]), []
    for route, course in zip(routes, courses, strict=True):
        own = list(itertools.islice(minutes, len(course.jobs) + 2))[1:-1] or [math.inf] * len(course.jobs)
        jobs = [_no_later(problem.timing, *each) for each in zip(route.visits, course.jobs, own, strict=True)]
        narrowed.append(course._replace(jobs=jobs))
    return narrowed


def week_course(courses: Sequence[Course], worked: Sequence[Step]) -> Course:
    """One driver's routes in turn, with a PAUSE at each end of each."""
    legs, jobs = list[Leg](), list[Job]()
    for course in courses:
        pause = Job(PAUSE, "", 0.0, [course.period])
        legs += [Leg(0.0, 0.0), *course.legs]
        jobs += [pause, *course.jobs, pause]
    return Course((courses[0].period[0], courses[-1].period[1]), [*legs, Leg(0.0, 0.0)], jobs, worked)


def _no_later(timing: Timing, place: int, job: Job, minutes: float) -> Job:
    if not timing.late_rate[place]:
        return job
    due = timing.due[slice(*timing.due_span[place])].tolist()
    # The scheduler may have passed a closing by its tolerance.
    spans = [(max(a, c), min(b, d + minutes)) for a, b in job.windows for c, d in due]
    return job._replace(
        windows=joined_windows((opens, max(opens, closes)) for opens, closes in spans if opens <= closes + TOLERANCE)
    )


def time_can_bind(timing: Timing, vehicle: Vehicle, longest: float) -> bool:
    """Whether the clock can rule out any route, if none has more than `longest` minutes of work."""
    first, past = timing.window_span.T
    if vehicle["has_shifts"] or vehicle["has_law"] or (past - first != 1).any():
        return True
    opens, closes = timing.windows[FORWARD, first].T
    return bool(opens.max() > vehicle["opens"] or longest > min(closes.min() - vehicle["opens"], most_work(vehicle)))
