"""Finds an address on a map, and says how sure that is."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from rollspace.roads.positions import METRES_A_DEGREE, Position, metres_between
from rollspace.roads.readings import Locality, Reading, locality_in, readings
from rollspace.roads.settings import MATCHES
from rollspace.roads.spelling import are_apart, is_slip, key_of, long_key
from rollspace.roads.towns import Spot, Towns

SAME_HOUSE = 75  # metres, as between a building and the shop in it
_STREET_GAP = 1000  # metres; pieces of a street with a gap of once to twice this may be two streets
_LIKE = 78  # of 100, by WRatio
_MOST_CANDIDATES = 4


class Found(NamedTuple):
    match: str
    matched: str = ""  # the map's own spelling, or the candidates
    at: Position | None = None  # only for a house or a street


class Gazetteer:
    def __init__(self, index: sqlite3.Connection) -> None:
        self._index, self._towns = index, Towns(index)
        self.find, self._spots = cache(self._find), cache(self._read_spots)
        self._names: dict[str, list[tuple[str, str]]] = defaultdict(list)  # spellings and their streets, by key
        self._long_keys: dict[str, str] = {}
        for key, long, spelling, street in index.execute("select * from names order by street, spelling"):
            self._names[key].append((spelling, street))
            self._long_keys[long] = key

    def is_own(self, at: Position) -> bool:
        """Whether `find` could have given this very position."""
        near = "select 1 from {} where abs(lon - ?1) < 1e-6 and abs(lat - ?2) < 1e-6"
        return any(self._index.execute(near.format(table), at).fetchone() for table in ("houses", "stretches"))

    def _find(self, text: str) -> Found:
        ways = sorted(readings(text, self._towns), key=lambda reading: -len(reading.street))
        if exact := [reading for reading in ways if key_of(reading.street) in self._names]:
            found = min(map(self._by_name, exact), key=lambda found: MATCHES.index(found.match))
            if found.at is not None:
                return found
            elsewhere = [way for way in exact if not self._within(way.locality, self._spots_named(key_of(way.street)))]
            return Found("doubtful", " | ".join([found.matched, *self._like(elsewhere)]))
        if slipped := next(filter(None, map(self._by_slip, ways)), None):
            return slipped
        if like := self._like(ways):
            return Found("doubtful", " | ".join(like))
        locality = locality_in(text, self._towns)
        if locality.towns:
            return Found("doubtful", f"only the town, {self._towns.names[min(locality.towns[0])]}")
        return Found("doubtful", "only the postcode") if self._towns.has_postcode(locality.postcode) else Found("none")

    def _by_name(self, reading: Reading) -> Found:
        names = self._names[key_of(reading.street)]
        spots = self._spots_named(key_of(reading.street))
        inside = self._within(reading.locality, [spot for spot in spots if not are_apart(spot.street, reading.street)])
        if not inside:
            return self._doubt(reading, self._within(Locality(reading.locality.towns), spots) or spots)
        # Rue du Mont and Rue de Mont have one key, and so the very words come first.
        literal = {street for spelling, street in names if long_key(spelling) == long_key(reading.street)}
        meant = [spot for spot in inside if spot.street in literal]
        if meant and _houses(reading.number, meant):
            inside = meant
        houses, pieces = _houses(reading.number, inside), _pieces(inside)
        is_one_street = len(pieces) == 1 and (reading.locality.is_known or len(_towns_of(inside)) <= 1)
        is_one_house = len(houses) == 1 and (is_one_street or reading.locality.is_known)
        if is_one_house and (houses[0].street in literal or not meant or self._are_one(meant, houses[0])):
            return Found("house", self._label(reading, houses[0], houses[0].number), houses[0].at)
        halves = [Locality(reading.locality.towns), Locality([], reading.locality.postcode)]
        rivals = [spot for half in halves if half.is_known for spot in self._within(half, spots)]
        if not houses and _houses(reading.number, rivals):  # in the town but not at the postcode, or the other way
            return self._doubt(reading, rivals)
        if is_one_street and not houses:
            spot = _nearest_number(reading.number, meant or inside)
            return Found("street", self._label(reading, spot, ""), spot.at)
        return self._doubt(reading, inside)

    @staticmethod
    def _are_one(street: list[Spot], house: Spot) -> bool:
        """Whether a house that spells its street's name another way stands on this street."""
        return any(metres_between(spot.at, house.at) < 150 for spot in street)

    def _by_slip(self, reading: Reading) -> Found | None:
        """Only where the town or postcode, and the number too, bear it out, and no other street is as near."""
        if not (reading.locality.is_known and reading.number):
            return None
        edits = _near(key_of(reading.street), self._names)
        for long, count in _near(long_key(reading.street), self._long_keys).items():
            edits[self._long_keys[long]] = min(count, edits.get(self._long_keys[long], count))
        slips = {key: name for key in edits for name, _ in self._names[key] if is_slip(reading.street, name)}
        rivals = (key for key, count in edits.items() if count <= 1 or key in slips)
        near = [key for key in rivals if self._within(reading.locality, self._spots_named(key))]
        if len(near) != 1 or near[0] not in slips:
            return None
        found = self._by_name(reading._replace(street=slips[near[0]]))
        return found if found.match == "house" else None

    def _like(self, ways: list[Reading]) -> list[str]:
        """Candidates with a like name, in the locality."""
        scored = []
        for reading in [reading for reading in ways if reading.number] or ways[:1]:
            scored += [(score, key, reading) for key, score in _alike(key_of(reading.street), self._names)]
            for long, score in _alike(long_key(reading.street), self._long_keys):
                scored.append((score, self._long_keys[long], reading))
        labels: dict[str, str] = {}
        for _, key, reading in sorted(scored, key=lambda each: -each[0]):
            is_wanted = len(labels) < _MOST_CANDIDATES - 1 and key != key_of(reading.street)
            if is_wanted and (spots := self._within(reading.locality, self._spots_named(key))):
                labels.setdefault(key, self._candidates(reading, spots)[0])
        return list(labels.values())

    def _doubt(self, reading: Reading, spots: list[Spot]) -> Found:
        return Found("doubtful", " | ".join(self._candidates(reading, spots)))

    def _candidates(self, reading: Reading, spots: list[Spot]) -> list[str]:
        houses = _houses(reading.number, spots)
        offered = houses or [_nearest_number(reading.number, piece) for piece in _pieces(spots)]
        labels = [
            f"{self._label(reading, spot, spot.number if houses else '')} ({spot.at[1]:.5f}, {spot.at[0]:.5f})"
            for spot in offered[:_MOST_CANDIDATES]
        ]
        return labels + [f"{len(offered) - _MOST_CANDIDATES} more"] * (len(offered) > _MOST_CANDIDATES)

    def _label(self, reading: Reading, spot: Spot, number: str) -> str:
        house = f"{number} {spot.street}" if reading.number_is_first else f"{spot.street} {number}"
        named = (key for keys in reading.locality.towns for key in sorted(keys) if self._towns.holds(key, spot))
        town = spot.town or self._towns.names.get(next(named, "")) or self._towns.around(spot)
        return ", ".join(filter(None, (house.strip(), f"{spot.postcode} {town}".strip())))

    def _within(self, locality: Locality, spots: list[Spot]) -> list[Spot]:
        """Those that nothing in the locality contradicts and, if it says anything, that something in it confirms."""
        for number, keys in enumerate(locality.towns):
            inside = [spot for spot in spots if any(self._towns.holds(key, spot) for key in keys)]
            spots = inside if inside or number == 0 else spots  # a further name may be a county's
        if locality.postcode:
            verdicts = [(spot, self._towns.serves(locality.postcode, spot)) for spot in spots]
            spots = [spot for spot, serves in verdicts if serves or (serves is None and locality.towns)]
        if locality.has_strange_town and not locality.towns:
            return [] if _towns_of(spots) else spots
        return [] if locality.has_strange_words and not locality.is_known else spots

    def _spots_named(self, key: str) -> list[Spot]:
        streets = dict.fromkeys(street for _, street in self._names[key])
        return [spot for street in streets for spot in self._spots(street)]

    def _read_spots(self, street: str) -> list[Spot]:
        tags = "number, number_key, is_part, postcode, postcode_key, town, town_key"
        rows = self._index.execute(f"select lon, lat, {tags} from houses where street = ?", (street,)).fetchall()
        rows += self._index.execute("select lon, lat from stretches where street = ?", (street,))
        return [Spot(street, (round(lon, 6), round(lat, 6)), *rest) for lon, lat, *rest in rows]


