"""The coasts, borders and towns around a set of places."""

import json
import math
from pathlib import Path
from typing import Any

OUTLINES_FILE = Path(__file__).parent / "assets" / "outlines.json"
TILE_DEGREES = 10


def outlines_around(positions: list[tuple[float, float]]) -> dict[str, Any]:
    """The tiles that a map of these longitudes and latitudes can show. Longitudes may run past ±180."""
    lons, lats = zip(*positions, strict=True)
    lon, lat = (min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2
    # The map's shape depends on the screen, so leave room for one about twice as wide as it is tall.
    stretch = 1 / max(0.2, math.cos(math.radians(lat)))
    reach = 1 + max((max(lons) - min(lons)) / stretch, max(lats) - min(lats))
    wide = min(270, 1.2 * reach * stretch)
    world = json.loads(OUTLINES_FILE.read_bytes())
    columns_in_world = 360 // TILE_DEGREES
    tiles = []
    for column in _tiles_between(lon - wide, lon + wide):
        home_column = (column + columns_in_world // 2) % columns_in_world - columns_in_world // 2
        for row in _tiles_between(max(-90, lat - 0.7 * reach), min(90, lat + 0.7 * reach)):
            if tile := world["tiles"].get(f"{home_column},{row}"):
                tiles.append({"shift": (column - home_column) * TILE_DEGREES, **tile})
    return {"credit": world["credit"], "tiles": tiles}


def _tiles_between(low: float, high: float) -> range:
    return range(math.floor(low / TILE_DEGREES), math.floor(high / TILE_DEGREES) + 1)
