"""A saved reply of OSRM's table service, in its own metres and seconds."""

import contextlib
from pathlib import Path

import numpy as np

from pipeline.model.instance import EARTH_RADIUS, Instance, Place
from rollspace.formats.documents import parse_json
from rollspace.formats.fields import Fields, is_number
from rollspace.formats.json_matrix import read_matrix
from rollspace.formats.mistakes import ORDER_LIMIT, Mistakes, shown
from rollspace.formats.text import open_text

SAME_POINT = 50  # metres
NEARBY = 2000
LEAST = {"distances": -500.0, "durations": -60.0}  # metres and seconds; anything lower is no rounding
ASK_AGAIN = "ask OSRM again for the depot and then the orders as listed, each as longitude,latitude"


def read_osrm(path: Path, instance: Instance, mistakes: Mistakes) -> tuple[np.ndarray, np.ndarray]:
    """Distances and durations for the depots, then the orders as listed; `inf` for no road."""
    reply = Fields(parse_json(open_text(path).text(), mistakes), "", mistakes)
    if reply.get("code") not in (None, "Ok"):
        mistakes.stop("", f"OSRM answered {shown(reply.get('code'))} ({shown(reply.get('message'))}); {ASK_AGAIN}")
    size = len(reply.get("durations")) if isinstance(reply.get("durations"), list) else 0
    mistakes.stop_beyond(ORDER_LIMIT, size - len(instance.all_depots))
    needed = "a reply of the table service, asked for with annotations=duration,distance"
    negative = sum(_zero_small_negatives(reply.get(key), least) for key, least in LEAST.items())
    duration = read_matrix(reply, "durations", size, needed)
    distance = read_matrix(reply, "distances", size, needed)
    sources, destinations = _waypoints(reply, "sources", size), _waypoints(reply, "destinations", size)
    if sources is not None and destinations is not None and not np.allclose(sources[:, :2], destinations[:, :2]):
        reply.fault("its sources and destinations differ; ask OSRM again without those two options")
    mistakes.raise_any()
    if negative:
        cause = "as OSRM gives for places on one spot of a road"
        mistakes.warn("", f"{negative:,} of its distances and durations are slightly negative, {cause}; 0 is used")
    if estimated := reply.sequence("fallback_speed_cells"):
        mistakes.warn("", f"OSRM found no road for {len(estimated)} pairs and put estimates there, which are used")
    rows = _rows_of_places(instance, size, sources, mistakes)
    return distance[np.ix_(rows, rows)], duration[np.ix_(rows, rows)]


def _zero_small_negatives(rows: object, least: float) -> int:
    """Changes the rows in place, and counts the changes."""
    changed = 0
    for row in rows if isinstance(rows, list) else ():
        with contextlib.suppress(TypeError):  # a row that is not of numbers is reported when it is read
            if min(filter(None, row), default=0) < 0:
                columns = [column for column, cell in enumerate(row) if cell and least <= cell < 0]
                for column in columns:
                    row[column] = 0
                changed += len(columns)
    return changed


def _waypoints(reply: Fields, key: str, size: int) -> np.ndarray | None:
    """Longitude, latitude and how many metres OSRM moved the point to put it on a road; None if not given."""
    points = []
    for waypoint in reply.children(key, "waypoint", None):
        location = waypoint.sequence("location")
        if len(location) == 2 and all(map(is_number, location)):
            points.append([*location, waypoint.number("distance")])
    return np.array(points, dtype=float) if len(points) == size > 0 else None


def _rows_of_places(instance: Instance, size: int, waypoints: np.ndarray | None, mistakes: Mistakes) -> list[int]:
    """By position, unless the coordinates show that the sheet was sorted or shortened since OSRM was asked."""
    places = instance.places
    ask_again = ASK_AGAIN.replace("the depot", "the depots" if instance.depots[1:] else "the depot")
    depots = [f"depot {depot.id}" for depot in instance.depots] or ["the depot"]
    if waypoints is None or any(place.lat is None for place in places):
        if size != len(places):
            mistakes.stop("", f"the table has {size} places, and the depot and orders are {len(places)}; {ask_again}")
        return list(range(size))
    in_position = np.full(len(places), np.inf)
    if size == len(places):
        in_position = np.array([_misfits(place, waypoints[row : row + 1])[0] for row, place in enumerate(places)])
    if in_position.max() <= SAME_POINT:
        return list(range(size))
    rows = [int(_misfits(place, waypoints).argmin()) for place in places]
    nearest = np.array([_misfits(place, waypoints[row : row + 1])[0] for row, place in zip(rows, places, strict=True)])
    if nearest.max() <= SAME_POINT:
        mistakes.warn("", "the table's places are not the sheet's orders as listed, and were matched by coordinates")
        return rows
    if in_position.max() > NEARBY:
        what = [*depots, *(f"order {order.id}" for order in instance.orders)][int(nearest.argmax())]
        mistakes.stop("", f"no place in the table is at {what}; {ask_again}")
    return list(range(size))


def _misfits(place: Place, waypoints: np.ndarray) -> np.ndarray:
    """Metres by which each waypoint fails to be this place moved onto a road."""
    east = (waypoints[:, 0] - (place.lon or 0)) * np.cos(np.radians(place.lat or 0))
    apart = np.radians(np.hypot(east, waypoints[:, 1] - (place.lat or 0))) * EARTH_RADIUS["km"] * 1000
    return np.abs(apart - waypoints[:, 2])
