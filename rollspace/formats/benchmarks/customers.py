"""What the benchmark formats share: numbered customers, one type of vehicle, and time equal to distance."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Span, Travel, VehicleType
from rollspace.formats.benchmarks.lines import MOST_HEADER_LINES, Line, filled_lines
from rollspace.formats.fields import LARGEST
from rollspace.formats.mistakes import ORDER_LIMIT, Mistakes
from rollspace.formats.text import TextFile
from rollspace.formats.validate.magnitudes import diagonal


class CustomerTable:
    """A file with one line a customer, and the orders that have been read from it."""

    def __init__(self, file: TextFile, source_format: str) -> None:
        self.name, self.source_format, self.mistakes = file.path.stem, source_format, Mistakes(file.path)
        self.orders: dict[str, Order] = {}
        self.lines: list[Line] = []
        for line in filled_lines(file.lines(), self.mistakes):
            self.lines.append(line)
            self.mistakes.stop_beyond(ORDER_LIMIT, len(self.lines) - MOST_HEADER_LINES)
        if self.lines and self.lines[-1].text.upper() == "EOF":
            self.lines.pop()

    def add(self, line: Line, row: Sequence[float], items: list[Item], service: float, ends: Sequence[float]) -> None:
        """`row` begins with the customer's number, x and y. `ends` are those of its windows."""
        number, x, y, *_ = row
        name = f"{number:.15g}"
        if number < 1 or number != int(number) or name in self.orders:
            line.fault(f"customer number {name} is taken or not a whole number from 1; renumber it")
        line.refuse_negative(demand=min(item.quantity for item in items), service_time=service)
        windows = tuple(map(line.window, ends[::2], ends[1::2]))
        self.orders[name] = Order(name, tuple(items), Place(x=x, y=y), service, windows)
        self.mistakes.stop_beyond(ORDER_LIMIT, len(self.orders))

    def instance(self, horizon: Span, depot: Place, travel: Travel, vehicle: VehicleType) -> Instance:
        self.mistakes.raise_any()
        instance = Instance(self.name, horizon, depot, travel, (vehicle,), tuple(self.orders.values()))
        return replace(instance, distance_unit="km", source_format=self.source_format)


def require_all_customers(header: Line, stated: float, found: int) -> None:
    if header.count(stated, "customers") != found:
        cure = "correct the number, or fetch the whole file again"
        header.fault(f"{stated:g} customers are announced, but {found} follow; {cure}")


def plain_vehicle(capacity: float, count: int | None = None, fixed_cost: float = 0.0) -> VehicleType:
    return VehicleType("vehicle", capacity, (Compartment("1", capacity),), count, fixed_cost)


def plane(rounding: str) -> Travel:
    return Travel("euclidean", speed=60.0, rounding=rounding)  # a unit of distance a minute


def without_time_limit(instance: Instance) -> Instance:
    """With a horizon that no route reaches, since JSON has no infinity. Fingerprints rest on these sums."""
    matrix, orders = instance.travel.duration, instance.orders
    longest = diagonal(instance.places) + 1 if matrix is None else float(matrix.max())
    if instance.version > 1:  # a route may wait for the last release, and reload for every order
        ready = max([0.0, *(order.release for order in orders)])
        end = ready + longest + sum(2 * longest + order.service for order in orders)
    else:
        driving = len(instance.places) * longest if matrix is None else float(matrix.max(axis=1).sum())
        end = min(LARGEST, driving + sum(order.service for order in orders))
    return replace(instance, horizon=(0.0, float(math.ceil(end))))
