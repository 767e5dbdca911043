"""The fleet file: everything about a week but its orders, in TOML."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.model.instance import Instance, Travel
from rollspace.formats import sections
from rollspace.formats.fields import Fields, require_format
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.clock import DAY
from rollspace.formats.sheets.roads import ROAD_KEYS, RoadFiles, read_road_files
from rollspace.formats.sheets.settings import SheetSettings, read_settings
from rollspace.formats.text import open_text

FLEET_FORMAT = "rollspace-fleet/1"
KEYS = (
    *("format", "name", "start", "days", "horizon", "one_category_per_compartment", "incompatible_categories"),
    *("incompatible_orders", "min_routes", "units", "depot", "travel", "driver", "vehicle_types", "sheet"),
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


def read_fleet(path: Path, mistakes: Mistakes) -> Fleet:
    text = _read_text(path, mistakes)
    document = _parse_toml(text, mistakes)
    require_format({"format": FLEET_FORMAT, **document}, FLEET_FORMAT, mistakes)  # a file without one is version 1
    _refuse_sunken_keys(document, mistakes)
    top = Fields(document, "", mistakes, KEYS)
    travel = top.child("travel", ("metric", *sections.SPEED_KEYS, *ROAD_KEYS), needed="a section with metric and speed")
    names_files = any(map(travel.has, ("osrm", "distance", "duration")))
    metric = travel.choice("metric", sections.METRICS, needed=not names_files) or ("matrix" if names_files else None)
    if metric in sections.COORDINATES:
        sections.refuse_unused(travel, ROAD_KEYS, metric)
    depot = top.child("depot", sections.PLACE_KEYS, needed="its place" if metric in sections.COORDINATES else "")
    distance_unit, load_unit = sections.read_units(top)
    instance = Instance(
        name=top.text("name") or "",
        start=sections.read_start(top, needed="the week's first date, like start = 2027-01-04"),
        horizon=_horizon(top),
        depot=sections.read_place(depot, metric),
        travel=sections.read_speed(travel, metric) if metric in sections.COORDINATES else Travel("matrix"),
        driver=sections.read_driver(top),
        vehicle_types=sections.read_vehicle_types(top),
        orders=(),
        incompatible_categories=sections.read_pairs(top, "incompatible_categories"),
        incompatible_orders=sections.read_pairs(top, "incompatible_orders"),
        min_routes=top.whole("min_routes") or 0,
        distance_unit=distance_unit,
        load_unit=load_unit,
        source_format="sheet",
    )
    roads = read_road_files(travel, path.parent) if metric == "matrix" else None
    return Fleet(instance, read_settings(top), roads, top.flag("one_category_per_compartment"), metric, text)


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
    vehicles = document.get("vehicle_types")
    for section in [*document.values(), *(vehicles if isinstance(vehicles, list) else ())]:
        for key in ("start", "days", "one_category_per_compartment", "incompatible_categories", "incompatible_orders"):
            if isinstance(section, dict) and key in section:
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
        (r"^start\b", "write the date as year-month-day, like start = 2027-01-04"),
        (r"=\s*-?\d+[, ]\d", "write numbers with a decimal point and no thousands separator"),
        (r"(?i)=\s*(true|false|yes|no)\b", "write true or false, in small letters"),
    )
    if "overwrite" in cause or "twice" in cause:
        return "it is given twice; keep one"
    return next((cure for sign, cure in cures if re.search(sign, line)), 'write key = value, with text in "quotes"')
