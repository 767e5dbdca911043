"""Units of load and of time, as headings and cells name them."""

import re

from rollspace.formats.cells import Cell
from rollspace.formats.sheets.languages import fold, words

MINUTES_IN = {
    word: minutes
    for kind, minutes in {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 1440.0}.items()
    for word in words(kind)
}
MEASURES = {"lb": "weight", "kg": "weight", "t": "weight", "l": "volume", "gal": "volume", "m3": "volume"}
LOAD_UNITS = {word: unit for unit in (*MEASURES, "pallet") for word in words(f"unit_{unit}")} | {"m\u00b3": "m3"}


def split_unit(cell: Cell) -> tuple[Cell, str]:
    match = re.fullmatch(r"(.*?\d) ?([^\W\d]+3?)\.?", cell) if isinstance(cell, str) and len(cell) < 100 else None
    return (match[1], match[2].casefold()) if match and match[2] not in ("e3", "E3") else (cell, "")


def load_unit(unit: str) -> str:
    """One name for all spellings."""
    singular = unit.casefold().rstrip(".").removesuffix("s")
    return LOAD_UNITS.get(singular, singular)


def measure_of(word: str) -> str | None:
    """Whether a unit or a heading is one of weight, volume or pieces."""
    listed = (kind for kind in ("weight", "volume", "pieces") if {fold(word), f"{fold(word)}s"} & words(kind))
    return MEASURES.get(load_unit(word)) or next(listed, None)


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's words and its unit, which is in brackets or is the last word."""
    if match := re.match(r"([^(\[]*)[(\[](?:(?:in|en) )?([^)\]]*)", heading):
        return match[1].strip(), match[2].strip().rstrip(".")
    match = re.fullmatch(r"(?:(.*?)[ _/,]+(?:(?:in|en) )?)?([^\W\d_]+3?)\.?", heading[:100])
    if match and (fold(match[2]) in MINUTES_IN or load_unit(match[2]) in LOAD_UNITS.values()):
        return match[1] or heading, match[2]
    return heading, ""
