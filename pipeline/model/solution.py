"""Routes and solutions as the algorithm passes them about: indices only, with no timetable or loading."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

NO_STOP = 0  # orders are numbered from 1; a path ends with this


class Route(NamedTuple):
    """A column of the master. `stops` are matrix rows, so order k of the instance is stop k + 1."""

    vehicle_type: int
    stops: tuple[int, ...]
    distance: float
    cost: float


def renumbered(routes: Iterable[Route], number: Sequence[int] | dict[int, int]) -> list[Route]:
    """The same routes in the numbering of a larger or a smaller problem."""
    return [Route(kind, tuple([number[stop] for stop in stops]), *rest) for kind, stops, *rest in routes]


class Solution(NamedTuple):
    routes: tuple[Route, ...]
    unserved: int
    missing_routes: int  # short of the instance's `min_routes`
    cost: float

    @classmethod
    def of(cls, routes: Iterable[Route], orders: int, min_routes: int = 0) -> "Solution":
        kept = tuple(routes)
        served = sum(len(route.stops) for route in kept)
        return cls(
            kept, orders - served, max(0, min(min_routes, served) - len(kept)), sum(route.cost for route in kept)
        )

    @property
    def distance(self) -> float:
        return sum(route.distance for route in self.routes)

    @property
    def rank(self) -> tuple[int, int, float]:
        """Smaller is better."""
        return self.missing_routes, self.unserved, self.cost

    def beats(self, other: "Solution") -> bool:
        """A tie in cost goes to fewer vehicles."""
        margin = -1e-9 if len(self.routes) < len(other.routes) else 1e-6
        return (*self.rank[:2], self.cost + margin) < other.rank


class Bounds(NamedTuple):
    """What is proven of every plan that leaves at most `unserved` orders out."""

    unserved: int = 0
    cost: float | None = None
    vehicles: int | None = None
    optimal: bool = False  # the incumbent that came with these bounds cannot be beaten
