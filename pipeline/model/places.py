"""How the solver numbers places and kinds of route.

Place 0 is the first depot, and places 1 to n are the orders. Where routes start, end or load anywhere else, every depot
gets a place at the back, and one more stands for the end of an open route. These are counted from the back, so their
numbers are the same in every part of a problem.
"""

from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance, Span, VehicleType

HOME = 0


class Kind(NamedTuple):
    """A vehicle type in one of its periods."""

    type_index: int
    vehicle: VehicleType
    period: int
    span: Span


def kinds_of(instance: Instance) -> list[Kind]:
    return [
        Kind(index, vehicle, period, span)
        for index, vehicle in enumerate(instance.vehicle_types)
        for period, span in enumerate(instance.periods_of(vehicle))
    ]


def has_trips(instance: Instance) -> bool:
    """Whether loadings must be planned. If not, each route loads once, where it starts, in no time."""
    for vehicle in instance.vehicle_types:
        start = instance.ends_of(vehicle)[0]
        depot = instance.all_depots[start]
        if vehicle.max_trips > 1 or instance.loading_depots_of(vehicle) != (start,) or depot.service or depot.windows:
            return True
    return any(order.release > instance.horizon[0] for order in instance.orders)


def back_places(instance: Instance) -> int:
    all_return = all(vehicle.returns for vehicle in instance.vehicle_types)
    is_plain = len(instance.all_depots) == 1 and all_return and not has_trips(instance)
    return 0 if is_plain else len(instance.all_depots) + 1


def depot_place(depot: int) -> int:
    """Its own inverse: it also gives the depot at a place."""
    return -1 - depot


def matrix_rows(instance: Instance) -> np.ndarray:
    """For each place, its row in the instance's own matrices. The end of an open route gets the first depot's."""
    depots = len(instance.all_depots)
    back = [0, *reversed(range(depots))] if back_places(instance) else []
    return np.array([0, *range(depots, depots + len(instance.orders)), *back], np.int64)
