"""What is asked of a routing engine, in the words of OSRM and of Valhalla."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np

from pipeline.model.errors import InputError
from rollspace.roads.positions import Position, metres_between
from rollspace.roads.server import Server, TooLarge
from rollspace.roads.settings import TOP_SPEED, Truck

# Metres. Left to themselves, both engines move a place from a cut-off road to the nearest other, however far.
STAYS_WITHIN = 20

Method = TypeVar("Method", bound=Callable[..., Any])


class Snap(NamedTuple):
    at: Position  # on the road
    metres: float  # from the place; infinite if there is no road in reach


class Leg(NamedTuple):
    metres: float
    seconds: float
    shape: list[Position]


class Engine(Protocol):
    name: str
    server: Server
    block: int  # the most places on each side of a table

    def snap(self, places: list[Position]) -> list[Snap]:
        """Onto roads that the truck may use."""

    def table(self, sources: list[Position], targets: list[Position]) -> np.ndarray:
        """Metres and seconds, of shape (2, sources, targets), with `inf` for no road."""

    def leg(self, source: Position, target: Position) -> Leg | None:
        """None for no road."""


def _reading(method: Method) -> Method:
    """For a method that takes an answer apart, which may be any program's."""

    @functools.wraps(method)
    def guarded(engine: Engine, *places: Any) -> Any:
        try:
            return method(engine, *places)
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise engine.server.failure(f"does not answer as {engine.name} does") from error

    return cast(Method, guarded)


def _as_table(metres: Any, seconds: Any, sources: int, targets: int) -> np.ndarray:
    table = np.array([metres, seconds], dtype=float)
    if table.shape != (2, sources, targets) or (table < -500).any():
        raise ValueError("the table is not the one asked for")
    table[:, np.isnan(table).any(axis=0)] = math.inf
    return np.maximum(table, 0)  # OSRM's rounding leaves small negatives between places on one spot of a road


class Osrm:
    name = "OSRM"

    def __init__(self, server: Server, block: int = 100, has_closed_roads: bool = False) -> None:
        """`has_closed_roads` is for a graph that truck.lua made for a truck."""
        self.server, self.block = server, block
        self._open = "&exclude=closed" if has_closed_roads else ""

    def _ask(self, service: str, places: list[Position], options: str) -> Any:
        """None for no road."""
        listed = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places)
        answer = self.server.ask(f"/{service}/v1/driving/{listed}?generate_hints=false&{options}")
        if answer["code"] == "TooBig":
            raise TooLarge
        if answer["code"] not in ("Ok", "NoRoute", "NoSegment", "NoTable"):
            raise self.server.failure(f"refuses with {answer['code']}: {answer.get('message')}")
        return answer if answer["code"] == "Ok" else None

    @_reading
    def snap(self, places: list[Position]) -> list[Snap]:
        """A table's waypoints keep off scraps of road that lead nowhere, which the nearest service does not."""
        answer = self._ask("table", places * 2 if len(places) == 1 else places, f"sources=0{self._open}")
        if answer is None and len(places) > 1:
            raise TooLarge  # so that they are asked for in halves, until the one at fault is alone
        if answer is None:
            return [Snap(places[0], math.inf)]
        roads = [(float(lon), float(lat)) for lon, lat in (each["location"] for each in answer["destinations"])]
        return [Snap(at, metres_between(at, place)) for at, place in zip(roads[: len(places)], places, strict=True)]

    def metres_to_any_road(self, place: Position) -> float:
        answer = self._ask("nearest", [place], "number=1")
        return math.inf if answer is None else metres_between(place, answer["waypoints"][0]["location"])

    @_reading
    def table(self, sources: list[Position], targets: list[Position]) -> np.ndarray:
        rows = {place: str(row) for row, place in enumerate(dict.fromkeys(sources + targets))}
        ends = (";".join(map(rows.__getitem__, side)) for side in (sources, targets))
        options = "annotations=duration,distance&sources={}&destinations={}".format(*ends)
        answer = self._ask("table", [*rows, *rows] if len(rows) == 1 else [*rows], options + self._open)
        if answer is None:
            return np.full((2, len(sources), len(targets)), math.inf)
        table = _as_table(answer["distances"], answer["durations"], len(sources), len(targets))
        rows_moved, columns_moved = (
            [each.get("distance", 0) > STAYS_WITHIN for each in answer[side]] for side in ("sources", "destinations")
        )
        table[:, rows_moved] = table[:, :, columns_moved] = math.inf
        return table

    @_reading
    def leg(self, source: Position, target: Position) -> Leg | None:
        answer = self._ask("route", [source, target], f"overview=full&geometries=geojson{self._open}")
        if answer is None:
            return None
        route = answer["routes"][0]
        return Leg(route["distance"], route["duration"], [(lon, lat) for lon, lat in route["geometry"]["coordinates"]])


