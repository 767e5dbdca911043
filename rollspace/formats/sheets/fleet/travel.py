"""The keys under a fleet file's [travel] that name a map or a routing server, and the depots' addresses."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pipeline.model.instance import LONE_DEPOT
from rollspace.formats.fields import Fields
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.schema import TRAVEL
from rollspace.formats.sheets.fleet.words import sections_of
from rollspace.formats.sheets.roads import ROAD_KEYS, named_file
from rollspace.roads.settings import Roads, Truck

_SERVERS = ("osrm_url", "valhalla_url")
NETWORK_KEYS = ("map", *_SERVERS, "truck", "duration_factor", "max_snap", "timeout")
NEEDS_MAP = 'add --map MAP.osm.pbf, or "map" under [travel] in the fleet file'
_LARGEST = {"weight": (200, "tonnes"), "height": (10, "metres"), "width": (6, "metres"), "length": (60, "metres")}


def read_network(travel: Fields, folder: Path, given_map: Path | None) -> Roads | None:
    """None if nothing names a map or a server. `given_map` overrides the file."""
    if given_map is None and not any(map(travel.has, ("map", *_SERVERS))):
        if stray := [f'"{key}"' for key in NETWORK_KEYS if travel.has(key)]:
            travel.stop(f"{', '.join(stray)} cannot apply without roads; {NEEDS_MAP}")
        return None
    unused = ", ".join(f'"{key}"' for key in dict.fromkeys([*TRAVEL.names, *ROAD_KEYS]) if travel.has(key))
    if unused and (unused, str(travel.get("metric")).casefold()) != ('"metric"', "matrix"):
        travel.warn(f"the roads of the map or server are used in place of {unused}")
    if all(map(travel.has, _SERVERS)):
        travel.fault('"osrm_url" and "valhalla_url" are both given; keep one')
    if travel.has("osrm_url") and travel.has("truck"):
        cure = 'prepare the server for that truck, or use "map" or "valhalla_url"'
        travel.warn(f'"truck" is not heeded, as an OSRM server keeps the profile that it was prepared with; {cure}')
    return Roads(
        given_map or named_file(travel, "map", folder),
        _url(travel, "osrm_url"),
        _url(travel, "valhalla_url"),
        truck=_truck(travel.child("truck", vars(Truck()))) if travel.has("truck") else None,
        duration_factor=travel.positive("duration_factor", Roads.duration_factor),
        max_snap=travel.positive("max_snap", Roads.max_snap),
        timeout=min(travel.positive("timeout", Roads.timeout), 86_400),
    )


def _truck(truck: Fields) -> Truck:
    sizes = {
        name: truck.number(name, most=most, cure=f"write it in {unit}, up to {most}")
        for name, (most, unit) in _LARGEST.items()
    }
    return Truck(**sizes, hazmat=truck.flag("hazmat"))


def _url(travel: Fields, key: str) -> str | None:
    if (url := travel.text(key)) is None:
        return None
    try:
        parts = urlsplit(url := url.strip())
        is_plain = url.isascii() and url.isprintable() and not set(url) & set("@?# ") and parts.port != 0
        if is_plain and parts.scheme in ("http", "https") and parts.hostname and parts.hostname.encode("idna"):
            return url
    except ValueError:
        pass
    travel.fault(f'"{key}" is no plain web address; write one like "http://localhost:5000", with no login or query')
    return url


def take_depot_addresses(document: dict[str, Any], mistakes: Mistakes) -> list[str]:
    """One for each depot, empty where it has none. An instance's depots have no such key, so it is removed."""
    addresses = []
    for depot in [document["depot"]] if isinstance(document.get("depot"), dict) else sections_of(document, "depots"):
        address = depot.pop("address", "")
        if not isinstance(address, str):
            mistakes.add(f"depot {depot.get('id', LONE_DEPOT)}", f'"address" is {shown(address)}; write text in quotes')
        addresses.append(str(address).strip())
    return addresses
