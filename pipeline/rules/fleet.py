"""One record for each kind of route, a vehicle type in one period: its ends, its clock, its driver and its costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.model.instance import Driver, Instance, VehicleType
from pipeline.model.places import HOME, back_places, depot_place, kinds_of, unloading_place
from pipeline.model.solution import NO_LOAD
from pipeline.native.bundles import bundle
from pipeline.rules.hours.duty import DUTY
from pipeline.rules.hours.law import LAW, law_of
from pipeline.rules.hours.past import duty_after
from pipeline.rules.limits import quick_limits, safe_minutes

Vehicle = Any  # one VEHICLE record

_MOST_VISITS = 1000  # of one order, as far as counts of routes and trips go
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
        ("is_underway", np.bool_),  # its route begins with its stand, and must be in the plan
        ("is_tied", np.bool_),  # a truck's routes are one driver's week, and that could rule some out
        ("safe_minutes", np.float64),  # of work in a tied truck's week, up to which it is sure to be legal
    ],
    align=True,
)


@bundle
class Fleet(NamedTuple):
    vehicles: np.ndarray  # (kinds,) VEHICLE
    count: np.ndarray  # type: ignore[assignment]  # (kinds,) int64: the most routes; the orders, if there is no limit
    min_routes: int
    taken: np.ndarray  # (kinds,) int64: routes outside this part of the problem, whose trucks are paid for
    depots: np.ndarray  # (kinds, most depots) int64: the places where it may load, padded with NO_LOAD
    laws: np.ndarray  # (kinds,) LAW
    unloading_depots: np.ndarray  # like `depots`, and as wide; all NO_LOAD where nothing is collected
    first_duties: np.ndarray  # (kinds,) DUTY: what the driver has worked, for `rules.start`
    week_duties: np.ndarray  # (kinds,) DUTY: likewise, where a tied truck's week begins with this kind

    @property
    def opening_costs(self) -> np.ndarray:
        """(kinds,): what a route costs before it drives."""
        return self.vehicles["opening_cost"]

    @property
    def is_underway(self) -> np.ndarray:
        """(kinds,) bool"""
        return self.vehicles["is_underway"]

    @property
    def is_tied(self) -> np.ndarray:
        """(kinds,) bool"""
        return self.vehicles["is_tied"]

    def paid_for(self) -> "Fleet":
        """The same vehicles, with nothing to pay before they drive."""
        vehicles = self.vehicles.copy()
        vehicles["opening_cost"] = 0.0
        return self._replace(vehicles=vehicles)

    def earning(self, by_kind: np.ndarray) -> "Fleet":
        """Each route's opening costs so much less, but no less than nothing, and the trucks are free."""
        vehicles = self.vehicles.copy()
        vehicles["opening_cost"], vehicles["fixed_cost"] = np.maximum(self.opening_costs - by_kind, 0.0), 0.0
        return self._replace(vehicles=vehicles)

    def costing_trucks_alone(self, price: float) -> "Fleet":
        vehicles = self.vehicles.copy()
        vehicles["cost_per_distance"] = vehicles["cost_per_minute"] = 0.0
        vehicles["fixed_cost"] = price * (vehicles["periods"] > 1)
        vehicles["opening_cost"] = price - vehicles["fixed_cost"]
        return self._replace(vehicles=vehicles)

    def paying_by_distance(self) -> "Fleet":
        """At a rate of 1 and nothing else, from the first depot and back."""
        fleet = self.costing_trucks_alone(0.0)
        fleet.vehicles["cost_per_distance"], fleet.vehicles["start"], fleet.vehicles["end"] = 1.0, HOME, HOME
        return fleet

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

    def for_kinds(self, kinds: np.ndarray) -> "Fleet":
        return self._replace(**{name: getattr(self, name)[kinds] for name in self._fields if name != "min_routes"})

    def cost_of_trucks(self, routes: np.ndarray) -> float:
        """What these routes of each kind add to the cost of the trucks."""
        return float(self.truck_costs @ (self.trucks(self.taken + routes) - self.trucks(self.taken)))


def build_fleet(instance: Instance) -> Fleet:
    """A type's record is made once, and repeated for each of its periods."""
    kinds, types, back = kinds_of(instance), instance.vehicle_types, back_places(instance)
    visits, type_of = (
        sum(min(order.max_visits, _MOST_VISITS) for order in instance.orders),
        [kind.type_index for kind in kinds],
    )
    counts = np.array([visits if vehicle.count is None else min(vehicle.count, visits) for vehicle in types], np.int64)
    vehicles = np.array([_record(instance, vehicle, back, visits) for vehicle in types], VEHICLE)[type_of]
    vehicles["opens"], vehicles["closes"] = np.transpose([kind.span for kind in kinds])
    vehicles["first_kind"] = np.searchsorted(type_of, type_of)
    laws = np.array([law_of(instance.driver_of(vehicle)) for vehicle in types], LAW)[type_of]
    week_duties = np.array([duty_after(instance.driver_of(each), each.worked) for each in types], DUTY)[type_of]
    first_duties = np.full_like(week_duties, duty_after(Driver(), ()))
    for index, kind in enumerate(kinds):
        if kind.underway:
            vehicle, first_duties[index] = vehicles[index], week_duties[index]
            vehicle["start"], vehicle["is_underway"] = depot_place(instance.depot_index(kind.underway.at)), True
            vehicle["max_trips"] = 1 + min(kind.underway.trips_left, visits)
            vehicle["has_law"] |= bool(kind.vehicle.worked) and instance.driver_of(kind.vehicle) != Driver()
    loads_at, unloads_at = _depot_places(instance)[:, type_of].copy()
    taken = np.zeros(len(kinds), np.int64)
    return Fleet(
        vehicles, counts[type_of], instance.min_routes, taken, loads_at, laws, unloads_at, first_duties, week_duties
    )


def _depot_places(instance: Instance) -> np.ndarray:
    """(2, types, most depots): where each type loads, and where it unloads."""
    types = instance.vehicle_types
    lists = [list(map(depot_place, instance.loading_depots_of(vehicle))) for vehicle in types]
    for vehicle in types:
        lists.append([unloading_place(instance, k) for k in instance.unloading_depots_of(vehicle) if instance.collects])
    places = np.full((len(lists), max(map(len, lists))), NO_LOAD, np.int64)
    for row, own in zip(places, lists, strict=True):
        row[: len(own)] = own
    return places.reshape(2, len(types), -1)


def _record(instance: Instance, vehicle: VehicleType, back: int, visits: int) -> tuple:
    periods, (start, end) = len(instance.periods_of(vehicle)), instance.ends_of(vehicle)
    ends = (depot_place(start), -back if end is None else depot_place(end)) if back else (HOME, HOME)
    truck = vehicle.fixed_cost if periods > 1 else 0.0
    opening = vehicle.route_cost + (vehicle.fixed_cost - truck)
    costs = (opening, truck, vehicle.cost_per_distance, vehicle.cost_per_hour / 60)
    safe = safe_minutes(instance, vehicle)
    limits = *quick_limits(instance.driver_of(vehicle)), False, safe < math.inf, safe
    return *ends, *instance.horizon, min(vehicle.max_trips, visits), 0, periods, *costs, *limits
