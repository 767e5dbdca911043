"""Typed access to the objects of a JSON or TOML document. A bad value is recorded and a stand-in returned."""

import contextlib
import datetime
import math
import unicodedata
from collections.abc import Collection, Iterator
from typing import Any

from pipeline.model.instance import Span
from rollspace.formats.mistakes import Mistakes, Spot, did_you_mean, shown

LARGEST = 1e15  # beyond this a float no longer holds whole numbers exactly
BEYOND_LARGEST = f"beyond the limit of {LARGEST:g}"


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

    def span(self, value: Any, what: str, cure: str = "count both in minutes from day 0") -> Span | None:
        """Two numbers of minutes. `cure` is for a span that ends before it starts."""
        if not (isinstance(value, list | tuple) and len(value) == 2):
            self.fault(f"{what} is {shown(value)}; write two numbers of minutes, like [480, 1020]")
        elif any(map(is_too_large, value)):
            smaller = "write minutes from day 0; for no end, 1e9 will do"
            self.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}], {BEYOND_LARGEST}; {smaller}")
        elif not all(map(is_number, value)):
            self.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}]; write two finite numbers of minutes")
        elif value[0] > value[1]:
            self.fault(f"{what} [{value[0]:g}, {value[1]:g}] ends before it starts; {cure}")
        else:
            return float(value[0]), float(value[1])
        return None

    def spans(self, key: str) -> tuple[Span, ...]:
        values = enumerate(self.sequence(key), 1)
        return tuple(filter(None, (self.span(value, f"{key.removesuffix('s')} {number}") for number, value in values)))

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
