"""Reads the objects of an instance or a fleet file by their tables, with the rules that tie their keys together."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pipeline.model.instance import (
    MAX_DEPOTS_OF_VERSION_2,
    Compartment,
    Driver,
    Instance,
    Place,
    Span,
    Travel,
    VehicleType,
)
from pipeline.model.presets import PRESETS
from rollspace.formats import schema
from rollspace.formats.fields import Fields, as_text
from rollspace.formats.mistakes import shown
from rollspace.formats.schema import Key, KeyTable

COORDINATES = {"haversine": ("lat", "lon"), "euclidean": ("x", "y")}
DAY = 1440


@dataclass(frozen=True)
class Reader:
    """After a mistake it goes on with the key's default."""

    metric: str | None = None  # None after a mistake in it
    version: int = 1

    def instance(self, top: Fields, **given: Any) -> Instance:
        """`given` has the fields that the caller reads in its own way."""
        if top.has("depots") and top.has("depot"):
            top.fault('"depot" and "depots" are both given; list every depot under "depots"')
        top.get("depot", "its place" if self.metric in COORDINATES and not top.has("depots") else "")
        values = self.values(top, schema.INSTANCE, ["format", *given])
        values["depot"] = values["depots"][0].place if values["depots"] else values["depot"] or Place()
        units = values.pop("units") or {}
        return Instance(**values, **units, **given)

    def speed(self, travel: Fields) -> Travel:
        return Travel(str(self.metric), **self.values(travel, schema.TRAVEL, ("metric", "distance", "duration")))

    def values(self, fields: Fields, table: KeyTable, but: Iterable[str] = (), base: object = None) -> dict[str, Any]:
        """By the model's fields. `base` is an object whose values replace the defaults."""
        defaults = table.defaults if base is None else vars(base)
        return {name: self._value(fields, key, defaults[name]) for name, key in table.keys.items() if name not in but}

    def _value(self, fields: Fields, key: Key, default: Any) -> Any:
        if not key.name:
            return self._place(fields)
        name, value = key.name, fields.get(key.name, key.needed)
        if value is None:
            return default
        match key.type:
            case "number":
                return fields.number(name, default, least=key.least, most=key.most, cure=key.cure)
            case "positive":
                return fields.positive(name, default)
            case "whole":
                found: Any = fields.whole(name, least=int(key.least))
            case "text":
                found = fields.text(name, needed=key.needed)
            case "span":
                found = fields.span(value, f'"{name}"')
            case tuple():
                found = fields.choice(name, key.type)
            case KeyTable(noun=""):
                found = self._object(fields.child(name, key.type.names), key.type)
            case KeyTable() | "texts" | "spans":
                found = self._list(fields, key)
            case _:
                found = _OTHER_TYPES[key.type](fields, name)
        return default if found is None else found

    def _list(self, fields: Fields, key: Key) -> tuple[Any, ...]:
        name, table, value = key.name, key.type, fields.get(key.name)
        if isinstance(value, list | tuple) and key.limit:
            fields.mistakes.stop_beyond(key.limit, len(value), fields.where or name)
        if isinstance(value, list | tuple) and len(value) < key.least:
            fields.fault(f'"{name}" is empty; give {key.needed or "at least one, or leave the key out"}')
        if not isinstance(table, KeyTable):
            return fields.texts(name) if key.type == "texts" else fields.spans(name)
        found = tuple(self._object(each, table) for each in fields.children(name, table.noun, table.names))
        if "id" in table.keys:
            refuse_repeats(fields, table.noun, (each.id for each in found))
        return found

    def _object(self, fields: Fields, table: KeyTable) -> Any:
        match table:
            case schema.PLACE:
                return self._place(fields)
            case schema.DRIVER:
                return self._driver(fields)
            case schema.VEHICLE_TYPE:
                return self._vehicle_type(fields)
            case schema.UNITS:
                return self.values(fields, table)
            case schema.WORKED if fields.get("kind") == "drive":
                fields.get("distance", "the distance driven")
        return table.model(**self.values(fields, table))

    def _place(self, fields: Fields) -> Place:
        for metric, pair in COORDINATES.items():
            needed = f"both {pair[0]} and {pair[1]}, or neither" if any(map(fields.has, pair)) else ""
            if metric == self.metric:
                needed = f"{pair[0]} and {pair[1]}, which the {metric} metric uses"
            for name in pair:
                fields.get(name, needed)
        return Place(**self.values(fields, schema.PLACE))

    def _vehicle_type(self, fields: Fields) -> VehicleType:
        vehicle = VehicleType(**replace(self, version=2).values(fields, schema.VEHICLE_TYPE))  # for its driver
        needed = "" if fields.get("compartments") else "the load it holds, or list its compartments"
        if fields.get("capacity", needed) is None:
            vehicle = replace(vehicle, capacity=sum(each.capacity for each in vehicle.compartments))
        compartments = vehicle.compartments or (Compartment("1", vehicle.capacity),)
        loads_at, unloads_at = (tuple(dict.fromkeys(names)) for names in (vehicle.loads_at, vehicle.unloads_at))
        return replace(vehicle, compartments=compartments, loads_at=loads_at, unloads_at=unloads_at)

    def _driver(self, fields: Fields) -> Driver:
        preset = PRESETS.get(fields.choice("rules", PRESETS) or "", Driver())
        driver = replace(preset, **self.values(fields, schema.DRIVER, ["rules"], preset))
        if self.version == 1 and not preset.rules and (fields.has("max_work") or fields.has("max_distance")):
            fields.get("rest", "the minutes of rest that end a shift")
        if driver.has_breaks and not preset.rules:
            fields.get("break", "the minutes that a break lasts")
        if driver.service_is_break and math.isfinite(driver.break_after_work):
            source = f' (rules "{preset.rules}" sets one of them)' if preset.rules else ""
            cause = f'"service_is_break" cannot go with "break_after_work"{source}, as service is work'
            fields.fault(f'{cause}; set "service_is_break" to false')
        has_rest = preset.rules or fields.has("rest")
        return replace(driver, rest=math.inf) if driver.has_shifts and not has_rest else driver


