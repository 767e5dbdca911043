"""Reads instances in every supported format, recognised by content."""

import os
import re
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.model.instance import Instance
from rollspace.formats.benchmarks import benchmark_reader
from rollspace.formats.instance_json import read_instance_json
from rollspace.formats.mistakes import InputWarning, Mistakes
from rollspace.formats.sheets import read_sheet
from rollspace.formats.table import is_workbook
from rollspace.formats.text import open_text, peek_text

__all__ = ["InputWarning", "read"]

NEEDS_FLEET = "a sheet of orders needs a fleet file; add --fleet FLEET.toml (rollspace init writes one to start from)"


def read(
    path: str | os.PathLike[str], *, first: int | None = None, fleet: str | os.PathLike[str] | None = None
) -> Instance:
    """Reads an instance, or raises `InputError` with all of its mistakes.

    `first` keeps only the first so many orders. `fleet` is the fleet file that a sheet of orders needs.
    """
    if first is not None and first < 1:
        raise InputError(f"--first is {first}; give 1 or more")
    instance = _read_whole(Path(path), None if fleet is None else Path(fleet))
    if first is None or first >= len(instance.orders):
        return instance
    # A least number of routes was set for all the orders, and says nothing about a part of them.
    return replace(instance.with_orders(list(range(first))), min_routes=0)


def _read_whole(path: Path, fleet: Path | None) -> Instance:
    mistakes = Mistakes(path)
    head = None if is_workbook(path) else peek_text(path)
    if head is not None:
        is_json = re.match(r'\s*(//.*\s*|/\*[^*]*\*/\s*)*(\{|\[\s*[]{["\d])', head) is not None
        if reader := read_instance_json if is_json else benchmark_reader(head):
            if fleet is not None:
                mistakes.stop("", "this file has its own vehicles; leave out --fleet, which is for sheets of orders")
            return reader(open_text(path))
        if re.search(r"^\[\[vehicle_types\]\]", head, re.MULTILINE):
            mistakes.stop("", "this is a fleet file; name the sheet of orders first, and this file after --fleet")
    if fleet is not None:
        return read_sheet(path, fleet)
    if head is None or re.search(r"\b(order|quantity|lat|latitude)\b[^:\n]*[,;\t|]", head[:5000], re.IGNORECASE):
        mistakes.stop("", NEEDS_FLEET)
    open_text(path)  # has better words for an empty or a binary file
    mistakes.stop(
        "",
        "the format was not recognised; give rollspace/1 JSON, a Solomon, VRPLIB, Belhaiza or Abdulkader file, "
        "or a sheet of orders with --fleet FLEET.toml",
    )
