"""A plan as users see it: routes with timetables and loadings, and what is proven about it."""

from dataclasses import dataclass, field
from typing import Any

PLAN_FORMATS = {1: "rollspace-plan/1", 2: "rollspace-plan/2", 3: "rollspace-plan/3"}
PLAN_FORMAT = PLAN_FORMATS[1]


@dataclass(frozen=True)
class Step:
    kind: str  # drive, rest, wait or service; from version 2 also load or break, and from 3 unload
    start: float
    end: float
    distance: float | None = None  # of a drive
    order: str | None = None  # of a service
    depot: str | None = None  # of a load or an unload


@dataclass(frozen=True)
class LoadRow:
    order: str
    item: int
    compartment: str
    quantity: float  # with any top-up
    visit: int | None = None  # an index into the route's orders, where it visits this one twice


@dataclass(frozen=True)
class Trip:
    load: Step | None  # None in version 1, and where the trip only collects or is under way
    orders: tuple[str, ...]
    unload: Step | None = None


@dataclass(frozen=True)
class PlannedRoute:
    vehicle_type: str
    orders: tuple[str, ...]
    timeline: tuple[Step, ...]
    loading: tuple[LoadRow, ...]
    id: str = ""  # what a planner calls the route; "1", "2" and so on unless they named it
    truck: int | str | None = None  # tells apart the trucks of one type; None: a truck with no other route
    period: int = 0  # an index into the type's periods

    @property
    def distance(self) -> float:
        return sum(step.distance or 0.0 for step in self.timeline)

    @property
    def trips(self) -> tuple[Trip, ...]:
        """Each run of services with no depot step between them, with the steps that begin and end it."""
        found: list[Trip] = []
        for step in self.timeline:
            if step.kind == "load":
                found.append(Trip(step, ()))
            elif step.kind in ("service", "unload"):
                trip = found.pop() if found and found[-1].unload is None else Trip(None, ())
                orders = (*trip.orders, str(step.order)) if step.kind == "service" else trip.orders
                found.append(Trip(trip.load, orders, step if step.kind == "unload" else None))
        return tuple(found)

    def rows_by_visit(self) -> list[list[LoadRow]]:
        """The loading rows of each entry of `orders`. A row that names none of them is left out."""
        first = {order: visit for visit, order in reversed(list(enumerate(self.orders)))}
        rows: list[list[LoadRow]] = [[] for _ in self.orders]
        for row in self.loading:
            visit = first.get(row.order, -1) if row.visit is None else row.visit
            if 0 <= visit < len(rows) and self.orders[visit] == row.order:
                rows[visit].append(row)
        return rows


@dataclass(frozen=True)
class Unserved:
    order: str
    reason: str


@dataclass(frozen=True)
class Milestone:
    """The best cost and the best proven bound at a moment of the run."""

    seconds: float
    cost: float
    vehicles: int
    distance: float
    unserved: int = 0
    lower_bound: float | None = None


@dataclass(frozen=True)
class Plan:
    instance: str
    cost: float
    distance: float
    vehicles: int  # trucks used
    routes: tuple[PlannedRoute, ...]
    unserved: tuple[Unserved, ...] = ()
    status: str = "feasible"
    # Each bound holds for every plan that serves as many orders, and is None unless proven.
    lower_bound: float | None = None
    least_vehicles: int | None = None
    distance_bound: float | None = None  # for plans with exactly `vehicles` routes
    history: tuple[Milestone, ...] = ()
    stats: dict[str, Any] = field(default_factory=dict)
    version: int = 1  # the instance's; becomes 2 by itself when a route has a load step

    def __post_init__(self) -> None:
        if self.version == 1 and any(step.kind == "load" for route in self.routes for step in route.timeline):
            object.__setattr__(self, "version", 2)

    @property
    def gap_percent(self) -> float | None:
        return _gap_percent(self.cost, self.lower_bound)

    @property
    def distance_gap_percent(self) -> float | None:
        return _gap_percent(self.distance, self.distance_bound)

    def to_dict(self) -> dict[str, Any]:
        """The content of plan.json."""
        return {
            "format": PLAN_FORMATS[self.version],
            "instance": self.instance,
            "status": self.status,
            "cost": self.cost,
            "distance": self.distance,
            "vehicles": self.vehicles,
            "lower_bound": self.lower_bound,
            "gap_percent": self.gap_percent,
            "least_vehicles": self.least_vehicles,
            "distance_bound": self.distance_bound,
            "distance_gap_percent": self.distance_gap_percent,
            "routes": [_route_dict(route, self.version) for route in self.routes],
            "unserved": [dict(vars(row)) for row in self.unserved],
            "history": [dict(vars(milestone)) for milestone in self.history],
            "stats": dict(self.stats),
        }


def _gap_percent(value: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return 100 * (value - bound) / value if value > 0 else 0.0


def _route_dict(route: PlannedRoute, version: int) -> dict[str, Any]:
    return {
        "id": route.id,
        "vehicle_type": route.vehicle_type,
        **({"truck": route.truck, "period": route.period} if version > 1 else {}),
        "orders": list(route.orders),
        "distance": route.distance,
        "timeline": list(map(_given_fields, route.timeline)),
        "loading": list(map(_given_fields, route.loading)),
    }


def _given_fields(record: Step | LoadRow) -> dict[str, Any]:
    return {key: value for key, value in vars(record).items() if value is not None}
