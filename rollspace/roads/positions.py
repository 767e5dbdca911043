"""Points and lines on the globe."""

import math

import numpy as np
import numpy.typing as npt

Position = tuple[float, float]  # longitude, latitude
METRES_A_DEGREE = 111_195
_CELLS = 2500  # across the places; a drawn line keeps one point in each


def metres_between(first: Position, second: Position) -> float:
    lon, lat, other_lon, other_lat = map(math.radians, (*first, *second))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    half_chord = math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + across)
    return math.degrees(2 * math.asin(min(1.0, half_chord))) * METRES_A_DEGREE


def reach_of(places: list[Position]) -> float:
    """The larger side of the box around the places, in degrees of latitude."""
    lons, lats = zip(*places, strict=True)
    return max(0.01, (max(lons) - min(lons)) * math.cos(math.radians(lats[0])), max(lats) - min(lats))


def packed(points: npt.ArrayLike, reach: float) -> list[int]:
    """For the report: a line's changes of longitude and latitude by turns, in steps of 0.00001 degrees."""
    line = np.asarray(points, float).reshape(-1, 2)
    is_kept = np.ones(len(line), bool)
    is_kept[1:-1] = np.diff(line // (reach / _CELLS), axis=0).any(axis=1)[:-1]
    return np.diff((line[is_kept] * 1e5).round().astype(int), axis=0, prepend=0).ravel().tolist()
