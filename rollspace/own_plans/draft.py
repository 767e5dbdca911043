"""A route as a planner gives it."""

from itertools import compress
from typing import NamedTuple

from pipeline.model.instance import Instance, Span
from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan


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

    @property
    def truck_id(self) -> object:
        """Alike for the routes of one truck."""
        return None if self.truck is None else (self.vehicle_type, self.truck)

    def kinds_in(self, instance: Instance) -> list[int]:
        """Those that it allows."""
        return [
            number
            for number, (_, vehicle, period, span) in enumerate(kinds_of(instance))
            if self.vehicle_type in (None, vehicle.id) and self.period in (None, period)
            if self.spans is None or span in self.spans
        ]

    def keeping(self, stays: list[bool]) -> "Draft":
        """With only the orders that stay. Trips keep their numbers."""
        return self._replace(orders=tuple(compress(self.orders, stays)), trips=tuple(compress(self.trips, stays)))


def drafts_of(plan: Plan) -> list[Draft]:
    drafts = []
    for number, route in enumerate(plan.routes, 1):
        period = route.period if plan.version > 1 else None
        draft = Draft(route.id or str(number), route.orders, route.vehicle_type, truck=route.truck, period=period)
        trips = tuple(index for index, trip in enumerate(route.trips) for _ in trip.orders)
        if len(trips) == len(route.orders) and all(trip.load for trip in route.trips):
            draft = draft._replace(trips=trips, depots=tuple(trip.load.depot for trip in route.trips if trip.load))
        drafts.append(draft)
    return drafts
