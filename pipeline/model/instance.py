"""An instance as its author wrote it. Times are minutes since 00:00 on day 0; a limit that is absent is infinite."""

import datetime
import functools
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from pipeline.model.plan import LoadRow, Step

MAX_ORDERS = 30_000
MAX_COMPARTMENTS = 32
MAX_CATEGORIES = 64
MAX_DEPOTS = 2000  # each truck under way stands at one
MAX_DEPOTS_OF_VERSION_2 = 200
MAX_PERIODS = 400
MAX_MEASURES = 16
MAX_FILE_BYTES = 500_000_000
EARTH_RADIUS = {"mi": 3958.7613, "km": 6371.0088}
LONE_DEPOT = "depot"  # the id of a depot that is given without one

Span = tuple[float, float]


@dataclass(frozen=True)
class Place:
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Depot:
    id: str
    place: Place
    service: float = 0.0  # the minutes that loading takes
    windows: tuple[Span, ...] = ()  # when loading may start; empty: any time
    supplies: tuple[str, ...] | None = None  # None: every item, also those with no category
    takes: tuple[str, ...] | None = None  # likewise, of what is collected
    unload_service: float = 0.0

    def stocks(self, item: "Item") -> bool:
        return self.supplies is None or item.category in self.supplies

    def receives(self, item: "Item | Carried") -> bool:
        return self.takes is None or item.category in self.takes


@dataclass(frozen=True)
class Item:
    quantity: float
    category: str | None = None
    splittable: bool = False
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)  # further measures, such as kg
    collect: bool = False
    up_to: float | None = None  # of a delivered item: any amount from `quantity` to this will do

    @property
    def most(self) -> float:
        return self.quantity if self.up_to is None else self.up_to


@dataclass(frozen=True)
class Grace:
    """Service may start up to `max` minutes after a window has closed."""

    max: float = 0.0
    cost_per_hour: float = 0.0


@dataclass(frozen=True)
class Promise:
    """A visit by another type, or in another period, costs `move_cost`."""

    vehicle_type: str
    move_cost: float
    period: int = 0


@dataclass(frozen=True)
class Order:
    id: str
    items: tuple[Item, ...]
    place: Place = Place()
    service: float = 0.0
    windows: tuple[tuple[float, float], ...] = ()  # empty: any time; may be unsorted or overlap
    notes: Mapping[str, str] = field(default_factory=dict)  # a sheet's extra columns, for the stop list
    needs: tuple[str, ...] = ()  # skills
    prize: float | None = None  # the cost of leaving it unserved; None: it must be served
    release: float = -math.inf  # loading starts no earlier
    max_visits: int = 1  # each on a trip of its own
    late: Grace | None = None
    promised: Promise | None = None

    @property
    def quantity(self) -> float:
        return sum(item.quantity for item in self.items)


@dataclass(frozen=True)
class Compartment:
    id: str
    capacity: float
    accepts: tuple[str, ...] | None = None  # None: every item, also those with no category
    max_orders: int | None = None
    min_fill: float = 0.0  # the least that one item may put into it

    def takes(self, item: Item) -> bool:
        return self.accepts is None or item.category in self.accepts


