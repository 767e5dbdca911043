"""Routes and solutions as the algorithm passes them about: indices only, with no timetable or loading."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

NO_STOP = 0  # orders are numbered from 1; a path ends with this
NO_LOAD = 0  # depots that are loaded at have negative places


Part = tuple[float, ...]  # the quantity of each of an order's items that one visit moves; empty for all of them
NOT_CARRIED = -1.0  # in a part, as a quantity of 0 is one like any other
NO_TRUCK = 0


class Route(NamedTuple):
    """A column of the master. `stops` are matrix rows, so order k of the instance is stop k + 1."""

    kind: int
    stops: tuple[int, ...]
    distance: float
    cost: float  # without the fixed cost of a truck that may drive in several periods
    # Where the problem has trips: for each stop, the depot's place if the truck loads just before it, or else NO_LOAD.
    loads: tuple[int, ...] = ()
    unloads: tuple[int, ...] = ()  # likewise just after it; empty if it never unloads
    parts: tuple[Part, ...] = ()  # for each stop; empty if it serves whole orders alone
    truck: int = NO_TRUCK  # tells apart the trucks whose routes are one driver's week

    @property
    def visits(self) -> tuple[int, ...]:
        """The places of the loadings, the stops and the unloadings, in turn."""
        if not self.loads:
            return self.stops
        jobs = zip_longest(self.loads, self.stops, self.unloads, fillvalue=NO_LOAD)
        return tuple(place for at_stop in jobs for place in at_stop if place != NO_LOAD)

    @property
    def trip_spans(self) -> list[slice]:
        """Where each trip lies in `stops`."""
        between = zip_longest(self.loads[1:], self.unloads[:-1], fillvalue=NO_LOAD)
        firsts = [index for index, depots in enumerate(between, 1) if depots != (NO_LOAD, NO_LOAD)]
        return [slice(first, end) for first, end in pairwise([0, *firsts, len(self.stops)])]

    @property
    def trips(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each trip's place of loading, or NO_LOAD, and its stops."""
        if not self.loads:
            return [(NO_LOAD, self.stops)]
        return [(self.loads[span.start], self.stops[span]) for span in self.trip_spans]


def renumbered(routes: Iterable[Route], number: Sequence[int] | dict[int, int]) -> list[Route]:
    """The same routes in the numbering of a larger or a smaller problem."""
    return [Route(route.kind, tuple([number[stop] for stop in route.stops]), *route[2:]) for route in routes]


class Solution(NamedTuple):
    routes: tuple[Route, ...]
    unserved: int  # of the orders that have no prize
    missing_routes: int  # short of the instance's `min_routes`
    cost: float  # of the routes, the trucks, and the prizes of the orders left out
    trucks: int

    @property
    def distance(self) -> float:
        return sum(route.distance for route in self.routes)

    @property
    def rank(self) -> tuple[int, int, float]:
        """Smaller is better."""
        return self.missing_routes, self.unserved, self.cost

    def beats(self, other: "Solution") -> bool:
        """A tie in cost goes to fewer vehicles."""
        margin = -1e-9 if self.trucks < other.trucks else 1e-6
        return (*self.rank[:2], self.cost + margin) < other.rank


class DistanceBound(NamedTuple):
    """A line, so that it still holds when the best plan sheds a vehicle."""

    base: float
    per_vehicle: float = 0.0
    only_for: int = 0  # if not 0, it says nothing of plans with another number of vehicles

    def at(self, vehicles: int) -> float:
        """No plan with exactly this many vehicles is shorter."""
        return self.base + self.per_vehicle * vehicles if self.only_for in (0, vehicles) else 0.0


class Bounds(NamedTuple):
    """What is proven of every plan that leaves at most `unserved` orders out."""

    unserved: int = 0
    cost: float | None = None
    vehicles: int | None = None
    optimal: bool = False  # the incumbent that came with these bounds cannot be beaten
    distance: tuple[DistanceBound, ...] = ()

    def distance_at(self, vehicles: int) -> float | None:
        return max((line.at(vehicles) for line in self.distance), default=None)
