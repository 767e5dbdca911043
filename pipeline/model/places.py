"""How the solver numbers places and kinds of route.

Place 0 is the first depot, and places 1 to n are the orders. Where routes start, end or load anywhere else, every depot
gets a place at the back; where goods are collected it gets a second, for unloading; and one more stands for the end of
an open route. These are counted from the back, so their numbers are the same in every part of a problem.
"""

from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance, Span, Underway, VehicleType
from pipeline.model.stands import Stop

HOME = 0


class Kind(NamedTuple):
    """A vehicle type in one of its periods."""

    type_index: int
    vehicle: VehicleType
    period: int
    span: Span

    @property
    def underway(self) -> Underway | None:
        return self.vehicle.underway if self.period == 0 else None


def kinds_of(instance: Instance) -> list[Kind]:
    return [
        Kind(index, vehicle, period, span)
        for index, vehicle in enumerate(instance.vehicle_types)
        for period, span in enumerate(instance.periods_of(vehicle))
    ]


def has_trips(instance: Instance) -> bool:
    """Whether depot steps must be planned. If not, a route loads where it starts and unloads where it ends, at once."""
    for vehicle in instance.vehicle_types:
        start, end = instance.ends_of(vehicle)
        depot = instance.all_depots[start]
        if vehicle.max_trips > 1 or instance.loading_depots_of(vehicle) != (start,) or depot.service or depot.windows:
            return True
        if vehicle.underway or (instance.collects and not _unloads_at_once(instance, vehicle, end)):
            return True
    return any(order.release > instance.horizon[0] for order in instance.orders)


def _unloads_at_once(instance: Instance, vehicle: VehicleType, end: int | None) -> bool:
    if end is None or instance.unloading_depots_of(vehicle) != (end,):
        return False
    return not (instance.all_depots[end].unload_service or instance.all_depots[end].windows)


def back_places(instance: Instance) -> int:
    all_return = all(vehicle.returns for vehicle in instance.vehicle_types)
    is_plain = len(instance.all_depots) == 1 and all_return and not has_trips(instance)
    return 0 if is_plain else len(instance.all_depots) * (1 + instance.collects) + 1


def depot_place(depot: int) -> int:
    """Its own inverse: it also gives the depot at a place."""
    return -1 - depot


def unloading_place(instance: Instance, depot: int) -> int:
    return depot_place(len(instance.all_depots) + depot)


def depot_at(instance: Instance, place: int) -> int:
    """For a place of loading or of unloading."""
    return depot_place(place) % len(instance.all_depots)


def matrix_rows(instance: Instance) -> np.ndarray:
    """For each place, its row in the instance's own matrices. The end of an open route gets the first depot's."""
    depots = len(instance.all_depots)
    rows = [order.row if isinstance(order, Stop) else row for row, order in enumerate(instance.orders, depots)]
    back = [0, *list(reversed(range(depots))) * (1 + instance.collects)] if back_places(instance) else []
    return np.array([0, *rows, *back], np.int64)
