"""Readers for published benchmark sets, each with its own rounding and objective."""

from collections.abc import Callable

from pipeline.model.instance import Instance
from rollspace.formats.benchmarks import abdulkader, belhaiza, solomon, split_deliveries, vrplib_text
from rollspace.formats.text import TextFile

READERS = {
    "solomon": solomon,
    "vrplib": vrplib_text,
    "belhaiza": belhaiza,
    "abdulkader": abdulkader,
    "sdvrp": split_deliveries,
}


def benchmark_reader(head: str) -> Callable[[TextFile], Instance] | None:
    """The reader for a file that begins with this text."""
    return next((module.read for module in READERS.values() if module.recognises(head)), None)
