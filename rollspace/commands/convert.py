"""Write an instance in any readable format as JSON."""

import argparse
from pathlib import Path

from rollspace.commands import SUCCESS, add_instance_arguments, print_reading, read_instance, refuse_replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("out", metavar="OUT.json", help="the file to write")


def run(arguments: argparse.Namespace) -> int:
    from rollspace.formats.atomic import write_atomically
    from rollspace.formats.instance_json import instance_text

    instance = read_instance(arguments)
    print_reading(instance)
    out = Path(arguments.out)
    roads = instance.source_details.get("roads")
    refuse_replacing(out, [arguments.instance, arguments.fleet, arguments.map, roads and roads.map])
    write_atomically(out, instance_text(instance).encode())
    print(f"Wrote {out}: {len(instance.orders):,} orders")
    return SUCCESS
