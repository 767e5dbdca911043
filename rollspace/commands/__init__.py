"""One module a subcommand, each with `add_arguments(parser)` and `run(arguments)`; and what they share."""

import argparse
from typing import TYPE_CHECKING, TextIO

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
    parser.add_argument("--rounding", metavar="HOW", help="of legs, in place of the file's: none, trunc1 or nearest")


def read_instance(arguments: argparse.Namespace) -> "Instance":
    from rollspace.formats import read

    return read(arguments.instance, first=arguments.first, fleet=arguments.fleet, rounding=arguments.rounding)


def print_reading(instance: "Instance", file: TextIO | None = None) -> None:
    """Says how a sheet was read; other formats leave nothing to say."""
    from rollspace.formats.sheets.account import account

    if instance.sheet_columns:
        print(account(instance), file=file, flush=True)
