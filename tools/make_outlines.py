"""Rebuilds the report's outlines.json from Natural Earth's 1:10m layers, which are in the public domain.

Debian ships the layers in libmagics++-data:

    apt-get download libmagics++-data && dpkg -x libmagics++-data_*.deb magics
    pip install pyshp shapely
    python tools/make_outlines.py magics/usr/share/magics/10m
"""

import argparse
import json
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import shapefile
import shapely

from rollspace.report.outlines import OUTLINES_FILE, TILE_DEGREES

CREDIT = "Made with Natural Earth, public domain"
STEPS_PER_DEGREE = 100  # ground.js decodes with the same
TOLERANCE_DEGREES = 0.02
LEAST_ISLAND_SQUARE_DEGREES = 0.002
# Tile columns and rows. Nobody delivers by road to Antarctica or the high Arctic, whose coasts are long.
COLUMNS = range(-180 // TILE_DEGREES, 180 // TILE_DEGREES)
ROWS = range(-60 // TILE_DEGREES, 80 // TILE_DEGREES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds the ne_10m_*.shp files")
    folder = parser.parse_args().folder
    layers = {
        "land": _land(folder / "ne_10m_land.shp"),
        "countries": _borders(folder / "ne_10m_admin_0_boundary_lines_land.shp"),
        "states": _borders(folder / "ne_10m_admin_1_states_provinces_lines.shp"),
    }
    tiles: dict[str, dict[str, list[Any]]] = {}
    for layer, shapes in layers.items():
        index = shapely.STRtree(shapes)
        for column, row in product(COLUMNS, ROWS):
            box = [TILE_DEGREES * edge for edge in (column, row, column + 1, row + 1)]
            pieces = shapely.clip_by_rect(shapes[index.query(shapely.box(*box))], *box)
            for line in _lines(pieces):
                tiles.setdefault(f"{column},{row}", {}).setdefault(layer, []).append(encode(line))
    for town in _towns(folder / "ne_10m_populated_places_simple.shp"):
        key = f"{town[1] // TILE_DEGREES:.0f},{town[2] // TILE_DEGREES:.0f}"
        tiles.setdefault(key, {}).setdefault("towns", []).append(town)
    OUTLINES_FILE.write_text(json.dumps({"credit": CREDIT, "tiles": tiles}, separators=(",", ":")) + "\n")


def encode(points: Iterable[tuple[float, float]]) -> str:
    """Differences between points, five bits to a character, as in the encoded polyline format."""
    characters = []
    previous = [0, 0]
    for point in points:
        for axis, degrees in enumerate(point):
            steps = round(degrees * STEPS_PER_DEGREE)
            change, previous[axis] = steps - previous[axis], steps
            bits = ~(change << 1) if change < 0 else change << 1
            while bits >= 32:
                characters.append(chr(63 + 32 + bits % 32))
                bits //= 32
            characters.append(chr(63 + bits))
    return "".join(characters)


def _shapes(path: Path) -> Any:
    with shapefile.Reader(str(path), encodingErrors="replace") as reader:
        # By index: the file of country borders has stray bytes between its records.
        shapes = map(reader.shape, range(len(reader)))
        return shapely.get_parts([shapely.geometry.shape(shape) for shape in shapes if shape.points])


def _land(path: Path) -> Any:
    # The layer repeats some islands, and an even-odd fill would turn those into water.
    pieces = _shapes(path)
    pieces = pieces[shapely.area(pieces) >= LEAST_ISLAND_SQUARE_DEGREES]
    land = shapely.union_all(shapely.make_valid(shapely.simplify(pieces, TOLERANCE_DEGREES / 10)))
    parts = shapely.simplify(shapely.get_parts(land), TOLERANCE_DEGREES)
    return parts[shapely.area(parts) >= LEAST_ISLAND_SQUARE_DEGREES]


def _borders(path: Path) -> Any:
    joined = shapely.line_merge(shapely.multilinestrings(_shapes(path)))
    lines = shapely.simplify(shapely.get_parts(joined), TOLERANCE_DEGREES)
    return lines[shapely.length(lines) >= TOLERANCE_DEGREES]


def _lines(shapes: Any) -> Iterator[Any]:
    for part in shapely.get_parts(shapes):
        rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
        yield from (ring.coords for ring in rings)


def _towns(path: Path) -> Iterator[tuple[str, float, float, int]]:
    """Name, longitude, latitude and thousands of people."""
    with shapefile.Reader(str(path), encoding="latin-1") as reader:
        for town in reader.iterRecords():
            if town["pop_max"] >= 50_000:
                yield town["name"], round(town["longitude"], 2), round(town["latitude"], 2), town["pop_max"] // 1000


if __name__ == "__main__":
    main()
