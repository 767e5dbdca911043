"""The grammar of days and hours, such as `08:00-12:00, 22:00-02:00`, `mon-fri 8am-5pm` or `2027-01-05 10:00`."""

import datetime
import functools
import math
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.languages import Translator
from rollspace.formats.sheets.windows.clock import DASH, DAY, NOT_A_RANGE, TIME, read_range, time_of_day
from rollspace.formats.sheets.windows.dates import DATE, MONTHS, WEEKDAY, WEEKDAYS, read_date, weekday_number
from rollspace.formats.sheets.windows.times import WHOLE_DAY, Slot, Times, Window

Value = TypeVar("Value")

BECAME_A_DATE = (
    "is a date, which the spreadsheet may have made of a range such as 8-12; "
    "type the range as 08:00-12:00, or the date with its year"
)
CLOSED = ("closed", "-", "\u2013", "\u2014", "no", "none")
# A cell becomes a string of these letters, which the patterns below it parse.
TOKEN = re.compile(
    rf"(?P<D>(?:{WEEKDAY},? )?{DATE})(?:t(?=\d))?|(?P<W>{WEEKDAY}):?"
    r"|(?P<A>all[- ]day|any(?: ?time)?|open|24 ?h(?:ours|rs)?(?!\d)|24/7)"
    rf"|(?P<T>{TIME})|(?P<r>{DASH})"
    r"|(?P<c>[,&+]|and|or)|(?P<s>[;|\r\n])|(?P<b>/)|[ \t]+"
)
DAYS = r"(?P<days>(?:DrD|WrW|[DW])(?:[cb](?:DrD|WrW|[DW]))*)?"
ENTRY = re.compile(rf"(?P<span>DT[rb]DT|WTrWT)|{DAYS}(?:[csb]?(?P<hours>TrT)|c?A)?")
MOMENT = re.compile(rf"{DAYS}c?T?")


class Calendar:
    """The week being planned, against which dates and weekdays are read. Days count from `start`."""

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
        self.translator = translator
        self.times = self._in_any_language(self._times)
        self.days_in = self._in_any_language(self._days_in)
        self.moment = self._in_any_language(self._moment)

    def windows(self, text: str, day: str = "") -> list[Window]:
        """Times that have no day are on `day`, or else on every day."""
        return list(self.times(text).windows(self.days_in(day) if day else self.days))

    def _in_any_language(self, read: Callable[[str], Value]) -> Callable[[str], Value]:
        @functools.cache
        def reader(text: str) -> Value:
            try:
                return read(text)
            except BadCell:
                return read(self.translator.english(text))

        return reader

    def _days_in(self, text: str) -> list[int]:
        kinds, words = _tokens(text)
        if not kinds.strip("c") or "T" in kinds or not MOMENT.fullmatch(kinds):
            raise BadCell("is not a date or a weekday; write it as 2027-01-05 or tue")
        return self._listed_days(kinds, words)

    def _moment(self, text: str) -> tuple[list[int], float]:
        """The days, which are none for a time alone, and the minutes into them."""
        kinds, words = _tokens(text)
        if not kinds.strip("c") or not MOMENT.fullmatch(kinds):
            raise BadCell("is not a day or a time; write it like tue 10:00 or 2027-01-05 10:00")
        return self._listed_days(kinds, words), time_of_day(words[-1]) if "T" in kinds else 0.0

    def _times(self, text: str) -> Times:
        if text.casefold() in CLOSED:
            return Times(())
        kinds, words = _tokens(text)
        if kinds == "T":
            raise BadCell("is one time, not a range; write 08:00-17:00, or 08:00-08:00 for an appointment")
        if re.fullmatch(rf"\d\d?[-. ]+(?:{'|'.join(MONTHS)})|(?:{'|'.join(MONTHS)})[-. ]+\d\d?", text.casefold()):
            raise BadCell(BECAME_A_DATE)
        if not kinds.strip("csb"):
            raise BadCell(NOT_A_RANGE)
        dates = [self._days(word)[0] for kind, word in zip(kinds, words, strict=False) if kind == "D"]
        return Times(list(self._slots(kinds, words)), dates)

    def _slots(self, kinds: str, words: list[str]) -> Iterator[Slot]:
        days: list[int] = []
        previous = 0.0  # when the day's last range opened
        for entry in _entries(kinds):
            own = words[entry.start() : entry.end()]
            if entry["span"]:
                yield self._span(*own)
                continue
            if entry["days"]:
                days, previous = self._listed_days(entry["days"], own), 0.0
            hours = read_range(own[-3], own[-1], previous, self.is_24_hours) if entry["hours"] else WHOLE_DAY
            previous = hours[0]
            yield Slot(days, hours)

    def _span(self, first_day: str, opening: str, _dash: str, last_day: str, closing: str) -> Slot:
        """From a time on one day to a time on another."""
        days, is_dated = self._days(first_day), any(map(str.isdigit, first_day))
        later = self._days(last_day)[0] - days[0]
        opens, closes = time_of_day(opening), DAY * (later if is_dated else later % 7) + time_of_day(closing)
        if closes < opens:
            raise BadCell("ends before it starts; correct the days or the times")
        return Slot(days, (opens, closes), is_stretch=not is_dated or closes - opens > DAY)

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


def _entries(kinds: str) -> Iterator[re.Match[str]]:
    at = 0
    while at < len(kinds):
        if kinds[at] in "csb":
            at += 1
            continue
        entry = ENTRY.match(kinds, at)
        if entry is None or entry.end() == at:
            raise BadCell(NOT_A_RANGE)
        # In "8-12, mon" or "open 8-12" nobody means a whole day besides the range.
        neighbours = kinds[max(0, at - 1) : at] + kinds[entry.end() : entry.end() + 1]
        if "T" not in entry[0] and ("T" in neighbours or (entry["days"] and kinds.startswith("T"))):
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
