"""Collects a file's mistakes, so that the user sees them all at once."""

import difflib
import warnings
from collections.abc import Iterable
from typing import NamedTuple, NoReturn

from pipeline.model.errors import InputError
from pipeline.model.instance import (
    MAX_CATEGORIES,
    MAX_COMPARTMENTS,
    MAX_DEPOTS,
    MAX_MEASURES,
    MAX_ORDERS,
    MAX_PERIODS,
)

MOST_LISTED = 200
NEVER_CALCULATED = "the formula has never been calculated; open the workbook in a spreadsheet program and save it"


class Limit(NamedTuple):
    most: int
    what: str
    cure: str


ORDER_LIMIT = Limit(MAX_ORDERS, "orders", "split them by region or by week")
COMPARTMENT_LIMIT = Limit(MAX_COMPARTMENTS, "compartments a vehicle", "merge some")
CATEGORY_LIMIT = Limit(MAX_CATEGORIES, "categories", "merge those that load alike")
DEPOT_LIMIT = Limit(MAX_DEPOTS, "depots", "split the fleet by region")
PERIOD_LIMIT = Limit(MAX_PERIODS, "periods a vehicle type", "plan a shorter time")
MEASURE_LIMIT = Limit(MAX_MEASURES, "measures", "leave out those that never bind")


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant it."""


class Mistakes:
    """The mistakes of one file. Files that are read together share one list, through `of`."""

    def __init__(self, source: object, found: list[str] | None = None) -> None:
        self.source = str(source)
        self.found = [] if found is None else found

    def of(self, source: object) -> "Mistakes":
        return Mistakes(source, self.found)

    def add(self, where: str, message: str) -> None:
        self.found.append(self._sentence(where, message))
        if len(self.found) >= MOST_LISTED:
            raise InputError(*self.found, f"{self.source}: stopped after {MOST_LISTED} mistakes; there may be more")

    def stop(self, where: str, message: str) -> NoReturn:
        """For a mistake that makes reading on pointless."""
        raise InputError(*self.found, self._sentence(where, message))

    def stop_beyond(self, limit: Limit, count: float, where: str = "") -> None:
        if count > limit.most:
            self.stop(where, f"more than the limit of {limit.most:,} {limit.what}; {limit.cure}")

    def warn(self, where: str, message: str) -> None:
        warnings.warn(self._sentence(where, message), InputWarning, stacklevel=2)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)

    def _sentence(self, where: str, message: str) -> str:
        return f"{self.source}, {where}: {message}" if where else f"{self.source}: {message}"


class Spot:
    """A part of a file, such as an object, a line or a row, that tells its own mistakes."""

    where: str
    mistakes: Mistakes

    def fault(self, message: str) -> None:
        self.mistakes.add(self.where, message)

    def stop(self, message: str) -> NoReturn:
        self.mistakes.stop(self.where, message)

    def warn(self, message: str) -> None:
        self.mistakes.warn(self.where, message)


def near_match(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    by_folded = {each.casefold(): each for each in known}
    matches = difflib.get_close_matches(word.strip().casefold()[:100], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str, cutoff: float = 0.7) -> str:
    match = near_match(word, known, cutoff)
    return otherwise if match is None else f'did you mean "{match}"?'


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    text = str(value)
    text = "".join(letter if letter.isprintable() else " " for letter in text[:60]) + ("..." if len(text) > 60 else "")
    return text if isinstance(value, int | float) else f'"{text}"'
