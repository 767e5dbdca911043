"""Dates and weekdays as people write them. The patterns expect small letters."""

import datetime
import re
from collections.abc import Iterable

from rollspace.formats.numbers import BadCell

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAY = rf"(?:{'|'.join(WEEKDAYS)}|mon|tues?|weds?|thu(?:rs?)?|fri|sat|sun)(?![a-z])\.?"
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_YEAR_LAST = r"(?:\d\d?/\d\d?/(?:\d{4}|\d\d)|\d\d?\.\d\d?\.(?:\d{4}|\d\d)|\d\d?-\d\d?-\d{4})"
DATE = (
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|{_YEAR_LAST}"
    rf"|{_DAY}[- ]{_MONTH},?[- ](?:\d{{4}}|\d\d)|{_MONTH} {_DAY},? \d{{4}})(?![\d:])"
)


def weekday_number(text: str) -> int:
    return [day[:3] for day in WEEKDAYS].index(text[:3])


def day_first_in(texts: Iterable[str]) -> bool | None:
    """Whether a sheet puts the day before the month, if its dates show it: no month is above 12."""
    shown = set()
    for text in texts:
        for date in re.findall(rf"(?<![\d.]){_YEAR_LAST}", text):
            first, second, _ = map(int, re.findall(r"\d+", date))
            if (first > 12) != (second > 12):
                shown.add(first > 12)
    return shown.pop() if len(shown) == 1 else None


def read_date(text: str, day_first: bool | None) -> datetime.date:
    """`text` matches DATE."""
    parts = re.findall(r"\d+", text)
    numbers = list(map(int, parts))
    if named := re.search("|".join(MONTHS), text):
        day, month, year = numbers[0], MONTHS.index(named[0]) + 1, numbers[1]
    elif len(parts[0]) == 4:
        year, month, day = numbers
    else:
        first, second, year = numbers
        if day_first is None and ("." in text or first > 12):  # nobody writes month.day.year
            day_first = True
        if day_first is None and first != second and second <= 12:
            raise BadCell(
                f"has the date {text}, which could be day/month or month/day; write it as year-month-day, "
                'or set dates = "day-first" or dates = "month-first" under [sheet] in the fleet file'
            )
        day, month = (first, second) if day_first else (second, first)
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        raise BadCell(f"has the date {text}, which does not exist; write it as year-month-day") from None
