"""One record for each kind of route, a vehicle type in one period: its ends, its clock, its driver and its costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.instance import Driver, Instance, VehicleType
from pipeline.model.places import HOME, back_places, depot_place, kinds_of
from pipeline.model.solution import NO_LOAD
from pipeline.rules.hours.law import LAW, law_of

Vehicle = Any  # one VEHICLE record

VEHICLE = np.dtype(
    [
        ("start", np.int64),  # places
        ("end", np.int64),
        ("opens", np.float64),  # the earliest departure
        ("closes", np.float64),  # the latest return
        ("max_trips", np.int64),
        ("first_kind", np.int64),  # the kinds of one vehicle type follow each other
        ("periods", np.int64),
        ("opening_cost", np.float64),  # of a route; with the truck's, if that drives in one period only
        ("fixed_cost", np.float64),  # of a truck that may drive in several periods
        ("cost_per_distance", np.float64),
        ("cost_per_minute", np.float64),
        # The limits that `rules.driver` keeps in constant time. A legal route keeps them all.
        ("rest", np.float64),
        ("max_work", np.float64),
        ("max_driven", np.float64),  # in a shift: distance, or minutes if `counts_minutes`
        ("max_total_work", np.float64),
        ("counts_minutes", np.bool_),
        ("has_shifts", np.bool_),
        ("has_law", np.bool_),  # those limits are not all, and `rules.hours` has the last word
    ],
    align=True,
)


class Fleet(NamedTuple):
    vehicles: np.ndarray  # (kinds,) VEHICLE
    count: np.ndarray  # type: ignore[assignment]  # (kinds,) int64: the most routes; the orders, if there is no limit
    min_routes: int
    taken: np.ndarray  # (kinds,) int64: routes outside this part of the problem, whose trucks are paid for
    depots: np.ndarray  # (kinds, most depots) int64: the places where it may load, padded with NO_LOAD
    laws: np.ndarray  # (kinds,) LAW

    @property
    def opening_costs(self) -> np.ndarray:
        """(kinds,): what a route costs before it drives."""
        return self.vehicles["opening_cost"]

    def paid_for(self) -> "Fleet":
        """The same vehicles, with nothing to pay before they drive."""
        vehicles = self.vehicles.copy()
        vehicles["opening_cost"] = 0.0
        return self._replace(vehicles=vehicles)

    def held_to(self, trucks: np.ndarray) -> "Fleet":
        """Just these trucks of each type, paid for in all their periods."""
        vehicles = self.vehicles.copy()
        vehicles["fixed_cost"] = 0.0
        return self._replace(vehicles=vehicles, count=np.minimum(self.count, trucks[self.types] - self.taken))

    @property
    def rates(self) -> np.ndarray:
        """(kinds,): what a route costs for each unit of distance."""
        return self.vehicles["cost_per_distance"]

    @property
    def time_rates(self) -> np.ndarray:
        """(kinds,): what a route costs for each minute of driving, service and loading."""
        return self.vehicles["cost_per_minute"]

    @property
    def first_kinds(self) -> np.ndarray:
        """(types,)"""
        return np.flatnonzero(self.vehicles["first_kind"] == np.arange(len(self.count)))

    @property
    def types(self) -> np.ndarray:
        """(kinds,): each kind's vehicle type."""
        return np.cumsum(self.vehicles["first_kind"] == np.arange(len(self.count))) - 1

    @property
    def truck_costs(self) -> np.ndarray:
        """(types,): what a truck costs beyond its routes."""
        return self.vehicles["fixed_cost"][self.first_kinds]

    def trucks(self, routes: np.ndarray) -> np.ndarray:
        """(types,): the most routes in any one period, from the routes of each kind."""
        return np.maximum.reduceat(routes, self.first_kinds)

    def cost_of_trucks(self, routes: np.ndarray) -> float:
        """What these routes of each kind add to the cost of the trucks."""
        return float(self.truck_costs @ (self.trucks(self.taken + routes) - self.trucks(self.taken)))


def build_fleet(instance: Instance) -> Fleet:
    """A type's record is made once, and repeated for each of its periods."""
    orders, kinds, types = len(instance.orders), kinds_of(instance), instance.vehicle_types
    counts = np.array([orders if vehicle.count is None else min(vehicle.count, orders) for vehicle in types], np.int64)
    loads_at = list(map(instance.loading_depots_of, types))
    depots = np.full((len(types), max(map(len, loads_at))), NO_LOAD, np.int64)
    for row, own in zip(depots, loads_at, strict=True):
        row[: len(own)] = list(map(depot_place, own))
    back, type_of = back_places(instance), [kind.type_index for kind in kinds]
    vehicles = np.array([_record(instance, vehicle, back) for vehicle in types], VEHICLE)[type_of]
    vehicles["opens"], vehicles["closes"] = np.transpose([kind.span for kind in kinds])
    vehicles["first_kind"] = np.searchsorted(type_of, type_of)
    laws = np.array([law_of(instance.driver_of(vehicle)) for vehicle in types], LAW)[type_of]
    return Fleet(vehicles, counts[type_of], instance.min_routes, np.zeros(len(kinds), np.int64), depots[type_of], laws)


def _record(instance: Instance, vehicle: VehicleType, back: int) -> tuple:
    periods, (start, end) = len(instance.periods_of(vehicle)), instance.ends_of(vehicle)
    ends = (depot_place(start), -back if end is None else depot_place(end)) if back else (HOME, HOME)
    truck = vehicle.fixed_cost if periods > 1 else 0.0
    opening = vehicle.route_cost + (vehicle.fixed_cost - truck)
    costs = (opening, truck, vehicle.cost_per_distance, vehicle.cost_per_hour / 60)
    trips = min(vehicle.max_trips, len(instance.orders))
    return *ends, *instance.horizon, trips, 0, periods, *costs, *_quick_limits(instance.driver_of(vehicle))


def _quick_limits(driver: Driver) -> tuple:
    rest, total_work = driver.rest, driver.max_total_work
    work, minutes = min(driver.max_work, driver.max_span), min(driver.max_drive, driver.max_drive_span)
    if math.isinf(rest) or not driver.has_shifts:  # the route is one shift
        rest, work, total_work = math.inf, math.inf, min(work, total_work)
        minutes = min(minutes, driver.max_total_drive)
    counts_minutes = math.isinf(driver.max_distance)
    driven = minutes if counts_minutes else driver.max_distance
    has_law = (
        math.isfinite(min(driver.max_span, driver.max_drive_span))
        or (math.isfinite(rest) and (math.isfinite(driver.max_total_drive) or driver.rest_at == "stops"))
        or (math.isfinite(minutes) and not counts_minutes)
        or driver.has_breaks
        or driver.hours is not None
    )
    has_shifts = math.isfinite(min(work, driven))
    return rest if has_shifts else 0.0, work, driven, total_work, counts_minutes, has_shifts, has_law
