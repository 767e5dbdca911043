"""A route as trips, each with its visits and the goods that are aboard from stop to stop."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pipeline.model.instance import Item, Order, Underway, VehicleType
from pipeline.model.plan import LoadRow, PlannedRoute, Step, Trip


class Parcel(NamedTuple):
    """Goods in one compartment, aboard after `on` stops of their trip and gone after `off`."""

    order: str | None  # None: what a truck under way carries to its unloading
    item: int  # or the index of that row of `carrying`
    compartment: str
    quantity: float
    category: str | None
    amounts: Mapping[str, float]
    on: float
    off: float

    @property
    def label(self) -> str:
        return f"carrying row {self.item + 1}" if self.order is None else item_label(self.order, self.item)


@dataclass(frozen=True)
class Visit:
    order: Order
    parcels: tuple[Parcel, ...]

    @property
    def items(self) -> list[Item]:
        """Those that it moves, or must move."""
        moved = {parcel.item for parcel in self.parcels}
        return [item for index, item in enumerate(self.order.items) if self.order.max_visits == 1 or index in moved]


@dataclass(frozen=True)
class Haul:
    """A trip with its goods."""

    load: Step | None
    unload: Step | None
    visits: tuple[Visit, ...]
    underway: Underway | None = None  # if the truck is on this trip when its period opens
    kept: tuple[Parcel, ...] = ()  # aboard such a trip from its beginning to its end

    @property
    def parcels(self) -> list[Parcel]:
        return [*(parcel for visit in self.visits for parcel in visit.parcels), *self.kept]

    def aboard(self, stops: int) -> list[Parcel]:
        """After so many stops."""
        return [parcel for parcel in self.parcels if parcel.on <= stops < parcel.off]

    @property
    def unloaded(self) -> list[Parcel]:
        """What was collected, on this trip or before it was planned again."""
        return [each for each in self.parcels if each.on or (each.order is None and each.quantity)]


def item_label(order: str, item: int) -> str:
    return f"item {item} of order {order}"


def underway_on(vehicle: VehicleType, route: PlannedRoute) -> Underway | None:
    return vehicle.underway if route.period == 0 else None


def rows_by_service(orders: Mapping[str, Order], route: PlannedRoute) -> list[list[LoadRow]]:
    """The loading rows of each service in the timeline, less those that name no item."""
    served = tuple(str(step.order) for step in route.timeline if step.kind == "service")
    return [
        [row for row in rows if name in orders and 0 <= row.item < len(orders[name].items)]
        for name, rows in zip(served, replace(route, orders=served).rows_by_visit(), strict=True)
    ]


def hauls_of(orders: Mapping[str, Order], vehicle: VehicleType, route: PlannedRoute) -> list[Haul]:
    """`orders` are the instance's by id; a service of any other is passed over."""
    trips, underway, rows = route.trips, underway_on(vehicle, route), iter(rows_by_service(orders, route))
    if underway and (not trips or trips[0].load):  # it ends where the truck stands
        trips = (Trip(None, ()), *trips)
    hauls = []
    for trip in trips:
        known = [(orders[name], own) for name, own in zip(trip.orders, rows, strict=False) if name in orders]
        visits = (Visit(order, tuple(_parcels(order, own, stop))) for stop, (order, own) in enumerate(known, 1))
        hauls.append(Haul(trip.load, trip.unload, tuple(visits)))
    if underway:
        hauls[0] = replace(hauls[0], underway=underway, kept=kept_aboard(orders, underway, trips[0].orders))
    return hauls


def kept_aboard(orders: Mapping[str, Order], underway: Underway, served: Sequence[str] = ()) -> tuple[Parcel, ...]:
    left = (row for row in underway.aboard if row.order not in served and row.order in orders)
    undelivered = [parcel for row in left for parcel in _parcels(orders[row.order], [row], math.inf)]
    carried = [
        Parcel(None, index, row.compartment, row.quantity, row.category, row.amounts, 0, math.inf)
        for index, row in enumerate(underway.carrying)
    ]
    return (*undelivered, *carried)


def _parcels(order: Order, rows: Sequence[LoadRow], stop: float) -> Iterator[Parcel]:
    for row in rows:
        item = order.items[row.item]
        share = row.quantity / item.quantity if item.quantity else 1 / sum(each.item == row.item for each in rows)
        amounts = {measure: share * amount for measure, amount in item.amounts.items()}
        on, off = (stop, math.inf) if item.collect else (0, stop)
        yield Parcel(order.id, row.item, row.compartment, row.quantity, item.category, amounts, on, off)
