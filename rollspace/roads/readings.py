"""The ways to take an address apart into a street, a number and a locality.

No country's order of these is assumed. Every plausible reading is listed, and the map decides among them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rollspace.roads.spelling import NUMBER_ENDINGS, NUMBER_MARKS, UNITS, fold, long_key, number_key, postcode_key
from rollspace.roads.towns import Towns

_MOST_WORDS, _LONGEST_NAME = 40, 8
_LETTER = "|".join(["[a-z]", *NUMBER_ENDINGS])
_NUMBER = re.compile(rf"\d{{1,6}}( ?({_LETTER}))?( ?[-/\u2013] ?(\d{{1,4}}[a-z]?|[a-z]{{1,2}}))*|\d+ 1/2")
_NUMBER_MARK = re.compile(rf"(?:\b(?:{'|'.join(NUMBER_MARKS)})\b[.\u00b0:]*|(?<![\w/])no?\u00b0) ?(?=\d)")
_POSTCODE = re.compile(r"([a-z]{1,3} ?- ?)?\d{4,6}(-\d{3,4})?|\d{4} ?[a-z]{2}|[a-z]{1,2}\d[a-z\d]? ?\d[a-z][a-z\d]")


@dataclass
class Locality:
    towns: list[set[str]] = field(default_factory=list)  # for each that is named, the keys that it may mean
    postcode: str = ""
    has_strange_words: bool = False
    has_strange_town: bool = False  # those words follow the postcode
    begins_plainly: bool = True  # with a town, a postcode or a part of a building

    @property
    def is_known(self) -> bool:
        return bool(self.towns or self.postcode)


class Reading(NamedTuple):
    street: str
    number: str  # its key, or empty
    number_is_first: bool
    locality: Locality


def _words(text: str) -> list[str]:
    text = re.sub(r"\([^)]*\)|\bs/n\b", " ", fold(text[:300]))
    text = re.sub(r"(?<=[^\W\d]{3})(?=\d)|(?<=[^\W\d][./])(?=\d)|(?<=\d)(?=[^\W\d]{7})", " ", text)  # "Landstr.5"
    text = re.sub(r"[,;\n|]| [-/\u2013] (?!\d{1,3}\b)", " , ", _NUMBER_MARK.sub(" ", text))
    return [word for word in text.replace("#", " # ").split() if word.strip(".")][:_MOST_WORDS]


def locality_in(text: str, towns: Towns) -> Locality:
    return _locality(_words(text.partition(",")[2] or text), towns)


def readings(text: str, towns: Towns) -> Iterator[Reading]:
    words = _words(text)
    for start in range(len(words)):
        for end in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1):
            if words[end - 1] == ",":
                break
            if re.search(r"[^\W\d]", "".join(words[start:end])) and (reading := _reading(words, start, end, towns)):
                yield reading


def _reading(words: list[str], start: int, end: int, towns: Towns) -> Reading | None:
    """With these words as the street."""
    street = " ".join(words[start:end])
    first, last = _number_beside(words, start, end, towns) or (start, start)
    number = number_key(" ".join(words[first:last]).rstrip("."))
    before, after = words[: min(first, start)], words[max(last, end) :]
    lead, locality = _locality(before, towns), _locality(after, towns)
    if last <= end and after[:1] not in ([], [","]) and not locality.begins_plainly:
        return None  # the name goes on
    is_cut = before[-1:] not in ([], [","])
    if (is_cut and (lead.has_strange_words or not lead.begins_plainly)) or (lead.has_strange_words and not number):
        return None
    if towns.named(street) and (not number or (first < start and len(number) > 3)):
        return None  # that is the town, and its postcode
    if not lead.has_strange_words:  # or it is a firm's name, which may hold any town's
        locality.towns, locality.postcode = locality.towns or lead.towns, locality.postcode or lead.postcode
    elif not locality.is_known:
        locality.has_strange_words = True  # it may as well be a town that the map lacks
    return Reading(street, number, first < start, locality)


def _number_beside(words: list[str], start: int, end: int, towns: Towns) -> tuple[int, int] | None:
    """Its first word and the one after its last. A postcode, or a number beyond a comma, is the last choice."""
    before = [(start - length, start) for length in (3, 2, 1) if words[start - 1] not in tuple("nsew")]
    after = [(end, end + length) for length in (3, 2, 1)]
    spans = before + after
    if words[start - 1] == ",":
        spans += [(first - 1, last - 1) for first, last in before if first == 1 or words[max(0, first - 2)] == ","]
    if words[end : end + 1] in ([","], ["#"]):
        spans += [(first + 1, last + 1) for first, last in after]
    inside = ((first, last) for first, last in spans if first >= 0 and last <= len(words))
    numbers = (span for span in inside if _NUMBER.fullmatch(" ".join(words[slice(*span)]).rstrip(".")))
    return min(numbers, key=lambda span: towns.has_postcode(postcode_key(words[span[0]])), default=None)


def _locality(words: list[str], towns: Towns) -> Locality:
    found, at, last = Locality(), 0, ""
    while at < len(words):
        kind, length = _first_thing(words[at:], towns)
        text = " ".join(words[at : at + length])
        if kind == "town" and not (found.towns and towns.is_region(text)):
            found.towns.append(towns.named(text, with_slip=True) or towns.named(_before_dash(text)))
        elif kind == "postcode":
            found.postcode = postcode_key(text)
        found.has_strange_words |= kind == "strange"
        found.has_strange_town |= kind == "strange" and last == "postcode"
        found.begins_plainly &= at > 0 or kind in ("town", "postcode", "unit")
        at, last = at + length, kind
    return found


def _before_dash(text: str) -> str:
    """A town's name without its district or its river."""
    return re.split("[-/]", text)[0]


def _first_thing(words: list[str], towns: Towns) -> tuple[str, int]:
    """What these words begin with, and how many of them it takes."""
    part = words[: words.index(",")] if "," in words else words
    if not part:
        return "comma", 1
    runs = [(length, " ".join(part[:length])) for length in range(min(len(part), 5), 0, -1)]
    for length, text in runs:
        is_postcode = length <= 2 and (_POSTCODE.fullmatch(text) or towns.has_postcode(postcode_key(text)))
        if is_postcode and (length == 1 or not towns.named(" ".join(part[1:]))):  # "9000 St Gallen"
            return "postcode", length
        if towns.named(text):
            return "town", length
        if towns.is_region(text):
            return "region", length
    if part[0] == "#" or long_key(part[0]) in UNITS:
        return "unit", 2 if part[1:] and len(part[1]) < 4 else 1
    for length, text in runs:
        if not re.search(r"\d", text) and towns.named(text, with_slip=True):
            return "town", length
    if towns.named(_before_dash(part[0])):
        return "town", 1
    return "strange" if len(long_key(part[0])) > 2 and not part[0][0].isdigit() else "scrap", 1
