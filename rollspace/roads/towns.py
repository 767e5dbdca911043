"""A map's towns and postcodes, and whether a spot lies in one."""

import re
import sqlite3
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from rollspace.roads.index import REACH
from rollspace.roads.positions import Position, metres_between
from rollspace.roads.spelling import COUNTRIES, key_of

_SETTLEMENTS = ("city", "town", "village")  # the other kinds of place lie within one of these
_QUALIFIER = re.compile(r" ?[(/,].*|[ -](am|an|im|in|bei|ob|sur|en|upon|on|aan|de|del)[ -].*")


class Spot(NamedTuple):
    """A house, or a point of a street, with what the map says of it."""

    street: str
    at: Position
    number: str = ""
    number_key: str = ""
    is_part: bool = False  # of a building with several numbers
    postcode: str = ""
    postcode_key: str = ""
    town: str = ""
    town_key: str = ""


class Towns:
    """A town may be known from its houses' tags, from its boundary or from a point; many maps have just one."""

    def __init__(self, index: sqlite3.Connection) -> None:
        self._index, self._rings = index, cache(self._read_rings)
        self._places: dict[str, list[sqlite3.Row]] = defaultdict(list)
        self._post: dict[tuple[str, str], list[sqlite3.Row]] = defaultdict(list)
        self.names: dict[str, str] = {}  # by key
        for row in index.execute("select * from post order by houses desc"):
            for column in ("postcode_key", "town_key"):
                self._post[column, row[column]].append(row)
            self.names.setdefault(row["town_key"], row["town"])
        for row in index.execute("select * from places"):
            self._places[row["key"]].append(row)
        for table in ("districts", "places"):
            self.names |= dict(map(tuple, index.execute(f"select key, name from {table}")))
        self.names.pop("", None)
        self._keys: dict[str, set[str]] = defaultdict(set)
        for key, name in self.names.items():
            self._keys[key].add(key)
            self._keys[key_of(_QUALIFIER.sub("", name)) or key].add(key)
        self._settlements = [row for rows in self._places.values() for row in rows if row["kind"] in _SETTLEMENTS]
        self._centres = np.array([(row["lon"], row["lat"], REACH[row["kind"]]) for row in self._settlements])
        self._regions = COUNTRIES | {key for (key,) in index.execute("select key from regions")}

    def named(self, text: str, with_slip: bool = False) -> set[str]:
        """The keys of the towns that this may mean: "Frankfurt" is on the Main or the Oder."""
        key = key_of(text)
        if with_slip and key not in self._keys and len(key) >= 5:
            near = process.extract(key, self._keys.keys(), scorer=OSA.distance, score_cutoff=1, limit=2)
            key = near[0][0] if len(near) == 1 else key
        return self._keys.get(key, set())

    def is_region(self, text: str) -> bool:
        return key_of(text) in self._regions

    def has_postcode(self, key: str) -> bool:
        return key != "" and ("postcode_key", key) in self._post

    def holds(self, town: str, spot: Spot) -> bool:
        if spot.town_key == town or self._encloses(town, spot.at):
            return True
        for place in self._places.get(town, ()):
            centre = place["lon"], place["lat"]
            if metres_between(centre, spot.at) <= REACH[place["kind"]] and not self._encloses(town, centre):
                is_nearest = self._nearest(spot.at) == place["name"] and spot.town_key not in self._places
                if is_nearest or place["kind"] not in _SETTLEMENTS:
                    return True
        if spot.town or town in self._places or self._rings(town):
            return False
        return any(_is_near(spot.at, row, 500) for row in self._post.get(("town_key", town), ()))

    def serves(self, postcode: str, spot: Spot) -> bool | None:
        """None where the map cannot tell."""
        if theirs := spot.postcode_key:
            short, long = sorted((postcode, theirs), key=len)
            if short == long or (long.startswith(short) and not long.isdigit()):  # 1012 for 1012 AB
                return True
            is_own_code = not self.has_postcode(postcode) and postcode[:-2] == theirs[:-2]  # as large firms have
            return None if is_own_code else False
        if not (rows := self._post.get(("postcode_key", postcode))):
            return None
        tagged = [row for row in rows if row["town"]]
        towns = [row["town_key"] for row in tagged if row["houses"] >= tagged[0]["houses"] / 10]  # the rest are slips
        is_near = any(_is_near(spot.at, row, 3000 if towns else 500) for row in rows)
        return is_near and (not towns or any(self.holds(town, spot) for town in towns))

    def around(self, spot: Spot) -> str:
        """The name of a spot's town, for telling candidates apart."""
        return spot.town or self._nearest(spot.at)

    def _nearest(self, at: Position) -> str:
        """A city reaches further than a village."""
        if not self._settlements:
            return ""
        lons, lats, reaches = self._centres.T
        apart = np.hypot((lons - at[0]) * np.cos(np.radians(at[1])), lats - at[1]) / np.sqrt(reaches)
        return str(self._settlements[apart.argmin()]["name"])

    def _read_rings(self, town: str) -> list[list[np.ndarray]]:
        """For each level of government. A province that shares a town's name is not meant."""
        levels = defaultdict(list)
        for level, ring in self._index.execute("select level, ring from districts where key = ?", (town,)):
            levels[level].append(np.frombuffer(ring, np.float32).reshape(-1, 2).astype(float))
        return [rings for level, rings in levels.items() if level >= min(7, max(levels))]

    def _encloses(self, town: str, at: Position) -> bool:
        return any(sum(_crossings(ring, at) for ring in rings) % 2 for rings in self._rings(town))


def _crossings(ring: np.ndarray, at: Position) -> int:
    """Of the ring by a ray to the east."""
    is_north = ring[:, 1] > at[1]
    edges = np.flatnonzero(is_north[:-1] != is_north[1:])
    (lon, lat), (next_lon, next_lat) = ring[edges].T, ring[edges + 1].T
    return int((lon + (at[1] - lat) * (next_lon - lon) / (next_lat - lat) > at[0]).sum())


def _is_near(at: Position, box: sqlite3.Row, metres: float) -> bool:
    nearest = min(max(at[0], box["west"]), box["east"]), min(max(at[1], box["south"]), box["north"])
    return metres_between(at, nearest) <= metres
