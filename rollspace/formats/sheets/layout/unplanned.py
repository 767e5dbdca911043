"""What a sheet may ask for and no plan can heed: goods to be collected, cancelled orders, priorities and the like."""

import itertools
import re
from collections.abc import Collection
from functools import cache

from rollspace.formats.cells import cell_text
from rollspace.formats.numbers import readings
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.languages import fold, headings, key_of, word_list, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.sheet import Sheet, as_note
from rollspace.formats.sheets.units import split_unit
from rollspace.formats.wording import counted

# The words that tell a heading, and what the plan does in spite of the column.
RULES = {
    "priority": 'all orders count alike; to let some be left out first, give them a "prize"',
    "vehicle truck vehicle_type route": 'any truck may serve any order; to bind them, use "needs" and skills',
    "equipment": 'any truck may serve any order; to ask for equipment, use "needs" and skills',
    "depot": 'any depot may supply an order; to bind them, give each depot its "supplies"',
    "sequence stop": "the plan chooses which stops go together, and their sequence; --lock keeps routes of your own",
    "range": "exactly the load is delivered, never more or less",
    "compartment": "the plan chooses the compartments",
    "closed": "an order may be served on any day of its windows; give the days on which it is open",
    "late": "no order is served late; widen the windows that allow it",
    "visits": "each order is served once; give each visit an order of its own",
}
_COLLECT = "collect empties"
_NOTHING = {"", "\u2013", "\u2014", "--", *words("nothing"), *words("no")}
_LONGEST_HEADING = 50  # letters


@cache
def _words(kinds: str) -> frozenset[str]:
    """In all languages. `kinds` has spaces between its names."""
    found: set[str] = set()
    for kind in kinds.split():
        found.update(*headings("unplanned", kind))
        if kind in ("truck", "vehicle_type", "route", "depot", "stop"):
            found.update(*headings("route_columns", kind))
        elif kind == "goods":
            found.update(map(key_of, words("weight") | words("volume") | words("pieces")))
    return frozenset(found)


@cache
def _any_word(kinds: str) -> re.Pattern[str]:
    """One of two letters stands alone. A longer one may be part of a compound, and have a plural's ending."""
    spaced = ((" ?".join(word), len(word) > 2) for word in sorted(_words(kinds), key=len, reverse=True))
    return re.compile("|".join(f"{word}(?:s|e?n)?" if is_long else rf"\b{word}\b" for word, is_long in spaced))


@cache
def _phrase(telling: str, beside: str) -> re.Pattern[str]:
    return re.compile(f"(?:{_any_word(f'{telling} {beside} filler').pattern}| |[0-9])+")


def _says(text: str, telling: str, beside: str = "") -> bool:
    """Whether it has a telling word, and no others but those that may stand beside it."""
    spaced = " ".join(word_list(text))
    is_telling = len(spaced) <= _LONGEST_HEADING and _any_word(telling).search(spaced) is not None
    return is_telling and _phrase(telling, beside).fullmatch(spaced) is not None


def _mentions(text: str, kinds: str) -> bool:
    parts = word_list(text)
    return not _words(kinds).isdisjoint([*parts, *map("".join, itertools.pairwise(parts))])


def _is_nothing(text: str) -> bool:
    return fold(text) in _NOTHING or (text[0] == "0" and set(readings(str(split_unit(text)[0])).values()) == {0})


def is_collection(heading: str) -> bool:
    return _says(heading, _COLLECT, "goods place")


def collected(heading: str, cells: Collection[str], fleet: FleetFile) -> set[str]:
    """Those of a column's cells that surely speak of goods to be collected."""
    deliveries = {text for text in cells if key_of(text) in _words("deliver")}
    stated = {text for text in cells if not _is_nothing(text)} - deliveries
    if is_collection(heading):
        stated -= _at_depot(stated, fleet) | {text for text in stated if looks.clock_time(text) or looks.day(text)}
        if _says(heading, "collect", "empties goods place"):
            return stated
        return {text for text in stated if text[0].isdigit() or looks.truth(text) or _mentions(text, _COLLECT)}
    if _says(heading, "kind", f"{_COLLECT} deliver") or _says(heading, "status"):
        if deliveries and all(key_of(text) in _words("collect_code") for text in stated):
            return stated
        if deliveries or not _are_vehicles(stated):
            marked = {text for text in stated if deliveries and _mentions(text, _COLLECT)}
            return marked | {text for text in stated if _says(text, _COLLECT, "goods deliver")}
    has_both = any(len(text) > 3 for text in deliveries)
    return {text for text in stated if has_both and _says(text, _COLLECT, "deliver")}


def _are_vehicles(cells: set[str]) -> bool:
    return any(key_of(text) in _words("vehicles") for text in cells)


def _at_depot(cells: set[str], fleet: FleetFile) -> set[str]:
    """To some programs, every delivery begins with a pickup at the depot."""
    depots = fleet.instance.all_depots
    facts = (fact for depot in depots for fact in (depot.id, depot.place.name, depot.place.lat, depot.place.lon))
    names = {fold(cell_text(fact)) for fact in facts if fact}
    return {text for text in cells if fold(text) in names or _says(text, "depot")}


def _cancelled(heading: str, cells: Collection[str]) -> set[str]:
    if _says(heading, "cancelled"):
        return {text for text in cells if not _is_nothing(text)}
    texts = cells if _says(heading, "status kind") else ()
    return {text for text in texts if _says(text, "cancelled") or _says(text.partition(" ")[0], "cancelled")}


def refuse_unplanned(sheet: Sheet) -> None:
    """One mistake a column, at the first row that would be planned wrongly."""
    for column in sheet.notes + [index for name, index in sheet.columns.items() if name == "category"]:
        if sheet.vocabulary.is_settled(heading := sheet.headings[column]):
            continue
        cells = sheet.texts(column)
        goods = "means goods to be collected, and only deliveries can be planned; take those goods out of the sheet"
        void = 'means that the order is cancelled; delete such rows, or begin them with "# "'
        for found, complaint in ((collected(heading, cells, sheet.fleet), goods), (_cancelled(heading, cells), void)):
            if rows := [row for row in sheet.rows if found and row.text(column) in found]:
                cure = f"write {as_note(heading)}" if heading else "head it, and list it in notes under [sheet]"
                count = f"The column has {counted(len(rows), 'such row')}"
                rows[0].fault_in(column, f"{complaint}. {count}; to plan every row as a delivery, {cure}")


def unheeded_rule(heading: str, cells: Collection[str]) -> str | None:
    """What a column that is a note seems to ask for, and what the plan does instead."""
    stated = {text for text in cells if not _is_nothing(text) and key_of(text) not in _words("deliver")}
    is_void = any(key_of(text) in _words("cancelled held") for text in stated)
    if is_void or (_says(heading, "active") and len(set(cells)) > 1):
        return 'every row is planned, whatever its status; delete those that are void, or begin them with "# "'
    if not stated:
        return None
    for kinds, instead in RULES.items():
        if _says(heading, kinds, "goods" if kinds == "range" else "label") and fold(heading) not in words("minutes"):
            return instead
    if _says(heading, "kind"):
        is_remarked = not _are_vehicles(stated) and any(_mentions(text, _COLLECT) for text in stated)
    else:
        is_remarked = any(key_of(text) in _words("collect") for text in stated)
    if is_collection(heading) or _mentions(heading, _COLLECT) or is_remarked:
        return "may speak of goods to be collected, and only deliveries from a depot are planned"
    return None
