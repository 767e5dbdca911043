"""The sections that an instance file and a fleet file have in common."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from pipeline.model.instance import MAX_COMPARTMENTS, Compartment, Driver, Place, Travel, VehicleType
from rollspace.formats.fields import BEYOND_LARGEST, Fields, as_text, is_number, is_too_large
from rollspace.formats.mistakes import TOO_MANY_COMPARTMENTS, shown

METRICS = ("haversine", "euclidean", "matrix")
ROUNDINGS = ("none", "trunc1", "nearest")
PLACE_KEYS = ("name", "lat", "lon", "x", "y")
SPEED_KEYS = ("speed", "circuity", "rounding")
COORDINATES = {"haversine": ("lat", "lon"), "euclidean": ("x", "y")}


def read_units(top: Fields) -> tuple[str, str]:
    units = top.child("units", ("distance", "load"), needed='the unit of distance, "mi" or "km", and of load')
    return units.choice("distance", ("mi", "km"), needed=True) or "mi", units.text("load") or ""


def read_start(top: Fields, needed: str = "") -> datetime.date | None:
    value = top.get("start", needed)
    if value is None:
        return None
    try:
        moment = datetime.datetime.fromisoformat(str(value).strip() if isinstance(value, str | datetime.date) else "")
        if moment.time() == datetime.time() and 1900 <= moment.year <= 9000:
            return moment.date()
    except ValueError:
        pass
    top.fault(f'"start" is {shown(value)}; write the date of day 0 as year-month-day, like 2027-01-04')
    return None


def read_span(value: Any, what: str, fields: Fields) -> tuple[float, float] | None:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        fields.fault(f"{what} is {shown(value)}; write two numbers of minutes, like [480, 1020]")
    elif any(map(is_too_large, value)):
        cure = "write minutes from day 0; for no end, 1e9 will do"
        fields.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}], {BEYOND_LARGEST}; {cure}")
    elif not all(map(is_number, value)):
        fields.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}]; write two finite numbers of minutes")
    elif value[0] > value[1]:
        fields.fault(f"{what} [{value[0]:g}, {value[1]:g}] ends before it starts; count both in minutes from day 0")
    else:
        return float(value[0]), float(value[1])
    return None


def read_place(fields: Fields, metric: str | None) -> Place:
    found: dict[str, float | None] = {}
    for pair in COORDINATES.values():
        needed = ""
        if pair == COORDINATES.get(metric or ""):
            needed = f"{pair[0]} and {pair[1]}, which the {metric} metric uses"
        elif any(map(fields.has, pair)):
            needed = f"both {pair[0]} and {pair[1]}, or neither"
        found |= {key: fields.signed(key, needed=needed) for key in pair}
    for key, most in (("lat", 90), ("lon", 180)):
        if abs(found[key] or 0) > most:
            fields.fault(f'"{key}" is {found[key]:g}; {degrees_cure(key)}')
    return Place(fields.text("name"), **found)


def degrees_cure(key: str) -> str:
    if key == "lat":
        return "write degrees from -90 to 90, and check that latitude and longitude are not swapped"
    return "write degrees from -180 to 180"


def read_speed(travel: Fields, metric: str) -> Travel:
    return Travel(
        metric,
        speed=travel.positive("speed", 60.0, needed="the distance driven in an hour"),
        circuity=travel.positive("circuity", 1.0),
        rounding=travel.choice("rounding", ROUNDINGS) or "none",
    )


def refuse_unused(travel: Fields, keys: Iterable[str], metric: str) -> None:
    for key in filter(travel.has, keys):
        travel.fault(f'"{key}" has no effect with the {metric} metric; remove it, or change "metric"')


def read_driver(top: Fields) -> Driver:
    driver = top.child("driver", ("rest", "max_work", "max_distance", "max_total_work"))
    has_shifts = driver.has("max_work") or driver.has("max_distance")
    return Driver(
        rest=driver.number("rest", needed="the minutes of rest that end a shift" if has_shifts else ""),
        max_work=driver.positive("max_work", math.inf),
        max_distance=driver.positive("max_distance", math.inf),
        max_total_work=driver.positive("max_total_work", math.inf),
    )


def read_vehicle_types(top: Fields) -> tuple[VehicleType, ...]:
    keys = ("id", "capacity", "count", "fixed_cost", "cost_per_distance", "compartments")
    listed = top.children("vehicle_types", "vehicle type", keys, needed="at least one type of vehicle")
    vehicles = tuple(map(_vehicle_type, listed))
    if top.get("vehicle_types") in ([], ()):
        top.fault('"vehicle_types" is empty; give at least one type of vehicle')
    refuse_repeats(top, "vehicle type", (vehicle.id for vehicle in vehicles))
    return vehicles


def _vehicle_type(fields: Fields) -> VehicleType:
    given = fields.get("compartments")
    if isinstance(given, list | tuple) and len(given) > MAX_COMPARTMENTS:
        fields.mistakes.stop(fields.where, TOO_MANY_COMPARTMENTS)
    listed = fields.children("compartments", "compartment", ("id", "capacity", "accepts", "max_orders"))
    compartments = tuple(map(_compartment, listed))
    refuse_repeats(fields, "compartment", (each.id for each in compartments))
    total = sum(each.capacity for each in compartments)
    capacity = fields.number("capacity", total, needed="" if given else "the load it holds, or list its compartments")
    return VehicleType(
        id=fields.text("id", needed="the type a name") or "",
        capacity=capacity,
        compartments=compartments or (Compartment("1", capacity),),
        count=fields.whole("count"),
        fixed_cost=fields.number("fixed_cost"),
        cost_per_distance=fields.number("cost_per_distance", 1.0),
    )


def _compartment(fields: Fields) -> Compartment:
    return Compartment(
        id=fields.text("id", needed="the compartment a name") or "",
        capacity=fields.number("capacity", needed="the load it holds"),
        accepts=fields.texts("accepts") if fields.has("accepts") else None,
        max_orders=fields.whole("max_orders"),
    )


def refuse_repeats(fields: Fields, noun: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if name and count > 1:
            fields.fault(f"{noun} id {shown(name)} is used {count} times; give each {noun} its own")


def read_pairs(top: Fields, key: str) -> tuple[tuple[str, str], ...]:
    pairs = []
    for number, value in enumerate(top.sequence(key), 1):
        names = [as_text(each) for each in value] if isinstance(value, list | tuple) else []
        if len(names) == 2 and names[0] is not None and names[1] is not None:
            pairs.append((names[0], names[1]))
        else:
            top.fault(f'entry {number} of "{key}" is {shown(value)}; write pairs of names, like [["a", "b"]]')
    return tuple(pairs)
