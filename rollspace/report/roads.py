"""The driven legs along their roads, and the map under them, for an instance whose legs came from roads."""

import warnings
from itertools import pairwise
from typing import Any, NamedTuple

from pipeline.model.errors import RollspaceError
from pipeline.model.instance import Instance, Place
from rollspace.report.journeys import Journey
from rollspace.roads.positions import Position
from rollspace.roads.settings import Roads


class Drawing(NamedTuple):
    shapes: dict[tuple[Position, Position], list[Position]]  # by a leg's two ends
    ground: dict[str, Any] | None = None

    def along(self, positions: list[Position]) -> list[Position]:
        """The line through these places, which is straight where a leg has no shape."""
        return positions[:1] + [point for leg in pairwise(positions) for point in self.shapes.get(leg, leg)[1:]]


def position_of(place: Place) -> Position | None:
    return None if place.lon is None or place.lat is None else (place.lon, place.lat)


def positions_of(places: list[Place]) -> list[Position]:
    return [position for position in map(position_of, places) if position]


def drawing_of(instance: Instance, journeys: list[Journey]) -> Drawing:
    """A map or a server that has gone since the instance was read costs the drawing, and not the report."""
    roads: Roads | None = instance.source_details.get("roads")
    if roads is None:
        return Drawing({})
    from rollspace.roads.network import open_network

    legs = dict.fromkeys(leg for journey in journeys for leg in pairwise(positions_of(journey.places)))
    try:
        with open_network(roads) as network:
            shapes = network.shapes([(start, end) for start, end in legs if start != end])
        if roads.map is None:
            return Drawing(shapes)
        from rollspace.roads.ground import ground_around  # it needs the extra, and a server does not

        return Drawing(shapes, ground_around(roads.map, positions_of(instance.places)))
    except RollspaceError as error:
        warnings.warn(f"the routes are drawn as straight lines: {error}", RuntimeWarning, stacklevel=1)
        return Drawing({})
