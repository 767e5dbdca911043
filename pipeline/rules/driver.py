"""The driver's state and its few operations: drive until a limit forces a rest, and serve at once or rest first.

The search, the pricer and the beam store the state whole, in any record that has DRIVER_FIELDS. The rules read the same
with the clock negated, so a route can also be scheduled from its end, as in PyVRP's duration segments.

Under spans, breaks or daily hours this is a filter that never refuses a legal route, and `rules.hours` decides.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import inlined
from pipeline.rules.fleet import Vehicle
from pipeline.rules.limits import most_within

TOLERANCE = 1e-6  # minutes and distance: far above the rounding of a route's sums, and far below the checker's
NO_RELEASE = -math.inf


class DriverState(NamedTuple):
    """An infinite clock is a dead end."""

    time: float
    work: float  # in this shift
    driven: float  # in this shift: distance or minutes, whichever has the limit
    total_work: float  # stays 0 where it has no limit, so that it does not weaken dominance


DRIVER_FIELDS = [(name, np.float64) for name in DriverState._fields]
DRIVER = np.dtype(DRIVER_FIELDS)


class Slack(NamedTuple):
    """By how much a state may be worse and still count as dominating, in heuristic pricing."""

    minutes: float = 0.0
    distance: float = 0.0


NO_SLACK = Slack()


def slack_of(vehicle: Vehicle, share: float) -> Slack:
    """A share of the period, or of four shifts."""
    minutes = min(vehicle["closes"] - vehicle["opens"], 4 * vehicle["max_work"])
    return Slack(float(share * minutes), float(share * 4 * vehicle["max_driven"]))


def without_limits(vehicle: Vehicle, keeps_total: bool = False) -> Vehicle:
    """A copy whose driver needs no rest, which can drive every route that the original can."""
    free = vehicle.copy()
    free["max_work"], free["max_driven"], free["has_shifts"] = math.inf, math.inf, False
    free["has_law"] = False
    if not keeps_total:
        free["max_total_work"] = math.inf
    return free


def left_to_the_law(vehicles: np.ndarray) -> np.ndarray:
    """Copies whose quick test is the clock and the route's work alone, with `rules.hours` deciding on shifts."""
    free = vehicles.copy()
    free["max_total_work"] = [most_work(vehicle) for vehicle in vehicles]
    free["has_law"] |= free["has_shifts"]
    free["max_work"], free["max_driven"], free["has_shifts"] = math.inf, math.inf, False
    return free


def most_work(vehicle: Vehicle) -> float:
    """No route has more minutes of driving and service."""
    span = vehicle["closes"] - vehicle["opens"]
    if vehicle["max_work"] > 0:
        span = most_within(span, vehicle["max_work"], vehicle["rest"])
    return float(min(span, vehicle["max_total_work"]))


@inlined
def takes_rests(vehicle: Vehicle) -> bool:
    return vehicle["has_shifts"]


@inlined
def has_law(vehicle: Vehicle) -> bool:
    """Whether a route that passes the tests here must also pass those of `rules.hours`."""
    return vehicle["has_law"]


@inlined
def may_work(vehicle: Vehicle, minutes: float) -> bool:
    """Whether one route may hold this much driving and service."""
    return minutes <= vehicle["max_total_work"] + TOLERANCE


@inlined
def is_underway(vehicle: Vehicle) -> bool:
    return vehicle["is_underway"]


@inlined
def is_safe_week(vehicle: Vehicle, minutes: float) -> bool:
    """Whether one driver can drive any routes of a truck that are legal alone and have this much work in all."""
    return minutes <= vehicle["safe_minutes"]


@inlined
def rested(time: float) -> DriverState:
    return DriverState(time, 0.0, 0.0, 0.0)


@inlined
def clock(driver: DriverState) -> float:
    return driver.time


@inlined
def driver_in(record: Any) -> DriverState:
    return DriverState(record["time"], record["work"], record["driven"], record["total_work"])


@inlined
def store_driver(record: Any, driver: DriverState) -> None:
    record["time"], record["work"], record["driven"], record["total_work"] = driver


@inlined
def dominates(first: DriverState, second: DriverState, vehicle: Vehicle, slack: Slack) -> bool:
    """Whether `first` can do everything that `second` still can."""
    if first.time > second.time + slack.minutes or first.total_work > second.total_work + slack.minutes:
        return False
    if first.time + vehicle["rest"] <= second.time + slack.minutes:  # it can afford a rest, which clears the shift
        return True
    return first.work <= second.work + slack.minutes and first.driven <= second.driven + slack.distance


@inlined
def drive(driver: DriverState, distance: float, minutes: float, vehicle: Vehicle) -> DriverState:
    """The driver at the end of a leg, having rested only where a limit was reached."""
    time, work, covered = driver.time + minutes, driver.work, driver.driven
    total_work = driver.total_work + minutes if vehicle["max_total_work"] < math.inf else 0.0
    if not vehicle["has_shifts"]:
        return DriverState(time, 0.0, 0.0, total_work)
    distance = minutes if vehicle["counts_minutes"] else distance
    max_work, max_driven = vehicle["max_work"], vehicle["max_driven"]
    while work + minutes > max_work + TOLERANCE or covered + distance > max_driven + TOLERANCE:
        time += vehicle["rest"]
        if time > driver.time + (vehicle["closes"] - vehicle["opens"]) + 1:
            return rested(math.inf)
        share = 1.0
        if minutes > 0:
            share = min(share, (max_work - work) / minutes)
        if distance > 0:
            share = min(share, (max_driven - covered) / distance)
        left = 1.0 - max(share, 0.0)
        minutes, distance, work, covered = minutes * left, distance * left, 0.0, 0.0
    return DriverState(time, work + minutes, covered + distance, total_work)


