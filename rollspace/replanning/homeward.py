"""Trucks under way that events have put in trouble: the least excess that gets one home, and what it cannot deliver."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Carried, Driver, Instance, Item, VehicleType
from pipeline.model.plan import PlannedRoute
from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from pipeline.rules.underway import with_ways_home
from rollspace.plans.assemble import Assembler
from rollspace.replanning.groups import only
from rollspace.solving.api import solve

_DAY = 1440
_MOST_LATE = _MOST_OVER = 7 * _DAY
_OVER_TO_SAVE_A_REST = 120  # minutes at most; beyond them the driver rests, however late that makes the truck
_LIMITS = ("max_work", "max_drive", "max_span", "max_drive_span", "max_total_work", "max_total_drive")
_STEPS_FOR_ONE_TRIP, _LARGE_PRIZE = 300, 1e7


class WayHome(NamedTuple):
    route: PlannedRoute
    closes: float  # the period that it needs
    driver: Driver | None  # the limits that it needs, if not the driver's own
    is_after_hours: bool  # it unloads after the depot has closed


class Truck:
    """One truck under way, alone with some orders, in its first period."""

    def __init__(self, instance: Instance, vehicle: VehicleType, names: set[str]) -> None:
        assert vehicle.underway is not None
        self._vehicle, self._underway = replace(vehicle, periods=vehicle.periods[:1]), vehicle.underway
        alone = only(instance, [self._vehicle], names)
        self._instance = replace(alone, orders=tuple(replace(order, promised=None) for order in alone.orders))

    @property
    def gets_home(self) -> bool:
        return self._way(0, 0, False) is not None

    def least_excess(self) -> WayHome | None:
        """In minutes past its period and over its driver's limits together. None if no road leads home."""

        def late_with(over: int) -> int | None:
            return _least(lambda late: self._way(late, over, True) is not None, _MOST_LATE)

        def over_with(late: int, most: int) -> int | None:
            return _least(lambda over: self._way(late, over, True) is not None, most)

        options = []
        for most in (0, _OVER_TO_SAVE_A_REST):
            if (late := late_with(most)) is not None:
                options.append((late, over_with(late, most) or 0))
        if not options and (over := over_with(_MOST_LATE, _MOST_OVER)) is not None:
            options.append((late_with(over) or 0, over))
        if not options:
            return None
        late, over = min(options, key=sum)
        is_after_hours = self._way(late, over, False) is None
        eased, route = self._eased(late, over, is_after_hours), self._way(late, over, is_after_hours)
        assert route is not None
        vehicle, planned = eased.vehicle_types[0], Assembler(eased, Problem.of(eased)).route(route)
        return WayHome(planned, vehicle.periods[0][1], vehicle.driver if over else None, is_after_hours)

    def undeliverable(self) -> list[str]:
        """The orders aboard that the best trip for them alone leaves out."""
        instance, rows = only(self._instance, [self._vehicle], ()), self._underway.aboard
        orders, aboard = [], []
        for order in instance.orders:
            own = [row for row in rows if row.order == order.id]
            items = tuple(Item(row.quantity, order.items[row.item].category) for row in own)
            aboard += [replace(row, item=number) for number, row in enumerate(own)]
            orders.append(
                replace(order, items=items, max_visits=1, prize=None if order.prize is None else _LARGE_PRIZE)
            )
        vehicle = replace(self._vehicle, underway=replace(self._underway, aboard=tuple(aboard), trips_left=0))
        trip = replace(instance, vehicle_types=(vehicle,), orders=tuple(orders))
        if not with_ways_home(Problem.of(trip), []):  # its way home leads by other orders
            return []
        with warnings.catch_warnings(action="ignore"):
            return [row.order for row in solve(trip, workers=0, iterations=_STEPS_FOR_ONE_TRIP).unserved]

    def can_carry_back(self, names: list[str]) -> bool:
        """Whether it still gets home if it has to unload these orders."""
        orders, aboard, carrying = {each.id: each for each in self._instance.orders}, [], [*self._underway.carrying]
        for row in self._underway.aboard:
            if row.order in names:
                carrying.append(Carried(row.compartment, row.quantity, orders[row.order].items[row.item].category))
            else:
                aboard.append(row)
        underway = replace(self._underway, aboard=tuple(aboard), carrying=tuple(carrying))
        return Truck(self._instance, replace(self._vehicle, underway=underway), set()).gets_home

    def _way(self, late: int, over: int, after_hours: bool) -> Route | None:
        return next(iter(with_ways_home(Problem.of(self._eased(late, over, after_hours)), [])), None)

    def _eased(self, late: int, over: int, after_hours: bool) -> Instance:
        instance, ((opens, closes),) = self._instance, self._vehicle.periods
        driver = _longer_hours(instance, instance.driver_of(self._vehicle), over)
        vehicle = replace(self._vehicle, periods=((opens, closes + late),), driver=driver)
        # A depot's lateness counts from when the truck is free, as the period's does once that has closed.
        depots = tuple(
            replace(depot, windows=tuple(_later(depot.windows, opens, late if after_hours else 0)))
            for depot in instance.depots
        )
        horizon = instance.horizon[0], max(instance.horizon[1], closes + late)
        return replace(instance, vehicle_types=(vehicle,), depots=depots, horizon=horizon)


def _later(windows: tuple[tuple[float, float], ...], free: float, late: int) -> Iterator[tuple[float, float]]:
    return ((opens, max(closes, free) + late if late else closes) for opens, closes in windows)


def _longer_hours(instance: Instance, driver: Driver, over: int) -> Driver:
    """Breaks stay, as one can always be taken."""
    if not over:
        return driver
    limits = {name: getattr(driver, name) + over for name in _LIMITS}
    hours = driver.hours and (driver.hours[0], min(driver.hours[1] + over, driver.hours[0] + _DAY))
    distance = driver.max_distance + over * instance.travel.speed / 60
    return replace(driver, **limits, hours=hours, max_distance=distance if math.isfinite(distance) else math.inf)


def _least(works: Callable[[int], bool], most: int) -> int | None:
    if works(0):
        return 0
    if not most or not works(most):
        return None
    fails, found = 0, most
    while found - fails > 1:
        middle = (fails + found) // 2
        fails, found = (fails, middle) if works(middle) else (middle, found)
    return found
