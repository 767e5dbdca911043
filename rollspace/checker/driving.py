"""A timeline against the clock, the roads, the windows and the driver's limits."""

import itertools
import math
from collections.abc import Iterator, Sequence

from pipeline.model.instance import EARTH_RADIUS, Driver, Instance, Order, Place
from pipeline.model.plan import Step

TOLERANCE = 1e-4
DEPOT = 0


class Roads:
    """Legs worked out one at a time from the instance as written, so no matrix is ever built."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.row_of = {order.id: row for row, order in enumerate(instance.orders, 1)}
        self.places = [instance.depot, *(order.place for order in instance.orders)]

    def name(self, row: int) -> str:
        return "the depot" if row == DEPOT else f"order {self.instance.orders[row - 1].id}"

    def leg(self, origin: int, target: int) -> tuple[float, float]:
        """Distance and minutes; infinite where there is no road."""
        travel = self.instance.travel
        if travel.distance is not None and travel.duration is not None:
            return float(travel.distance[origin, target]), float(travel.duration[origin, target])
        length = travel.circuity * self._as_the_crow_flies(self.places[origin], self.places[target])
        if travel.rounding == "nearest":
            length = float(int(length + 0.5))
        elif travel.rounding == "trunc1":
            length = int(10 * length + 1e-9) / 10  # 0.3 must not fall to 0.2 for being stored a hair low
        return length, 60 * length / travel.speed

    def tour_length(self, orders: Sequence[str]) -> float:
        if not all(name in self.row_of for name in orders):
            return math.inf
        rows = [DEPOT, *(self.row_of[name] for name in orders), DEPOT]
        return sum(self.leg(*pair)[0] for pair in itertools.pairwise(rows))

    def _as_the_crow_flies(self, origin: Place, target: Place) -> float:
        if self.instance.travel.metric == "euclidean":
            return math.dist((origin.x or 0, origin.y or 0), (target.x or 0, target.y or 0))
        chord = math.dist(_on_unit_sphere(origin), _on_unit_sphere(target))
        return 2 * math.asin(min(1.0, chord / 2)) * EARTH_RADIUS[self.instance.distance_unit]


def _on_unit_sphere(place: Place) -> tuple[float, float, float]:
    north, east = math.radians(place.lat or 0), math.radians(place.lon or 0)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def driving_faults(instance: Instance, roads: Roads, timeline: Sequence[Step]) -> Iterator[str]:
    if not all(math.isfinite(step.start + step.end + (step.distance or 0)) for step in timeline):
        yield "the timeline holds a number that is not finite"
        return
    yield from _clock_faults(instance.horizon, timeline)
    yield from _driver_faults(instance.driver, timeline)
    here: int | None = DEPOT
    drives: list[Step] = []
    for step in timeline:
        if step.kind == "drive":
            drives.append(step)
        elif step.kind == "service":
            there = roads.row_of.get(str(step.order))
            if there is not None:
                yield from _leg_faults(roads, here, there, drives)
                yield from _service_faults(instance.orders[there - 1], step)
            here, drives = there, []
        elif step.kind not in ("rest", "wait"):
            yield f"the step at minute {step.start:.2f} is of the unknown kind {step.kind}"
    yield from _leg_faults(roads, here, DEPOT, drives)


def _minutes(step: Step) -> float:
    return step.end - step.start


def _clock_faults(horizon: tuple[float, float], timeline: Sequence[Step]) -> Iterator[str]:
    if timeline and timeline[0].start < horizon[0] - TOLERANCE:
        yield f"it starts at minute {timeline[0].start:.2f}, before the horizon opens at {horizon[0]:g}"
    for step in timeline:
        if _minutes(step) < -TOLERANCE:
            yield f"the {step.kind} at minute {step.start:.2f} ends before it starts"
    for earlier, later in itertools.pairwise(timeline):
        if later.start < earlier.end - TOLERANCE:
            yield f"the {later.kind} at minute {later.start:.2f} overlaps the {earlier.kind} before it"
    if timeline and timeline[-1].end > horizon[1] + TOLERANCE:
        yield f"it ends at minute {timeline[-1].end:.2f}, after the horizon closes at {horizon[1]:g}"


def _driver_faults(driver: Driver, timeline: Sequence[Step]) -> Iterator[str]:
    shifts: list[list[Step]] = [[]]
    for step in timeline:
        if step.kind in ("drive", "service"):
            shifts[-1].append(step)
        elif step.kind == "rest":  # a long wait does not count: the driver must be told that it is a rest
            if _minutes(step) < driver.rest - TOLERANCE:
                yield f"the rest at minute {step.start:.2f} lasts {_minutes(step):.2f} minutes, under {driver.rest:g}"
            shifts.append([])
    for shift in filter(None, shifts):
        label = f"the shift from minute {shift[0].start:.2f}"
        if (work := sum(map(_minutes, shift))) > driver.max_work + TOLERANCE:
            yield f"{label} has {work:.2f} minutes of work, over max_work {driver.max_work:g}"
        if (driven := sum(step.distance or 0 for step in shift)) > driver.max_distance + TOLERANCE:
            yield f"{label} drives {driven:.2f}, over max_distance {driver.max_distance:g}"
    if (work := sum(_minutes(step) for shift in shifts for step in shift)) > driver.max_total_work + TOLERANCE:
        yield f"it has {work:.2f} minutes of work, over max_total_work {driver.max_total_work:g}"


def _leg_faults(roads: Roads, origin: int | None, target: int, drives: Sequence[Step]) -> Iterator[str]:
    if origin is None:  # an unknown order, which is reported elsewhere
        return
    label = f"from {roads.name(origin)} to {roads.name(target)}"
    length, minutes = roads.leg(origin, target)
    pieces = [(step.distance or 0.0, _minutes(step)) for step in drives]
    driven, taken = sum(piece[0] for piece in pieces), sum(piece[1] for piece in pieces)
    if math.isinf(length + minutes):
        yield f"there is no road {label}"
    elif any(part < -TOLERANCE for part, _ in pieces):
        yield f"a drive {label} has a negative distance"
    elif abs(driven - length) > TOLERANCE:
        yield f"the distance {label} is {length:.4f}, but the timeline drives {driven:.4f}"
    elif abs(taken - minutes) > TOLERANCE:
        yield f"the drive {label} takes {minutes:.4f} minutes, but the timeline allows {taken:.4f}"
    elif length > 0 and minutes > 0:
        # Each piece is the same share of the leg's distance as of its time.
        slack = TOLERANCE / length + TOLERANCE / minutes
        if any(abs(part / length - time / minutes) > slack for part, time in pieces):
            yield f"the speed is not constant {label}"


def _service_faults(order: Order, step: Step) -> Iterator[str]:
    if abs(_minutes(step) - order.service) > TOLERANCE:
        yield f"service of order {order.id} takes {order.service:g} minutes, but is given {_minutes(step):.2f}"
    if order.windows and all(
        step.start < opens - TOLERANCE or step.start > closes + TOLERANCE for opens, closes in order.windows
    ):
        yield f"service of order {order.id} starts at minute {step.start:.2f}, in none of its windows"