class Valhalla:
    name = "Valhalla"
    _JOINED = 50  # junctions that can be reached from a road that is not cut off; it counts no further
    _TOO_MANY = 150  # these are its error codes
    _TOO_FAR = 154
    _NO_ROAD = (170, 171, 442)

    def __init__(self, server: Server, truck: Truck | None) -> None:
        self.server, self.block = server, 50
        costing, options = "auto", {"top_speed": float(TOP_SPEED)}
        if truck is not None:  # a size that is left out would be that of Valhalla's own, large truck
            sizes = {name: size or 0.1 for name, size in vars(truck).items()}
            costing, options = "truck", options | sizes | {"hazmat": truck.hazmat, "axle_load": 0.1}
        self._costing = {"costing": costing, "costing_options": {costing: options}, "units": "kilometers"}

    def _ask(self, service: str, **places: list[Position]) -> Any:
        """None for no road."""
        reach = {} if service == "locate" else {"search_cutoff": STAYS_WITHIN}
        listed = {key: [{"lon": lon, "lat": lat, **reach} for lon, lat in each] for key, each in places.items()}
        answer = self.server.ask(f"/{service}", listed | self._costing | {"directions_type": "none", "verbose": True})
        code = answer.get("error_code") if isinstance(answer, dict) else None
        if code == self._TOO_MANY:
            raise TooLarge
        if code is not None and code not in self._NO_ROAD:
            cure = "raise the distances under service_limits in its configuration" if code == self._TOO_FAR else ""
            raise self.server.failure(f"refuses with the error {code}: {answer.get('error')}", cure)
        return answer if code is None else None

    @_reading
    def snap(self, places: list[Position]) -> list[Snap]:
        snaps = []
        for place, found in zip(places, self._ask("locate", locations=places), strict=True):
            edges = found["edges"] or []
            joined = [edge for edge in edges if min(edge["inbound_reach"], edge["outbound_reach"]) >= self._JOINED]
            roads = [(edge["correlated_lon"], edge["correlated_lat"]) for edge in joined or edges]
            near = (Snap(at, metres_between(at, place)) for at in roads)
            snaps.append(min(near, key=lambda snap: snap.metres, default=Snap(place, math.inf)))
        return snaps

    @_reading
    def table(self, sources: list[Position], targets: list[Position]) -> np.ndarray:
        answer = self._ask("sources_to_targets", sources=sources, targets=targets)
        if answer is None and len(sources) * len(targets) > 1:
            raise TooLarge  # one bad place fails them all, and is not named
        rows = [[{"distance": None, "time": None}]] if answer is None else answer["sources_to_targets"]
        kilometres, seconds = ([[cell[key] for cell in row] for row in rows] for key in ("distance", "time"))
        table = _as_table(np.array(kilometres, dtype=float) * 1000, seconds, len(sources), len(targets))
        for row, column in np.argwhere(np.isinf(table[0])):  # its default method gives up on pairs that have a road
            if leg := self.leg(sources[row], targets[column]):
                table[:, row, column] = leg.metres, leg.seconds
        return table

    @_reading
    def leg(self, source: Position, target: Position) -> Leg | None:
        if (answer := self._ask("route", locations=[source, target])) is None:
            return None
        summary, (leg,) = answer["trip"]["summary"], answer["trip"]["legs"]
        return Leg(summary["length"] * 1000, summary["time"], _decoded(leg["shape"]))


def _decoded(polyline: str) -> list[Position]:
    """Changes of latitude and longitude in millionths of a degree, five bits to a letter."""
    changes, bits, shift = [], 0, 0
    for chunk in (ord(letter) - 63 for letter in polyline):
        bits, shift = bits | (chunk & 31) << shift, shift + 5
        if chunk < 32:
            changes.append(~(bits >> 1) if bits & 1 else bits >> 1)
            bits = shift = 0
    lats, lons = (itertools.accumulate(changes[axis::2]) for axis in (0, 1))
    return [(lon / 1e6, lat / 1e6) for lon, lat in zip(lons, lats, strict=True)]
