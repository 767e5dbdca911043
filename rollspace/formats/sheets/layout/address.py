"""The columns that give an address: one for all of it, or one for each part."""

import re
from collections.abc import Mapping, Sequence

from rollspace.formats.cells import Row, cell_text
from rollspace.formats.sheets.languages import headings, key_of

PARTS = ("address", "street", "house_number", "postcode", "town")
LOCATED = ("lat", "lon", "matched", "match")  # the columns that `geocode` adds
_KEYS = {name: [key for keys in headings("address_columns", name) for key in keys] for name in (*PARTS, "number")}
_PAIRS = {"postcode": "town", "street": "house_number"}  # as in "PLZ/Ort"


def _rank(name: str, heading: str) -> int | None:
    """Of several headings for a part, the lowest is read."""
    key = key_of(heading)
    if key in _KEYS[name]:
        return _KEYS[name].index(key)
    rests = (key.removeprefix(own) for own in _KEYS[name] if name in _PAIRS and key.startswith(own))
    seconds = (re.sub("^(and|und|et|en|y)", "", rest) for rest in rests)
    return 99 if any(second in _KEYS[_PAIRS[name]] + _KEYS["number"] for second in seconds) else None


def address_columns(cells: Sequence[object], named: Mapping[str, int] | None = None) -> dict[str, int]:
    """By part; empty for a row that heads no address. `named` has the columns that the fleet file gives."""
    found = dict(named or {})
    texts = {column: cell for column, cell in enumerate(cells) if isinstance(cell, str)}
    for name in PARTS:
        ranks = {column: _rank(name, text) for column, text in texts.items() if column not in found.values()}
        ranked = sorted((rank, column) for column, rank in ranks.items() if rank is not None)
        if ranked and name not in found:
            found[name] = ranked[0][1]
    if (street := found.get("street", found.get("address"))) is None:
        return {}
    for column in (street + 1, street - 1):  # a bare "No." is the house's only beside its street, and never first
        if column > 0 and key_of(texts.get(column, "")) in _KEYS["number"]:
            found.setdefault("house_number", column)
    return found


def address_in(row: Row, columns: Mapping[str, int]) -> str:
    part = {name: cell_text(row[columns[name]]) if columns.get(name, len(row)) < len(row) else "" for name in PARTS}
    for name in ("house_number", "postcode"):  # pandas writes a column of numbers with gaps so
        part[name] = re.sub(r"^(\d+)[.,]0+$", r"\1", part[name])
    lines = [part["address"], part["street"]] if part["street"] not in part["address"] else [part["address"]]
    if not (street := ", ".join(filter(None, lines))):
        return f"{part['postcode']} {part['town']}".strip()
    house, locality = f"{street} {part['house_number']}", f"{part['postcode']} {part['town']}"
    return re.sub(r"\s*,?\s*\n\s*", ", ", ", ".join(filter(None, (house.strip(), locality.strip()))))
