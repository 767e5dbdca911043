"""The instance format, versions 1 to 3, read with every check and written back."""

import itertools
import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pipeline.model.instance import MAX_COMPARTMENTS, MAX_ORDERS, Driver, Instance, Travel
from pipeline.model.presets import PRESETS
from rollspace.formats.documents import parse_json, read_version
from rollspace.formats.fields import Fields
from rollspace.formats.json_matrix import matrix_rows, matrix_travel, read_matrix
from rollspace.formats.mistakes import CATEGORY_LIMIT, COMPARTMENT_LIMIT, ORDER_LIMIT, Mistakes
from rollspace.formats.schema import DRIVER, INSTANCE, INSTANCE_FORMATS, METRICS, TRAVEL, KeyTable
from rollspace.formats.sections import Reader, refuse_unused, settle_version
from rollspace.formats.text import CHUNK, TextFile
from rollspace.formats.validate.coherence import check_references, warn_of_oddities
from rollspace.formats.vroom import is_vroom, read_vroom

MATRIX_KEYS = [key.name for key in TRAVEL.keys.values() if key.type == "matrix"]
SPEED_KEYS = [name for name in TRAVEL.names if name not in ("metric", *MATRIX_KEYS)]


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
        mistakes.stop_beyond(ORDER_LIMIT, orders, "orders")
        if '"notes"' not in chunk:  # notes may have a key "category" too
            categories.update(re.findall(r'"category"\s*:\s*"([^"\\]*)"', chunk))
        mistakes.stop_beyond(CATEGORY_LIMIT, len(categories))
        if crowded.search(chunk):
            mistakes.stop_beyond(COMPARTMENT_LIMIT, MAX_COMPARTMENTS + 1, "vehicle_types")


def instance_from_dict(document: object, source: str = "instance", name: str = "instance") -> Instance:
    """`source` names the document in messages; `name` stands in if it has none."""
    mistakes = Mistakes(source)
    version = read_version(document, INSTANCE_FORMATS, mistakes)
    top = Fields(document, "", mistakes, INSTANCE.names)
    settle_version(top, version, INSTANCE_FORMATS)
    travel = top.child("travel", TRAVEL.names, needed=INSTANCE.keys["travel"].needed)
    reader = Reader(travel.choice("metric", METRICS, needed=True), version)
    instance = reader.instance(top, travel=Travel("euclidean"), version=version)
    instance = replace(instance, name=instance.name or name, travel=_travel(travel, reader, instance))
    check_references(instance, mistakes)
    mistakes.raise_any()
    warn_of_oddities(instance, mistakes)
    return instance


def _travel(travel: Fields, reader: Reader, instance: Instance) -> Travel:
    if reader.metric is None:
        return instance.travel
    refuse_unused(travel, SPEED_KEYS if reader.metric == "matrix" else MATRIX_KEYS, reader.metric)
    if reader.metric != "matrix":
        return reader.speed(travel)
    depots = len(instance.all_depots)
    needed = "a matrix with the depot in row 0" if depots == 1 else "a matrix with the depots in its first rows"
    layout = "" if depots == 1 else "one for each depot, then one for each order as listed"
    return matrix_travel(*(read_matrix(travel, key, len(instance.places), needed, layout) for key in MATRIX_KEYS))


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """The inverse of `instance_from_dict`. What is absent or unlimited is left out."""
    travel, depot = vars(instance.travel), None if instance.depots else instance.depot
    if all(travel[key] is not None for key in MATRIX_KEYS):
        roads = {key: matrix_rows(travel[key]) for key in MATRIX_KEYS}
    else:
        roads = {key: travel[key] for key in SPEED_KEYS}
    stand_ins = {"format": INSTANCE_FORMATS[instance.version], "units": instance, "depot": depot, "travel": None}
    start = instance.start and instance.start.isoformat()
    document = _written(vars(instance) | stand_ins | {"start": start}, INSTANCE)
    return document | {"travel": {"metric": travel["metric"], **roads}}


def _written(values: dict[str, Any], table: KeyTable) -> dict[str, Any]:
    """An object, from its model's fields. A driver is a preset's name with what overrides it, or else has a rest."""
    document, defaults = {}, table.defaults
    if table is DRIVER:
        defaults = vars(PRESETS.get(values["rules"], Driver())) | {"rules" if values["rules"] else "rest": None}
    for name, key in table.keys.items():
        value = tuple(values[name]) if isinstance(values[name], list) else values[name]
        is_usual = value == defaults[name] and not (key.always or key.needed)
        if is_usual or value is None or value == math.inf:
            continue
        if not isinstance(key.type, KeyTable):
            document[key.name] = _plain(value)
        elif key.type.noun:
            document[key.name] = [_written(vars(each), key.type) for each in value]
        else:
            inner = _written(vars(value), key.type)
            document |= {key.name: inner} if key.name else inner
    return document


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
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
