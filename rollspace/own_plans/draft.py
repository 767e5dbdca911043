"""A route as a planner gives it."""

from itertools import compress
from typing import NamedTuple

from pipeline.model.instance import Span
from pipeline.model.plan import Plan, PlannedRoute


class Stamp(NamedTuple):
    """A planner's own date and time, as written."""

    where: str  # the file and the row
    kind: str  # "start" or "arrive" at a stop; "leave", "load" or "return" at a depot
    order: str  # at a loading, the trip's first
    day: str
    date: str
    time: str
    end: str

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.day, self.date, self.time)))


class Draft(NamedTuple):
    """Ids only, none of which need exist in the instance."""

    id: str
    orders: tuple[str, ...]
    vehicle_type: str | None = None
    stamps: tuple[Stamp, ...] = ()
    # Version 2. What is left empty is ours to choose.
    trips: tuple[int, ...] = ()  # for each order, its trip, from 0
    depots: tuple[str | None, ...] = ()  # for each trip, where it loads
    truck: int | str | None = None
    period: int | None = None  # an index into the type's periods
    spans: tuple[Span, ...] | None = None  # the periods that suit its days

    def keeping(self, stays: list[bool]) -> "Draft":
        """With only the orders that stay. Trips keep their numbers."""
        return self._replace(orders=tuple(compress(self.orders, stays)), trips=tuple(compress(self.trips, stays)))


def draft_of(route: PlannedRoute) -> Draft:
    draft = Draft(route.id, route.orders, route.vehicle_type, truck=route.truck, period=route.period)
    trips = tuple(number for number, trip in enumerate(route.trips) for _ in trip.orders)
    if len(trips) != len(route.orders) or not all(trip.load for trip in route.trips):
        return draft
    return draft._replace(trips=trips, depots=tuple(trip.load.depot for trip in route.trips if trip.load))


def drafts_of(given: Plan | list[Draft]) -> list[Draft]:
    if not isinstance(given, Plan):
        return given
    drafts = [draft_of(each)._replace(id=each.id or str(number)) for number, each in enumerate(given.routes, 1)]
    return drafts if given.version > 1 else [draft._replace(period=None) for draft in drafts]
