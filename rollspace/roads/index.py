"""A map's addresses, towns and lines, read once into a SQLite file."""

import contextlib
import re
import sqlite3
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pipeline.model.errors import InputError
from rollspace.roads import spelling
from rollspace.roads.cache import cached
from rollspace.roads.extract import GET_ONE, Extract, open_extract
from rollspace.roads.positions import Position
from rollspace.roads.progress import bar
from rollspace.roads.spelling import key_of, long_key, number_key, numbers_within, postcode_key

# Lines and rings are float32 pairs of longitude and latitude, which are good to a metre or two.
_TABLES = """
    pragma journal_mode = off;
    create table houses (street, number, number_key, is_part, postcode, postcode_key, town, town_key, lon, lat);
    create table stretches (street, lon, lat);
    create table names (key, long_key, spelling, street, unique (spelling, street));
    create table places (key, name, kind, people, lon, lat);
    create table districts (key, name, level, ring);
    create table regions (key);
    create table lines (layer, west, south, east, north, points);
"""
_SUMMARIES = """
    create index houses_by_street on houses (street);
    create index stretches_by_street on stretches (street);
    create index districts_by_key on districts (key);
    create table post as select
        postcode, postcode_key, town, town_key, count(*) as houses,
        min(lon) as west, min(lat) as south, max(lon) as east, max(lat) as north
    from houses group by postcode_key, town_key;
"""
_ROAD_LAYERS = {
    "main": "motorway motorway_link trunk trunk_link primary primary_link",
    "middle": "secondary secondary_link tertiary tertiary_link",
    "minor": "unclassified residential living_street road",
    "service": "service pedestrian",
}
_LAYER_OF = {highway: layer for layer, highways in _ROAD_LAYERS.items() for highway in highways.split()}
REACH = {"city": 12_000, "town": 6000, "village": 3000, "borough": 4000, "suburb": 2000, "quarter": 1500}  # metres
REACH |= {"hamlet": 1000, "neighbourhood": 1000}
_NAME_KEYS = ("name", "alt_name", "official_name", "short_name", "name:en", "name:de", "name:fr", "name:es", "name:nl")


@contextlib.contextmanager
def open_index(path: Path, progress: bool = False) -> Iterator[sqlite3.Connection]:
    extract = open_extract(path)

    def make(folder: Path) -> None:
        try:
            with contextlib.closing(sqlite3.connect(folder / "index.sqlite")) as database:
                _Indexer(database).read(extract, progress)
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error

    recipe = [Path(name).read_bytes() for name in (__file__, spelling.__file__, spelling.WORDS_FILE)]
    file = cached("index", [extract.digest, *recipe], make) / "index.sqlite"
    with contextlib.closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
        database.row_factory = sqlite3.Row
        yield database


def _spellings(names: Iterable[str | None]) -> set[str]:
    """A street in a bilingual town has both of its names in one."""
    return {part for name in names if name for part in (name, *re.split(r" [-/] |;", name)) if key_of(part)}


def _points(nodes: Any) -> list[Position]:
    """An extract lacks the nodes of a way that lie outside it."""
    return [(at.lon, at.lat) for at in (node.location for node in nodes) if at.valid()]


def _packed(points: list[Position]) -> bytes:
    return array("f", [degrees for point in points for degrees in point]).tobytes()


def _bounds(points: list[Position]) -> tuple[float, float, float, float]:
    lons, lats = zip(*points, strict=True)
    return min(lons), min(lats), max(lons), max(lats)


