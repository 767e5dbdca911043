"""Headings and cells that are runs of known words, such as "Pallets to collect" or "Abholmenge"."""

import itertools
import re
from functools import cache

from rollspace.formats.numbers import readings
from rollspace.formats.sheets.languages import fold, headings, key_of, word_list, words
from rollspace.formats.sheets.units import split_unit

COLLECT = "collect empties"
_NOTHING = {"", "\u2013", "\u2014", "--", *words("nothing"), *words("no")}
_LONGEST_HEADING = 50  # letters


@cache
def phrase_words(kinds: str) -> frozenset[str]:
    """In all languages. `kinds` has spaces between its names."""
    found: set[str] = set()
    for kind in kinds.split():
        found.update(*headings("phrases", kind))
        if kind in ("truck", "vehicle_type", "route", "depot", "stop"):
            found.update(*headings("route_columns", kind))
        elif kind == "goods":
            found.update(map(key_of, words("weight") | words("volume") | words("pieces")))
    return frozenset(found)


@cache
def _any_word(kinds: str) -> re.Pattern[str]:
    """One of two letters stands alone. A longer one may be part of a compound, and have a plural's ending."""
    spaced = ((" ?".join(word), len(word) > 2) for word in sorted(phrase_words(kinds), key=len, reverse=True))
    return re.compile("|".join(f"{word}(?:s|e?n)?" if is_long else rf"\b{word}\b" for word, is_long in spaced))


@cache
def _phrase(telling: str, beside: str) -> re.Pattern[str]:
    return re.compile(f"(?:{_any_word(f'{telling} {beside} filler').pattern}| |[0-9])+")


def says(text: str, telling: str, beside: str = "") -> bool:
    """Whether it has a telling word, and no others but those that may stand beside it."""
    spaced = " ".join(word_list(text))
    is_telling = len(spaced) <= _LONGEST_HEADING and _any_word(telling).search(spaced) is not None
    return is_telling and _phrase(telling, beside).fullmatch(spaced) is not None


def other_words(text: str, telling: str) -> list[str] | None:
    """Those beside its telling words; None if it has no telling one."""
    rest, count = _any_word(telling).subn(" ", " ".join(word_list(text)))
    return rest.split() if count else None


def mentions(text: str, kinds: str) -> bool:
    parts = word_list(text)
    return not phrase_words(kinds).isdisjoint([*parts, *map("".join, itertools.pairwise(parts))])


def is_nothing(text: str) -> bool:
    return fold(text) in _NOTHING or (text[0] == "0" and set(readings(str(split_unit(text)[0])).values()) == {0})


def is_collection(heading: str) -> bool:
    return says(heading, COLLECT, "goods place")
