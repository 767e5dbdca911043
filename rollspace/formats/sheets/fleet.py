"""The fleet file: everything about a week but its orders, in TOML."""

import datetime
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.model.instance import Instance, Travel
from rollspace.formats import sections
from rollspace.formats.fields import Fields, read_version
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.clock import DAY
from rollspace.formats.sheets.columns import NEWER_COLUMNS
from rollspace.formats.sheets.fleet_words import FleetCalendar, gather_sections
from rollspace.formats.sheets.roads import ROAD_KEYS, RoadFiles, read_road_files
from rollspace.formats.sheets.settings import SheetSettings, read_settings
from rollspace.formats.text import open_text
from rollspace.formats.versions import newer_keys, refuse_newer_keys

FLEET_FORMATS = {1: "rollspace-fleet/1", 2: "rollspace-fleet/2"}
KEYS = (
    *("format", "name", "start", "days", "horizon", "one_category_per_compartment", "incompatible_categories"),
    *("incompatible_orders", "min_routes", "units", "depot", "travel", "driver", "vehicle_types", "sheet"),
    *("depots", "margin", "rules"),
)
MOST_DAYS = 366
MOST_BYTES = 10_000_000  # TOML is parsed slowly, and no fleet needs a hundredth of this


@dataclass(frozen=True)
class Fleet:
    instance: Instance  # without orders, and without matrices
    settings: SheetSettings
    roads: RoadFiles | None
    one_category_per_compartment: bool
    metric: str | None  # None after a mistake in it
    text: str
    version: int = 1  # of the file; the instance's depends on what is used

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(name for vehicle in self.instance.vehicle_types for name in vehicle.limits))


def read_fleet(path: Path, mistakes: Mistakes) -> Fleet:
    text = _read_text(path, mistakes)
    document = _parse_toml(text, mistakes)
    version = read_version({"format": FLEET_FORMATS[1], **document}, FLEET_FORMATS, mistakes)
    _refuse_sunken_keys(document, mistakes)
    gather_sections(document, mistakes)
    top = Fields(document, "", mistakes, KEYS)
    if not top.has("format"):
        version = 2 if newer_keys(top) else 1
    elif version == 1:
        refuse_newer_keys(top, FLEET_FORMATS[2])
    start, horizon = sections.read_start(top, needed="the week's first date, like start = 2027-01-04"), _horizon(top)
    settings = read_settings(top, [*NEWER_COLUMNS, *_limited(document)] if version > 1 else ())
    # Without a start the file has a mistake already, and any date serves to find the others.
    FleetCalendar(start or datetime.date(2000, 1, 3), horizon, settings, mistakes).put_in_minutes(document)
    travel = top.child("travel", ("metric", *sections.SPEED_KEYS, *ROAD_KEYS), needed="a section with metric and speed")
    names_files = any(map(travel.has, ("osrm", "distance", "duration")))
    metric = travel.choice("metric", sections.METRICS, needed=not names_files) or ("matrix" if names_files else None)
    if metric in sections.COORDINATES:
        sections.refuse_unused(travel, ROAD_KEYS, metric)
    depots = sections.read_depots(top, metric)
    needs_place = metric in sections.COORDINATES and not top.has("depots")
    depot = top.child("depot", sections.PLACE_KEYS, needed="its place" if needs_place else "")
    distance_unit, load_unit = sections.read_units(top)
    instance = Instance(
        name=top.text("name") or "",
        start=start,
        horizon=horizon,
        depot=depots[0].place if depots else sections.read_place(depot, metric),
        travel=sections.read_speed(travel, metric) if metric in sections.COORDINATES else Travel("matrix"),
        driver=sections.read_driver(top, version),
        vehicle_types=sections.read_vehicle_types(top),
        orders=(),
        incompatible_categories=sections.read_pairs(top, "incompatible_categories"),
        incompatible_orders=sections.read_pairs(top, "incompatible_orders"),
        min_routes=top.whole("min_routes") or 0,
        distance_unit=distance_unit,
        load_unit=load_unit,
        source_format="sheet",
        depots=depots,
        margin=sections.read_margin(top),
    )
    roads = read_road_files(travel, path.parent) if metric == "matrix" else None
    return Fleet(instance, settings, roads, top.flag("one_category_per_compartment"), metric, text, version)


