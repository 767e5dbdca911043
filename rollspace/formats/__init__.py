"""Reads instances in every supported format, recognised by content."""

import os
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.model.instance import Instance
from rollspace.formats.benchmarks import benchmark_reader
from rollspace.formats.instance_json import read_instance_json
from rollspace.formats.mistakes import InputWarning
from rollspace.formats.text import open_text

__all__ = ["InputWarning", "read"]


def read(
    path: str | os.PathLike[str], *, first: int | None = None, fleet: str | os.PathLike[str] | None = None
) -> Instance:
    """Reads an instance, or raises `InputError` with all of its mistakes.

    `first` keeps only the first so many orders. `fleet` is the fleet file that a sheet of orders needs.
    """
    if first is not None and first < 1:
        raise InputError(f"--first is {first}; give 1 or more")
    instance = _read_whole(Path(path))
    if first is None or first >= len(instance.orders):
        return instance
    # A least number of routes was set for all the orders, and says nothing about a part of them.
    return replace(instance.with_orders(list(range(first))), min_routes=0)


def _read_whole(path: Path) -> Instance:
    file = open_text(path)
    return (benchmark_reader(file.head()) or read_instance_json)(file)