@dataclass(frozen=True)
class Driver:
    """A preset is already resolved into the fields, and `rules` only names it."""

    rest: float = 0.0  # infinite where there are limits on a shift but no rests: a route is then one shift
    max_work: float = math.inf
    max_distance: float = math.inf
    max_total_work: float = math.inf
    rules: str | None = None  # us or eu
    max_drive: float = math.inf
    max_span: float = math.inf
    max_drive_span: float = math.inf
    max_total_drive: float = math.inf
    break_length: float = math.inf  # finite wherever one of the next two is
    break_after_drive: float = math.inf
    break_after_work: float = math.inf
    service_is_break: bool = False
    rest_at: str = "anywhere"  # or stops
    hours: Span | None = None  # minutes of the day; the end may pass 1440

    def __repr__(self) -> str:
        """The keys of version 2 show only where they are set."""
        shown = (each.name for at, each in enumerate(fields(self)) if at < 4 or vars(self)[each.name] != each.default)
        return f"Driver({', '.join(f'{name}={vars(self)[name]!r}' for name in shown)})"

    @property
    def has_shifts(self) -> bool:
        """Whether anything limits a shift."""
        limits = (self.max_work, self.max_distance, self.max_drive, self.max_span, self.max_drive_span)
        return math.isfinite(min(limits))

    @property
    def has_breaks(self) -> bool:
        return math.isfinite(min(self.break_after_drive, self.break_after_work))

    @property
    def needs_version_2(self) -> bool:
        return math.isinf(self.rest) or self != Driver(self.rest, self.max_work, self.max_distance, self.max_total_work)


@dataclass(frozen=True)
class Carried:
    """Goods to be unloaded at the trip's end. With no quantity, it only marks what the compartment has held."""

    compartment: str
    quantity: float
    category: str | None = None
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Underway:
    """The trip that a truck is on when its first period opens."""

    at: str  # the id of the depot entry for the place where it stands
    aboard: tuple[LoadRow, ...] = ()  # still to be delivered
    carrying: tuple[Carried, ...] = ()
    trips_left: int = 0  # after this one, on this route


@dataclass(frozen=True)
class VehicleType:
    """`Instance` has the methods that fill in the defaults of the depots, the periods and the driver."""

    id: str
    capacity: float
    compartments: tuple[Compartment, ...]  # never empty
    count: int | None = None  # of trucks
    fixed_cost: float = 0.0  # for each truck used, however many periods it drives
    cost_per_distance: float = 1.0
    start: str | None = None  # a depot's id; None: the first depot
    end: str | None = None  # None: `start`
    returns: bool = True
    loads_at: tuple[str, ...] = ()  # empty: `start`
    max_trips: int = 1  # in a route
    periods: tuple[Span, ...] = ()  # in order; empty: the horizon
    route_cost: float = 0.0
    cost_per_hour: float = 0.0  # of work
    limits: Mapping[str, float] = field(default_factory=dict, hash=False)  # on each further measure, in a trip
    skills: tuple[str, ...] = ()
    driver: Driver | None = None  # None: the instance's
    unloads_at: tuple[str, ...] = ()  # empty: `end`
    collects_last: bool = False  # on a trip, no delivery comes at a later stop than a collection
    one_driver: bool = False  # the driver's limits hold over all of a truck's routes
    worked: tuple[Step, ...] = ()  # by its driver, before the first period
    underway: Underway | None = None

    @property
    def needs_version_2(self) -> bool:
        return self != VehicleType(
            self.id, self.capacity, self.compartments, self.count, self.fixed_cost, self.cost_per_distance
        )


@dataclass(frozen=True)
class Margin:
    """Time in hand before an order's window closes. `margin.usable_windows` applies it."""

    minutes: float = 0.0  # service starts at least this long before
    finish_inside: bool = False  # service also ends by then


