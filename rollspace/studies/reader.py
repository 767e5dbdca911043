"""Reads a study file, with all its instances, and reports all its mistakes before anything runs."""

import hashlib
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.settings import Settings
from rollspace.examples.generator import check_week, generate_week
from rollspace.formats import read
from rollspace.formats.documents import parse_toml, read_version
from rollspace.formats.fields import Fields
from rollspace.formats.instance_json import instance_to_dict
from rollspace.formats.mistakes import Mistakes, did_you_mean, shown
from rollspace.formats.text import open_text
from rollspace.studies.fleets import with_vehicle_types
from rollspace.studies.study import MEASURES, STUDY_FORMATS, USUAL_MEASURES, Study, Trial

_TOP_KEYS = ("format", "title", "description", "instances", "seeds", "measures", "plot", "defaults", "settings")
_BUDGET_KEYS = ("time_limit", "iterations", "iterations_per_order")
_SHAPE_KEYS = ("kind", "compartments", "windows")  # of a generated week
_VARIANT_KEYS = (*_SHAPE_KEYS, "fleet", "vehicle_types")
_GAP_KEYS = ("gap", "distance_gap")
_SOLVE_KEYS = ("method", *_GAP_KEYS, "workers", "lp", "without", "cluster_size", "cluster_overlap", "memory_limit")
_SETTING_KEYS = _BUDGET_KEYS + _SOLVE_KEYS + _VARIANT_KEYS
_FILE_KEYS = ("file", "first", "fleet", "rounding", "name", "vehicle_types", *_BUDGET_KEYS)
_WEEK_KEYS = ("orders", "seed", "name", *_SHAPE_KEYS, "vehicle_types", *_BUDGET_KEYS)


class _Entry(NamedTuple):
    """One of the study's instances: a file that was read, or the size and seed of a week to generate."""

    name: str
    options: dict[str, Any]
    by_fleet: dict[str | None, Instance] | None = None  # a file, as read with each fleet file that a setting names
    orders: int = 0
    seed: int = 0


def read_study(path: Path) -> Study:
    mistakes = Mistakes(path)
    document = parse_toml(open_text(path).text(), mistakes)
    version = read_version({"format": STUDY_FORMATS[2], **document}, STUDY_FORMATS, mistakes)
    top = Fields(document, "", mistakes, _TOP_KEYS)
    title, description = top.text("title") or path.stem, top.text("description") or ""
    measures, plot = _measures(top), top.choice("plot", ("bars", "orders")) or "bars"
    defaults = _options(top.child("defaults", _SETTING_KEYS))
    named = top.child("settings", None).values or {"default": {}}
    settings = {name: _setting(name, value, mistakes) for name, value in named.items()}
    seeds, entries = _seeds(top), _entries(top, path.parent, defaults, list(settings.values()))
    used = {key for options in (defaults, *settings.values()) for key in options}
    used |= {key for entry in entries for key in entry.options if key != "fleet"}
    for key in sorted(used & {"kind", "fleet", "vehicle_types"}) if version == 1 else ():
        top.fault(f'the option "{key}" belongs to version 2; set "format" to "{STUDY_FORMATS[2]}"')
    mistakes.raise_any()

    trials: list[Trial] = []
    for entry in entries:
        variants: dict[str, tuple[Instance, str]] = {}
        for name, own in settings.items():
            options = _merged(defaults, entry.options, own)
            with _blame(mistakes, f"setting {shown(name)} on instance {shown(entry.name)}"):
                variant = repr([options.get(key) for key in _VARIANT_KEYS])
                if variant not in variants:
                    variants[variant] = _instance(entry, options)
                instance, digest = variants[variant]
                chosen = _settings(options, len(instance.orders))
                trials += [Trial(entry.name, name, instance, digest, replace(chosen, seed=seed)) for seed in seeds]
    mistakes.raise_any()
    return Study(path.stem, title, description.strip(), measures, plot, tuple(trials))


@contextmanager
def _blame(mistakes: Mistakes, where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        for mistake in error.mistakes:
            mistakes.add(where, mistake)


def _measures(top: Fields) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(top.texts("measures")))
    for name in names:
        if name not in MEASURES:
            cure = did_you_mean(name, MEASURES, f"choose from {', '.join(MEASURES)}")
            top.fault(f'"measures" holds {shown(name)}; {cure}')
    return names or USUAL_MEASURES


def _seeds(top: Fields) -> list[int]:
    seeds = top.sequence("seeds") if top.has("seeds") else [0]
    if top.get("seeds") == []:
        top.fault('"seeds" is empty; give at least one, or leave the key out')
    for index, seed in enumerate(seeds):
        with _blame(top.mistakes, "seeds"):
            Settings(seed=seed)
            if seed in seeds[:index]:
                raise InputError(f"{seed} is given twice; keep one")
    return seeds


def _setting(name: str, value: object, mistakes: Mistakes) -> dict[str, Any]:
    if not isinstance(value, dict):
        mistakes.add("settings", f"{shown(name)} is no setting; put it under [defaults] or [settings.NAME]")
        return {}
    return _options(Fields(value, f"setting {shown(name)}", mistakes, _SETTING_KEYS))


