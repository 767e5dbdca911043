"""Whether a whole sequence can be driven."""

import math
from collections.abc import Callable

import numpy as np

from pipeline.model.roads import Roads, minutes_between
from pipeline.model.solution import Route
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import inlined, kernel
from pipeline.rules.driver import (
    DRIVER,
    NO_RELEASE,
    add_to_front,
    can_end,
    drive,
    driver_in,
    most_work,
    serve,
    store_driver,
)
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.course import Course, Job, Leg
from pipeline.rules.problem import Problem
from pipeline.rules.start import setting_out


@kernel
def earliest_return(roads: Roads, timing: Timing, vehicle: Vehicle, visits: np.ndarray, fronts: np.ndarray) -> float:
    """When a route can be back, or infinity if it breaks a rule. `fronts` comes from `new_fronts`."""
    store_driver(fronts[0, 0], setting_out(vehicle, FORWARD))
    size, row, here = 1, 0, vehicle["start"]
    for visit, stop in enumerate(visits):
        release = _release_at(timing, visits, visit)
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


@inlined
def _release_at(timing: Timing, visits: np.ndarray, index: int) -> float:
    """A loading waits for the last of its trip's orders."""
    release, is_loading = NO_RELEASE, visits[index] < 0
    while is_loading and index + 1 < len(visits) and visits[index + 1] > 0:
        index += 1
        release = max(release, timing.release[visits[index]])
    return release


def new_fronts(stops: int) -> np.ndarray:
    # Rested states are alike but for their clocks, so a front grows by at most one a stop.
    return np.empty((2, 2 * stops + 2), DRIVER)


def can_drive(problem: Problem, route: Route) -> bool:
    """Exact, under every rule of time."""
    if not problem.roads.is_dense:
        problem, route = problem.among(route.stops), route._replace(stops=tuple(range(1, len(route.stops) + 1)))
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
    visits, ends = list(route.visits), problem.legs(route.kind, route.visits)
    releases = iter([float(timing.release[list(stops)].max()) for _, stops in route.trips])
    jobs = [
        Job("service" if place > 0 else "load", name_of(place), length, timing.windows[FORWARD, first:past].tolist())
        for place, length, (first, past) in zip(
            visits, timing.service[visits].tolist(), timing.window_span[visits].tolist(), strict=True
        )
    ]
    jobs = [job._replace(not_before=next(releases)) if job.kind == "load" else job for job in jobs]
    legs = list(map(Leg, roads.distance[ends].tolist(), (roads.duration[ends] * roads.pace).tolist()))
    return Course((float(vehicle["opens"]), float(vehicle["closes"])), legs, jobs)


def time_can_bind(timing: Timing, vehicle: Vehicle, longest: float) -> bool:
    """Whether the clock can rule out any route, if none has more than `longest` minutes of work."""
    first, past = timing.window_span.T
    if vehicle["has_shifts"] or vehicle["has_law"] or (past - first != 1).any():
        return True
    opens, closes = timing.windows[FORWARD, first].T
    return bool(opens.max() > vehicle["opens"] or longest > min(closes.min() - vehicle["opens"], most_work(vehicle)))
