"""`rollspace generate`."""

import argparse
import sys
from pathlib import Path

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_ORDERS
from rollspace.commands import SUCCESS
from rollspace.examples.generator import ACCESS, KINDS, WINDOW_CHOICES, generate_week
from rollspace.formats.atomic import write_atomically
from rollspace.formats.instance_json import instance_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--orders", type=int, required=True, metavar="N", help=f"from 1 to {MAX_ORDERS}")
    add("--seed", type=int, default=0, metavar="N", help="decides the orders, whatever the other options (default: 0)")
    add("--kind", choices=KINDS, default="long-haul", help="of week (default: long-haul)")
    add("--compartments", type=int, choices=ACCESS, default=6, help="in a long-haul trailer (default: 6)")
    add("--windows", choices=WINDOW_CHOICES, default="several", help="for each long-haul order (default: several)")
    add("--out", type=Path, metavar="FILE.json", help="(default: standard output)")
    add("--overwrite", action="store_true", help="replace FILE.json if it holds something else")


def run(arguments: argparse.Namespace) -> int:
    week = generate_week(arguments.orders, arguments.seed, arguments.compartments, arguments.windows, arguments.kind)
    text, out = instance_text(week), arguments.out
    if out is None:
        sys.stdout.write(text)
        return SUCCESS
    if out.is_dir():
        raise InputError(f"{out}: this is a folder; name a file, such as {out / 'week.json'}")
    if out.is_file() and not arguments.overwrite and out.read_bytes() != text.encode():
        raise InputError(f"{out}: this file exists; name another, or add --overwrite")
    write_atomically(out, text.encode())
    print(f"wrote {week.name} to {out}")
    return SUCCESS
