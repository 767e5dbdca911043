"""A plain map to draw routes on: an extract's roads, waters and towns around some places."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from rollspace.roads.index import REACH, open_index
from rollspace.roads.positions import Position, packed, reach_of

_LAYERS = ("main", "rivers", "borders", "middle", "lakes", "minor", "service")  # the last are the first left out
_MOST_LINES, _MOST_TOWNS = 15_000, 400


def ground_around(path: Path, places: list[Position]) -> dict[str, Any]:
    (lons, lats), reach = zip(*places, strict=True), reach_of(places)
    wide, tall = reach / max(0.2, math.cos(math.radians(lats[0]))), reach / 2  # for a screen of any shape
    box = (min(lons) - wide, max(lons) + wide, min(lats) - tall, max(lats) + tall)
    layers: dict[str, list[list[int]]] = {}
    room = _MOST_LINES
    with open_index(path) as index:
        for layer in _LAYERS:
            inside = "east > ? and west < ? and north > ? and south < ?"
            query = f"select points from lines where layer = ? and {inside} order by east - west + north - south desc"
            lines = index.execute(f"{query} limit ?", (layer, *box, room + 1)).fetchall()
            if len(lines) <= room or not layers:
                layers[layer] = [packed(np.frombuffer(line, np.float32), reach) for (line,) in lines]
                room = max(0, room - len(lines))
        inside = "lon between ? and ? and lat between ? and ?"
        query = f"select distinct name, lon, lat, people, kind from places where {inside}"
        towns = sorted(index.execute(query, box), key=lambda town: (-REACH[town["kind"]], -town["people"]))
    return {"layers": layers, "towns": [tuple(town)[:3] for town in towns[:_MOST_TOWNS]]}
