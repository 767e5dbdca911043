"""All that users' programs can lean on, as lines. Run as a script, it prints them, to be stored at a release."""

import argparse
import csv
import dataclasses
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import openpyxl
import pyarrow.parquet as pq

import rollspace
from rollspace.cli import COMMANDS
from rollspace.formats import InputWarning

INSTANCES = Path(__file__).parents[2] / "instances"


def public_face(folder):
    """What holds only for an instance of version 2 is marked."""
    fleet = outputs(rollspace.read(INSTANCES / "fleet" / "G2.json", first=30), folder / "2", iterations=3000)
    week = outputs(rollspace.read(INSTANCES / "M1.json", first=8), folder / "1")
    return {*names(), *flags(), *week, *(f"version 2: {line}" for line in fleet)}


def outputs(instance, folder, **options):
    too_heavy = dataclasses.replace(instance.orders[0].items[0], quantity=1e9)
    orders = (dataclasses.replace(instance.orders[0], items=(too_heavy,)), *instance.orders[1:])
    instance = dataclasses.replace(instance, orders=orders)
    plan = rollspace.solve(instance, workers=0, out=folder, **options)
    return {*members("instance", instance), *members("plan", plan), *files(folder)}


def names():
    for name, value in [
        *((name, getattr(rollspace, name)) for name in rollspace.__all__),
        ("formats.InputWarning", InputWarning),
    ]:
        yield f"rollspace.{name}"
        if inspect.isfunction(value):
            yield from arguments(f"rollspace.{name}", value)
        elif inspect.isclass(value):
            yield from (f"rollspace.{name} is a {base.__name__}" for base in value.__mro__[1:-1])
    yield from (f"rollspace.InputError.{name}" for name in vars(rollspace.InputError("why")))


def arguments(owner, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{owner}({each.name}{default})"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{owner}({each.name}) comes at {position}"
    required = [each.name for each in inspect.signature(function).parameters.values() if each.default is each.empty]
    yield f"{owner} needs only: {', '.join(required)}"


def flags():
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"rollspace.commands.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"rollspace {command} {flag}, by default {action.default!r}"
                yield from (f"rollspace {command} {flag} {choice}" for choice in action.choices or ())
        positional = [action.metavar or action.dest for action in parser._actions if not action.option_strings]
        yield " ".join(["rollspace", command, *positional])


def members(path, value):
    yield path
    if dataclasses.is_dataclass(value):
        yield from arguments(type(value).__name__, type(value))
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        inside = [(f".{name}", getattr(value, name)) for name in dir(value) if name[0] != "_"]
    elif isinstance(value, dict):
        inside = [(f"[{key}]", each) for key, each in value.items()]
    else:
        inside = [("[]", each) for each in value] if isinstance(value, list | tuple) else []
    for step, each in inside:
        yield from members(path + step, each)


def files(folder):
    yield from (f"writes {path.name}" for path in folder.iterdir())
    for name in ("plan.json", "routes.geojson"):
        yield from members(name, json.loads((folder / name).read_text()))
    yield f"plan.json is {json.loads((folder / 'plan.json').read_text())['format']}"
    for name in ("stops.csv", "loading.csv"):
        headings = next(csv.reader((folder / name).read_text(encoding="utf-8-sig").splitlines()))
        yield from (f"{name} has {heading} at {position}" for position, heading in enumerate(headings))
    yield from (f"plan.xlsx has {sheet.title}" for sheet in openpyxl.load_workbook(folder / "plan.xlsx"))
    yield from (f"columns has {field.name}" for field in pq.read_table(folder / "columns").schema)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(sorted(public_face(Path(scratch) / "run"))))