class _Indexer:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._street_of: dict[tuple[str, int], str] = {}  # of houses that only a relation ties to their street
        self._borders: set[int] = set()

    def read(self, extract: Extract, progress: bool) -> None:
        import osmium

        self._database.executescript(_TABLES)
        file, having = osmium.io.File(str(extract.path), extract.kind), osmium.filter.KeyFilter
        areas = ("addr:housenumber", "boundary", "natural")
        features = osmium.FileProcessor(file).with_areas(having(*areas))
        try:
            with bar(f"Reading the addresses of {extract.path.name}, once", progress, unit="features") as read:
                for relation in osmium.FileProcessor(file, osmium.osm.RELATION):
                    self._relation(relation)
                for feature in features.with_filter(having(*areas, "highway", "place", "waterway", "admin_level")):
                    self._feature(feature)
                    read.update()
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise extract.damaged(error) from error
        if not self._database.execute("select 1 from lines union all select 1 from houses limit 1").fetchone():
            raise InputError(f"{extract.path}: the map holds no roads, and may be cut short; {GET_ONE}")
        self._database.executescript(_SUMMARIES)

    def _add(self, table: str, *row: object) -> None:
        self._database.execute(f"insert or ignore into {table} values ({', '.join('?' * len(row))})", row)

    def _relation(self, relation: Any) -> None:
        tags = relation.tags
        if tags.get("type") in ("associatedStreet", "street") and "name" in tags:
            houses = (member for member in relation.members if member.role in ("house", "address"))
            self._street_of |= {(member.type, member.ref): tags["name"] for member in houses}
        if tags.get("boundary") == "administrative" and tags.get("admin_level") in tuple("23456"):
            for name in _spellings(map(tags.get, _NAME_KEYS)):
                self._add("regions", key_of(name))
            if tags["admin_level"] == "2":
                self._borders |= {member.ref for member in relation.members if member.type == "w"}

    def _feature(self, feature: Any) -> None:
        tags = feature.tags
        if feature.is_node() and feature.location.valid():
            self._house(("n", feature.id), tags, [(feature.lon, feature.lat)])
            for name in _spellings(map(tags.get, _NAME_KEYS)) if tags.get("place") in REACH else ():
                people = int(re.sub(r"[^0-9]", "", tags.get("population", ""))[:9] or 0)
                self._add(
                    "places", key_of(name), tags.get("name", name), tags["place"], people, feature.lon, feature.lat
                )
        elif feature.is_way() and (layer := self._layer(feature)) is not None:
            self._way(feature, layer)
        elif feature.is_area() and (not feature.from_way() or "boundary" in tags or tags.get("natural") == "water"):
            self._area(feature)

    def _layer(self, way: Any) -> str | None:
        """Empty for a way that is not drawn, and None for one that is of no use."""
        tags = way.tags
        if "highway" in tags or "addr:housenumber" in tags:
            return _LAYER_OF.get(tags.get("highway"), "")
        if tags.get("waterway") in ("river", "canal") or tags.get("natural") == "coastline":
            return "rivers"
        return "borders" if way.id in self._borders else None

    def _way(self, way: Any, layer: str) -> None:
        tags = way.tags
        is_street = "name" in tags and (layer in _ROAD_LAYERS or tags.get("highway") == "track")
        if not (layer or is_street or "addr:housenumber" in tags) or not (points := _points(way.nodes)):
            return
        self._house(("w", way.id), tags, points)
        if layer:
            self._add("lines", layer, *_bounds(points), _packed(points))
        if is_street:
            self._street(tags["name"], map(tags.get, _NAME_KEYS))
            for point in points[len(points) // 2 % 8 :: 8]:
                self._add("stretches", tags["name"], *point)

    def _area(self, area: Any) -> None:
        tags, level = area.tags, area.tags.get("admin_level", "")
        is_district = tags.get("boundary") == "administrative" and level.isdecimal() and int(level) >= 4
        if not (is_district or "addr:housenumber" in tags or tags.get("natural") == "water"):
            return
        for number, outer in enumerate(area.outer_rings()):
            points = _points(outer)
            if number == 0 and not area.from_way():
                self._house(("r", area.orig_id()), tags, points)
            if tags.get("natural") == "water":
                self._add("lines", "lakes", *_bounds(points), _packed(points))
            for name in _spellings(map(tags.get, _NAME_KEYS)) if is_district else ():
                for ring in (points, *map(_points, area.inner_rings(outer))):
                    self._add("districts", key_of(name), tags.get("name", name), int(level), _packed(ring))

    def _house(self, identity: tuple[str, int], tags: Any, points: list[Position]) -> None:
        number = tags.get("addr:housenumber")
        street = number and (tags.get("addr:street") or self._street_of.get(identity) or tags.get("addr:place"))
        if not street:
            return
        west, south, east, north = _bounds(points)
        postcode, town = tags.get("addr:postcode", ""), tags.get("addr:city", "")
        where = (postcode, postcode_key(postcode), town, key_of(town), (west + east) / 2, (south + north) / 2)
        self._street(street, [street])
        for part, key in enumerate([number_key(number), *numbers_within(number)]):
            self._add("houses", street, key if part else number, key, part > 0, *where)

    def _street(self, street: str, names: Iterable[str | None]) -> None:
        for name in _spellings(names):
            self._add("names", key_of(name), long_key(name), name, street)
