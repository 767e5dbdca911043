"""Typed access to the objects of a JSON or TOML document. A bad value is recorded and a stand-in returned."""

import contextlib
import datetime
import json
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from rollspace.formats.mistakes import Mistakes, Spot, did_you_mean, shown

LARGEST = 1e15  # beyond this a float no longer holds whole numbers exactly
BEYOND_LARGEST = f"beyond the limit of {LARGEST:g}"


class _WithRepeats(dict[str, Any]):
    repeated: list[str]


def _remember_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _WithRepeats(plain)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def parse_json(text: str, mistakes: Mistakes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_remember_repeats)
    except json.JSONDecodeError as error:
        mistakes.stop(f"line {error.lineno}, column {error.colno}", f"not valid JSON: {_json_cure(error)}")
    except (RecursionError, ValueError):
        mistakes.stop("", "not valid JSON: it is nested too deeply or holds an endless number; write it again")


def _json_cure(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(0, error.pos - 200) : error.pos].rstrip(), error.doc[error.pos : error.pos + 200]
    if not after.strip():
        return "the text ends too early; check that the whole file was saved"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one"
    if re.match(r",\s*[]}]", after) or (before.endswith(",") and after[0] in "]}"):
        return "a comma comes before a closing bracket; remove it"
    if after[0] in "'\u2018\u2019\u201c\u201d":
        return 'text needs straight double quotes; write "like this"'
    return f"{error.msg.removesuffix(' at').lower()} at {shown(after[:20])}; check the commas, quotes and brackets"


