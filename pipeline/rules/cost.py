"""What a route costs: its opening, its distance, its minutes of work, and a surcharge for each stop on its kind.

The search, the pricer, the master's columns and the plan all take it from here. A bound may take less.
Lateness depends on the timetable; `rules.lateness` works it out, and it is then paid like a surcharge.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.native.jit import everywhere, inlined
from pipeline.rules.fleet import Fleet, Vehicle

Amount = Any  # a number for one VEHICLE record, or an array for an array of them


def surcharges_of(instance: Instance, fleet: Fleet) -> np.ndarray:
    """(kinds, stops + 1), never negative: what a visit costs beyond its time, which is a broken promise."""
    surcharges = np.zeros((len(fleet.count), len(instance.orders) + 1))
    kinds = {(kind.vehicle.id, kind.period): index for index, kind in enumerate(kinds_of(instance))}
    for stop, order in enumerate(instance.orders, 1):
        if promise := order.promised:
            is_other = np.arange(len(kinds)) != kinds.get((promise.vehicle_type, promise.period))
            surcharges[:, stop] = promise.move_cost * is_other
    return surcharges


@everywhere
def running_cost(vehicle: Vehicle, distance: Amount, minutes: Amount, surcharges: Amount) -> Amount:
    """Of a route or any part of one. The minutes are of driving, service and loading."""
    return vehicle["cost_per_distance"] * distance + vehicle["cost_per_minute"] * minutes + surcharges


@everywhere
def opening_cost(vehicle: Vehicle) -> Amount:
    return vehicle["opening_cost"]


@everywhere
def route_cost(vehicle: Vehicle, distance: Amount, minutes: Amount, surcharges: Amount) -> Amount:
    """Without the cost of a truck that may drive in several periods."""
    return opening_cost(vehicle) + running_cost(vehicle, distance, minutes, surcharges)


@inlined
def truck_cost(vehicle: Vehicle) -> float:
    return vehicle["fixed_cost"]


@inlined
def pays_for_time(vehicle: Vehicle) -> bool:
    """If not, the minutes need not be worked out."""
    return vehicle["cost_per_minute"] > 0


class LeastCosts(NamedTuple):
    """No kind of route that the fleet has pays less."""

    route: float
    distance: float
    minute: float

    @classmethod
    def of(cls, fleet: Fleet) -> "LeastCosts":
        parts = fleet.opening_costs, fleet.rates, fleet.time_rates
        return cls(*(float(part[fleet.count > 0].min()) for part in parts))
