"""One module a subcommand, each with `add_arguments(parser)` and `run(arguments)`; and what they share."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from pipeline.model.errors import InputError

if TYPE_CHECKING:
    from pipeline.model.instance import Instance

SUCCESS = 0
VIOLATIONS = 1
BAD_INPUT = 2
UNSERVED = 3
FAILED = 4
INTERRUPTED = 130


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help="JSON, a sheet of orders or a benchmark file")
    parser.add_argument("--first", type=int, metavar="N", help="keep only the first N orders")
    parser.add_argument("--fleet", metavar="FLEET.toml", help="the depot, trucks and rules for a sheet of orders")
    parser.add_argument("--map", metavar="MAP.osm.pbf", help="an OpenStreetMap extract, for addresses and roads")
    parser.add_argument("--rounding", metavar="HOW", help="of legs, in place of the file's: none, trunc1 or nearest")


def read_instance(arguments: argparse.Namespace) -> "Instance":
    from rollspace.formats import read

    options = {name: getattr(arguments, name) for name in ("first", "fleet", "rounding", "map")}
    return read(arguments.instance, **options, progress=not getattr(arguments, "quiet", False))


def seconds_on_roads(instance: "Instance") -> float:
    """These do not count toward a time limit, which preparing a large map would use up."""
    return float(instance.source_details.get("seconds_on_roads", 0.0))


def refuse_replacing(out: Path, inputs: Iterable[str | Path | None]) -> None:
    if out.exists() and any(source and Path(source).exists() and out.samefile(source) for source in inputs):
        raise InputError(f"{out}: this is an input, which would be lost; name another file to write")


def print_reading(instance: "Instance", file: TextIO | None = None) -> None:
    """Says how a sheet was read; other formats leave nothing to say."""
    from rollspace.formats.sheets.account import account

    if instance.sheet_columns:
        print(account(instance), file=file, flush=True)
