"""What the benchmark formats share: numbered customers, one type of vehicle, and time equal to distance."""

import math
from collections.abc import Sequence

from pipeline.model.instance import MAX_ORDERS, Compartment, Instance, Item, Order, Place, Travel, VehicleType
from rollspace.formats.benchmarks.lines import Line
from rollspace.formats.fields import LARGEST
from rollspace.formats.mistakes import TOO_MANY_ORDERS, Mistakes


def refuse_negative(where: str, mistakes: Mistakes, **values: float) -> None:
    for name, value in values.items():
        if value < 0:
            mistakes.add(where, f"the {name.replace('_', ' ')} is {value:g}; write 0 or more")


def checked_window(where: str, opens: float, closes: float, mistakes: Mistakes) -> tuple[float, float]:
    if closes < opens:
        mistakes.add(where, f"the window from {opens:g} to {closes:g} ends before it starts; exchange its ends")
    return opens, closes


def whole_count(where: str, value: float, noun: str, mistakes: Mistakes) -> int:
    if value < 0 or value != int(value):
        mistakes.stop(where, f"the number of {noun} is {value:g}; write a whole number of 0 or more")
    if noun == "customers" and value > MAX_ORDERS:
        mistakes.stop(where, TOO_MANY_ORDERS)
    return int(value)


def require_all_customers(header: Line, stated: float, found: int, mistakes: Mistakes) -> None:
    if whole_count(header.where, stated, "customers", mistakes) != found:
        cure = "correct the number, or fetch the whole file again"
        mistakes.add(header.where, f"{stated:g} customers are announced, but {found} follow; {cure}")


class Customers:
    def __init__(self, mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.orders: dict[str, Order] = {}

    def add(
        self,
        line: Line,
        number: float,
        place: Place,
        items: Sequence[Item],
        service: float,
        window_ends: Sequence[float] = (),
    ) -> None:
        name = f"{number:.15g}"
        if number < 1 or number != int(number) or name in self.orders:
            self.mistakes.add(line.where, f"customer number {name} is taken or not a whole number from 1; renumber it")
        refuse_negative(line.where, self.mistakes, demand=min(item.quantity for item in items), service_time=service)
        pairs = zip(window_ends[::2], window_ends[1::2], strict=True)
        windows = tuple(checked_window(line.where, *pair, self.mistakes) for pair in pairs)
        self.orders[name] = Order(name, tuple(items), place, service, windows)
        if len(self.orders) > MAX_ORDERS:
            self.mistakes.stop("", TOO_MANY_ORDERS)


def plain_vehicle(capacity: float, count: int | None = None, fixed_cost: float = 0.0) -> VehicleType:
    return VehicleType("vehicle", capacity, (Compartment("1", capacity),), count, fixed_cost)


def plane(rounding: str) -> Travel:
    return Travel("euclidean", speed=60.0, rounding=rounding)  # a unit of distance a minute


def benchmark_instance(
    source_format: str,
    name: str,
    depot: Place,
    orders: Sequence[Order],
    vehicle: VehicleType,
    travel: Travel,
    horizon: tuple[float, float] | None,
) -> Instance:
    """With no horizon it gets one that no route can reach, since JSON has no infinity."""
    if horizon is None:
        if travel.duration is not None:
            driving = float(travel.duration.max(axis=1).sum())
        else:
            places = [depot, *(order.place for order in orders)]
            xs, ys = [place.x or 0.0 for place in places], [place.y or 0.0 for place in places]
            driving = len(places) * (math.hypot(max(xs) - min(xs), max(ys) - min(ys)) + 1)
        horizon = (0.0, min(LARGEST, float(math.ceil(driving + sum(order.service for order in orders)))))
    return Instance(
        name, horizon, depot, travel, (vehicle,), tuple(orders), distance_unit="km", source_format=source_format
    )
