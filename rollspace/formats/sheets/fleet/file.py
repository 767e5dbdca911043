"""Reads a fleet file: everything about a week but its orders, in TOML."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.model.instance import Instance, Travel
from rollspace.formats.documents import parse_toml, read_version
from rollspace.formats.fields import Fields
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.schema import INSTANCE, METRICS, TRAVEL
from rollspace.formats.sections import COORDINATES, Reader, refuse_unused, settle_version
from rollspace.formats.sheets.fleet.settings import KEYS_OF_VERSION_3, SheetSettings, read_settings
from rollspace.formats.sheets.fleet.travel import NEEDS_MAP, NETWORK_KEYS, read_network, take_depot_addresses
from rollspace.formats.sheets.fleet.words import FleetCalendar, gather_sections, sections_of
from rollspace.formats.sheets.layout.address import PARTS
from rollspace.formats.sheets.layout.columns import NEWER_COLUMNS, pickup_of
from rollspace.formats.sheets.roads import ROAD_KEYS, RoadFiles, read_road_files
from rollspace.formats.sheets.windows.clock import DAY
from rollspace.formats.text import open_text
from rollspace.roads.settings import Roads

FLEET_FORMATS = {1: "rollspace-fleet/1", 2: "rollspace-fleet/2", 3: "rollspace-fleet/3"}
KEYS = (
    *(name for name in INSTANCE.names if name != "orders"),
    "days",
    "one_category_per_compartment",
    "sheet",
    "rules",
)
MOST_DAYS = 366
MOST_BYTES = 10_000_000  # TOML is parsed slowly, and no fleet needs a hundredth of this


@dataclass(frozen=True)
class FleetFile:
    instance: Instance  # without orders, and without matrices
    settings: SheetSettings
    roads: RoadFiles | None
    one_category_per_compartment: bool
    metric: str | None  # None after a mistake in it
    text: str
    version: int = 1  # of the file; the instance's depends on what is used
    network: Roads | None = None
    depot_addresses: tuple[str, ...] = ()

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(name for vehicle in self.instance.vehicle_types for name in vehicle.limits))


def read_fleet(path: Path, mistakes: Mistakes, given_map: Path | None = None) -> FleetFile:
    file = open_text(path)
    if path.stat().st_size > MOST_BYTES:
        mistakes.stop("", f"more than the limit of {MOST_BYTES // 10**6} MB for a fleet file; check that it is the one")
    text = file.text().replace("\xa0", " ")
    document = parse_toml(text, mistakes)
    version = read_version({"format": FLEET_FORMATS[1], **document}, FLEET_FORMATS, mistakes)
    _refuse_sunken_keys(document, mistakes)
    _refuse_misplaced_keys(document, mistakes)
    gather_sections(document, mistakes)
    addresses = take_depot_addresses(document, mistakes)
    top = Fields(document, "", mistakes, KEYS)
    version = settle_version(top, version if top.has("format") else None, FLEET_FORMATS)
    version = _version_with_own_keys(top, version, any(addresses))
    start, horizon = top.date("start", needed="the week's first date, like start = 2027-01-04"), _horizon(top)
    settings = read_settings(top, [*_newer_columns(document, version), *PARTS])
    # Without a start the file has a mistake already, and any date serves to find the others.
    FleetCalendar(start or datetime.date(2000, 1, 3), horizon, settings, mistakes).put_in_minutes(document)
    travel = top.child("travel", dict.fromkeys([*TRAVEL.names, *ROAD_KEYS, *NETWORK_KEYS]))
    network = read_network(travel, path.parent, given_map)
    if any(addresses) and not network and not top.has("travel"):
        mistakes.stop("", f"addresses and roads need a map; {NEEDS_MAP}")
    top.get("travel", needed="" if network else "a section with metric and speed")
    top.get("depot", needed="its address, or its lat and lon" if network and not top.has("depots") else "")
    metric = "matrix" if network else _metric(travel)
    reader, legs = Reader(metric, version), Travel("matrix")
    if metric in COORDINATES:
        refuse_unused(travel, ROAD_KEYS, metric)
        legs = reader.speed(travel)
    instance = reader.instance(top, start=start, horizon=horizon, travel=legs, orders=(), source_format="sheet")
    roads = read_road_files(travel, path.parent) if metric == "matrix" and not network else None
    one_category = top.flag("one_category_per_compartment")
    return FleetFile(instance, settings, roads, one_category, metric, text, version, network, tuple(addresses))


def _metric(travel: Fields) -> str | None:
    names_files = any(map(travel.has, ("osrm", "distance", "duration")))
    return travel.choice("metric", METRICS, needed=not names_files) or ("matrix" if names_files else None)


def as_version(version: int) -> str:
    return f'format = "{FLEET_FORMATS[version]}" at the top of the fleet file'


def _newer_columns(document: dict[str, Any], version: int) -> list[str]:
    measures = _limited(document) if version >= 2 else []
    pickups = [pickup_of(name) for name in measures if version >= 3]
    return [*(name for name, column in NEWER_COLUMNS.items() if column.version <= version), *measures, *pickups]


def _version_with_own_keys(top: Fields, version: int, has_addresses: bool) -> int:
    """A key of version 3 that only a fleet file has counts as one of an instance does."""
    sheet = top.get("sheet") if isinstance(top.get("sheet"), dict) else {}
    columns = sheet["columns"] if isinstance(sheet.get("columns"), dict) else {}
    newer = set(_newer_columns(top.values, 3)) - set(_newer_columns(top.values, 2))
    used = [f'"{key}" under [sheet]' for key in sheet if key in KEYS_OF_VERSION_3]
    used += [f'"{key}" under [sheet.columns]' for key in columns if key in newer or key in PARTS]
    travel = top.get("travel") if isinstance(top.get("travel"), dict) else {}
    used += [f'"{key}" under [travel]' for key in travel if key in NETWORK_KEYS]
    used += ['"address" in a depot'] * has_addresses
    if used and version < 3 and top.has("format"):
        verb = "belongs" if len(used) == 1 else "belong"
        top.fault(f'{", ".join(used)} {verb} to version 3; set "format" to "{FLEET_FORMATS[3]}"')
    return 3 if used else version


def _limited(document: dict[str, Any]) -> list[str]:
    """The further measures, which [sheet.columns] may name."""
    limits = [each.get("limits") for each in sections_of(document, "vehicle_types")]
    return [name for each in limits if isinstance(each, dict) for name in each]


def _horizon(top: Fields) -> tuple[float, float]:
    if top.has("horizon"):
        if top.has("days"):
            top.fault('"days" and "horizon" are both given; keep one')
        span = top.span(top.get("horizon"), '"horizon"') or (0.0, 7.0 * DAY)
    else:
        span = (0.0, DAY * top.positive("days", 7.0, needed="the number of days to plan, like days = 6"))
    if span[0] < 0 or span[1] > MOST_DAYS * DAY:
        top.fault(f'"days" or "horizon" reaches outside the {MOST_DAYS} days from "start"; shorten it')
        return 0.0, 7.0 * DAY
    return span


def _refuse_misplaced_keys(document: dict[str, Any], mistakes: Mistakes) -> None:
    """Keys of an instance that a fleet file has under other names, or not at all."""
    under_way = "describes a week under way, which a fleet file cannot; remove it, and use rollspace replan"
    cures = dict.fromkeys(("worked", "underway", "promised"), under_way)
    cures["late"] = "is a key of an order; under [sheet], write grace = 30 and late_cost_per_hour = 60 for all orders"
    sections = [("", document), ("sheet", document.get("sheet"))]
    sections += [(f"vehicle type {each.get('id', '')}", each) for each in sections_of(document, "vehicle_types")]
    for where, section in sections:
        misplaced = {} if where == "sheet" else dict.fromkeys(KEYS_OF_VERSION_3, "is for orders; move it under [sheet]")
        for key, cure in (cures | misplaced).items():
            if isinstance(section, dict) and section.pop(key, None) is not None:
                mistakes.add(where, f'"{key}" {cure}')


def _refuse_sunken_keys(document: dict[str, Any], mistakes: Mistakes) -> None:
    """In TOML a line added at the end of the file belongs to the last section, which surprises most people."""
    for section in [*document.values(), *sections_of(document, "vehicle_types", "depots")]:
        for key in ("start", "days", "one_category_per_compartment", "incompatible_categories", "incompatible_orders"):
            if not isinstance(section, dict) or key not in section:
                continue
            if key != "start" or isinstance(section[key], datetime.date) or key not in document:  # else it is a depot
                mistakes.add("", f'"{key}" is inside a section; move it above the first heading in square brackets')
                document.setdefault(key, section.pop(key))