def _options(fields: Fields) -> dict[str, Any]:
    """The options in a table. Each is checked alone, so that a fault is named where it was written."""
    options = {key: fields.values[key] for key in _SETTING_KEYS if key in fields.values}
    if isinstance(options.get("without"), str):
        options["without"] = frozenset([options["without"]])
    elif "without" in options:
        options["without"] = frozenset(fields.texts("without"))
    if "iterations" in options and "iterations_per_order" in options:
        fields.fault('both "iterations" and "iterations_per_order" are given; keep one')
    for key, value in options.items():
        with _blame(fields.mistakes, fields.where):
            if key in _SHAPE_KEYS:
                check_week(1, **{key: value})
            elif key == "fleet":
                options[key] = fields.text(key)
            elif key == "vehicle_types":
                types = fields.child(key, None)
                options[key] = {name: types.child(name, None).values for name in types.values}
            elif key == "iterations_per_order":
                fields.whole(key, least=1)
            else:
                Settings(**{key: value})
    return options


def _merged(*layers: dict[str, Any]) -> dict[str, Any]:
    """Later layers win, also where one counts its steps in all and another by the order."""
    options: dict[str, Any] = {}
    for layer in layers:
        if "iterations" in layer:
            options.pop("iterations_per_order", None)
        options |= layer
    return options


def _entries(top: Fields, folder: Path, defaults: dict[str, Any], settings: list[dict[str, Any]]) -> list[_Entry]:
    entries: dict[str, _Entry] = {}
    needed = 'a list such as ["L1.json", { orders = 100 }]'
    if top.get("instances") == []:
        top.fault(f'"instances" is empty; give {needed}')
    for number, value in enumerate(top.sequence("instances", needed=needed), 1):
        where = f"instance number {number}"
        table = {"file": value} if isinstance(value, str) else value
        is_file = isinstance(table, dict) and "orders" not in table
        fields = Fields(table, where, top.mistakes, _FILE_KEYS if is_file else _WEEK_KEYS)
        entry = None
        with _blame(top.mistakes, where):
            entry = _file_entry(fields, folder, defaults, settings) if is_file else _week_entry(fields)
        if entry and entries.setdefault(entry.name, entry) is not entry:
            fields.fault(f'another instance is called {shown(entry.name)} too; give one of them its own "name"')
    return list(entries.values())


def _file_entry(
    fields: Fields, folder: Path, defaults: dict[str, Any], settings: list[dict[str, Any]]
) -> _Entry | None:
    file = fields.text("file", needed='a path from the study file\'s folder, or "orders" to generate a week')
    first, rounding, options = fields.whole("first", least=1), fields.text("rounding"), _options(fields)
    if not file:
        return None
    name = fields.text("name") or Path(file).stem + (f" (first {first})" if first else "")
    fleets = dict.fromkeys(_merged(defaults, options, own).get("fleet") for own in settings)
    by_fleet = {
        each: read(folder / file, first=first, fleet=folder / each if each else None, rounding=rounding)
        for each in fleets
    }
    return _Entry(name, options, by_fleet)


def _week_entry(fields: Fields) -> _Entry | None:
    if not fields.values:
        return None
    orders, seed, options = fields.values["orders"], fields.values.get("seed", 0), _options(fields)
    check_week(orders, seed)
    name = "".join([f"n{orders}-s{seed}", *(f"-{options[key]}" for key in _SHAPE_KEYS if key in options)])
    return _Entry(fields.text("name") or name, options, None, orders, seed)


def _instance(entry: _Entry, options: dict[str, Any]) -> tuple[Instance, str]:
    shape = {key: options[key] for key in _SHAPE_KEYS if key in options}
    if entry.by_fleet and shape:
        raise InputError(f'"{next(iter(shape))}" applies only to generated weeks, and this instance is a file')
    if not entry.by_fleet and "fleet" in options:
        raise InputError('"fleet" applies only to sheets of orders; change a generated week with "vehicle_types"')
    instance = (
        entry.by_fleet[options.get("fleet")] if entry.by_fleet else generate_week(entry.orders, entry.seed, **shape)
    )
    if "vehicle_types" in options:
        instance = with_vehicle_types(instance, options["vehicle_types"])
    return instance, hashlib.sha256(json.dumps(instance_to_dict(instance), sort_keys=True).encode()).hexdigest()


def _settings(options: dict[str, Any], orders: int) -> Settings:
    chosen = {key: options[key] for key in (*_SOLVE_KEYS, "iterations") if key in options}
    if "iterations_per_order" in options:
        chosen["iterations"] = max(1, int(options["iterations_per_order"]) * orders)
    settings = Settings(time_limit=float(options.get("time_limit", math.inf)), **chosen)
    counts_steps = settings.iterations is not None and settings.method == "auto" and settings.uses("search")
    if math.isinf(settings.time_limit) and not counts_steps:
        raise InputError('nothing would end this run; give "time_limit", or "iterations" for a method that searches')
    return settings
