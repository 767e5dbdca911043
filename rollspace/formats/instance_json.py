"""The instance format, versions 1 and 2, read with every check and written back."""

import itertools
import json
import math
import re
from typing import Any

from pipeline.model.instance import (
    MAX_CATEGORIES,
    MAX_COMPARTMENTS,
    MAX_ORDERS,
    Depot,
    Driver,
    Instance,
    Item,
    Margin,
    Order,
    Travel,
    VehicleType,
)
from rollspace.formats import sections
from rollspace.formats.coherence import check_references, warn_of_oddities
from rollspace.formats.driver_section import driver_dict
from rollspace.formats.fields import Fields, parse_json, read_version
from rollspace.formats.json_matrix import matrix_rows, matrix_travel, read_matrix
from rollspace.formats.mistakes import TOO_MANY_CATEGORIES, TOO_MANY_COMPARTMENTS, TOO_MANY_ORDERS, Mistakes
from rollspace.formats.spans import read_spans
from rollspace.formats.text import CHUNK, TextFile
from rollspace.formats.versions import NEWER_ORDER_KEYS, refuse_newer_keys
from rollspace.formats.vroom import is_vroom, read_vroom

INSTANCE_FORMATS = {1: "rollspace/1", 2: "rollspace/2"}
KEYS = (
    *("format", "name", "start", "units", "horizon", "depot", "travel", "driver", "vehicle_types"),
    *("incompatible_categories", "incompatible_orders", "min_routes", "orders", "depots", "margin"),
)
ORDER_KEYS = ("id", *sections.PLACE_KEYS, "service", "windows", "items", "notes", *NEWER_ORDER_KEYS)
ITEM_KEYS = ("quantity", "category", "splittable", "amounts")
MATRIX_KEYS = ("distance", "duration")


