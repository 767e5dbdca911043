"""Write a sheet of orders and a fleet file to start from."""

import argparse
import codecs
import datetime
import os
import re
import shlex
from importlib import resources
from pathlib import Path

from pipeline.model.errors import InputError
from rollspace.commands import SUCCESS
from rollspace.formats.atomic import write_atomically

EXAMPLES = ("fuel", "feed", "long-haul", "milk", "grocer", "heating-oil")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="where to write them (default: here)")
    parser.add_argument("--example", choices=EXAMPLES, help="a whole week of this kind (default: ten orders)")


def run(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder)
    orders, fleet = folder / "orders.csv", folder / "fleet.toml"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; name a folder")
    starter = resources.files("rollspace.examples").joinpath("starters").joinpath(arguments.example or "small")
    further = {folder / file.name: file for file in starter.iterdir() if file.name.startswith("map")}
    if taken := [path for path in (orders, fleet, *further) if os.path.lexists(path)]:
        cure = "name another folder, as in: rollspace init next-week"
        raise InputError(*(f"{path}: exists already, so nothing was written; {cure}" for path in taken))
    today = datetime.date.today()
    next_monday = today + datetime.timedelta(days=7 - today.weekday())
    sheet, rules = (starter.joinpath(path.name).read_text(encoding="utf-8") for path in (orders, fleet))
    # With the mark, Excel keeps the file in UTF-8 when names with accents are added.
    write_atomically(orders, codecs.BOM_UTF8 + sheet.encode())
    write_atomically(fleet, re.sub(r"(?m)^start = \S+", f"start = {next_monday}", rules, count=1).encode())
    for path, file in further.items():
        write_atomically(path, file.read_bytes())
    print(f"Wrote {orders} and {fleet}. Edit them, then run:")
    print(f"  rollspace solve {shlex.quote(str(orders))} --fleet {shlex.quote(str(fleet))}")
    return SUCCESS
