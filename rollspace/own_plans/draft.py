"""A route as a planner gives it."""

from itertools import compress
from typing import Any, NamedTuple

from pipeline.model.instance import Instance, Span
from pipeline.model.places import kinds_of
from pipeline.model.plan import LoadRow, Plan
from pipeline.model.solution import Part
from pipeline.model.stands import Stop


class Stamp(NamedTuple):
    """A planner's own date and time, as written."""

    where: str  # the file and the row
    kind: str  # "start" or "arrive" at a stop; "leave", "load" or "return" at a depot
    order: str  # at a loading, the trip's first
    day: str
    date: str
    time: str
    end: str
    turn: int = 0  # the route's earlier visits to that order

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.day, self.date, self.time)))


class Given(NamedTuple):
    """What a planner says that a visit moves: a plan has its rows, and a sheet at most the sums."""

    rows: tuple[LoadRow, ...] = ()
    delivered: float | None = None
    collected: float | None = None


class Visit(NamedTuple):
    stop: Stop
    part: Part = ()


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
    # Version 3. If the truck is under way and its first order is not on trip 0, the trip under way serves none.
    unloads: tuple[str | None, ...] = ()  # for each trip, where it unloads
    given: tuple[Given, ...] = ()  # for each order
    visits: tuple[Visit, ...] = ()  # for each order, once `dividing` has seen all routes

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

    def stop_at(self, stamp: Stamp) -> int | None:
        """From 1; None where the stamp is of the route's ends."""
        stops = [stop for stop, name in enumerate(self.orders, 1) if name == stamp.order]
        return stops[stamp.turn] if stops else None

    def keeping(self, stays: list[bool]) -> "Draft":
        """With only the orders that stay. Trips keep their numbers."""
        by_order: dict[str, Any] = {name: tuple(compress(getattr(self, name), stays)) for name in _BY_ORDER}
        return self._replace(**by_order)


_BY_ORDER = ("orders", "trips", "given", "visits")


def drafts_of(plan: Plan) -> list[Draft]:
    drafts = []
    for number, route in enumerate(plan.routes, 1):
        period = route.period if plan.version > 1 else None
        draft = Draft(route.id or str(number), route.orders, route.vehicle_type, truck=route.truck, period=period)
        trips = tuple(index for index, trip in enumerate(route.trips) for _ in trip.orders)
        if len(trips) == len(route.orders) and (plan.version > 2 or all(trip.load for trip in route.trips)):
            depots = tuple(trip.load.depot if trip.load else None for trip in route.trips)
            unloads = tuple(trip.unload.depot if trip.unload else None for trip in route.trips)
            draft = draft._replace(trips=trips, depots=depots, unloads=unloads)
        drafts.append(draft._replace(given=tuple(Given(tuple(rows)) for rows in route.rows_by_visit())))
    return drafts
