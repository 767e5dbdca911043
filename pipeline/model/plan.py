"""A plan as users see it: routes with timetables and loadings, and what is proven about it."""

from dataclasses import dataclass, field
from typing import Any

PLAN_FORMAT = "rollspace-plan/1"


@dataclass(frozen=True)
class Step:
    kind: str  # drive, rest, wait or service
    start: float
    end: float
    distance: float | None = None  # of a drive
    order: str | None = None  # of a service


@dataclass(frozen=True)
class LoadRow:
    order: str
    item: int
    compartment: str
    quantity: float


@dataclass(frozen=True)
class PlannedRoute:
    vehicle_type: str
    orders: tuple[str, ...]
    timeline: tuple[Step, ...]
    loading: tuple[LoadRow, ...]
    id: str = ""  # what a planner calls the route; "1", "2" and so on unless they named it

    @property
    def distance(self) -> float:
        return sum(step.distance or 0.0 for step in self.timeline)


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
    vehicles: int
    routes: tuple[PlannedRoute, ...]
    unserved: tuple[Unserved, ...] = ()
    status: str = "feasible"
    # Each bound holds for every plan that serves as many orders, and is None unless proven.
    lower_bound: float | None = None
    least_vehicles: int | None = None
    distance_bound: float | None = None  # for plans with exactly `vehicles` routes
    history: tuple[Milestone, ...] = ()
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def gap_percent(self) -> float | None:
        return _gap_percent(self.cost, self.lower_bound)

    @property
    def distance_gap_percent(self) -> float | None:
        return _gap_percent(self.distance, self.distance_bound)

    def to_dict(self) -> dict[str, Any]:
        """The content of plan.json."""
        return {
            "format": PLAN_FORMAT,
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
            "routes": [_route_dict(route) for route in self.routes],
            "unserved": [dict(vars(row)) for row in self.unserved],
            "history": [dict(vars(milestone)) for milestone in self.history],
            "stats": dict(self.stats),
        }


def _gap_percent(value: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return 100 * (value - bound) / value if value > 0 else 0.0


def _route_dict(route: PlannedRoute) -> dict[str, Any]:
    return {
        "id": route.id,
        "vehicle_type": route.vehicle_type,
        "orders": list(route.orders),
        "distance": route.distance,
        "timeline": [{key: value for key, value in vars(step).items() if value is not None} for step in route.timeline],
        "loading": [dict(vars(row)) for row in route.loading],
    }