def read_instance_json(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    if file.path.stat().st_size > CHUNK:
        _refuse_past_limits(file, mistakes)
    document = parse_json(file.text(), mistakes)
    if is_vroom(document):
        return read_vroom(document, mistakes, file.path.stem)
    return instance_from_dict(document, source=str(file.path), name=file.path.stem)


def _refuse_past_limits(file: TextFile, mistakes: Mistakes) -> None:
    """Parsing a huge file takes gigabytes, so its text is scanned first. This may count too few, never too many."""
    orders = 0
    categories: set[str] = set()
    crowded = re.compile(rf'"compartments"\s*:\s*\[(?:\s*\{{[^{{}}]*\}}\s*,){{{MAX_COMPARTMENTS}}}')
    for chunk in file.chunks():
        if '"' not in chunk:  # the inside of a matrix
            continue
        orders += sum(1 for _ in itertools.islice(re.finditer(r'"items"\s*:\s*\[', chunk), MAX_ORDERS + 1))
        if orders > MAX_ORDERS:
            mistakes.stop("orders", TOO_MANY_ORDERS)
        if '"notes"' not in chunk:  # notes may have a key "category" too
            categories.update(re.findall(r'"category"\s*:\s*"([^"\\]*)"', chunk))
        if len(categories) > MAX_CATEGORIES:
            mistakes.stop("", TOO_MANY_CATEGORIES)
        if crowded.search(chunk):
            mistakes.stop("vehicle_types", TOO_MANY_COMPARTMENTS)


def instance_from_dict(document: object, source: str = "instance", name: str = "instance") -> Instance:
    """`source` names the document in messages; `name` stands in if it has none."""
    mistakes = Mistakes(source)
    version = read_version(document, INSTANCE_FORMATS, mistakes)
    top = Fields(document, "", mistakes, KEYS)
    if isinstance(top.get("orders"), list | tuple) and len(top.get("orders")) > MAX_ORDERS:
        mistakes.stop("orders", TOO_MANY_ORDERS)
    if version == 1:
        refuse_newer_keys(top, INSTANCE_FORMATS[2])
    distance_unit, load_unit = sections.read_units(top)
    horizon = top.get("horizon", "[earliest departure, latest return] in minutes")
    travel = top.child("travel", ("metric", *sections.SPEED_KEYS, *MATRIX_KEYS), needed="a metric and a speed")
    metric = travel.choice("metric", sections.METRICS, needed=True)
    depots = sections.read_depots(top, metric)
    needs_place = metric in sections.COORDINATES and not top.has("depots")
    depot = top.child("depot", sections.PLACE_KEYS, needed="its place" if needs_place else "")
    orders = tuple(_order(each, metric) for each in top.children("orders", "order", ORDER_KEYS, needed="a list"))
    sections.refuse_repeats(top, "order", (order.id for order in orders))
    instance = Instance(
        name=top.text("name") or name,
        start=sections.read_start(top),
        horizon=(None if horizon is None else sections.read_span(horizon, '"horizon"', top)) or (0.0, 0.0),
        depot=depots[0].place if depots else sections.read_place(depot, metric),
        travel=_travel(travel, metric, len(depots) or 1, len(orders)),
        driver=sections.read_driver(top, version),
        vehicle_types=sections.read_vehicle_types(top),
        orders=orders,
        incompatible_categories=sections.read_pairs(top, "incompatible_categories"),
        incompatible_orders=sections.read_pairs(top, "incompatible_orders"),
        min_routes=top.whole("min_routes") or 0,
        distance_unit=distance_unit,
        load_unit=load_unit,
        depots=depots,
        margin=sections.read_margin(top),
        version=version,
    )
    check_references(instance, mistakes)
    mistakes.raise_any()
    warn_of_oddities(instance, mistakes)
    return instance


def _travel(travel: Fields, metric: str | None, depots: int, orders: int) -> Travel:
    if metric is None:
        return Travel("euclidean")
    sections.refuse_unused(travel, sections.SPEED_KEYS if metric == "matrix" else MATRIX_KEYS, metric)
    if metric != "matrix":
        return sections.read_speed(travel, metric)
    needed = "a matrix with the depot in row 0" if depots == 1 else "a matrix with the depots in its first rows"
    layout = "" if depots == 1 else "one for each depot, then one for each order as listed"
    return matrix_travel(*(read_matrix(travel, key, depots + orders, needed, layout) for key in MATRIX_KEYS))


def _order(fields: Fields, metric: str | None) -> Order:
    listed = fields.children("items", "item", ITEM_KEYS, needed="at least one item")
    items = tuple(
        Item(
            item.number("quantity", needed="the load"),
            item.text("category"),
            item.flag("splittable"),
            sections.read_measures(item, "amounts"),
        )
        for item in listed
    )
    if fields.get("items") in ([], ()):
        fields.fault('"items" is empty; give at least one item, of quantity 0 if there is no load')
    windows = read_spans(fields, "windows", "window")
    notes = fields.child("notes", None)
    return Order(
        id=fields.text("id", needed="the order an id") or "",
        items=items,
        place=sections.read_place(fields, metric),
        service=fields.number("service"),
        windows=windows,
        notes={key: notes.text(key) or "" for key in notes.values},
        needs=fields.texts("needs"),
        prize=fields.number("prize") if fields.has("prize") else None,
        release=fields.number("release", -math.inf, least=-math.inf),
    )


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """The inverse of `instance_from_dict`. What is absent or unlimited is left out."""
    travel = instance.travel
    if travel.distance is not None and travel.duration is not None:
        roads: dict[str, Any] = {"distance": matrix_rows(travel.distance), "duration": matrix_rows(travel.duration)}
    else:
        roads = {key: getattr(travel, key) for key in sections.SPEED_KEYS}
    document = _plain(
        {
            "format": INSTANCE_FORMATS[instance.version],
            "name": instance.name,
            "start": instance.start and instance.start.isoformat(),
            "units": {"distance": instance.distance_unit, "load": instance.load_unit},
            "horizon": instance.horizon,
            "depot": None if instance.depots else vars(instance.depot),
            "depots": [_depot_dict(depot) for depot in instance.depots] or None,
            "driver": driver_dict(instance.driver) if instance.driver != Driver() else None,
            "margin": vars(instance.margin) if instance.margin != Margin() else None,
            "vehicle_types": [_vehicle_dict(vehicle) for vehicle in instance.vehicle_types],
            "incompatible_categories": instance.incompatible_categories or None,
            "incompatible_orders": instance.incompatible_orders or None,
            "min_routes": instance.min_routes or None,
            "orders": [_order_dict(order) for order in instance.orders],
        }
    )
    return document | {"travel": {"metric": travel.metric, **roads}}


def _depot_dict(depot: Depot) -> dict[str, Any]:
    hours = {"service": depot.service, "windows": depot.windows or None}
    return {"id": depot.id, **vars(depot.place), **hours, "supplies": depot.supplies}


def _vehicle_dict(vehicle: VehicleType) -> dict[str, Any]:
    """Keys of version 2 are written only where they are in use, so that version 1 never sees them."""
    default = VehicleType("", 0.0, ())
    written = {
        key: value
        for key, value in vars(vehicle).items()
        if key in sections.VEHICLE_KEYS or value != getattr(default, key)
    }
    return written | {
        "compartments": [vars(each) for each in vehicle.compartments],
        "driver": vehicle.driver and driver_dict(vehicle.driver),
    }


def _order_dict(order: Order) -> dict[str, Any]:
    return {
        "id": order.id,
        **vars(order.place),
        "service": order.service,
        "windows": order.windows or None,
        "items": [
            vars(item) | {"splittable": item.splittable or None, "amounts": item.amounts or None}
            for item in order.items
        ],
        "notes": dict(order.notes) or None,
        "needs": order.needs or None,
        "prize": order.prize,
        "release": order.release if math.isfinite(order.release) else None,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items() if each is not None and each != math.inf}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def instance_text(instance: Instance) -> str:
    """JSON with one order, vehicle type or matrix row a line, so that it can be read and compared."""

    def written(value: Any, indent: str, key: str = "") -> str:
        inner = indent + " "
        if isinstance(value, dict) and (not indent or (key == "travel" and "duration" in value)):
            lines = [f"{inner}{json.dumps(name)}: {written(each, inner, name)}" for name, each in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        if key in ("orders", "depots", "vehicle_types", *MATRIX_KEYS):
            return "[\n" + ",\n".join(inner + json.dumps(row, ensure_ascii=False) for row in value) + f"\n{indent}]"
        return json.dumps(value, ensure_ascii=False)

    return written(instance_to_dict(instance), "") + "\n"
