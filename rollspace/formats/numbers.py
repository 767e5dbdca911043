"""Numbers as people write them. Only `1,250` and `1.250` can be read in two ways."""

import re
from collections.abc import Iterable

from rollspace.formats.cells import Cell
from rollspace.formats.fields import LARGEST


class BadCell(ValueError):
    """Says what is wrong with a cell and how to cure it; the caller adds where it is."""


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    groups = f"[{group} '\u2019\u2009]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{groups}\d{{3}})+"
    if group == ",":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # India's grouping
    return re.compile(rf"([-+]?)({whole})?(?:[{decimal}](\d*))?([eE][-+]?\d{{1,3}})?", re.ASCII)


# Typographic minus signs, and the full-width forms that East Asian keyboards give.
LOOK_ALIKES = {0x2212: ord("-"), 0x2013: ord("-")} | {code + 0xFEE0: code for code in b"0123456789.,+-"}
PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes the text a number."""
    if not text.isascii():
        text = text.translate(LOOK_ALIKES)
    found = {}
    for mark, pattern in PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and (match[2] or match[3]):
            digits = re.sub(r"\D", "", match[2] or "0")
            found[mark] = float(f"{match[1]}{digits}.{match[3] or 0}{match[4] or ''}")
    return found


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and len(found := readings(cell)) == 1:
            marks.update(found)
    return marks


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1


def read_number(cell: Cell, mark: str | None) -> float:
    """`mark` is the decimal mark where it is known, and settles only what could be read in two ways."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        found = {".": cell}
    else:
        found = readings(cell) if isinstance(cell, str) else {}
    if len(set(found.values())) > 1:
        if mark is None:
            low, high = sorted(found.values())
            raise BadCell(
                f"could be {low:g} or {high:g}; write it so, "
                'or set decimal = "." or decimal = "," under [sheet] in the fleet file'
            )
        return found[mark]
    if not found:
        kind = "" if isinstance(cell, str) else " (the cell is formatted as a date, a time or a truth value)"
        raise BadCell(f"is not a number{kind}; write it like 1250 or 12.5")
    value = next(iter(found.values()))
    if not abs(value) <= LARGEST:
        raise BadCell(f"is too large; write a number of at most {LARGEST:g}")
    return float(value)
