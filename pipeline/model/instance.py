"""An instance as its author wrote it. Times are minutes since 00:00 on day 0; a limit that is absent is infinite."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

MAX_ORDERS = 10_000
MAX_COMPARTMENTS = 32
MAX_CATEGORIES = 64
MAX_FILE_BYTES = 500_000_000
EARTH_RADIUS = {"mi": 3958.7613, "km": 6371.0088}


@dataclass(frozen=True)
class Place:
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Item:
    quantity: float
    category: str | None = None
    splittable: bool = False


@dataclass(frozen=True)
class Order:
    id: str
    items: tuple[Item, ...]
    place: Place = Place()
    service: float = 0.0
    windows: tuple[tuple[float, float], ...] = ()  # empty: any time; may be unsorted or overlap
    notes: Mapping[str, str] = field(default_factory=dict)  # a sheet's extra columns, for the stop list

    @property
    def quantity(self) -> float:
        return sum(item.quantity for item in self.items)


@dataclass(frozen=True)
class Compartment:
    id: str
    capacity: float
    accepts: tuple[str, ...] | None = None  # None: every item, also those with no category
    max_orders: int | None = None

    def takes(self, item: Item) -> bool:
        return self.accepts is None or item.category in self.accepts


@dataclass(frozen=True)
class VehicleType:
    id: str
    capacity: float
    compartments: tuple[Compartment, ...]  # never empty
    count: int | None = None
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0


@dataclass(frozen=True)
class Driver:
    rest: float = 0.0
    max_work: float = math.inf
    max_distance: float = math.inf
    max_total_work: float = math.inf

    @property
    def has_shifts(self) -> bool:
        return math.isfinite(self.max_work) or math.isfinite(self.max_distance)


@dataclass(frozen=True, eq=False)
class Travel:
    """A metric with a speed, or two float64 matrices with the depot in row 0 and `inf` in both for no road."""

    metric: str  # haversine, euclidean or matrix
    speed: float = 60.0
    circuity: float = 1.0
    rounding: str = "none"  # none, trunc1 or nearest
    distance: np.ndarray | None = None
    duration: np.ndarray | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Travel) and all(
            np.array_equal(value, vars(other)[key]) for key, value in vars(self).items()
        )


@dataclass(frozen=True)
class Instance:
    name: str
    horizon: tuple[float, float]
    depot: Place
    travel: Travel
    vehicle_types: tuple[VehicleType, ...]
    orders: tuple[Order, ...]
    driver: Driver = Driver()
    incompatible_categories: tuple[tuple[str, str], ...] = ()
    incompatible_orders: tuple[tuple[str, str], ...] = ()
    min_routes: int = 0  # for benchmarks whose optima use a set number of routes
    start: datetime.date | None = None
    distance_unit: str = "mi"
    load_unit: str = ""
    source_format: str = field(default="rollspace", compare=False)
    sheet_columns: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # headings and their meanings

    def with_orders(self, kept: list[int]) -> "Instance":
        """The same instance with only the orders at these indices, counted from 0."""
        orders = tuple(self.orders[index] for index in kept)
        ids = {order.id for order in orders}
        travel = self.travel
        if travel.distance is not None and travel.duration is not None:
            rows = [0, *(index + 1 for index in kept)]
            cells = np.ix_(rows, rows)
            travel = replace(travel, distance=travel.distance[cells], duration=travel.duration[cells])
        pairs = tuple(pair for pair in self.incompatible_orders if ids.issuperset(pair))
        return replace(self, orders=orders, travel=travel, incompatible_orders=pairs)