def as_json(value: Any) -> Any:
    """A program's document in the types that JSON gives. An array has no null, so there infinity stands for it."""
    if isinstance(value, Mapping):
        return {as_json(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        is_plain = set(map(type, value)) <= {int, float, str, type(None)}  # as a matrix's rows mostly are
        return list(value) if is_plain else [as_json(each) for each in value]
    if not hasattr(value, "__array__"):
        return value
    array = np.asanyarray(value)
    if array.dtype.kind in "mM":  # or a time would turn into a count of some unit
        array = array.astype(str)
    elif array.dtype.kind == "f":
        array = array.astype(float, copy=False)
        array = np.ma.masked_where(np.isposinf(array), array) if array.ndim else array
    return as_json(array.tolist()) if array.dtype.kind == "O" else array.tolist()


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST


def is_too_large(value: object) -> bool:
    return isinstance(value, int | float) and LARGEST < abs(value) < math.inf


def as_text(value: object) -> str | None:
    """Ids and categories are text, but people write whole numbers without quotes."""
    if isinstance(value, str):
        # JSON can spell half of a surrogate pair, which no output file could hold.
        return value if value.isascii() else unicodedata.normalize("NFC", value.encode(errors="replace").decode())
    if isinstance(value, int | float) and is_number(value) and value == int(value):
        return str(int(value))
    return None


class Fields(Spot):
    """One object. `known` lists its keys; None welcomes any. A null is the same as an absent key."""

    def __init__(self, value: object, where: str, mistakes: Mistakes, known: Collection[str] | None = None) -> None:
        self.where, self.mistakes = where, mistakes
        self.values: dict[str, Any] = value if isinstance(value, dict) else {}
        self._is_object = isinstance(value, dict)
        self._misspelt: set[str] = set()
        if not self._is_object and value is not ...:
            self.fault(f"found {shown(value)} where an object belongs; write it as keys and values in braces")
        for key in getattr(value, "repeated", ()):
            self.fault(f"key {shown(key)} is given twice; keep one")
        for key in self.values if known is not None else ():
            if known is not None and key not in known:
                cure = did_you_mean(str(key), known, f"the keys here are {', '.join(known)}")
                self._misspelt.update(each for each in known if f'"{each}"' in cure)
                self.fault(f"unknown key {shown(key)}; {cure}")

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def get(self, key: str, needed: str = "") -> Any:
        """The raw value. `needed` makes the key required, and says what to give."""
        if needed and self._is_object and not self.has(key) and key not in self._misspelt:
            self.fault(f'"{key}" is missing; give {needed}')
        return self.values.get(key)

    def number(
        self,
        key: str,
        default: float = 0.0,
        *,
        needed: str = "",
        least: float = 0,
        most: float = math.inf,
        cure: str = "",
    ) -> float:
        """`cure` is for a number beyond `least` or `most`."""
        value = self.get(key, needed)
        if value is None:
            return default
        if is_too_large(value):
            self.fault(f'"{key}" is {shown(value)}, {BEYOND_LARGEST}; write a smaller number')
        elif not is_number(value):
            cure = "without quotes or units" if isinstance(value, str) else f"that is finite and at most {LARGEST:g}"
            self.fault(f'"{key}" is {shown(value)}; write a number {cure}')
        elif not least <= value <= most:
            allowed = f"{least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
            self.fault(f'"{key}" is {shown(value)}; {cure or f"write a number that is {allowed}"}')
        else:
            return float(value)
        return default

    def positive(self, key: str, default: float, *, needed: str = "") -> float:
        value = self.number(key, default, needed=needed, least=-math.inf)
        if value < 1 / LARGEST:
            least = "above 0" if value <= 0 else f"of at least {1 / LARGEST:g}"
            self.fault(f'"{key}" is {value:g}; write a number {least}')
            return default
        return value

    def signed(self, key: str, *, needed: str = "") -> float | None:
        value = self.number(key, math.nan, needed=needed, least=-math.inf)
        return None if math.isnan(value) else value

    def whole(self, key: str, *, needed: str = "", least: int = 0) -> int | None:
        value = self.number(key, math.nan, needed=needed, least=least)
        if math.isnan(value):
            return None
        if value != int(value):
            self.fault(f'"{key}" is {value:g}; write a whole number')
        return int(value)

    def text(self, key: str, *, needed: str = "") -> str | None:
        value = self.get(key, needed)
        text = as_text(value)
        if value is not None and text is None:
            self.fault(f'"{key}" is {shown(value)}; write text in quotes')
        elif needed and text is not None and not text.strip():
            self.fault(f'"{key}" is empty; give {needed}')
        return text

    def choice(self, key: str, options: Collection[str], *, needed: bool = False) -> str | None:
        listed = "one of " + ", ".join(f'"{option}"' for option in options)
        value = self.text(key, needed=listed if needed else "")
        if value is None:
            return None
        if value.strip().casefold() in options:
            return value.strip().casefold()
        self.fault(f'"{key}" is {shown(value)}; {did_you_mean(value, options, f"write {listed}")}')
        return None

    def flag(self, key: str) -> bool:
        value = self.get(key)
        if value is not None and not isinstance(value, bool):
            self.fault(f'"{key}" is {shown(value)}; write true or false, without quotes')
        return value is True

    def date(self, key: str, *, needed: str = "") -> datetime.date | None:
        if (value := self.get(key, needed)) is None:
            return None
        with contextlib.suppress(ValueError):
            moment = datetime.datetime.fromisoformat(
                str(value).strip() if isinstance(value, str | datetime.date) else ""
            )
            if moment.time() == datetime.time() and 1900 <= moment.year <= 9000:
                return moment.date()
        self.fault(f'"{key}" is {shown(value)}; write the date of day 0 as year-month-day, like 2027-01-04')
        return None

    def sequence(self, key: str, *, needed: str = "") -> list[Any]:
        value = self.get(key, needed)
        if isinstance(value, list | tuple):
            return list(value)
        if value is not None:
            self.fault(f'"{key}" is {shown(value)}; write a list in square brackets')
        return []

    def texts(self, key: str, *, needed: str = "") -> tuple[str, ...]:
        values = self.sequence(key, needed=needed)
        for value in values:
            if as_text(value) is None:
                self.fault(f'"{key}" holds {shown(value)}; write text in quotes')
        return tuple(text for text in map(as_text, values) if text is not None)

    def child(self, key: str, known: Collection[str] | None, *, needed: str = "") -> "Fields":
        value = self.get(key, needed)
        # An absent object has no missing keys of its own to report.
        return Fields(... if value is None else value, self._inside(key), self.mistakes, known)

    def children(self, key: str, noun: str, known: Collection[str] | None, *, needed: str = "") -> Iterator["Fields"]:
        """The objects of a list, each named in messages by its id, or else by its position from 1."""
        for number, value in enumerate(self.sequence(key, needed=needed), 1):
            name = as_text(value.get("id")) if isinstance(value, dict) else None
            label = f"{noun} {shown(name)[1:-1]}" if name else f"{noun} number {number}"
            yield Fields(value, self._inside(label), self.mistakes, known)

    def _inside(self, label: str) -> str:
        return f"{self.where}, {label}" if self.where else label


def read_version(document: object, formats: Mapping[int, str], mistakes: Mistakes) -> int:
    """Stops at another kind of file or a newer version, whose keys would only give a flood of false mistakes."""
    expected = formats[max(formats)]
    if not isinstance(document, dict):
        mistakes.stop("", f'the file holds {shown(document)}; write one object with "format": "{expected}"')
    given = document.get("format")
    for number, name in formats.items():
        if name == given:
            return number
    if given is None:
        mistakes.stop("", f'"format" is missing; if this is a {expected} file, add "format": "{expected}"')
    family, _, version = str(as_text(given)).partition("/")
    if family == expected.partition("/")[0] and re.fullmatch(r"[1-9][0-9.]*", version):
        mistakes.stop("", f'format {shown(given)} is newer than "{expected}", which this version reads; upgrade it')
    kinds = {"rollspace": "an instance", "rollspace-plan": "a plan"}
    if family in kinds and family != expected.partition("/")[0]:
        wanted = kinds[expected.partition("/")[0]]
        mistakes.stop("", f"this is {kinds[family]}, where {wanted} belongs; check the order of the files")
    mistakes.stop("", f'"format" is {shown(given)}; write "{expected}"')