@inlined
def earliest_start(timing: Timing, direction: int, stop: int, time: float) -> float:
    """The first moment from `time` on at which service may start; infinite when every window has closed."""
    for row in range(timing.window_span[stop, 0], timing.window_span[stop, 1]):
        if time <= timing.windows[direction, row, 1] + TOLERANCE:
            return max(time, timing.windows[direction, row, 0])
    return math.inf


@inlined
def lateness_at(timing: Timing, stop: int, start: float) -> tuple[float, float, float]:
    """For a service that starts then: the minutes late, the closing that they run from, and if late the next opening.

    Where lateness costs nothing, that closing is infinite.
    """
    closed, reopens = math.inf, math.inf
    for row in range(timing.due_span[stop, 0], timing.due_span[stop, 1] if timing.late_rate[stop] else 0):
        if timing.due[row, 0] > start + TOLERANCE:
            reopens = timing.due[row, 0]
            break
        closed = timing.due[row, 1]
    return (start - closed, closed, reopens) if start > closed + TOLERANCE else (0.0, closed, math.inf)


@inlined
def release_at(timing: Timing, visits: np.ndarray, index: int) -> float:
    """A loading waits for the last of its trip's orders."""
    release, is_loading = NO_RELEASE, -timing.depots <= visits[index] < 0
    while is_loading and index + 1 < len(visits) and visits[index + 1] > 0:
        index += 1
        release = max(release, timing.release[visits[index]])
    return release


@inlined
def start_after_release(timing: Timing, direction: int, place: int, time: float, release: float) -> float:
    """As `earliest_start`, for a loading that waits for its orders. On the mirrored clock that is a deadline."""
    if release == NO_RELEASE:
        return earliest_start(timing, direction, place, time)
    start = earliest_start(timing, direction, place, max(time, release) if direction == FORWARD else time)
    return start if direction == FORWARD or start + timing.service[place] <= TOLERANCE - release else math.inf


@inlined
def serve(
    timing: Timing, direction: int, stop: int, arrival: DriverState, vehicle: Vehicle, release: float = NO_RELEASE
) -> tuple[DriverState, DriverState]:
    """The driver after service, if served at once and if rested first. A way that is of no use is a dead end."""
    service, rest, dead_end = timing.service[stop], vehicle["rest"], rested(math.inf)
    start = start_after_release(timing, direction, stop, arrival.time, release)
    total_work = arrival.total_work + service if vehicle["max_total_work"] < math.inf else 0.0
    if start == math.inf or not may_work(vehicle, total_work) or service > vehicle["max_work"] + TOLERANCE:
        return dead_end, dead_end
    if not vehicle["has_shifts"]:
        return DriverState(start + service, 0.0, 0.0, total_work), dead_end
    if start >= arrival.time + rest:
        return dead_end, DriverState(start + service, service, 0.0, total_work)
    start_rested = start_after_release(timing, direction, stop, arrival.time + rest, release)
    after_rest = DriverState(start_rested + service, service, 0.0, total_work)
    if arrival.work + service > vehicle["max_work"] + TOLERANCE:
        return dead_end, after_rest
    at_once = DriverState(start + service, arrival.work + service, arrival.driven, total_work)
    return at_once, dead_end if at_once.time + rest <= after_rest.time else after_rest


@inlined
def joins(forward: DriverState, backward: DriverState, vehicle: Vehicle) -> bool:
    """Whether a route's start and its mirrored end, which stand at the same point, make one route."""
    spare = -backward.time - forward.time + TOLERANCE
    if spare < 0 or not may_work(vehicle, forward.total_work + backward.total_work):
        return False
    return spare >= vehicle["rest"] or (
        forward.work + backward.work <= vehicle["max_work"] + TOLERANCE
        and forward.driven + backward.driven <= vehicle["max_driven"] + TOLERANCE
    )


@inlined
def can_end(arrival: DriverState, vehicle: Vehicle) -> bool:
    return arrival.time <= vehicle["closes"] + TOLERANCE and may_work(vehicle, arrival.total_work)


@inlined
def add_to_front(fronts: np.ndarray, row: int, size: int, driver: DriverState, vehicle: Vehicle) -> int:
    """Adds to the Pareto front in `fronts[row, :size]` and returns its new size. A full front takes no more."""
    if driver.time == math.inf:
        return size
    for index in range(size):
        if dominates(driver_in(fronts[row, index]), driver, vehicle, NO_SLACK):
            return size
    kept = 0
    for index in range(size):
        other = driver_in(fronts[row, index])
        if not dominates(driver, other, vehicle, NO_SLACK):
            store_driver(fronts[row, kept], other)
            kept += 1
    if kept == fronts.shape[1]:
        return kept
    store_driver(fronts[row, kept], driver)
    return kept + 1