def _near(key: str, keys: Iterable[str]) -> dict[str, int]:
    """With the edits to each. One slip makes two where it moves an "e" behind a vowel."""
    found = process.extract(key, list(keys), scorer=OSA.distance, score_cutoff=2, limit=None)
    return {near: int(edits) for near, edits, _ in found}


def _alike(key: str, keys: Iterable[str]) -> list[tuple[str, float]]:
    found = process.extract(key, list(keys), scorer=fuzz.WRatio, score_cutoff=_LIKE, limit=50)
    return [(like, score) for like, score, _ in found if min(len(key), len(like)) > 3]


def _towns_of(spots: list[Spot]) -> set[str]:
    return {spot.town_key for spot in spots if spot.town}


def _houses(number: str, spots: list[Spot]) -> list[Spot]:
    """Those of this number that lie apart, each as the map tells most of it."""
    numbered = [spot for spot in spots if number and spot.number_key == number]
    houses: list[Spot] = []
    for spot in sorted(numbered, key=lambda spot: (spot.is_part, not spot.town, not spot.postcode)):
        if all(metres_between(spot.at, house.at) > SAME_HOUSE for house in houses):
            houses.append(spot)
    return houses


def _pieces(spots: list[Spot]) -> list[list[Spot]]:
    """Groups that touch on a grid."""
    cells, side = defaultdict(list), _STREET_GAP / METRES_A_DEGREE
    narrowing = np.cos(np.radians(spots[0].at[1]))
    for spot in spots:
        cells[spot.at[0] * narrowing // side, spot.at[1] // side].append(spot)
    pieces = []
    while cells:
        piece, edge = [], [next(iter(cells))]
        while edge:
            column, row = edge.pop()
            if (column, row) in cells:
                piece += cells.pop((column, row))
                edge += [(column + east, row + north) for east in (-1, 0, 1) for north in (-1, 0, 1)]
        pieces.append(piece)
    return pieces


def _nearest_number(number: str, spots: list[Spot]) -> Spot:
    """Or, without numbers to go by, the spot nearest the middle."""

    def value(key: str) -> int | None:
        return int(match[0]) if (match := re.match(r"\d{1,9}", key)) else None

    numbered = [(spot, theirs) for spot in spots if (theirs := value(spot.number_key)) is not None]
    if numbered and (ours := value(number)) is not None:
        return min(numbered, key=lambda each: abs(each[1] - ours))[0]
    middle = tuple(np.mean([spot.at for spot in spots], axis=0))
    return min(spots, key=lambda spot: metres_between(spot.at, middle))
