"""One record for each vehicle type: its ends, its clock, its driver's limits and what its routes cost."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.model.instance import Instance, VehicleType
from pipeline.native.jit import inlined

Vehicle = Any  # one VEHICLE record

VEHICLE = np.dtype(
    [
        ("start", np.int64),  # places
        ("end", np.int64),
        ("opens", np.float64),  # the earliest departure
        ("closes", np.float64),  # the latest return
        ("rest", np.float64),
        ("max_work", np.float64),
        ("max_distance", np.float64),
        ("max_total_work", np.float64),
        ("fixed_cost", np.float64),
        ("cost_per_distance", np.float64),
        ("has_shifts", np.bool_),
    ],
    align=True,
)
DEPOT = 0


class Fleet(NamedTuple):
    vehicles: np.ndarray  # (types,) VEHICLE
    count: np.ndarray  # type: ignore[assignment]  # (types,) int64; the number of orders where there is no limit
    min_routes: int

    @property
    def opening_costs(self) -> np.ndarray:
        """(types,): what a route costs before it drives."""
        return self.vehicles["fixed_cost"]

    @property
    def rates(self) -> np.ndarray:
        """(types,): what a route costs for each unit of distance."""
        return self.vehicles["cost_per_distance"]


def build_fleet(instance: Instance) -> Fleet:
    orders, types = len(instance.orders), instance.vehicle_types
    count = np.array([orders if each.count is None else min(each.count, orders) for each in types], np.int64)
    return Fleet(np.array([_record(instance, each) for each in types], VEHICLE), count, instance.min_routes)


def _record(instance: Instance, vehicle: VehicleType) -> tuple:
    driver = instance.driver
    limits = (driver.rest, driver.max_work, driver.max_distance, driver.max_total_work)
    return DEPOT, DEPOT, *instance.horizon, *limits, vehicle.fixed_cost, vehicle.cost_per_distance, driver.has_shifts


@inlined
def opening_cost(vehicle: Vehicle) -> float:
    return vehicle["fixed_cost"]


@inlined
def driving_cost(vehicle: Vehicle, distance: float) -> float:
    return vehicle["cost_per_distance"] * distance