@dataclass(frozen=True, eq=False)
class Travel:
    """A metric with a speed, or two float64 matrices with the depots first and `inf` in both for no road."""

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
    depot: Place  # the first depot's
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
    depots: tuple[Depot, ...] = ()  # empty for a lone `depot`
    margin: Margin = Margin()
    version: int = 1  # rises by itself when anything of a later version is in use
    # What answering in the source's own format needs, such as the numbers of the vehicles merged into each type.
    source_details: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.version < 3 and (self.keys_of_version_3 or len(self.depots) > MAX_DEPOTS_OF_VERSION_2):
            object.__setattr__(self, "version", 3)
        elif self.version == 1 and self._needs_version_2():
            object.__setattr__(self, "version", 2)

    @property
    def keys_of_version_3(self) -> list[str]:
        """Those that are in use."""
        items = [item for order in self.orders for item in order.items]
        compartments = [each for vehicle in self.vehicle_types for each in vehicle.compartments]
        holders: list[tuple[Sequence[Any], type, tuple[str, ...]]] = [
            (items, Item, ("collect", "up_to")),
            (self.orders, Order, ("max_visits", "late", "promised")),
            (compartments, Compartment, ("min_fill",)),
            (self.depots, Depot, ("takes", "unload_service")),
            (self.vehicle_types, VehicleType, ("unloads_at", "collects_last", "one_driver", "worked", "underway")),
        ]
        return [
            key
            for parts, kind, keys in holders
            for key in keys
            if not {getattr(kind, key)}.issuperset(map(operator.attrgetter(key), parts))
        ]

    def _needs_version_2(self) -> bool:
        return (
            bool(self.depots)
            or self.driver.needs_version_2
            or any(vehicle.needs_version_2 for vehicle in self.vehicle_types)
            or any(order.needs or order.prize is not None or order.release > -math.inf for order in self.orders)
            or any(item.amounts for order in self.orders for item in order.items)
        )

    @property
    def all_depots(self) -> tuple[Depot, ...]:
        """Never empty. A depot's index here is its row in the matrices, and the orders' rows follow."""
        return self.depots or (Depot(LONE_DEPOT, self.depot),)

    @property
    def places(self) -> list[Place]:
        """The depots' and then the orders', as the rows of the matrices go."""
        return [depot.place for depot in self.all_depots] + [order.place for order in self.orders]

    def driver_of(self, vehicle: VehicleType) -> Driver:
        return vehicle.driver or self.driver

    def periods_of(self, vehicle: VehicleType) -> tuple[Span, ...]:
        return vehicle.periods or (self.horizon,)

    def ends_of(self, vehicle: VehicleType) -> tuple[int, int | None]:
        """The indices of the depots where a route starts and ends; None for the end of an open route."""
        start = 0 if vehicle.start is None else self.depot_index(vehicle.start)
        if not vehicle.returns:
            return start, None
        return start, start if vehicle.end is None else self.depot_index(vehicle.end)

    def loading_depots_of(self, vehicle: VehicleType) -> tuple[int, ...]:
        return tuple(map(self.depot_index, vehicle.loads_at)) or (self.ends_of(vehicle)[0],)

    def unloading_depots_of(self, vehicle: VehicleType) -> tuple[int, ...]:
        """A route that does not return unloads, unless told otherwise, where it would have ended."""
        names = vehicle.unloads_at or (vehicle.end or vehicle.start or self.all_depots[0].id,)
        return tuple(map(self.depot_index, names))

    def depot_index(self, name: str) -> int:
        return self._depot_indices[name]

    @functools.cached_property
    def _depot_indices(self) -> dict[str, int]:
        return {depot.id: index for index, depot in enumerate(self.all_depots)}

    @functools.cached_property
    def collects(self) -> bool:
        """Whether any trip may end with an unloading."""
        carried = (row for vehicle in self.vehicle_types if vehicle.underway for row in vehicle.underway.carrying)
        return any(item.collect for order in self.orders for item in order.items) or any(r.quantity for r in carried)

    def with_orders(self, kept: list[int]) -> "Instance":
        """The same instance with only the orders at these indices, counted from 0."""
        orders = tuple(self.orders[index] for index in kept)
        ids = {order.id for order in orders}
        travel = self.travel
        if travel.distance is not None and travel.duration is not None:
            depots = len(self.all_depots)
            rows = [*range(depots), *(depots + index for index in kept)]
            cells = np.ix_(rows, rows)
            travel = replace(travel, distance=travel.distance[cells], duration=travel.duration[cells])
        pairs = tuple(pair for pair in self.incompatible_orders if ids.issuperset(pair))
        return replace(self, orders=orders, travel=travel, incompatible_orders=pairs)
