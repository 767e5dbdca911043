"""The columns of a sheet of orders, and the headings that name them.

A new column needs an entry in COLUMNS, headings in languages.toml, and a line in orders/book.py that reads it.
"""

import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from rollspace.formats.cells import Row
from rollspace.formats.sheets.languages import SURE_HEADINGS, headings, key_of, members, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.units import split_heading
from rollspace.formats.sheets.windows.dates import WEEKDAYS


class Column(NamedTuple):
    meaning: str  # as the account of the reading gives it
    look: looks.Look = looks.anything  # of most cells, if a heading that is only likely is to be believed
    is_rule: bool = False  # a plan would be wrong without it, whatever the fleet file says
    version: int = 1  # of the fleet file, from which it is read


COLUMNS = {
    "order": Column("order id", is_rule=True),
    "name": Column("name"),
    "lat": Column("latitude"),
    "lon": Column("longitude"),
    "x": Column("x"),
    "y": Column("y"),
    "category": Column("category"),
    "quantity": Column("load", is_rule=True),
    "service": Column("service time", looks.duration, is_rule=True),
    "splittable": Column("splittable", looks.truth, is_rule=True),
    "date": Column("delivery date", looks.day_or_serial, is_rule=True),
}
NEWER_COLUMNS = {
    "needs": Column("skills needed", version=2),
    "prize": Column("cost of leaving it unserved", version=2),
    "ready_from": Column("earliest loading", version=2),
    "pickup": Column("load to collect", version=3),
    "pickup_category": Column("category of what is collected", version=3),
    "direction": Column("delivery or collection", version=3),
    "up_to": Column("most load", version=3),
    "max_visits": Column("most visits", version=3),
    "grace": Column("lateness allowed", version=3),
    "late_cost_per_hour": Column("cost of an hour late", version=3),
}
NAMEABLE = (*COLUMNS, *(day[:3] for day in WEEKDAYS), "windows", "from", "to")
_FIRST_LIKELY_RANK = 100


class Meaning(NamedTuple):
    name: str
    rank: int  # of several headings for one column, the lowest is read

    @property
    def is_sure(self) -> bool:
        return self.rank < _FIRST_LIKELY_RANK


def _likely_meanings() -> dict[str, Meaning]:
    found: dict[str, Meaning] = {}
    for name in COLUMNS:
        for keys in headings("columns", name):
            for rank, key in enumerate(keys, _FIRST_LIKELY_RANK):
                found.setdefault(key, Meaning(name, rank))
    for heading in words("weight") | words("volume") | words("pieces"):
        found.setdefault(key_of(heading), Meaning("quantity", _FIRST_LIKELY_RANK))
    return found


SURE = {
    spelling: Meaning(name, rank)
    for name in COLUMNS
    for rank, spelling in enumerate([name, *members(SURE_HEADINGS.get(name, ""))])
}
_LIKELY = _likely_meanings()


@lru_cache(maxsize=4096)
def _spelling(heading: str) -> str:
    """Without case, a unit in brackets, or punctuation between words."""
    bare = re.sub(r"[(\[].*", "", heading[:100], flags=re.DOTALL)
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", bare) if bare.casefold() not in SURE else bare
    bare = re.sub(r"[_#*?]|:$|(?<=[^\W\d])[-.](?!\d)", " ", bare.casefold())
    return " ".join(bare.split())


@lru_cache(maxsize=4096)
def _likely(heading: str) -> Meaning | None:
    stem, unit = split_heading(heading)
    sure = SURE.get(_spelling(stem)) if unit else None
    if sure is not None and sure.name in ("quantity", "service"):
        return Meaning(sure.name, _FIRST_LIKELY_RANK)
    by_stem = _LIKELY.get(key_of(stem))
    return _LIKELY.get(key_of(heading)) or (by_stem if by_stem and by_stem.name in ("quantity", "service") else None)


def pickup_of(measure: str) -> str:
    """Our name for the column that gives a further measure of what is collected."""
    return f"pickup_{measure}"


def folded(heading: str) -> str:
    return " ".join(heading.casefold().split())


class Vocabulary:
    """Our headings, together with the user's own from the fleet file."""

    def __init__(
        self,
        columns: Mapping[str, str] | None = None,
        notes: Collection[str] = (),
        is_load: Callable[[str], bool] = lambda heading: False,
    ) -> None:
        """`is_load` tells the further headings that can stand in for the quantity in a header."""
        self.is_load = is_load
        self.renamed = {folded(theirs): ours for ours, theirs in (columns or {}).items()}
        self.notes = set(map(folded, notes))
        self.reserved: set[str] = set()  # headings that were found to mean something outside COLUMNS

    def is_settled(self, heading: str) -> bool:
        """Whether the fleet file says what the column is."""
        return folded(heading) in self.notes or folded(heading) in self.renamed

    def is_free(self, heading: str) -> bool:
        return not self.is_settled(heading) and folded(heading) not in self.reserved

    def spelling(self, heading: str) -> str:
        if folded(heading) in self.notes or folded(heading) in self.reserved:
            return ""
        if folded(heading) in self.renamed:
            return self.renamed[folded(heading)]
        spelling = _spelling(heading)
        return "" if spelling in SURE and SURE[spelling].name in self.renamed.values() else spelling

    def meaning(self, heading: str) -> Meaning | None:
        spelling = self.spelling(heading)
        if spelling in SURE or not spelling or self.is_settled(heading):
            return SURE.get(spelling)
        likely = _likely(heading)
        return None if likely is None or likely.name in self.renamed.values() else likely

    def candidates(self, row: Row) -> dict[str, dict[int, Meaning]]:
        """For each name, the columns whose headings may mean it, the most telling first."""
        meanings = [(self.meaning(cell), column) for column, cell in enumerate(row) if isinstance(cell, str)]
        found: dict[str, dict[int, Meaning]] = {}
        for meaning, column in sorted((meaning, column) for meaning, column in meanings if meaning):
            found.setdefault(meaning.name, {})[column] = meaning
        return found

    def header_score(self, row: Row) -> int:
        """0 for a row that is no header, 1 for a likely one and 2 for a sure one."""
        named = self.candidates(row)
        sure = {name for name, columns in named.items() if any(each.is_sure for each in columns.values())}
        texts = (cell for cell in row if isinstance(cell, str))
        has_load = "order" in named and any(self.is_load(text) for text in texts)
        load = {"quantity"} if has_load else set()
        return sum(len(names) >= 4 or {"order", "quantity"} <= names | load for names in (set(named), sure))
