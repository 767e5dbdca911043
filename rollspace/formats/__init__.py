"""Reads instances in every supported format, recognised by content."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from rollspace.formats.benchmarks import benchmark_reader
from rollspace.formats.benchmarks.vrplib_text import warn_of_rounding
from rollspace.formats.documents import as_json
from rollspace.formats.frames import Frame, is_frame
from rollspace.formats.instance_json import instance_from_dict, instance_to_dict, read_instance_json
from rollspace.formats.mistakes import InputWarning, Mistakes, shown
from rollspace.formats.open_files import File, hold
from rollspace.formats.schema import ROUNDINGS
from rollspace.formats.sheets import read_sheet
from rollspace.formats.sheets.layout.columns import Vocabulary
from rollspace.formats.sheets.roads.network import Whereabouts, on_roads
from rollspace.formats.table import is_workbook
from rollspace.formats.text import open_text, peek_text
from rollspace.formats.validate.magnitudes import refuse_huge_numbers
from rollspace.roads.settings import Roads

__all__ = ["InputWarning", "from_dict", "read", "to_dict"]

NEEDS_FLEET = "a sheet of orders needs a fleet file; add --fleet FLEET.toml (rollspace init writes one to start from)"


def read(
    path: str | os.PathLike[str] | IO[Any] | Any,
    *,
    first: int | None = None,
    fleet: str | os.PathLike[str] | None = None,
    rounding: str | None = None,
    map: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Instance:
    """Reads an instance, or raises `InputError` with all of its mistakes.

    `path` may also be an open file, or a table of orders from pandas, Polars or Arrow.
    `first` keeps only the first so many orders. `fleet` is the fleet file that a sheet of orders needs.
    `rounding` replaces the file's rounding of legs: "none", "trunc1" or "nearest".
    `map` is an OpenStreetMap extract, on which addresses are found and legs are driven.
    `progress` shows bars on standard error while a map is prepared.
    """
    if first is not None and first < 1:
        raise InputError(f"--first is {first}; give 1 or more")
    if rounding not in (None, *ROUNDINGS):
        raise InputError(f"--rounding is {shown(rounding)}; give one of {', '.join(ROUNDINGS)}")
    path = _source(path)
    extract = None if map is None else Path(map)
    instance = _read_whole(path, None if fleet is None else Path(fleet), extract, progress)
    if extract is not None and fleet is None:
        instance = _on_map(instance, Roads(extract, progress=progress), Mistakes(path))
    instance = _rounded(instance, rounding, Mistakes(path))
    if first is not None and first < len(instance.orders):
        # A least number of routes was set for all the orders, and says nothing about a part of them.
        instance = replace(instance.with_orders(list(range(first))), min_routes=0)
        kept = {order.id for order in instance.orders}
        for vehicle in instance.vehicle_types:
            if vehicle.underway and (lost := [row.order for row in vehicle.underway.aboard if row.order not in kept]):
                raise InputError(f"--first drops order {lost[0]}, which is aboard {vehicle.id}; keep more orders")
    refuse_huge_numbers(instance, Mistakes(path))
    return instance


def _source(given: Any) -> File | Frame:
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if is_frame(given):
        return Frame(given)
    if callable(getattr(given, "read", None)):
        return hold(given)
    cure = "call its collect() first" if hasattr(given, "collect") else "give a path, an open file or a table"
    if isinstance(given, dict | list):
        cure += "; rollspace.from_dict takes an instance's content, and pyarrow.Table.from_pylist makes a table of rows"
    raise InputError(f"a {type(given).__name__} cannot be read; {cure}")


def _on_map(instance: Instance, roads: Roads, mistakes: Mistakes) -> Instance:
    """For an instance that is not from a sheet."""
    if instance.travel.metric == "matrix":
        mistakes.warn("", "this file fixes each distance itself, so --map is not used")
        return instance
    if instance.travel.metric != "haversine":
        mistakes.stop("", "this file's places lie in a plane, and not on a map; leave out --map")
    names = [f"depot {depot.id}" for depot in instance.all_depots] + [f"order {order.id}" for order in instance.orders]
    return on_roads(instance, roads, [Whereabouts(mistakes, name) for name in names], mistakes)


def _rounded(instance: Instance, rounding: str | None, mistakes: Mistakes) -> Instance:
    if rounding is None:
        if instance.source_format == "vrplib":
            warn_of_rounding(instance.travel, mistakes)
        return instance
    if instance.travel.metric == "matrix":
        mistakes.stop("", "this file fixes each distance itself; leave out --rounding")
    return replace(instance, travel=replace(instance.travel, rounding=rounding))


def from_dict(document: dict[str, Any]) -> Instance:
    """Builds an instance from the content of an instance file, or raises `InputError` with all of its mistakes."""
    instance = instance_from_dict(as_json(document))
    refuse_huge_numbers(instance, Mistakes("instance"))
    return instance


def to_dict(instance: Instance) -> dict[str, Any]:
    """What `rollspace convert` writes, and `from_dict` reads."""
    return instance_to_dict(instance)


def _read_whole(path: File | Frame, fleet: Path | None, extract: Path | None, progress: bool) -> Instance:
    mistakes = Mistakes(path)
    if isinstance(path, Frame):
        if fleet is None:
            mistakes.stop("", 'a table of orders needs a fleet file; add fleet="FLEET.toml"')
        return read_sheet(path, fleet, extract, progress)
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
        return read_sheet(path, fleet, extract, progress)
    if head is None or _has_headings(head[:5000]):
        mistakes.stop("", NEEDS_FLEET)
    open_text(path)  # has better words for an empty or a binary file
    mistakes.stop(
        "",
        "the format was not recognised; give instance JSON, VROOM's JSON, a Solomon, VRPLIB, Belhaiza, "
        "Abdulkader or DIMACS split-delivery file, or a sheet of orders with --fleet FLEET.toml",
    )


def _has_headings(head: str) -> bool:
    if re.search(r"\b(order|quantity|lat|latitude)\b[^:\n]*[,;\t|]", head, re.IGNORECASE):
        return True
    return any(Vocabulary().header_score([*re.split(r"[,;\t|]", line)]) for line in head.splitlines())
