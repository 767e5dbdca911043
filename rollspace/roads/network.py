"""The roads at work: puts places on them, and gives the legs between those."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rollspace.roads.engines import Engine, Osrm, Snap, Valhalla
from rollspace.roads.extract import open_extract
from rollspace.roads.graph import LARGEST_TABLE, prepare_graph, serving
from rollspace.roads.legs import table_of
from rollspace.roads.positions import Position
from rollspace.roads.server import Server, TooLarge
from rollspace.roads.settings import Roads

WALK = 100  # metres that the truck's limits may add to the way from a place to its road
OFF_THE_MAP = 5000  # metres from any road
_OWN_TIMEOUT = 3600.0


class Network:
    def __init__(self, roads: Roads, engine: Engine, store: Path | None = None) -> None:
        """`store` is for the legs of our own graph. A server's are not kept, since its map may change."""
        self.roads, self.engine, self._store = roads, engine, store

    def snap(self, places: list[Position]) -> list[Snap]:
        if len(places) <= min(self.engine.block, 100):
            try:
                return self.engine.snap(places) if places else []
            except TooLarge:
                if len(places) == 1:
                    raise
        return self.snap(places[: len(places) // 2]) + self.snap(places[len(places) // 2 :])

    def objection(self, place: Position, snap: Snap) -> str | None:
        """Why the truck cannot stop at this place, with the cure."""
        most, any_road = self.roads.max_snap, snap.metres
        if self.roads.truck and self._store and isinstance(self.engine, Osrm) and snap.metres > min(WALK, most):
            any_road = self.engine.metres_to_any_road(place)
        if any_road <= most and snap.metres > min(most, any_road + WALK):
            cure = 'give the lat and lon of where the truck stops, or check "truck" under [travel]'
            return f"its road is closed to this truck, and the nearest open one is {_length(snap.metres)} away; {cure}"
        if snap.metres <= most:
            return None
        if snap.metres > OFF_THE_MAP:
            cause = f"it is off the map, {_length(snap.metres)} from the nearest road"
            return f"{cause}; check its lat and lon, which may be swapped, or use a map that holds it"
        cure = 'give the lat and lon of where the truck stops, or raise "max_snap" under [travel]'
        return f"it is {_length(snap.metres)} from the nearest road, and {most:g} m are allowed; {cure}"

    def table(self, stops: list[Position]) -> np.ndarray:
        """Metres and seconds between snapped places, of shape (2, stops, stops), with `inf` for no road."""
        rows = {stop: row for row, stop in enumerate(dict.fromkeys(stops))}
        table = table_of(self.engine, list(rows), self._store, self.roads.progress)
        order = [rows[stop] for stop in stops]
        return table if len(rows) == len(stops) else table[np.ix_([0, 1], order, order)]

    def shapes(self, legs: list[tuple[Position, Position]]) -> dict[tuple[Position, Position], list[Position]]:
        """From the one place itself to the other. A leg with no road is left out."""
        places = list(dict.fromkeys(place for leg in legs for place in leg))
        stops = {place: snap.at for place, snap in zip(places, self.snap(places), strict=True)}
        found = {(start, end): self.engine.leg(stops[start], stops[end]) for start, end in legs}
        return {(start, end): [start, *leg.shape, end] for (start, end), leg in found.items() if leg}


def _length(metres: float) -> str:
    if math.isinf(metres):
        return "far"
    return f"{metres:,.0f} m" if metres < OFF_THE_MAP else f"{metres / 1000:,.0f} km"


@contextlib.contextmanager
def open_network(roads: Roads) -> Iterator[Network]:
    if roads.osrm_url or roads.valhalla_url:
        server = Server(roads.source, "osrm_url" if roads.osrm_url else "valhalla_url", roads.timeout)
        try:
            yield Network(roads, Osrm(server) if roads.osrm_url else Valhalla(server, roads.truck))
        except TooLarge:
            raise server.failure("refuses even a single leg as too large", "raise its limits") from None
        return
    assert roads.map is not None
    graph = prepare_graph(open_extract(roads.map), roads.truck, roads.progress)
    with serving(graph) as url:
        engine = Osrm(Server(url, "map", _OWN_TIMEOUT), LARGEST_TABLE, roads.truck is not None)
        yield Network(roads, engine, graph / "legs.npz")
