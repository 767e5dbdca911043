"""Turns a cell such as `08:00-12:00, 22:00-02:00` or `2027-01-05 8am-5pm` into windows in minutes from day 0."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.clock import DAY, NOT_A_RANGE, TIME, read_range, time_of_day
from rollspace.formats.sheets.dates import DATE, MONTHS, WEEKDAY, WEEKDAYS, read_date, weekday_number
from rollspace.formats.sheets.languages import Translator

Window = tuple[float, float]
Value = TypeVar("Value")

BECAME_A_DATE = (
    "is a date, which the spreadsheet may have made of a range such as 8-12; "
    "type the range as 08:00-12:00, or the date with its year"
)
CLOSED = ("closed", "-", "\u2013", "\u2014", "no", "none")
# A cell becomes a string of these letters, which ENTRY then parses.
TOKEN = re.compile(
    rf"(?P<D>(?:{WEEKDAY},? )?{DATE})(?:t(?=\d))?|(?P<W>{WEEKDAY}):?"
    r"|(?P<A>all[- ]day|any(?: ?time)?|open|24 ?h(?:ours|rs)?(?!\d)|24/7)"
    rf"|(?P<T>{TIME})|(?P<r>--?|[\u2010-\u2015\u2212~]|\.\.|to|until|till)"
    r"|(?P<c>[,&+]|and|or)|(?P<s>[;|\n])|(?P<b>/)|[ \t]+"
)
ENTRY = re.compile(r"(?P<span>DT[rb]DT|WTrWT)|(?P<days>(?:DrD|WrW|[DW])(?:[cb](?:DrD|WrW|[DW]))*)?c?(?P<hours>TrT|A)?")


class Calendar:
    """The week being planned, against which dates and weekdays are read."""

    def __init__(
        self,
        start: datetime.date,
        horizon: Window,
        day_first: bool | None,
        translator: Translator,
        is_24_hours: bool = False,
    ) -> None:
        self.start, self.day_first, self.is_24_hours = start, day_first, is_24_hours
        self.days = range(math.ceil(horizon[1] / DAY))
        self._translator = translator
        self._known_windows: dict[tuple[str, str, str], list[Window]] = {}
        self._known_days: dict[str, list[int]] = {}

    def windows(self, text: str, day: str = "", only: str = "") -> list[Window]:
        """`day` is the weekday or date that the column or the row gives to times that have none.

        `only` is a delivery date, which picks among the days of the column and the weekdays of the cell.
        """
        if (text, day, only) not in self._known_windows:
            own = self.days_in(day) if day else list(self.days)
            chosen = self.days_in(only) if only else None
            found = self._in_any_language(text, lambda english: list(self._read(english, own, bool(day), chosen)))
            self._known_windows[text, day, only] = found
        return self._known_windows[text, day, only]

    def days_in(self, text: str) -> list[int]:
        if text not in self._known_days:
            self._known_days[text] = self._in_any_language(text, self._read_days)
        return self._known_days[text]

    def _in_any_language(self, text: str, read: Callable[[str], list[Value]]) -> list[Value]:
        try:
            return read(text)
        except BadCell:
            return read(self._translator.english(text))

    def _read_days(self, text: str) -> list[int]:
        kinds, words = _tokens(text)
        match = ENTRY.fullmatch(kinds)
        if match is None or not match["days"] or match["hours"]:
            raise BadCell("is not a date or a weekday; write it as 2027-01-05 or tue")
        return self._listed_days(kinds, words)

    def _read(self, text: str, days: list[int], has_day: bool, only: list[int] | None) -> Iterator[Window]:
        if text.casefold() in CLOSED:
            return
        kinds, words = _tokens(text)
        if kinds == "T":
            raise BadCell("is one time, not a range; write 08:00-17:00, or 08:00-08:00 for an appointment")
        if re.fullmatch(rf"\d\d?[-. ]+(?:{'|'.join(MONTHS)})|(?:{'|'.join(MONTHS)})[-. ]+\d\d?", text.casefold()):
            raise BadCell(BECAME_A_DATE)
        if not kinds.strip("csb"):
            raise BadCell(NOT_A_RANGE)
        days = days if only is None else [day for day in days if day in only]
        previous = 0.0  # when the day's last range opened
        for entry in _entries(kinds):
            narrowed = None if "D" in entry[0] else only  # a date in the cell itself stands
            if entry["span"]:
                spans = list(self._spans(*words[entry.start() : entry.end()]))
                yield from spans if narrowed is None else overlaps(spans, whole_days(narrowed))
                continue
            if entry["days"]:
                if has_day and not entry["hours"]:  # as when Excel takes 8-12 for a date
                    raise BadCell(f"is a date, which {NOT_A_RANGE}")
                days, previous = self._listed_days(entry["days"], words[entry.start() : entry.end("days")]), 0.0
                days = days if narrowed is None else [day for day in days if day in narrowed]
            opens, closes = 0.0, DAY
            if entry["hours"] == "TrT":
                opens, closes = read_range(words[entry.end() - 3], words[entry.end() - 1], previous, self.is_24_hours)
            previous = opens
            yield from ((day * DAY + opens, day * DAY + closes) for day in days)

    def _spans(self, first_day: str, opening: str, _dash: str, last_day: str, closing: str) -> Iterator[Window]:
        """From a time on one day to a time on another."""
        is_dated = any(map(str.isdigit, first_day))
        for day in self._days(first_day):
            later = (weekday_number(last_day) - weekday_number(first_day)) % 7 if not is_dated else 0
            end_day = self._days(last_day)[0] if is_dated else day + later
            opens, closes = day * DAY + time_of_day(opening), end_day * DAY + time_of_day(closing)
            if closes < opens:
                raise BadCell("ends before it starts; correct the days or the times")
            yield opens, closes

    def _listed_days(self, kinds: str, words: list[str]) -> list[int]:
        days: list[int] = []
        for part in re.finditer("DrD|WrW|D|W", kinds):
            first, last = words[part.start()], words[part.end() - 1]
            if part[0] == "WrW":
                count = (weekday_number(last) - weekday_number(first)) % 7 + 1
                names = [WEEKDAYS[(weekday_number(first) + step) % 7] for step in range(count)]
                days += [day for name in names for day in self._days(name)]
            elif part[0] == "DrD":
                low, high = self._days(first)[0], self._days(last)[0]
                if high < low:
                    raise BadCell("ends before it starts; exchange the dates")
                days += [day for day in self.days if low <= day <= high] or [low]
            else:
                days += self._days(first)
        return days

    def _days(self, word: str) -> list[int]:
        """Never empty, since no windows would mean any time: a weekday past the horizon gives its next date."""
        weekday = re.match(WEEKDAY, word)
        written = re.search(DATE, word)
        if written is None:
            first = (weekday_number(word) - self.start.weekday()) % 7
            return list(self.days[first::7]) or [first]
        date = read_date(written[0], self.day_first)
        if weekday and weekday_number(word) != date.weekday():
            raise BadCell(f"has {date}, which is a {WEEKDAYS[date.weekday()].title()}; correct the weekday or the date")
        return [(date - self.start).days]


def whole_days(days: Iterable[int]) -> list[Window]:
    return [(day * DAY, (day + 1) * DAY) for day in days]


def overlaps(first: Iterable[Window], second: Sequence[Window]) -> list[Window]:
    pairs = ((max(one[0], other[0]), min(one[1], other[1])) for one in first for other in second)
    return [(opens, closes) for opens, closes in pairs if opens <= closes]


def _entries(kinds: str) -> Iterator[re.Match[str]]:
    at = 0
    while at < len(kinds):
        if kinds[at] in "csb":
            at += 1
            continue
        entry = ENTRY.match(kinds, at)
        if entry is None or entry.end() == at:
            raise BadCell(NOT_A_RANGE)
        # In "8-12 mon" or "open 8-12" nobody means a whole day besides the range.
        neighbours = kinds[max(0, at - 1) : at] + kinds[entry.end() : entry.end() + 1]
        if "T" not in entry[0] and "T" in neighbours:
            raise BadCell(f"{NOT_A_RANGE}, with any day before the times")
        yield entry
        at = entry.end()


def _tokens(text: str) -> tuple[str, list[str]]:
    text = text.casefold()
    kinds, words, at = "", [], 0
    while at < len(text):
        token = TOKEN.match(text, at)
        if token is None:
            return "?", []
        if token.lastgroup:
            kinds += token.lastgroup
            words.append(token[token.lastgroup])
        at = token.end()
    return kinds, words