def _hours(fields: Fields, name: str) -> Span | None:
    hours = fields.span(fields.get(name), f'"{name}"', "for a night shift add 1440 to the end: [1320, 1800]")
    if hours is not None and not (0 <= hours[0] <= DAY and 0 < hours[1] - hours[0] <= DAY):
        cure = "write a start from 0 to 1440 and an end up to 1440 minutes later, like [300, 1320]"
        fields.fault(f'"{name}" is [{hours[0]:g}, {hours[1]:g}]; {cure}')
    return hours


def _measures(fields: Fields, name: str) -> dict[str, float]:
    measures = fields.child(name, None)
    if measures.has("quantity"):
        measures.fault('"quantity" is the load that "capacity" limits; give a further measure another name')
    return {as_text(each) or "": measures.number(each) for each in measures.values if measures.has(each)}


def _notes(fields: Fields, name: str) -> dict[str, str]:
    notes = fields.child(name, None)
    return {each: notes.text(each) or "" for each in notes.values}


def _pairs(fields: Fields, name: str) -> tuple[tuple[str | None, ...], ...]:
    pairs = []
    for number, value in enumerate(fields.sequence(name), 1):
        names = tuple(map(as_text, value)) if isinstance(value, list | tuple) else ()
        if len(names) == 2 and None not in names:
            pairs.append(names)
        else:
            fields.fault(f'entry {number} of "{name}" is {shown(value)}; write pairs of names, like [["a", "b"]]')
    return tuple(pairs)


_OTHER_TYPES: dict[object, Any] = {
    "flag": Fields.flag,
    "date": Fields.date,
    "hours": _hours,
    "measures": _measures,
    "notes": _notes,
    "pairs": _pairs,
}


def refuse_unused(travel: Fields, keys: Iterable[str], metric: str) -> None:
    for key in filter(travel.has, keys):
        travel.fault(f'"{key}" has no effect with the {metric} metric; remove it, or change "metric"')


def refuse_repeats(fields: Fields, noun: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if name and count > 1:
            fields.fault(f"{noun} id {shown(name)} is used {count} times; give each {noun} its own")


def settle_version(top: Fields, stated: int | None, formats: dict[int, str]) -> int:
    """The version that a file states, which must have all of its keys, or else the oldest that has them."""
    newer = list(_newer_keys([top.values], schema.INSTANCE, "", stated or 1))
    if (stated or 1) < 3 and isinstance(depots := top.get("depots"), list) and len(depots) > MAX_DEPOTS_OF_VERSION_2:
        newer.append((3, f"a list of over {MAX_DEPOTS_OF_VERSION_2} depots"))
    needed = max((version for version, _ in newer), default=stated or 1)
    if stated and newer:
        names, verb = ", ".join(name for _, name in newer), "belongs" if len(newer) == 1 else "belong"
        top.fault(f'{names} {verb} to version {needed}; set "format" to "{formats[needed]}"')
    return stated or needed


def _newer_keys(objects: list[Any], table: KeyTable, where: str, version: int) -> Iterator[tuple[int, str]]:
    inner: list[tuple[int, str]] = []
    for key in table.keys.values():
        values = [each[key.name] for each in objects if isinstance(each, dict) and each.get(key.name) is not None]
        if values and key.version > version:
            yield key.version, f'"{key.name}"{where}'
        if isinstance(key.type, KeyTable):
            noun = key.type.noun
            parts = [part for value in values for part in (value if isinstance(value, list | tuple) else [value])]
            inside = f" in {'an' if noun[0] in 'aeiou' else 'a'} {noun}" if noun else f" in the {key.name}"
            inner += _newer_keys(parts, key.type, inside, max(version, key.version))
    yield from inner
