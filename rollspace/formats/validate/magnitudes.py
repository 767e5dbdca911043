"""Refuses numbers too large to plan with. A limit that is merely generous, such as a far horizon, is no obstacle."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.model.instance import EARTH_RADIUS, Instance, Place
from rollspace.formats.fields import LARGEST
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.schema import ORDER, VEHICLE_TYPE

# Up to here a float keeps five decimals, and the checker asks for four. Whole numbers stay exact up to LARGEST.
LARGEST_WITH_FRACTIONS = 1e10
LARGEST_COST = 1e12  # beside more, the cost of a short detour is lost in the rounding
MOST_RESTS_A_LEG = 100_000  # each is a step of the schedule and a row of the timetable

_Sized = Iterator[tuple[str, float]]


def refuse_huge_numbers(instance: Instance, mistakes: Mistakes) -> None:
    distance, minutes = _longest_leg(instance)
    travel = instance.travel
    no_road = ", or null for no road" if travel.metric == "matrix" else ", and check the coordinates and the speed"

    def refuse(sized: Iterable[tuple[str, float]], most: float, cure: str) -> None:
        for what, value in sized:
            if abs(value) > most:
                mistakes.stop("", f"{what} is {value:.6g}, beyond the limit of {most:g}; {cure}")

    def limit(is_whole: bool) -> float:
        return LARGEST if is_whole else LARGEST_WITH_FRACTIONS

    if max(map(abs, instance.horizon)) > LARGEST_WITH_FRACTIONS:
        most = limit(_has_whole_times(instance))
        refuse(_times(instance), most, "count time in minutes from day 0 of the plan, not in timestamps")
        refuse([("the longest leg's time", minutes)], most, f"write minutes{no_road}")
    if distance > LARGEST_WITH_FRACTIONS:
        most = limit(_has_whole_legs(instance, travel.distance))
        refuse([("the longest leg", distance)], most, f"use a larger unit{no_road}")
    worked = ((f"a time worked on vehicle type {v.id}", s.start) for v in instance.vehicle_types for s in v.worked)
    refuse(worked, LARGEST_WITH_FRACTIONS, "count time in minutes from day 0 of the plan")
    quantities = [each for order in instance.orders for item in order.items for each in (item.quantity, item.most)]
    refuse(_loads(instance), limit(_are_whole(quantities)), "use a larger unit of load")
    refuse(_costs(instance, distance), LARGEST_COST, "divide all costs by the same number")
    refuse(_pauses(instance, distance, minutes), MOST_RESTS_A_LEG, "check the driver's limits")


def _pauses(instance: Instance, distance: float, minutes: float) -> _Sized:
    span = instance.horizon[1] - instance.horizon[0]
    for driver in map(instance.driver_of, instance.vehicle_types):
        shift = min(driver.max_work, driver.max_drive, driver.max_span, driver.max_drive_span)
        rests = max(minutes / shift, distance / driver.max_distance)
        yield "the number of rests on the longest leg", min(rests, span / driver.rest) if driver.rest > 0 else rests
        breaks = minutes / min(driver.break_after_drive, driver.break_after_work)
        yield "the number of breaks on the longest leg", min(breaks, span / driver.break_length)


def _longest_leg(instance: Instance) -> tuple[float, float]:
    """At least the distance and the minutes of every leg that fits in the horizon."""
    travel, span = instance.travel, instance.horizon[1] - instance.horizon[0]
    if travel.distance is not None and travel.duration is not None:
        fits = (travel.duration <= span) & np.isfinite(travel.distance)
        np.fill_diagonal(fits, False)
        return float(travel.distance.max(where=fits, initial=0)), float(travel.duration.max(where=fits, initial=0))
    is_flat = travel.metric == "euclidean"
    extent = diagonal(instance.places) if is_flat else math.pi * EARTH_RADIUS[instance.distance_unit]
    distance = min(extent * travel.circuity, span * travel.speed / 60)
    return distance, distance * 60 / travel.speed


def diagonal(places: list[Place]) -> float:
    """Of the rectangle around them, and so at least the distance between any two."""
    return math.hypot(*np.ptp([(place.x or 0.0, place.y or 0.0) for place in places], axis=0))


def _times(instance: Instance) -> _Sized:
    start, end = instance.horizon
    for order in instance.orders:
        for opens, _ in order.windows:
            if start < opens <= end:
                yield f"the start of a window of order {order.id}", opens
    yield "the start of the horizon", start
    yield "the service time of all orders", sum(o.service for o in instance.orders if o.service <= end - start)
    if instance.driver.has_shifts and instance.driver.rest <= end - start:
        yield "the driver's rest", instance.driver.rest


def _loads(instance: Instance) -> _Sized:
    most = max((vehicle.capacity for vehicle in instance.vehicle_types), default=0.0)
    items = (item for order in instance.orders if order.quantity <= most for item in order.items)
    yield "the load of a full truck", min(most, sum(item.most for item in items))


def _costs(instance: Instance, distance: float) -> _Sized:
    for table, things in ((VEHICLE_TYPE, instance.vehicle_types), (ORDER, instance.orders)):
        for name, key in table.keys.items():
            for thing in things if key.cost else ():
                yield f"{key.cost} of {table.noun} {thing.id}", getattr(thing, name) or 0.0
    for order in instance.orders:
        if order.promised:
            yield f"the move cost of order {order.id}", order.promised.move_cost
        if order.late:
            minutes = min(order.late.max, instance.horizon[1] - instance.horizon[0])
            yield f"the cost of lateness at order {order.id}", order.late.cost_per_hour * max(1.0, minutes / 60)
    for vehicle in instance.vehicle_types:
        yield f"the cost of the longest leg on vehicle type {vehicle.id}", vehicle.cost_per_distance * distance


def _has_whole_times(instance: Instance) -> bool:
    times = [time for order in instance.orders for span in (*order.windows, [order.service]) for time in span]
    is_paced = instance.travel.metric == "matrix" or instance.travel.speed == 60
    return is_paced and _are_whole([*instance.horizon, *times]) and _has_whole_legs(instance, instance.travel.duration)


def _has_whole_legs(instance: Instance, matrix: np.ndarray | None) -> bool:
    """A rest by the roadside cuts a leg into fractions."""
    is_whole = instance.travel.rounding == "nearest" if matrix is None else _are_whole(matrix)
    return is_whole and not instance.driver.has_shifts


def _are_whole(values: list[float] | np.ndarray) -> bool:
    return bool(np.array_equal(np.floor(values), values))
