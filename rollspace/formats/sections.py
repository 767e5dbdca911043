"""The sections that an instance file and a fleet file have in common."""

import datetime
from collections import Counter
from collections.abc import Iterable

from pipeline.model.instance import (
    MAX_COMPARTMENTS,
    MAX_DEPOTS,
    MAX_PERIODS,
    Compartment,
    Depot,
    Margin,
    Place,
    Travel,
    VehicleType,
)
from rollspace.formats.driver_section import read_driver as read_driver
from rollspace.formats.fields import Fields, as_text
from rollspace.formats.mistakes import TOO_MANY_COMPARTMENTS, TOO_MANY_DEPOTS, TOO_MANY_PERIODS, shown
from rollspace.formats.spans import read_span as read_span
from rollspace.formats.spans import read_spans

METRICS = ("haversine", "euclidean", "matrix")
ROUNDINGS = ("none", "trunc1", "nearest")
PLACE_KEYS = ("name", "lat", "lon", "x", "y")
SPEED_KEYS = ("speed", "circuity", "rounding")
COORDINATES = {"haversine": ("lat", "lon"), "euclidean": ("x", "y")}
DEPOT_KEYS = ("id", *PLACE_KEYS, "service", "windows", "supplies")
VEHICLE_KEYS = ("id", "capacity", "count", "fixed_cost", "cost_per_distance", "compartments")
NEWER_VEHICLE_KEYS = (
    *("start", "end", "returns", "loads_at", "max_trips", "periods", "route_cost", "cost_per_hour"),
    *("limits", "skills", "driver"),
)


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


def read_depots(top: Fields, metric: str | None) -> tuple[Depot, ...]:
    given = top.get("depots")
    if isinstance(given, list | tuple) and len(given) > MAX_DEPOTS:
        top.mistakes.stop("depots", TOO_MANY_DEPOTS)
    if given in ([], ()):
        top.fault('"depots" is empty; give at least one depot')
    if top.has("depots") and top.has("depot"):
        top.fault('"depot" and "depots" are both given; list every depot under "depots"')
    depots = tuple(
        Depot(
            id=fields.text("id", needed="the depot an id") or "",
            place=read_place(fields, metric),
            service=fields.number("service"),
            windows=read_spans(fields, "windows", "window"),
            supplies=fields.texts("supplies") if fields.has("supplies") else None,
        )
        for fields in top.children("depots", "depot", DEPOT_KEYS)
    )
    refuse_repeats(top, "depot", (depot.id for depot in depots))
    return depots


def read_margin(top: Fields) -> Margin:
    margin = top.child("margin", ("minutes", "finish_inside"))
    return Margin(margin.number("minutes"), margin.flag("finish_inside"))


def read_measures(fields: Fields, key: str) -> dict[str, float]:
    """A vehicle type's limits, or an item's amounts."""
    if not fields.has(key):
        return {}
    measures = fields.child(key, None)
    if measures.has("quantity"):
        measures.fault('"quantity" is the load that "capacity" limits; give a further measure another name')
    return {as_text(name) or "": measures.number(name) for name in measures.values if measures.has(name)}


def read_vehicle_types(top: Fields) -> tuple[VehicleType, ...]:
    keys = (*VEHICLE_KEYS, *NEWER_VEHICLE_KEYS)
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
    if isinstance(fields.get("periods"), list | tuple) and len(fields.get("periods")) > MAX_PERIODS:
        fields.mistakes.stop(fields.where, TOO_MANY_PERIODS)
    for key in ("loads_at", "periods"):
        if fields.get(key) in ([], ()):
            fields.fault(f'"{key}" is empty; give at least one, or leave the key out')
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
        start=fields.text("start"),
        end=fields.text("end"),
        returns=fields.flag("returns") or not fields.has("returns"),
        loads_at=tuple(dict.fromkeys(fields.texts("loads_at"))),
        max_trips=fields.whole("max_trips", least=1) or 1,
        periods=read_spans(fields, "periods", "period"),
        route_cost=fields.number("route_cost"),
        cost_per_hour=fields.number("cost_per_hour"),
        limits=read_measures(fields, "limits"),
        skills=fields.texts("skills"),
        driver=read_driver(fields, version=2) if fields.has("driver") else None,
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
