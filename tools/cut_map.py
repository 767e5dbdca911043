"""Cuts the map of the heating-oil example from an extract that holds Liechtenstein.

python tools/cut_map.py liechtenstein.osm.pbf rollspace/examples/starters/heating-oil/map.osm.pbf
"""

import sys
from typing import Any

import osmium

WEST, SOUTH, EAST, NORTH = 9.485, 47.095, 9.545, 47.18  # Schaan, Vaduz and Triesen
TOWNS = ("Schaan", "Vaduz", "Triesen")
PATHS = ("path", "footway", "cycleway", "steps", "track", "bridleway")


def is_inside(location: Any) -> bool:
    return bool(location.valid() and WEST < location.lon < EAST and SOUTH < location.lat < NORTH)


def is_wanted(feature: Any, ways: set[int]) -> bool:
    tags = feature.tags
    if feature.is_node():
        return ("addr:housenumber" in tags or "place" in tags) and is_inside(feature.location)
    if feature.is_way():
        is_useful = tags.get("highway", "path") not in PATHS or "addr:housenumber" in tags
        return (is_useful or tags.get("waterway") == "river") and any(is_inside(at.location) for at in feature.nodes)
    if tags.get("type") == "restriction":
        return all(member.ref in ways for member in feature.members if member.type == "w")
    return tags.get("admin_level") == "8" and tags.get("name") in TOWNS


def main(source: str, cut: str) -> None:
    ways: set[int] = set()
    file = osmium.io.File(cut, "pbf,add_metadata=false")
    with osmium.BackReferenceWriter(file, source, overwrite=True, remove_tags=False) as writer:
        for feature in osmium.FileProcessor(source).with_locations().with_filter(osmium.filter.EmptyTagFilter()):
            if is_wanted(feature, ways):
                writer.add(feature)
                ways |= {feature.id} if feature.type_str() == "w" else set()


if __name__ == "__main__":
    main(*sys.argv[1:])