def _limited(document: dict[str, Any]) -> list[str]:
    """The further measures, which [sheet.columns] may name."""
    vehicles = document.get("vehicle_types")
    limits = [each.get("limits") for each in vehicles if isinstance(each, dict)] if isinstance(vehicles, list) else []
    return [name for each in limits if isinstance(each, dict) for name in each]


def _horizon(top: Fields) -> tuple[float, float]:
    if top.has("horizon"):
        if top.has("days"):
            top.fault('"days" and "horizon" are both given; keep one')
        span = sections.read_span(top.get("horizon"), '"horizon"', top) or (0.0, 7.0 * DAY)
    else:
        span = (0.0, DAY * top.positive("days", 7.0, needed="the number of days to plan, like days = 6"))
    if span[0] < 0 or span[1] > MOST_DAYS * DAY:
        top.fault(f'"days" or "horizon" reaches outside the {MOST_DAYS} days from "start"; shorten it')
        return 0.0, 7.0 * DAY
    return span


def _refuse_sunken_keys(document: dict[str, Any], mistakes: Mistakes) -> None:
    """In TOML a line added at the end of the file belongs to the last section, which surprises most people."""
    lists = [value for key in ("vehicle_types", "depots") if isinstance(value := document.get(key), list)]
    for section in [*document.values(), *(each for value in lists for each in value)]:
        for key in ("start", "days", "one_category_per_compartment", "incompatible_categories", "incompatible_orders"):
            if not isinstance(section, dict) or key not in section:
                continue
            if key != "start" or isinstance(section[key], datetime.date) or key not in document:  # else it is a depot
                mistakes.add("", f'"{key}" is inside a section; move it above the first heading in square brackets')
                document.setdefault(key, section.pop(key))


def _read_text(path: Path, mistakes: Mistakes) -> str:
    file = open_text(path)
    if path.stat().st_size > MOST_BYTES:
        mistakes.stop("", f"more than the limit of {MOST_BYTES // 10**6} MB for a fleet file; check that it is the one")
    return file.text().replace("\xa0", " ")


def _parse_toml(text: str, mistakes: Mistakes) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        if match is None:
            mistakes.stop("", f"not valid TOML: {error}; check that every bracket and quote is closed")
        line = text.split("\n")[int(match[2]) - 1].strip()
        where = f"line {match[2]}, column {match[3]}"
        mistakes.stop(where, f"{shown(line)} is not valid TOML ({match[1].lower()}); {_toml_cure(line, match[1])}")
    except (RecursionError, ValueError):
        mistakes.stop("", "not valid TOML: it is nested too deeply or holds an endless number; write it again")


def _toml_cure(line: str, cause: str) -> str:
    cures = (
        (r"[\u2018\u2019\u201c\u201d]", 'use straight quotes, "like this"'),
        (r"\\", "write paths with / in place of \\"),
        (r"^(periods|hours|windows)\b", 'put days and times in quotes, like "mon-fri 05:00-18:00"'),
        (r"^start\s*=\s*[^\W\d]", 'put a depot\'s id in "quotes"; write a date like start = 2027-01-04'),
        (r"^start\b", "write the date as year-month-day, like start = 2027-01-04"),
        (r"=\s*-?\d+[, ]\d", "write numbers with a decimal point and no thousands separator"),
        (r"(?i)=\s*(true|false|yes|no)\b", "write true or false, in small letters"),
    )
    if "overwrite" in cause or "twice" in cause:
        return "it is given twice; keep one"
    return next((cure for sign, cure in cures if re.search(sign, line)), 'write key = value, with text in "quotes"')
